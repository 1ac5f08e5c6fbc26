// The functions of vectors.ts, which documents them, 16 bytes at a time.
import { SECOND_RESULT, ZEROS } from "./layout.ts";
import { ROUNDER } from "./line.ts";

// V8 builds a constant vector anew at each use, even in a loop. One that it cannot see through stays in a register.
@inline function inRegister(constant: v128): v128 {
  return v128.xor(constant, v128.load(ZEROS));
}

export function copyUntilFF(from: i32, end: i32, to: i32): i32 {
  for (let count = 0; from + count < end; count += 16) {
    const bytes = v128.load(from + count);
    v128.store(to + count, bytes);
    const found = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1)));
    if (found != 0) return min(count + ctz(found), end - from);
  }
  return end - from;
}

export function reverseBytes(start: i32, end: i32): void {
  const backwards = inRegister(i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  for (; end - start >= 32; start += 16, end -= 16) {
    const low = v128.load(start);
    v128.store(start, i8x16.swizzle(v128.load(end - 16), backwards));
    v128.store(end - 16, i8x16.swizzle(low, backwards));
  }
  for (end--; start < end; start++, end--) {
    const low = load<u8>(start);
    store<u8>(start, load<u8>(end));
    store<u8>(end, low);
  }
}

// It writes 128 bytes, whatever the length: a loop would end at a point that the processor cannot predict.
@inline export function writeRun(from: i32, to: i32, length: i32, literal: bool): void {
  if (literal) {
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    v128.store(to, v128.load(from, 32), 32);
    v128.store(to, v128.load(from, 48), 48);
    v128.store(to, v128.load(from, 64), 64);
    v128.store(to, v128.load(from, 80), 80);
    v128.store(to, v128.load(from, 96), 96);
    v128.store(to, v128.load(from, 112), 112);
  } else {
    const bytes = v128.load8_splat(from);
    v128.store(to, bytes);
    v128.store(to, bytes, 16);
    v128.store(to, bytes, 32);
    v128.store(to, bytes, 48);
    v128.store(to, bytes, 64);
    v128.store(to, bytes, 80);
    v128.store(to, bytes, 96);
    v128.store(to, bytes, 112);
  }
}

@inline export function countAlike(from: i32, end: i32): i32 {
  const first = v128.load8_splat(from);
  for (let at = from; at < end; at += 16) {
    const others = i8x16.bitmask(i8x16.ne(v128.load(at), first));
    if (others != 0) return min(at + ctz(others), end) - from;
  }
  return end - from;
}

@inline export function findThreeAlike(from: i32, end: i32): i32 {
  for (let at = from; at < end; at += 16) {
    const second = v128.load(at, 1);
    const found = i8x16.bitmask(v128.and(i8x16.eq(v128.load(at), second), i8x16.eq(second, v128.load(at, 2))));
    if (found != 0) return at + ctz(found);
  }
  return end;
}

export function interleavePlanes(from: i32, count: i32, stride: i32, length: i32, to: i32): void {
  if (count == 2) interleaveTwo(from, stride, length, to);
  else if (count == 3) interleaveThree(from, stride, length, to);
  else {
    for (let plane = 0; plane < count; plane++) {
      for (let i = 0; i < length; i++) store<u8>(to + i * count + plane, load<u8>(from + plane * stride + i));
    }
  }
}

// These four shuffles are one instruction on every processor, where most others take several.
@inline function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}
@inline function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}
@inline function lowWords(a: v128, b: v128): v128 { return v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11); }
@inline function highWords(a: v128, b: v128): v128 { return v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15); }

function interleaveTwo(from: i32, stride: i32, length: i32, to: i32): void {
  for (const end = from + length; from < end; from += 16, to += 32) {
    const a = v128.load(from);
    const b = v128.load(from + stride);
    v128.store(to, lowBytes(a, b));
    v128.store(to, highBytes(a, b), 16);
  }
}

// It makes pixels of four bytes, and drops the fourth. Each store has 12 good bytes, and the next overwrites the rest.
function interleaveThree(from: i32, stride: i32, length: i32, to: i32): void {
  const threeOfFour = inRegister(i8x16(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0));
  for (const end = from + length; from < end; from += 16, to += 48) {
    const a = v128.load(from);
    const b = v128.load(from + stride);
    const c = v128.load(from + 2 * stride);
    v128.store(to, i8x16.swizzle(lowWords(lowBytes(a, b), lowBytes(c, c)), threeOfFour));
    v128.store(to, i8x16.swizzle(highWords(lowBytes(a, b), lowBytes(c, c)), threeOfFour), 12);
    v128.store(to, i8x16.swizzle(lowWords(highBytes(a, b), highBytes(c, c)), threeOfFour), 24);
    v128.store(to, i8x16.swizzle(highWords(highBytes(a, b), highBytes(c, c)), threeOfFour), 36);
  }
}

export function maskSamples(from: i32, count: i32, shift: i32, bits: i32, signed: bool): bool {
  let changes = i16x8.splat(0);
  for (const end = from + 2 * count; from < end; from += 16) {
    const cells = v128.load(from);
    const raised = i16x8.shl(cells, 16 - bits - shift);
    const samples = signed ? i16x8.shr_s(raised, 16 - bits) : i16x8.shr_u(raised, 16 - bits);
    v128.store(from, samples);
    changes = v128.or(changes, v128.xor(cells, samples));
  }
  return v128.any_true(changes);
}

export function subtractEarlier(from: i32, count: i32, distance: i32, mask: i32, to: i32): void {
  const masks = i16x8.splat(i16(mask));
  for (const end = from + 2 * count; from < end; from += 16, to += 16) {
    v128.store(to, i16x8.sub(v128.and(v128.load(from), masks), v128.and(v128.load(from - distance), masks)));
  }
}

export function runningSums(start: i32, end: i32): void {
  // An index of -1 selects a zero.
  const fourthToHighHalf = inRegister(i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 6, 7, 6, 7, 6, 7, 6, 7));
  const lastToAll = inRegister(i16x8.splat(0x0f0e));
  let totals = i16x8.splat(0);
  for (; start + 16 <= end; start += 16) {
    let sums = v128.load(start);
    sums = i16x8.add(sums, i64x2.shl(sums, 16));
    sums = i16x8.add(sums, i64x2.shl(sums, 32));
    sums = i16x8.add(sums, i8x16.swizzle(sums, fourthToHighHalf));
    v128.store(start, i16x8.add(sums, totals));
    totals = i16x8.add(totals, i8x16.swizzle(sums, lastToAll));
  }
  for (let sum = i32(i16x8.extract_lane_u(totals, 0)); start < end; start += 2) {
    sum += load<u16>(start);
    store<u16>(start, sum);
  }
}

export function narrowSamples(from: i32, count: i32, to: i32): void {
  const low = inRegister(i16x8.splat(0xff));
  for (const end = to + count; to < end; from += 32, to += 16) {
    v128.store(to, i8x16.narrow_i16x8_u(v128.and(v128.load(from), low), v128.and(v128.load(from, 16), low)));
  }
}

export function findExtremes(from: i32, count: i32, signed: bool, skipFrom: i32, skipTo: i32): i32 {
  // Adding the bias makes signed samples unsigned, and keeps their order.
  const bias = signed ? 0x8000 : 0;
  const first = max(skipFrom + bias, 0);
  const last = min(skipTo + bias, 0xffff);
  const biases = i16x8.splat(i16(bias));
  const firsts = i16x8.splat(i16(first <= last ? first : 1));
  const lasts = i16x8.splat(i16(first <= last ? last : 0));
  let mins = i16x8.splat(-1);
  let maxes = i16x8.splat(0);
  for (const end = from + 2 * count; from < end; from += 16) {
    const values = i16x8.add(v128.load(from), biases);
    const skipped = v128.and(i16x8.ge_u(values, firsts), i16x8.le_u(values, lasts));
    mins = i16x8.min_u(mins, v128.or(values, skipped));
    maxes = i16x8.max_u(maxes, v128.andnot(values, skipped));
  }
  // Each round moves every lane down by one, so that lane 0 meets them all.
  for (let round = 1; round < 8; round++) {
    mins = i16x8.min_u(mins, v128.shuffle<u16>(mins, mins, 1, 2, 3, 4, 5, 6, 7, 0));
    maxes = i16x8.max_u(maxes, v128.shuffle<u16>(maxes, maxes, 1, 2, 3, 4, 5, 6, 7, 0));
  }
  store<i32>(SECOND_RESULT, i32(i16x8.extract_lane_u(maxes, 0)) - bias);
  return i32(i16x8.extract_lane_u(mins, 0)) - bias;
}

@inline function fourLevels(samples: v128, origins: v128, gains: v128, offsets: v128, rounder: v128): v128 {
  const levels = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(i32x4.sub(samples, origins)), gains), offsets);
  // Singles as large as the rounder are whole numbers, and their low bits count up by one.
  return i32x4.sub(f32x4.add(levels, rounder), rounder);
}

@inline function eightLevels(samples: v128, origins: v128, gains: v128, offsets: v128, rounder: v128): v128 {
  return i16x8.narrow_i32x4_s(
    fourLevels(i32x4.extend_low_i16x8_u(samples), origins, gains, offsets, rounder),
    fourLevels(i32x4.extend_high_i16x8_u(samples), origins, gains, offsets, rounder),
  );
}

export function wordsAlongLine(
  from: i32, count: i32, to: i32, channels: i32, signed: bool, origin: i32, gain: f64, offset: f64,
): void {
  const bias = signed ? 0x8000 : 0;
  const biases = i16x8.splat(i16(bias));
  const origins = i32x4.splat(origin + bias);
  const gains = f32x4.splat(f32(gain));
  const offsets = f32x4.splat(f32(offset));
  const rounder = inRegister(f32x4.splat(f32(ROUNDER)));
  const opaque = inRegister(i8x16.splat(-1));
  for (const end = from + 2 * count; from < end; from += 32, to += 16 * channels) {
    // Narrowing clamps to 0 and 255.
    const levels = i8x16.narrow_i16x8_u(
      eightLevels(i16x8.add(v128.load(from), biases), origins, gains, offsets, rounder),
      eightLevels(i16x8.add(v128.load(from, 16), biases), origins, gains, offsets, rounder),
    );
    if (channels == 1) {
      v128.store(to, levels);
      continue;
    }
    v128.store(to, lowWords(lowBytes(levels, levels), lowBytes(levels, opaque)));
    v128.store(to, highWords(lowBytes(levels, levels), lowBytes(levels, opaque)), 16);
    v128.store(to, lowWords(highBytes(levels, levels), highBytes(levels, opaque)), 32);
    v128.store(to, highWords(highBytes(levels, levels), highBytes(levels, opaque)), 48);
  }
}

export function addAlpha(from: i32, count: i32, to: i32): void {
  const alpha = inRegister(i32x4.splat(~0xffffff));
  const fourOfThree = inRegister(i8x16(0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11));
  for (const end = to + 4 * count; to < end; from += 12, to += 16) {
    v128.store(to, v128.or(i8x16.swizzle(v128.load(from), fourOfThree), alpha));
  }
}
