// The loops that gain from vector instructions, a value at a time. vectors.as has the same for WebAssembly, where
// each may read and write up to SLACK bytes past the ends that it is given, unless it says otherwise.
import { SECOND_RESULT } from "./layout.ts";
import { levelOnLine } from "./line.ts";
import { grayPixel } from "./painting.ts";
import { type f64, type i32, load8, load16, loadSigned16, store8, store16, store32 } from "./primitives.ts";

/** Copies bytes until one is 0xFF, and returns their number. `to` is at least 16 before `from`, or clear of the run. */
export function copyUntilFF(from: i32, end: i32, to: i32): i32 {
  let count: i32 = 0;
  for (; from + count < end; count++) {
    const byte = load8(from + count);
    if (byte === 0xff) break;
    store8(to + count, byte);
  }
  return count;
}

/** Reverses the order of a run of bytes, and touches no others. */
export function reverseBytes(start: i32, end: i32): void {
  for (let low = start, high = end - 1; low < high; low++, high--) {
    const byte = load8(low);
    store8(low, load8(high));
    store8(high, byte);
  }
}

/** Writes 1 to 128 bytes: those at `from` if `literal`, else the one at `from` again and again. */
export function writeRun(from: i32, to: i32, length: i32, literal: boolean): void {
  if (literal) for (let i = 0; i < length; i++) store8(to + i, load8(from + i));
  else for (let i = 0, byte = load8(from); i < length; i++) store8(to + i, byte);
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
  for (let plane = 0; plane < count; plane++) {
    for (let i = 0; i < length; i++) store8(to + i * count + plane, load8(from + plane * stride + i));
  }
}

/** Keeps `bits` bits from bit `shift` up of `count` 16-bit cells, and extends their sign. Returns false only if none changed. */
export function maskSamples(from: i32, count: i32, shift: i32, bits: i32, signed: boolean): boolean {
  let changes: i32 = 0;
  for (let at = from; at < from + 2 * count; at += 2) {
    const cell = load16(at);
    const raised = cell << (32 - bits - shift);
    const sample = (signed ? raised >> (32 - bits) : raised >>> (32 - bits)) & 0xffff;
    store16(at, sample);
    changes |= cell ^ sample;
  }
  return changes !== 0;
}

/** From each of `count` 16-bit samples, subtracts the one that lies `distance` bytes before it. Both are masked. */
export function subtractEarlier(from: i32, count: i32, distance: i32, mask: i32, to: i32): void {
  for (let i = 0; i < 2 * count; i += 2)
    store16(to + i, (load16(from + i) & mask) - (load16(from + i - distance) & mask));
}

/** Replaces each 16-bit number of a run by the sum of those up to it, and touches no others. */
export function runningSums(start: i32, end: i32): void {
  for (let at = start, sum: i32 = 0; at < end; at += 2) {
    sum = (sum + load16(at)) | 0;
    store16(at, sum);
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
  let min: i32 = signed ? 0x7fff : 0xffff;
  let max: i32 = signed ? -0x8000 : 0;
  for (let at = from; at < from + 2 * count; at += 2) {
    const value = signed ? loadSigned16(at) : load16(at);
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
  for (let i = 0; i < count; i++)
    store32(to + 4 * i, load16(from + 3 * i) | (load8(from + 3 * i + 2) << 16) | ~0xffffff);
}
