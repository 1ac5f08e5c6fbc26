// The loops that gain from vector instructions, a value at a time. vectors.as has the same for WebAssembly, where
// each may read and write up to SLACK bytes past the ends that it is given, unless it says otherwise.
import { SECOND_RESULT } from "./layout.ts";
import { levelOnLine } from "./line.ts";
import { grayPixel } from "./painting.ts";
import { type f64, type i32, load8, load16, loadSigned16, memory, store8, store16, store32 } from "./primitives.ts";

/** Copies bytes until one is 0xFF, and returns their number. `to` is at least 16 before `from`, or clear of the run. */
export function copyUntilFF(from: i32, end: i32, to: i32): i32 {
  const { bytes } = memory();
  const found = bytes.subarray(from, end).indexOf(0xff);
  const count = found < 0 ? end - from : found;
  bytes.copyWithin(to, from, from + count);
  return count;
}

/** Reverses the order of a run of bytes, and touches no others. */
export function reverseBytes(start: i32, end: i32): void {
  memory().bytes.subarray(start, end).reverse();
}

/** Writes 1 to 128 bytes: those at `from` if `literal`, else the one at `from` again and again. */
export function writeRun(from: i32, to: i32, length: i32, literal: boolean): void {
  const { bytes } = memory();
  if (literal) for (let i = 0; i < length; i++) bytes[to + i] = bytes[from + i];
  else for (let i = 0, byte = bytes[from]; i < length; i++) bytes[to + i] = byte;
}

/** How many bytes from `from` on, and before `end`, are the same as the first. */
export function countAlike(from: i32, end: i32): i32 {
  let at = from + 1;
  while (at < end && load8(at) === load8(from)) at++;
  return at - from;
}

/** The first byte before `end` that is the same as the two after it. With none, the result is at least `end`. */
export function findThreeAlike(from: i32, end: i32): i32 {
  for (let at = from; at < end; at++) if (load16(at) === load16(at + 1)) return at;
  return end;
}

/** Takes a byte from each of `count` planes in turn. Each has `length` bytes, and starts `stride` after the last. */
export function interleavePlanes(from: i32, count: i32, stride: i32, length: i32, to: i32): void {
  const { bytes } = memory();
  for (let plane = 0; plane < count; plane++) {
    const start = from + plane * stride;
    for (let at = start, place = to + plane; at < start + length; at++, place += count) bytes[place] = bytes[at];
  }
}

/** Keeps `bits` bits from bit `shift` up of `count` 16-bit cells, and extends their sign. Returns false only if none changed. */
export function maskSamples(from: i32, count: i32, shift: i32, bits: i32, signed: boolean): boolean {
  const { view } = memory();
  const up = 32 - bits - shift;
  const down = 32 - bits;
  let changed = false;
  for (let at = from; at < from + 2 * count; at += 2) {
    const cell = view.getUint16(at, true);
    const sample = (signed ? (cell << up) >> down : (cell << up) >>> down) & 0xffff;
    if (sample === cell) continue;
    view.setUint16(at, sample, true);
    changed = true;
  }
  return changed;
}

/** From each of `count` 16-bit samples, subtracts the one that lies `distance` bytes before it. Both are masked. */
export function subtractEarlier(from: i32, count: i32, distance: i32, mask: i32, to: i32): void {
  for (let i = 0; i < 2 * count; i += 2)
    store16(to + i, (load16(from + i) & mask) - (load16(from + i - distance) & mask));
}

/** Replaces each 16-bit number of a run by the sum of those up to it, and touches no others. */
export function runningSums(start: i32, end: i32): void {
  const { view } = memory();
  for (let at = start, sum = 0; at < end; at += 2) {
    sum = (sum + view.getUint16(at, true)) | 0;
    view.setUint16(at, sum, true);
  }
}

/** Keeps the low byte of each of `count` 16-bit samples. */
export function narrowSamples(from: i32, count: i32, to: i32): void {
  for (let i = 0; i < count; i++) store8(to + i, load8(from + 2 * i));
}

/**
 * The least of `count` 16-bit samples, with the greatest as the second result. Those from `skipFrom` to `skipTo` are
 * left out, and if all are, the least exceeds the greatest. `count` is a multiple of 8.
 */
export function findExtremes(from: i32, count: i32, signed: boolean, skipFrom: i32, skipTo: i32): i32 {
  const { view } = memory();
  let min: i32 = signed ? 0x7fff : 0xffff;
  let max: i32 = signed ? -0x8000 : 0;
  for (let at = from; at < from + 2 * count; at += 2) {
    const value = signed ? view.getInt16(at, true) : view.getUint16(at, true);
    if (value >= skipFrom && value <= skipTo) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  store32(SECOND_RESULT, max);
  return min;
}

/** Paints `count` 16-bit samples with the levels of `levelOnLine`, as gray or RGBA. */
export function wordsAlongLine(
  from: i32,
  count: i32,
  to: i32,
  channels: i32,
  signed: boolean,
  origin: i32,
  gain: f64,
  offset: f64,
): void {
  for (let i = 0; i < count; i++) {
    const stored = signed ? loadSigned16(from + 2 * i) : load16(from + 2 * i);
    store32(to + i * channels, grayPixel(levelOnLine(stored, origin, gain, offset)));
  }
}

/** Gives each of `count` pixels of three bytes a fourth, of 255. */
export function addAlpha(from: i32, count: i32, to: i32): void {
  const { view } = memory();
  for (let i = 0; i < count; i++) view.setInt32(to + 4 * i, view.getInt32(from + 3 * i, true) | ~0xffffff, true);
}
