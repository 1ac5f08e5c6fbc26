// The loops that turn stored values into pixels. A pixel is a byte of gray, or the four bytes of RGBA.
import { type f64, type i32, load8, load16, load32, loadDouble, store8, store32, truncate } from "./primitives.ts";

/** Where the table of pixels is. It has 32 bits for each bit pattern of a sample, so negative samples come last. */
export const PIXEL_TABLE: i32 = 0x100;

function pixelOf(sample: i32): i32 {
  return load32((sample << 2) + PIXEL_TABLE);
}

/** Looks up `count` 16-bit samples, to give RGBA. It does four at a time, and so up to three too many. */
export function wordsToRgba(from: i32, count: i32, to: i32): void {
  for (const end = from + 2 * count; from < end; from += 8, to += 16) {
    store32(to, pixelOf(load16(from)));
    store32(to + 4, pixelOf(load16(from + 2)));
    store32(to + 8, pixelOf(load16(from + 4)));
    store32(to + 12, pixelOf(load16(from + 6)));
  }
}

/** The same for 8-bit samples. */
export function bytesToRgba(from: i32, count: i32, to: i32): void {
  for (const end = from + count; from < end; from += 4, to += 16) {
    store32(to, pixelOf(load8(from)));
    store32(to + 4, pixelOf(load8(from + 1)));
    store32(to + 8, pixelOf(load8(from + 2)));
    store32(to + 12, pixelOf(load8(from + 3)));
  }
}

/** Looks up 16-bit samples, to give gray. */
export function wordsToGray(from: i32, count: i32, to: i32): void {
  for (const end = from + 2 * count; from < end; from += 8, to += 4) {
    store8(to, pixelOf(load16(from)));
    store8(to + 1, pixelOf(load16(from + 2)));
    store8(to + 2, pixelOf(load16(from + 4)));
    store8(to + 3, pixelOf(load16(from + 6)));
  }
}

/** Looks up 8-bit samples, to give gray. */
export function bytesToGray(from: i32, count: i32, to: i32): void {
  for (const end = from + count; from < end; from += 4, to += 4) {
    store8(to, pixelOf(load8(from)));
    store8(to + 1, pixelOf(load8(from + 1)));
    store8(to + 2, pixelOf(load8(from + 2)));
    store8(to + 3, pixelOf(load8(from + 3)));
  }
}

/** The modality value of a stored value (PS3.3 C.11.1.1.2). */
export function rescale(stored: f64, slope: f64, intercept: f64): f64 {
  return stored * slope + intercept;
}

/** The brightness, from 0 to 1, that a linear window gives a value. */
export function ramp(value: f64, low: f64, span: f64): f64 {
  if (value <= low) return 0;
  return value >= low + span ? 1 : (value - low) / span;
}

/** The gray level, from 0 to 255, of a brightness. */
export function grayLevel(brightness: f64): i32 {
  return truncate(brightness * 255 + 0.5);
}

/** The opaque pixel of a gray level. Its first byte is the level. */
export function grayPixel(level: i32): i32 {
  return (level * 0x010101) | ~0xffffff;
}

/** The pixel of a stored value, after a rescale, a linear window and perhaps an inversion. */
export function linearPixel(stored: f64, slope: f64, intercept: f64, low: f64, span: f64, inverse: boolean): i32 {
  const brightness = ramp(rescale(stored, slope, intercept), low, span);
  return grayPixel(grayLevel(inverse ? 1 - brightness : brightness));
}

/** Enters a pixel in the table. `mask` has a bit for each of a sample's. */
export function setTablePixel(stored: i32, mask: i32, pixel: i32): void {
  store32(((stored & mask) << 2) + PIXEL_TABLE, pixel);
}

/** Rescales, windows and packs each value from `min` to `max`, into the table. */
export function fillLinearTable(
  min: i32,
  max: i32,
  mask: i32,
  slope: f64,
  intercept: f64,
  low: f64,
  span: f64,
  inverse: boolean,
): void {
  for (let stored = min; stored <= max; stored++) {
    setTablePixel(stored, mask, linearPixel(stored, slope, intercept, low, span, inverse));
  }
}

/** Rescales, windows and packs doubles, for samples that are too wide for the table. */
export function doublesToPixels(
  from: i32,
  count: i32,
  to: i32,
  channels: i32,
  slope: f64,
  intercept: f64,
  low: f64,
  span: f64,
  inverse: boolean,
): void {
  // With one channel, the next pixel overwrites the other three bytes.
  for (const end = from + 8 * count; from < end; from += 8, to += channels) {
    store32(to, linearPixel(loadDouble(from), slope, intercept, low, span, inverse));
  }
}
