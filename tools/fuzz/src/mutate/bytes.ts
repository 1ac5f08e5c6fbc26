// Changes to bytes: blind ones, and ones that know DICOM headers, JPEG markers and the RLE header.
import { concatBytes } from "@x/dicom-io";
import { raw } from "../../../../tests/support/build.ts";
import type { Random } from "../random.ts";

/** Numbers at which sizes and counts tend to go wrong. */
export const EDGES = [
  ...[0, 1, 2, 3, 4, 7, 8, 9, 12, 15, 16, 17, 24, 31, 32, 33, 64, 127, 128, 255, 256, 4096],
  ...[0x7fff, 0x8000, 0xfffe, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xfffffff8, 0xfffffffe, 0xffffffff],
];

const TOKENS = [
  ...["\xfe\xff\0\xe0", "\xfe\xff\0\xe0\xff\xff\xff\xff", "\xfe\xff\x0d\xe0\0\0\0\0", "\xfe\xff\xdd\xe0\0\0\0\0"],
  ...["SQ\0\0", "UN\0\0", "OB\0\0", "UT\0\0", "ZZ", "\xff\xff\xff\xff", "\0\0\0\0", "\0".repeat(12), "DICM"],
].map(raw);

/** A copy with `removed` bytes at `at` replaced. */
export function splice(bytes: Uint8Array, at: number, removed: number, added: ArrayLike<number> = []): Uint8Array {
  return concatBytes([bytes.subarray(0, at), Uint8Array.from(added), bytes.subarray(at + removed)]);
}

/** A number near this one, or at an edge. */
export const nudge = (value: number, random: Random): number =>
  random.oneIn(2) ? random.pick(EDGES) : value + random.pick([-8, -4, -2, -1, 1, 2, 4, 8]);

/** A copy in which the number of `size` bytes at `at` is nudged. */
export function nudgeAt(bytes: Uint8Array, at: number, size: number, random: Random, big = false): Uint8Array {
  const field = Array.from(bytes.subarray(at, at + size));
  const old = (big ? field : field.toReversed()).reduce((sum, byte) => sum * 256 + byte, 0);
  const value = nudge(old, random);
  const changed = field.map((_, i) => value >>> (8 * i));
  return splice(bytes, at, size, big ? changed.reverse() : changed);
}

/** Flips, overwrites, removes, inserts, repeats or cuts off, at or after `start`. */
export function mutateBytes(bytes: Uint8Array, random: Random, start = 0): Uint8Array {
  const at = start + random.below(Math.max(bytes.length - start, 0));
  const length = random.pick([1, 1, 2, 4, 8, 30]);
  return random.pick([
    () => splice(bytes, at, 1, [bytes[at] ^ (1 << random.below(8))]),
    () => splice(bytes, at, length, random.bytes(length)),
    () => nudgeAt(bytes, at, random.pick([1, 2, 4]), random),
    () => splice(bytes, at, length),
    () => splice(bytes, at, 0, random.bytes(length)),
    () => splice(bytes, at, 0, bytes.subarray(random.below(bytes.length)).subarray(0, length)),
    () => bytes.slice(0, at),
  ])();
}

/** Damages an encoded file, mostly where something looks like the header of an element or an item. */
export function mutateEncoded(bytes: Uint8Array, random: Random, start = 0): Uint8Array {
  if (random.oneIn(3)) return mutateBytes(bytes, random, start);
  const isLetter = (byte: number): boolean => byte >= 65 && byte <= 90;
  let at = (start + random.below(Math.max(bytes.length - start, 0))) & ~1;
  for (const end = at + 64; at < end; at += 2) {
    if ((bytes[at] === 0xfe && bytes[at + 1] === 0xff) || (isLetter(bytes[at + 4]) && isLetter(bytes[at + 5]))) break;
  }
  const token = random.pick(TOKENS);
  return random.pick([
    () => nudgeAt(bytes, at + 6, 2, random),
    () => nudgeAt(bytes, at + random.pick([4, 8]), 4, random),
    () => splice(bytes, at + random.pick([0, 4]), token.length, token),
    () => splice(bytes, at, 0, token),
    () => splice(bytes, at, 8),
    () => bytes.slice(0, at + random.below(13)),
  ])();
}

const MARKERS = [0, 1, 0xc0, 0xc1, 0xc2, 0xc3, 0xc4, 0xc9, 0xd0, 0xd1, 0xd8, 0xd9, 0xda, 0xdb, 0xdc, 0xdd, 0xee, 0xff];

/** Damages a JPEG stream: a marker, a segment's length or fields, or the order of segments. */
export function mutateJpeg(bytes: Uint8Array, random: Random): Uint8Array {
  const marks: number[] = [];
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === 0xff && bytes[at + 1] !== 0) marks.push(at);
  if (marks.length === 0 || random.oneIn(4)) return mutateBytes(bytes, random);
  const which = random.below(marks.length);
  const at = marks[which];
  const segment = bytes.subarray(at, marks[which + 1]);
  const field = at + 4 + random.below(Math.min(segment.length, 16));
  return random.pick([
    () => splice(bytes, at + 1, 1, [random.pick(MARKERS)]),
    () => nudgeAt(bytes, at + 2, 2, random, true),
    () => nudgeAt(bytes, field, 1, random),
    () => nudgeAt(bytes, field, 2, random, true),
    () => splice(bytes, field, 1, [random.below(5) * 16 + random.below(5)]),
    () => splice(bytes, at, segment.length),
    () => splice(bytes, random.pick(marks), 0, segment),
    () => splice(bytes, random.below(bytes.length), 0, [0xff, random.pick(MARKERS), 0, 4, 0, random.below(9)]),
  ])();
}

/** Damages an RLE frame: the count of segments, an offset, or a run (PS3.5 G.3 and G.5). */
export function mutateRle(bytes: Uint8Array, random: Random): Uint8Array {
  return random.pick([
    () => nudgeAt(bytes, 4 * random.below(Math.min(bytes[0] + 2, 16)), 4, random),
    () => splice(bytes, 64 + random.below(bytes.length - 64), random.below(2), [random.pick([0, 127, 128, 129, 255])]),
    () => mutateBytes(bytes, random, 64),
  ])();
}
