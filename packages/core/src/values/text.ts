// Text values: from bytes, and without their padding (PS3.5 6.2).
import { type VR, VRS } from "@x/dicom-dict";

const SHORT = 80;
const STEP = 4096;
/** One array of each short length. Filling one and making the string in a single call beats every decoder. */
const scratch: number[][] = [];

/** One character for each byte. */
export function asciiAt(bytes: Uint8Array, start: number, end: number): string {
  const length = end - start;
  if (length <= 0) return "";
  if (length > SHORT) {
    let text = "";
    for (let at = start; at < end; at += STEP) {
      text += String.fromCharCode.apply(null, bytes.subarray(at, Math.min(end, at + STEP)) as unknown as number[]);
    }
    return text;
  }
  if (scratch.length === 0)
    for (let size = 0, codes: number[] = []; size <= SHORT; size++, codes = [...codes, 0]) scratch.push(codes);
  const codes = scratch[length];
  for (let i = 0; i < length; i++) codes[i] = bytes[start + i];
  return String.fromCharCode.apply(null, codes);
}

/** Whether bytes mean the same in every character set. JIS X 0201 has another sign for "~", and for "\\" in a text. */
export function isPlainAscii(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte >= 0x7e || byte === 0x1b || byte === 0x5c) return false;
  }
  return true;
}

/** Text without trailing spaces and NULs. */
export function unpadded(text: string): string {
  let end = text.length;
  while (end > 0 && (text.charCodeAt(end - 1) | 0x20) === 0x20) end--;
  return end === text.length ? text : text.slice(0, end);
}

/** One value, without the spaces that its VR makes insignificant. */
export function trimValue(value: string, vr: VR): string {
  const text = unpadded(value);
  if (text.charCodeAt(0) !== 0x20) return text;
  if (vr === "UI" || vr === "UC" || !VRS[vr].multiValued) return text;
  let start = 1;
  while (text.charCodeAt(start) === 0x20) start++;
  return text.slice(start);
}

/** The values in an element's text. */
export function splitValues(text: string, vr: VR): string[] {
  if (text.indexOf("\\") < 0 || !VRS[vr].multiValued) {
    const value = trimValue(text, vr);
    return value === "" ? [] : [value];
  }
  const values: string[] = [];
  for (let start = 0; start <= text.length; ) {
    const found = text.indexOf("\\", start);
    const end = found < 0 ? text.length : found;
    values.push(trimValue(text.slice(start, end), vr));
    start = end + 1;
  }
  return values;
}
