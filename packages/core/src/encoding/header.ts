// The header of an element (PS3.5 7.1), and the tests of whether some bytes are one.
import { lookupTag, VRS } from "@x/dicom-dict";
import { isPrivateCreator, Tag } from "../tags.ts";

/** The length that stands for "until a delimiter". */
export const UNDEFINED_LENGTH = 0xffffffff;

/** The bytes that a decision may look at: the longest header, and the first tag of its value. */
export const LOOKAHEAD = 16;

/** VRs as their two bytes. */
export enum Code {
  OB = 0x4f42,
  OD = 0x4f44,
  OW = 0x4f57,
  SQ = 0x5351,
  UN = 0x554e,
}

/** The size of the explicit header for each pair of bytes: 8 or 12 for a VR, otherwise 0. */
export const HEADER_SIZES: Uint8Array = /* @__PURE__ */ headerSizes();

function headerSizes(): Uint8Array {
  const sizes = new Uint8Array(0x10000);
  for (const [vr, { longLength }] of Object.entries(VRS)) {
    sizes[(vr.charCodeAt(0) << 8) | vr.charCodeAt(1)] = longLength ? 12 : 8;
  }
  return sizes;
}

/** A 16-bit number. Here and below, bytes past the end count as zero. */
export function uint16(bytes: Uint8Array, at: number, big: boolean): number {
  return big ? (bytes[at] << 8) | bytes[at + 1] : bytes[at] | (bytes[at + 1] << 8);
}

/** A 32-bit number. */
export function uint32(bytes: Uint8Array, at: number, big: boolean): number {
  const first = uint16(bytes, at, big);
  const second = uint16(bytes, at + 2, big);
  return (big ? (first << 16) | second : (second << 16) | first) >>> 0;
}

/** A tag: two 16-bit numbers. */
export function tagAt(bytes: Uint8Array, at: number, big: boolean): number {
  return ((uint16(bytes, at, big) << 16) | uint16(bytes, at + 2, big)) >>> 0;
}

/** The two bytes where the header at `at` would have its VR. */
export function codeAt(bytes: Uint8Array, at: number): number {
  return uint16(bytes, at + 4, true);
}

/** The length in a header, given the size of its explicit form, or 0 if it has no VR. */
export function lengthAt(bytes: Uint8Array, at: number, explicitSize: number, big: boolean): number {
  if (explicitSize === 8) return uint16(bytes, at + 6, big);
  return uint32(bytes, at + (explicitSize || 8) - 4, big);
}

/** Whether a tag starts an item, or ends an item or a sequence. */
export function isMarker(tag: number): boolean {
  return tag === Tag.Item || tag === Tag.ItemDelimiter || tag === Tag.SequenceDelimiter;
}

/** Whether the bytes at `at` are, on their own evidence, the header of an element that any reader would expect. */
export function isKnownHeader(bytes: Uint8Array, at: number, explicit: boolean, big: boolean): boolean {
  const size = explicit ? HEADER_SIZES[codeAt(bytes, at)] : 0;
  if (at + 8 > bytes.length || (explicit && !size)) return false;
  const tag = tagAt(bytes, at, big);
  const length = lengthAt(bytes, at, size, big);
  if ((tag & 0xffff) === 0) return length === 4;
  if (isPrivateCreator(tag)) return length <= 64;
  const vr = lookupTag(tag)?.vr[0];
  return vr !== undefined && (length < 0x100000 || VRS[vr].longLength);
}

/** Whether an element or a marker is likely to start at `at`. */
export function isLikelyHeader(bytes: Uint8Array, at: number, explicit: boolean, big: boolean): boolean {
  if (at + 8 > bytes.length) return false;
  if (isMarker(tagAt(bytes, at, big))) return true;
  return explicit ? HEADER_SIZES[codeAt(bytes, at)] > 0 : isKnownHeader(bytes, at, false, big);
}

/** Whether the first element of an item that should be in implicit VR has a VR after all. */
export function startsExplicit(bytes: Uint8Array, at: number, big: boolean, room: number): boolean {
  const size = HEADER_SIZES[codeAt(bytes, at)];
  if (!size) return false;
  // An implicit length can spell a VR. Then it fits the item, and the VR is not the one that the tag has.
  const vrs: readonly string[] | undefined = lookupTag(tagAt(bytes, at, big))?.vr;
  if (vrs?.includes(String.fromCharCode(bytes[at + 4], bytes[at + 5]))) return true;
  const length = lengthAt(bytes, at, 0, big);
  return length + 8 > room || (room === Infinity && length > 0xffff);
}

/**
 * Whether a value is exactly a run of well-formed items. Only this tells a private sequence in implicit VR from
 * private bytes that happen to start like one. Values of defined length inside it are tested when they are reached.
 */
export function isRunOfItems(bytes: Uint8Array, start: number, end: number, big: boolean): boolean {
  let at: number | undefined = start;
  while (at !== undefined && at < end) at = endOfItem(bytes, at, end, big);
  return at === end;
}

/** Where the item at `start` ends, if it is well formed and all its headers lie before `limit`. */
export function endOfItem(bytes: Uint8Array, start: number, limit: number, big: boolean): number | undefined {
  // Items are at even indices, and the sequences of undefined length between them at odd ones.
  const open: { end: number; explicit: boolean }[] = [];
  let at = start;
  do {
    const top = open.at(-1);
    const inItem = open.length % 2 === 1;
    if (at === top?.end) {
      open.pop();
      continue;
    }
    if (at > (top?.end ?? limit) || at + 8 > limit) return undefined;
    const tag = tagAt(bytes, at, big);
    if (top?.end === Infinity && tag === (inItem ? Tag.ItemDelimiter : Tag.SequenceDelimiter)) {
      open.pop();
      at += 8;
      continue;
    }
    const belongsHere = inItem ? tag > 0 && tag < 0xfffe0000 : tag === Tag.Item;
    if (!belongsHere) return undefined;
    const size = inItem && top?.explicit ? HEADER_SIZES[codeAt(bytes, at)] : 0;
    const length = lengthAt(bytes, at, size, big);
    at += size || 8;
    const end = length === UNDEFINED_LENGTH ? Infinity : at + length;
    if (!inItem) open.push({ end, explicit: at + 8 <= limit && startsExplicit(bytes, at, big, end - at) });
    else if (end === Infinity) open.push({ end, explicit: false });
    else at = end;
  } while (open.length > 0);
  return at;
}
