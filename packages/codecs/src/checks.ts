import { type DecodeInfo, DicomError, type Frame } from "@x/dicom-pixel";
import type { FrameInfo } from "./wasm.ts";

/** The error for encoded bytes that are damaged or cut short. */
export const corrupt = (message: string): DicomError => new DicomError("CORRUPT_FRAME", message);

/** The error for pixels in a form that a codec cannot handle. */
export const unsupported = (message: string): DicomError => new DicomError("UNSUPPORTED_PIXEL_FORMAT", message);

/** What a codestream's header says of its image. */
export interface CodedFormat {
  rows: number;
  columns: number;
  samplesPerPixel: number;
  bitsAllocated: number;
  bitsStored: number;
}

/** How many bytes the image decodes to. A size over the caller's limit is refused before a module allocates it. */
export function checkedSize(format: CodedFormat, { maxFrameBytes }: DecodeInfo): number {
  const size = (format.rows * format.columns * format.samplesPerPixel * format.bitsAllocated) / 8;
  if (size <= maxFrameBytes) return size;
  throw new DicomError(
    "LIMIT_EXCEEDED",
    `The codestream claims ${size} bytes of samples, over the limit of ${maxFrameBytes}. Raise maxFrameBytes to allow it.`,
  );
}

/** Describes a frame to an encoder, as unsigned samples of `bits` bits, if it has 1 or 3 of up to `maxBits`. */
export function frameInfo(frame: Frame, name: string, maxBits: number, bits = frame.bitsStored): FrameInfo {
  const { samplesPerPixel, bitsAllocated } = frame;
  if (bitsAllocated > maxBits || (samplesPerPixel !== 1 && samplesPerPixel !== 3)) {
    throw unsupported(
      `${name} takes 1 or 3 samples of up to ${maxBits} bits, not ${samplesPerPixel} of ${bitsAllocated}. Use another syntax, such as RLE.`,
    );
  }
  const size = { width: frame.columns, height: frame.rows };
  return { ...size, bitsPerSample: bits, componentCount: samplesPerPixel, isSigned: false };
}
