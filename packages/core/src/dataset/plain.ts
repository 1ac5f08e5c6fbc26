// A short cut through `shapedValue` for what is asked for most: one value, in the dictionary's VR, with nothing to
// decode or trim but its padding. It makes no element and no array, and declines anything else.
import { type DictionaryEntry, VRS } from "@x/dicom-dict";
import { uint16 } from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import type { Store } from "../store/store.ts";
import { parseDecimal } from "../values/numbers.ts";
import { asciiAt, isPlainAscii } from "../values/text.ts";

/** The value of a row, or `undefined` if it is not plain. */
export function plainValue(store: Store, row: number, { vr: vrs, vm }: DictionaryEntry): string | number | undefined {
  const { rows, bytes } = store;
  const info = rows.info(row) & ~Info.Long;
  const vr = vrs[0];
  const hasOneForm = vm.max === 1 && vrs.length === 1;
  // With no flag set, `info` is the VR that the file has, or 0 in implicit VR.
  const hasDictionaryVR = info === 0 || info === ((vr.charCodeAt(0) << 8) | vr.charCodeAt(1));
  if (!hasOneForm || !hasDictionaryVR) return undefined;
  const length = rows.length(row);
  const start = store.locate(rows.offset(row), length);
  if (start < 0) return undefined;
  if (vr === "US") return length === 2 ? uint16(bytes, start, false) : undefined;
  let end = start + length;
  if (VRS[vr].kind !== "text" || bytes[start] === 0x20) return undefined;
  while (end > start && (bytes[end - 1] | 0x20) === 0x20) end--;
  if (end === start || !isPlainAscii(bytes, start, end)) return undefined;
  const text = asciiAt(bytes, start, end);
  if (vr !== "DS" && vr !== "IS") return text;
  const number = parseDecimal(text);
  return Number.isNaN(number) || text.includes(",") ? undefined : number;
}
