// Implicit VR is read by the dictionary, so a value that has another VR must be converted or it would be misread.
import { type Dataset, DicomError, Element, type Input } from "@x/dicom-core";
import { isLUTDescriptor, nearestShort, placementOf } from "@x/dicom-core/internal/encoding";
import { labelOf } from "@x/dicom-core/internal/paths";
import { lookupTag, type VR, VRS } from "@x/dicom-dict";
import type { Scope } from "./context.ts";

const PIXEL_REPRESENTATION = 0x00280103;

/** The element as implicit VR must have it. It throws if the value would not survive. */
export function inDictionaryVR(element: Element, dataset: Dataset | undefined, { job }: Scope): Element {
  const { tag, vr } = element;
  const vrs = lookupTag(tag)?.vr;
  if (!vrs?.length) return element;
  const wanted = assumedVR(element, vrs, dataset);
  // Without a VR, only its length of 4 tells (0000,0000) from stray zeros.
  const isLost = tag === 0 && element.length !== 4;
  if (!isLost && (vr === wanted || hasSameBytes(vr, wanted))) return element;
  try {
    if (isLost) throw new DicomError("INVALID_VALUE", "It must have 4 bytes.");
    const value = element.value ?? null;
    if (VRS[vr].kind !== "binary" && element.values.length > 1 && typeof value !== "object") {
      throw new DicomError("INVALID_VALUE", "Values after the first would be lost.");
    }
    return Element.from(tag, wanted, value as Input, { check: false });
  } catch (cause) {
    if (job.options.check === false) return element;
    const problem = `${labelOf(tag)} is ${vr}, and implicit VR would have it misread as ${wanted}`;
    throw new DicomError("INVALID_VALUE", `${problem}. Correct it, or use an explicit syntax.`, { cause });
  }
}

/** The VR that a reader will take the element to have. */
function assumedVR(element: Element, vrs: readonly VR[], dataset: Dataset | undefined): VR {
  const { tag, vr } = element;
  // A LUT descriptor's sign follows the LUT's input, not the pixels; and what was read without a VR was assumed already.
  const follows =
    vrs.length === 2 && vrs[1] === "SS" && !isLUTDescriptor(tag) && !(placementOf(element) && !element.writtenVR);
  const signed = follows && dataset ? nearestShort(dataset, PIXEL_REPRESENTATION) : undefined;
  if (signed !== undefined) return signed === 1 ? "SS" : "US";
  return vrs.includes(vr) ? vr : vrs[0];
}

function hasSameBytes(vr: VR, wanted: VR): boolean {
  const { kind, size } = VRS[vr];
  if (wanted === "UN" || wanted === "OB") return true;
  // Bytes that were never read as items might not be any.
  if (wanted === "SQ") return vr === "UN";
  if (kind === "text") return VRS[wanted].kind === "text";
  return kind === "binary" && (size === 1 || (size === 2 && VRS[wanted].kind === "binary"));
}
