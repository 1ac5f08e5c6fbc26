// The loops that touch every pixel.
import type { Frame, Samples } from "../types.ts";
import type { Overlay } from "./overlay.ts";

/** A byte for each pixel, or the four bytes of RGBA as one number. */
export type Pixels = Uint8Array | Int32Array;

const PIXEL = /* @__PURE__ */ new Int32Array(1);
const CHANNELS = /* @__PURE__ */ new Uint8ClampedArray(PIXEL.buffer);

/** An opaque pixel, from channels of 0 to 255. */
export function rgba(red: number, green: number, blue: number): number {
  CHANNELS[0] = red;
  CHANNELS[1] = green;
  CHANNELS[2] = blue;
  CHANNELS[3] = 255;
  return PIXEL[0];
}

/** The least and the greatest finite sample outside `skipFrom` to `skipTo`. With none, `min` exceeds `max`. */
export function extremes(data: Samples, skipFrom = 1, skipTo = 0): [min: number, max: number] {
  if (skipFrom > skipTo && data.BYTES_PER_ELEMENT <= 2) return smallExtremes(data);
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if ((value >= min && value <= max) || (value >= skipFrom && value <= skipTo) || !Number.isFinite(value)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return [min, max];
}

/** The usual case, kept apart so that it runs on integers alone. */
function smallExtremes(data: Samples): [min: number, max: number] {
  let min = data[0] | 0;
  let max = min;
  for (let i = 1; i < data.length; i++) {
    const value = data[i] | 0;
    if (value < min) min = value;
    else if (value > max) max = value;
  }
  return [min, max];
}

/** Paints each sample through a function, which is called once for each value in range where that is less work. */
export function paintThrough(
  { data, float }: Frame,
  [min, max]: [number, number],
  pixelOf: (stored: number) => number,
  out: Pixels,
): void {
  if (float || max - min >= data.length || data.BYTES_PER_ELEMENT > 4) {
    for (let i = 0; i < data.length; i++) out[i] = pixelOf(data[i]);
    return;
  }
  const table = new Int32Array(max - min + 1);
  for (let i = 0; i < table.length; i++) table[i] = pixelOf(min + i);
  applyTable(data, table, min | 0, out);
}

function applyTable(data: Samples, table: Int32Array, min: number, out: Pixels): void {
  for (let i = 0; i < data.length; i++) out[i] = table[(data[i] - min) | 0];
}

/** Paints RGB samples, scaled to 8 bits. */
export function paintRgb(data: Samples, bitsStored: number, out: Uint8ClampedArray): void {
  const scale = 255 / (2 ** bitsStored - 1);
  const bytes = bitsStored === 8 ? data : new Uint8ClampedArray(data.length).map((_, i) => data[i] * scale);
  for (let from = 0, to = 0; from < bytes.length; from += 3, to += 4) {
    out[to] = bytes[from];
    out[to + 1] = bytes[from + 1];
    out[to + 2] = bytes[from + 2];
    out[to + 3] = 255;
  }
}

/** Sets the overlay's points to white. */
export function paintOverlay({ rows, columns, top, left, data }: Overlay, frame: Frame, out: Pixels): void {
  for (let y = Math.max(0, -top); y < Math.min(rows, frame.rows - top); y++) {
    for (let x = Math.max(0, -left); x < Math.min(columns, frame.columns - left); x++) {
      // Every bit set is white, as gray and as RGBA.
      if (data[y * columns + x]) out[(y + top) * frame.columns + x + left] = -1;
    }
  }
}
