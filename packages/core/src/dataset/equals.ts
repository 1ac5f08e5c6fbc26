// Whether two data sets say the same thing, however each is encoded.
import { type VR, VRS } from "@x/dicom-dict";
import { deeper } from "../keys.ts";
import { Tag } from "../tags.ts";
import { parseDecimal } from "../values/numbers.ts";
import type { Dataset } from "./dataset.ts";
import type { Element } from "./element.ts";

/** Whether two data sets have the same elements. Group lengths and character sets belong to an encoding, and do not count. */
export function sameElements(a: Dataset, b: Dataset, depth: number): boolean {
  const counts = ({ tag }: Element): boolean => (tag & 0xffff) !== 0 && tag !== Tag.SpecificCharacterSet;
  const [ours, theirs] = [a, b].map((dataset) => dataset.list(false).filter(counts));
  return ours.length === theirs.length && ours.every((element, i) => sameValue(element, theirs[i], depth));
}

/** Implicit VR makes OW of all that may be OW, so those VRs count as one. */
function comparedVR({ vr, entry }: Element): VR {
  return vr === "OW" || (vr === "US" && entry?.vr.includes("OW")) ? "OB" : vr;
}

/** Whether two elements have the same tag, VR and values. */
export function sameValue(a: Element, b: Element, depth: number): boolean {
  if (a === b) return true;
  const [vr, otherVR] = [comparedVR(a), comparedVR(b)];
  if (a.tag !== b.tag || vr !== otherVR || a.encapsulated !== b.encapsulated) return false;
  if (a.bulkDataURI !== undefined || b.bulkDataURI !== undefined) return a.bulkDataURI === b.bulkDataURI;
  if (vr === "SQ") {
    const [ours, theirs] = [a.peekItems(), b.peekItems()];
    return ours.length === theirs.length && ours.every((item, i) => sameElements(item, theirs[i], deeper(depth)));
  }
  if (VRS[vr].kind === "text") {
    const [ours, theirs] = [a.values as string[], b.values as string[]];
    const sameNumber = (x: string, y: string): boolean =>
      (vr === "DS" || vr === "IS") && parseDecimal(x) === parseDecimal(y);
    return (
      ours.length === theirs.length && ours.every((value, i) => value === theirs[i] || sameNumber(value, theirs[i]))
    );
  }
  if (a.length + (a.length % 2) !== b.length + (b.length % 2)) return false;
  const [ours, theirs] = [a.littleEndianBytes(), b.littleEndianBytes()];
  const length = Math.max(a.length, b.length);
  for (let i = 0; i < length; i++) if ((ours[i] ?? 0) !== (theirs[i] ?? 0)) return false;
  return true;
}
