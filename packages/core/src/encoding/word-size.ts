import { type VR, VRS } from "@x/dicom-dict";
import { IMPLEMENTATION_CLASS_UID } from "../uid.ts";

/**
 * The bytes that swap as one in big-endian Pixel Data. The standard says those of the VR, and our own files follow
 * it. Other writers swap each pixel cell whole, whatever the VR.
 */
export function pixelWordSize(vr: VR, bitsAllocated: number | undefined, implementation: string | undefined): number {
  const byCell = implementation !== IMPLEMENTATION_CLASS_UID && [16, 32, 64].includes(bitsAllocated ?? 0);
  return byCell ? (bitsAllocated as number) / 8 : VRS[vr].size;
}
