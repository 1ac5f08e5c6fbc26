// Whether a value that has no VR of its own can be what a vendor's table says. The tables are collected from the field,
// and a creator's elements change between releases, so a wrong VR must not turn bytes into a plausible number.
import type { VM } from "../vm.ts";
import { type VR, VRS } from "../vr.ts";

const BACKSLASH = 0x5c;

const DECIMALS = /^[\d .eE+\-\\]*$/;
const FORMS: Partial<Record<VR, RegExp>> = {
  DS: /^ *(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)? *)?$/i,
  IS: /^ *(?:[+-]?\d+ *)?$/,
  DA: /^[\d. ]*$/,
  DT: /^[\d.+\- ]*$/,
  TM: /^[\d.: ]*$/,
  UI: /^[\d. ]*$/,
};

function asText(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  return new TextDecoder("latin1").decode(bytes.subarray(0, end));
}

function isText(bytes: Uint8Array, vr: VR): boolean {
  // Text is padded with one NUL at most. More of them are the high bytes of a number.
  const content = bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes;
  const highest = VRS[vr].usesCharset ? 0xff : 0x7e;
  const isLayoutOrEscape = (byte: number): boolean => [0x09, 0x0a, 0x0c, 0x0d, 0x1b].includes(byte);
  const isCharacter = (byte: number): boolean => (byte < 0x20 ? isLayoutOrEscape(byte) : byte <= highest);
  if (!content.every(isCharacter)) return false;
  const form = FORMS[vr];
  if (!form) return true;
  const values = asText(content).split("\\");
  return values.every((value) => form.test(value));
}

/** Bytes that spell a decimal number, or eight or more printable characters, are text by all odds. */
function looksLikeText(bytes: Uint8Array): boolean {
  if (!bytes.every((byte) => byte >= 0x20 && byte <= 0x7e)) return false;
  return bytes.length >= 8 || DECIMALS.test(asText(bytes));
}

/** A small integer that is read as floating point has an exponent of zero, which no measurement has. */
function hasSubnormal(bytes: Uint8Array, size: number): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const smallestNormal = size === 4 ? 2 ** -126 : 2 ** -1022;
  for (let at = 0; at < bytes.length; at += size) {
    const value = size === 4 ? view.getFloat32(at, true) : view.getFloat64(at, true);
    if (value !== 0 && Math.abs(value) < smallestNormal) return true;
  }
  return false;
}

function areNumbers(bytes: Uint8Array, vr: VR, { min, max, step }: VM): boolean {
  const { size } = VRS[vr];
  const count = bytes.length / size;
  const fitsVM = count >= min && count <= max && count % step === 0;
  // Another count may be that of a wider number, such as one UL for two US. None is wider than FD, whose VMs in the
  // tables are often too small, and a single number has the very size that its VR calls for.
  const isCredibleCount = fitsVM || count === 1 || vr === "FD";
  if (!Number.isInteger(count) || !isCredibleCount || looksLikeText(bytes)) return false;
  const isFloat = vr === "FL" || vr === "FD";
  return !isFloat || !hasSubnormal(bytes, size);
}

/** Whether a little-endian value can have a VR and VM. Of one that is not in memory, only a binary VR is believed. */
export function fits(vr: VR, vm: VM, length: number, bytes: Uint8Array | undefined): boolean {
  const { kind, size } = VRS[vr];
  if (length === 0) return true;
  if (kind === "binary") return length % size === 0;
  if (kind === "sequence" || !bytes) return false;
  return kind === "text" ? isText(bytes, vr) : areNumbers(bytes, vr, vm);
}

/** Whether a value of a VR may hold more than one value. */
export function mayHoldSeveral(vr: VR, length: number, bytes: Uint8Array | undefined): boolean {
  const { kind, size, multiValued } = VRS[vr];
  if (!multiValued) return false;
  return kind === "text" ? (bytes?.includes(BACKSLASH) ?? true) : length > size;
}
