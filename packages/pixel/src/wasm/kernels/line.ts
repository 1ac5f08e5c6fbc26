// A rescale and a linear window together are one straight line from stored values to gray levels. Vector instructions
// follow it quickest in single precision, which is used only where it gives the same levels as the exact formulas.
import { linearPixel } from "./painting.ts";
import { type f64, type i32, single, smaller, truncate } from "./primitives.ts";

/** Adding this to a single of under 2 ** 22, and subtracting it again, rounds it to a whole number. */
export const ROUNDER: f64 = 12582912;
/** The steepest line that keeps every 16-bit sample within that limit, with room to spare. */
export const MAX_GAIN: f64 = 60;

/** `(stored - origin) * gain + offset` in single precision, rounded and clamped to a gray level. */
export function levelOnLine(stored: i32, origin: i32, gain: f64, offset: f64): i32 {
  const level = single(single(single(gain) * (stored - origin)) + single(offset));
  const rounded = truncate(single(level + ROUNDER) - ROUNDER);
  return rounded < 0 ? 0 : smaller(rounded, 255);
}

/** Whether a line gives each value from `min` to `max` the level that `linearPixel` gives it. */
export function isLineExact(
  min: i32,
  max: i32,
  origin: i32,
  gain: f64,
  offset: f64,
  slope: f64,
  intercept: f64,
  low: f64,
  span: f64,
  inverse: boolean,
): boolean {
  // Neither function ever turns back, so where both have one level at each end of a step, they have it in between.
  let step: i32 = 1;
  let level: i32 = -1;
  for (let checked = min - 1; checked < max; ) {
    const stored = smaller(checked + step, max);
    const exact = linearPixel(stored, slope, intercept, low, span, inverse) & 0xff;
    if (levelOnLine(stored, origin, gain, offset) !== exact) return false;
    if (exact !== level && step > 1) {
      step >>= 1;
      continue;
    }
    if (exact === level) step <<= 1;
    checked = stored;
    level = exact;
  }
  return true;
}
