// Encodes the baseline process (ITU-T T.81 F.1). jpeg-js writes no gray and no 4:2:2, which DICOM calls for
// (PS3.5 8.2.1), and the libjpeg-turbo module overruns its heap when a frame does not shrink.
import { unsupported } from "../errors.ts";
import type { EncodedBytes, EncodeInfo, Frame } from "../types.ts";
import { forwardDct, ZIGZAG } from "./dct.ts";
import { DQT, SOF0, SOS } from "./markers.ts";
import { adobeSegment, category, type SymbolSink, segment, word, writeStream } from "./writer.ts";

// Tables K.1 and K.2. The rest of the second is 99.
const LUMINANCE_STEPS = [
  16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55, 14, 13, 16, 24, 40, 57, 69, 56, 14, 17, 22, 29, 51,
  87, 80, 62, 18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92, 49, 64, 78, 87, 103, 121, 120, 101,
  72, 92, 95, 98, 112, 100, 103, 99,
];
const CHROMINANCE_STEPS = [
  17, 18, 24, 47, 99, 99, 99, 99, 18, 21, 26, 66, 99, 99, 99, 99, 24, 26, 56, 99, 99, 99, 99, 99, 47, 66,
];
/** What red, green and blue give to Y, Cb and Cr (PS3.3 C.7.6.3.1.2). */
const WEIGHTS = [
  [0.299, 0.587, 0.114],
  [-0.168736, -0.331264, 0.5],
  [0.5, -0.418688, -0.081312],
];
const END_OF_BLOCK = 0x00;
const SIXTEEN_ZEROS = 0xf0;

/** One frame as a baseline JPEG stream. RGB becomes YBR_FULL_422. */
export function encodeBaseline(frame: Frame, { quality }: EncodeInfo): EncodedBytes {
  const color = frame.samplesPerPixel === 3 && frame.photometric === "RGB";
  if (frame.signed || frame.bitsAllocated !== 8 || frame.bitsStored !== 8 || !(color || frame.samplesPerPixel === 1)) {
    throw unsupported("JPEG baseline takes unsigned 8-bit gray or RGB. Use JPEG 2000 or JPEG-LS.");
  }
  const steps = (color ? [LUMINANCE_STEPS, CHROMINANCE_STEPS] : [LUMINANCE_STEPS]).map((base) => scaled(base, quality));
  // The component of each block in an MCU.
  const layout = color ? [0, 0, 1, 2] : [0];
  const coefficients = quantize(frame, layout, steps);
  const frameComponents = color ? [3, 1, 0x21, 0, 2, 0x11, 1, 3, 0x11, 1] : [1, 1, 0x11, 0];
  const scanComponents = color ? [3, 1, 0x00, 2, 0x11, 3, 0x11] : [1, 1, 0x00];
  const bytes = writeStream(
    [
      ...(color ? adobeSegment(true) : []),
      ...steps.flatMap((table, id) => segment(DQT, [id, ...table])),
      ...segment(SOF0, [8, ...word(frame.rows), ...word(frame.columns), ...frameComponents]),
    ],
    color ? [0x00, 0x10, 0x01, 0x11] : [0x00, 0x10],
    segment(SOS, [...scanComponents, 0, 63, 0]),
    (sink) => putBlocks(coefficients, layout, sink),
  );
  return { bytes, lossyMethod: "ISO_10918_1", photometric: color ? "YBR_FULL_422" : frame.photometric };
}

/** A table in zigzag order, scaled so that `quality` means what it does in libjpeg. */
function scaled(base: number[], quality: number): Uint8Array {
  const factor = quality < 50 ? 50 / quality : 2 - quality / 50;
  return ZIGZAG.map((place) => Math.max(1, Math.min(255, Math.round((base[place] ?? 99) * factor))));
}

/** Every block's coefficients, in the order of the scan. */
function quantize(frame: Frame, layout: number[], steps: Uint8Array[]): Int16Array {
  const mcuWidth = layout.length > 1 ? 16 : 8;
  const out = new Int16Array(Math.ceil(frame.rows / 8) * Math.ceil(frame.columns / mcuWidth) * layout.length * 64);
  const block = new Float64Array(64);
  for (let top = 0, at = 0; top < frame.rows; top += 8) {
    for (let left = 0; left < frame.columns; left += mcuWidth) {
      for (let i = 0; i < layout.length; i++) {
        readBlock(frame, layout[i], top, i === 1 ? left + 8 : left, block);
        forwardDct(block);
        const table = steps[Math.min(layout[i], 1)];
        for (let k = 0; k < 64; k++) out[at++] = Math.round(block[ZIGZAG[k]] / table[k]);
      }
    }
  }
  return out;
}

/** Level-shifted samples of one component. Chroma is the mean of two pixels, and the image's edges are repeated. */
function readBlock(frame: Frame, component: number, top: number, left: number, block: Float64Array): void {
  const { data, rows, columns, samplesPerPixel } = frame;
  const [red, green, blue] = WEIGHTS[component];
  const at = (row: number, x: number): number => {
    const i = (row + Math.min(x, columns - 1)) * samplesPerPixel;
    return samplesPerPixel === 1 ? data[i] : red * data[i] + green * data[i + 1] + blue * data[i + 2];
  };
  for (let y = 0; y < 8; y++) {
    const row = Math.min(top + y, rows - 1) * columns;
    for (let x = 0; x < 8; x++) {
      block[y * 8 + x] =
        component === 0 ? at(row, left + x) - 128 : (at(row, left + 2 * x) + at(row, left + 2 * x + 1)) / 2;
    }
  }
}

function putBlocks(coefficients: Int16Array, layout: number[], sink: SymbolSink): void {
  const lastDc = [0, 0, 0];
  for (let start = 0; start < coefficients.length; start += 64) {
    const component = layout[(start / 64) % layout.length];
    const dc = component === 0 ? 0 : 2;
    const difference = coefficients[start] - lastDc[component];
    lastDc[component] = coefficients[start];
    sink.put(dc, category(difference), difference);
    let zeros = 0;
    for (let i = start + 1; i < start + 64; i++) {
      if (coefficients[i] === 0) {
        zeros++;
        continue;
      }
      for (; zeros > 15; zeros -= 16) sink.put(dc + 1, SIXTEEN_ZEROS, 0);
      sink.put(dc + 1, (zeros << 4) | category(coefficients[i]), coefficients[i]);
      zeros = 0;
    }
    if (zeros > 0) sink.put(dc + 1, END_OF_BLOCK, 0);
  }
}
