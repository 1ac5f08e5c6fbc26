// Decodes the lossless process 14 (ITU-T T.81 Annex H).
import { corrupt, unsupported } from "../errors.ts";
import { EntropyData, peek } from "./entropy.ts";
import { eachCode, extend, type HuffmanSpec, HuffmanTable, LOOKUP_BITS } from "./huffman.ts";
import type { JpegStream, Scan } from "./markers.ts";

const LOOKUP_SHIFT = 32 - LOOKUP_BITS;

/** The samples of a lossless stream, interleaved. */
export function decodeLossless(stream: JpegStream): Uint16Array {
  const { components } = stream;
  if (components.some(({ h, v }) => h !== 1 || v !== 1))
    throw unsupported("Subsampled lossless JPEG is not supported.");
  const pixels = stream.rows * stream.columns;
  // No code is shorter than one bit.
  if (pixels * components.length > stream.bytes.length * 8) throw corrupt("The JPEG data ends before the image does.");
  const samples = new Uint16Array(pixels * components.length);
  for (const scan of stream.scans()) {
    const count = scan.components.length;
    if (count === components.length && scan.components.every(({ index }, i) => index === i)) {
      decodeScan(stream, scan, samples);
      continue;
    }
    const part = new Uint16Array(pixels * count);
    decodeScan(stream, scan, part);
    scan.components.forEach(({ index }, c) => {
      for (let i = 0; i < pixels; i++) samples[i * components.length + index] = part[i * count + c];
    });
  }
  return samples;
}

function decodeScan(stream: JpegStream, scan: Scan, out: Uint16Array): void {
  const { rows, columns, precision } = stream;
  const { predictor, pointTransform } = scan;
  if (predictor < 1 || predictor > 7 || pointTransform >= precision) throw corrupt("The JPEG scan header is invalid.");
  const rowsPerInterval = stream.restartInterval / columns || rows;
  if (!Number.isInteger(rowsPerInterval)) throw unsupported("The JPEG restart interval is not a whole number of rows.");

  const step = scan.components.length;
  const width = columns * step;
  const tables = scan.components.map(({ dc }) => new HuffmanTable(dc));
  const shortcuts = new Int32Array(step << LOOKUP_BITS);
  for (const [c, { dc }] of scan.components.entries()) if (dc) fillShortcuts(dc, shortcuts.subarray(c << LOOKUP_BITS));
  const data = new EntropyData(stream, width * 4);

  for (let row = 0, start = 0; row < rows; row++, start += width) {
    const first = row % rowsPerInterval === 0;
    if (first && row > 0) data.endInterval();
    data.position = readDifferences(data.view, data.position, shortcuts, tables, out, start, start + width);
    data.check();
    // The first row of an interval is predicted from the left, and the first column from above (H.1.2.1).
    for (let i = start; i < start + step; i++) out[i] += first ? 1 << (precision - pointTransform - 1) : out[i - width];
    addPredictions(out, start + step, start + width, step, width, first ? 1 : predictor);
  }
  data.endInterval();
  if (pointTransform > 0) for (let i = 0; i < out.length; i++) out[i] <<= pointTransform;
}

/** Where a code and its extra bits fit one look-up together, records `difference << 8 | total length`. */
function fillShortcuts(spec: HuffmanSpec, shortcuts: Int32Array): void {
  eachCode(spec, (size, code, length) => {
    const spare = LOOKUP_BITS - length - size;
    for (let bits = 0; spare >= 0 && bits < 1 << size; bits++) {
      const from = ((code << size) | bits) << spare;
      const entry = (extend(bits, size) << 8) | (length + size);
      for (let i = from; i < from + (1 << spare); i++) shortcuts[i] = entry;
    }
  });
}

/** Reads one row of differences, modulo 65536, and returns the new bit position. */
function readDifferences(
  view: DataView,
  from: number,
  shortcuts: Int32Array,
  tables: HuffmanTable[],
  out: Uint16Array,
  start: number,
  end: number,
): number {
  const count = tables.length;
  let position = from;
  for (let i = start, c = 0; i < end; i++) {
    const window = peek(view, position);
    const shortcut = shortcuts[(c << LOOKUP_BITS) | (window >>> LOOKUP_SHIFT)];
    if (shortcut !== 0) {
      out[i] = shortcut >> 8;
      position += shortcut & 0xff;
    } else {
      const entry = tables[c].decode(window);
      const size = entry >> 8;
      position += entry & 0xff;
      if (size > 16) throw corrupt("The JPEG data holds a difference of more than 16 bits.");
      if (size === 16) out[i] = 32768;
      else if (size > 0) out[i] = extend(peek(view, position) >>> (32 - size), size);
      // Category 16 has no extra bits (H.1.2.2).
      position += size & 15;
    }
    if (++c === count) c = 0;
  }
  return position;
}

/** Table H.1. A loop for each predictor keeps the choice out of the loops. */
function addPredictions(x: Uint16Array, start: number, end: number, left: number, up: number, predictor: number): void {
  const corner = up + left;
  if (predictor === 1 && left === 1) {
    for (let i = start, sum = x[start - 1]; i < end; i++) {
      sum = (sum + x[i]) | 0;
      x[i] = sum;
    }
  } else if (predictor === 1) for (let i = start; i < end; i++) x[i] += x[i - left];
  else if (predictor === 2) for (let i = start; i < end; i++) x[i] += x[i - up];
  else if (predictor === 3) for (let i = start; i < end; i++) x[i] += x[i - corner];
  else if (predictor === 4) for (let i = start; i < end; i++) x[i] += x[i - left] + x[i - up] - x[i - corner];
  else if (predictor === 5) for (let i = start; i < end; i++) x[i] += x[i - left] + ((x[i - up] - x[i - corner]) >> 1);
  else if (predictor === 6) for (let i = start; i < end; i++) x[i] += x[i - up] + ((x[i - left] - x[i - corner]) >> 1);
  else for (let i = start; i < end; i++) x[i] += (x[i - left] + x[i - up]) >> 1;
}
