// Takes a frame through the loops of wasm/kernels/painting.ts, a band at a time.
import { storedRange } from "../samples.ts";
import type { Frame, Samples } from "../types.ts";
import { SLACK } from "../wasm/kernels/layout.ts";
import { MAX_GAIN } from "../wasm/kernels/line.ts";
import { PIXEL_TABLE, rescale } from "../wasm/kernels/painting.ts";
import { BAND_BYTES, type Kernels, type Workspace, withWorkspace } from "../wasm/workspace.ts";
import { extremes, hasSign, type Range } from "./extremes.ts";
import type { Overlay } from "./overlay.ts";

/** Where pixels go: a byte for each, or the four of RGBA. */
export interface Canvas {
  channels: 1 | 4;
  data: Uint8ClampedArray;
}

/** A rescale, then a linear window, then perhaps an inversion. */
export interface LinearMapping {
  slope: number;
  intercept: number;
  low: number;
  span: number;
  inverse: boolean;
}

/** How stored values become pixels. A function returns the bytes of RGBA as one number, with red lowest. */
export type Mapping = LinearMapping | ((stored: number) => number);

const BAND_PIXELS = BAND_BYTES / 4;
const SAMPLES = PIXEL_TABLE + 4 * 2 ** 16;
const PIXELS = SAMPLES + 8 * BAND_PIXELS + SLACK;
const WORKSPACE_BYTES = PIXELS + 4 * BAND_PIXELS;

/** A little more than the error of single precision near 255. */
const ROUND_HALVES_UP = 2 ** -15;

const ROUNDED = /* @__PURE__ */ new Uint8ClampedArray(3);

/** An opaque pixel, from channels of 0 to 255. */
export function rgba(red: number, green: number, blue: number): number {
  ROUNDED[0] = red;
  ROUNDED[1] = green;
  ROUNDED[2] = blue;
  return ROUNDED[0] | (ROUNDED[1] << 8) | (ROUNDED[2] << 16) | ~0xffffff;
}

/** A function that paints these samples, one to a pixel, as often as it is called. */
export function samplePainter(data: Samples): (mapping: Mapping, canvas: Canvas) => void {
  if (data.BYTES_PER_ELEMENT > 2) return (mapping, canvas) => paintWide(data, mapping, canvas);
  const signed = hasSign(data);
  if (data.BYTES_PER_ELEMENT === 1)
    return (mapping, canvas) => paintByTable(data, storedRange(8, signed), mapping, canvas);
  let range: Range | undefined;
  return (mapping, canvas) => {
    if (typeof mapping !== "function" && paintAlongLine(data, signed, mapping, canvas)) return;
    range ??= extremes(data);
    paintByTable(data, range, mapping, canvas);
  };
}

/** The quickest way for 16-bit samples. Returns false, having done nothing, where it is not exact or not quicker. */
function paintAlongLine(data: Samples, signed: boolean, mapping: LinearMapping, canvas: Canvas): boolean {
  const { slope, intercept, low, span, inverse } = mapping;
  const [min, max] = storedRange(16, signed);
  // Counting from the middle of the window keeps the numbers small, and so precise.
  const origin = Math.max(min, Math.min(max, Math.round((low + span / 2 - intercept) / slope)));
  const brightness = (rescale(origin, slope, intercept) - low) / span;
  const gain = ((inverse ? -255 : 255) * slope) / span;
  const offset = 255 * (inverse ? 1 - brightness : brightness) + ROUND_HALVES_UP;
  const isInRange = Math.abs(gain) <= MAX_GAIN && Math.abs(offset) <= 2 ** 16;
  if (!isInRange) return false;
  return withWorkspace(WORKSPACE_BYTES, (workspace) => {
    const { kernels } = workspace;
    // One sample at a time, the table is quicker.
    if (!workspace.hasVectors) return false;
    if (!kernels.isLineExact(min, max, origin, gain, offset, slope, intercept, low, span, inverse)) return false;
    paintBands(workspace, canvas, (first, count) => {
      workspace.copyIn(data.subarray(first, first + count), SAMPLES, 2);
      kernels.wordsAlongLine(SAMPLES, count, PIXELS, canvas.channels, signed, origin, gain, offset);
    });
    return true;
  });
}

/** Maps each value in range once, so that all the steps together cost one look-up for each pixel. */
function paintByTable(data: Samples, [min, max]: Range, mapping: Mapping, canvas: Canvas): void {
  const sampleBytes = data.BYTES_PER_ELEMENT === 1 ? 1 : 2;
  const mask = 256 ** sampleBytes - 1;
  withWorkspace(WORKSPACE_BYTES, (workspace) => {
    const { kernels } = workspace;
    if (typeof mapping === "function") {
      for (let stored = min; stored <= max; stored++) kernels.setTablePixel(stored, mask, mapping(stored));
    } else {
      const { slope, intercept, low, span, inverse } = mapping;
      kernels.fillLinearTable(min, max, mask, slope, intercept, low, span, inverse);
    }
    const lookUp = lookUpKernel(kernels, sampleBytes, canvas);
    paintBands(workspace, canvas, (first, count) => {
      workspace.copyIn(data.subarray(first, first + count), SAMPLES, sampleBytes);
      lookUp(SAMPLES, count, PIXELS);
    });
  });
}

function lookUpKernel(kernels: Kernels, sampleBytes: number, { channels }: Canvas): Kernels["wordsToRgba"] {
  if (sampleBytes === 1) return channels === 1 ? kernels.bytesToGray : kernels.bytesToRgba;
  return channels === 1 ? kernels.wordsToGray : kernels.wordsToRgba;
}

/** Samples of 32 or 64 bits, for which a table would be too large. */
function paintWide(data: Samples, mapping: Mapping, canvas: Canvas): void {
  const { channels } = canvas;
  withWorkspace(WORKSPACE_BYTES, (workspace) => {
    paintBands(workspace, canvas, (first, count) => {
      if (typeof mapping === "function") {
        for (let i = 0; i < count; i++) workspace.view.setInt32(PIXELS + i * channels, mapping(data[first + i]), true);
        return;
      }
      const { slope, intercept, low, span, inverse } = mapping;
      workspace.copyIn(data.subarray(first, first + count), SAMPLES, 8);
      workspace.kernels.doublesToPixels(SAMPLES, count, PIXELS, channels, slope, intercept, low, span, inverse);
    });
  });
}

/** Paints RGB samples, scaled to 8 bits. */
export function paintRgb(data: Samples, bitsStored: number, canvas: Canvas): void {
  const scale = 255 / (2 ** bitsStored - 1);
  const isBytes = bitsStored === 8 && !hasSign(data);
  withWorkspace(WORKSPACE_BYTES, (workspace) => {
    const scaled = new Uint8ClampedArray(workspace.bytes.buffer, SAMPLES);
    paintBands(workspace, canvas, (first, count) => {
      const band = data.subarray(3 * first, 3 * (first + count));
      if (isBytes) workspace.copyIn(band, SAMPLES, 1);
      else for (let i = 0; i < band.length; i++) scaled[i] = band[i] * scale;
      workspace.kernels.addAlpha(SAMPLES, count, PIXELS);
    });
  });
}

/** Fills the canvas with what `paintBand` leaves at PIXELS. */
function paintBands(workspace: Workspace, canvas: Canvas, paintBand: (first: number, count: number) => void): void {
  const { data, channels } = canvas;
  const total = data.length / channels;
  for (let first = 0; first < total; first += BAND_PIXELS) {
    const count = Math.min(BAND_PIXELS, total - first);
    paintBand(first, count);
    workspace.copyOut(PIXELS, count * channels, data, first * channels);
  }
}

/** Sets the overlay's points to white, as far as they lie on the frame. */
export function paintOverlay(overlay: Overlay, frame: Frame, { data, channels }: Canvas): void {
  const { rows, columns, top, left } = overlay;
  // The overlay is at full size even if the frame is not.
  const halvings = frame.reduced ?? 0;
  const endY = Math.min(rows, (frame.rows << halvings) - top);
  const endX = Math.min(columns, (frame.columns << halvings) - left);
  for (let y = Math.max(0, -top); y < endY; y++) {
    for (let x = Math.max(0, -left); x < endX; x++) {
      if (overlay.data[y * columns + x] === 0) continue;
      const pixel = ((y + top) >> halvings) * frame.columns + ((x + left) >> halvings);
      for (let i = pixel * channels; i < (pixel + 1) * channels; i++) data[i] = 255;
    }
  }
}
