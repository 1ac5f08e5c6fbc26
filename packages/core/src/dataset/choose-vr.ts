// The VR of an element that is being set.
import type { VR } from "@x/dicom-dict";
import { DicomError } from "../error.ts";
import { deeper, labelOf } from "../keys.ts";
import { isPrivateCreator, Tag } from "../tags.ts";
import type { Dataset } from "./dataset.ts";

const WAVEFORM_BITS_ALLOCATED = 0x54001004;

/** The dictionary's VR. Where it has several, the value and the elements around it decide (PS3.5 8.1, A.2). */
export function chooseVR(dataset: Dataset, tag: number, value: unknown): VR {
  const vrs = dataset.entryOf(tag)?.vr ?? [];
  if (vrs.length === 1) return vrs[0];
  const existing = dataset.element(tag)?.vr;
  if (vrs.length === 0) {
    if (isPrivateCreator(tag)) return "LO";
    if (existing) return existing;
    const message = `${labelOf(tag)} is not in the dictionary.`;
    throw new DicomError("VR_REQUIRED", message, { option: "vr", advice: 'Give its VR, as in { vr: "LO" }.' });
  }
  if (vrs[0] === "OB") return holdsWords(dataset, tag, value as Partial<Uint8Array> | null, existing) ? "OW" : "OB";
  const values = typeof value === "number" ? [value] : Array.from((value ?? []) as ArrayLike<number>);
  if (vrs.includes("SS") && values.some((number) => number < 0)) return "SS";
  if (vrs.includes("OW")) return typeof value === "number" ? "US" : "OW";
  return (nearestShort(dataset, Tag.PixelRepresentation) ?? (existing === "SS" ? 1 : 0)) === 1 ? "SS" : "US";
}

function holdsWords(
  dataset: Dataset,
  tag: number,
  value: Partial<Uint8Array> | null,
  existing: VR | undefined,
): boolean {
  if ((value?.BYTES_PER_ELEMENT ?? 1) > 1) return true;
  const depthTag = tag === Tag.PixelData ? Tag.BitsAllocated : tag >>> 16 === 0x5400 && WAVEFORM_BITS_ALLOCATED;
  const bits = depthTag ? nearestShort(dataset, depthTag) : undefined;
  return bits === undefined ? existing === "OW" && (value?.length ?? 1) % 2 === 0 : bits > 8;
}

/** The US with this tag in a data set, or else in those around it. */
export function nearestShort(dataset: Dataset, tag: number): number | undefined {
  for (let scope: Dataset | undefined = dataset, depth = 0; scope; scope = scope.parent, depth = deeper(depth)) {
    const element = scope.element(tag);
    if (element?.vr === "US" && element.length === 2) return element.values[0] as number;
  }
  return undefined;
}
