// Decodes the lossless process 14 (ITU-T T.81 Annex H). The loops are in wasm/kernels/lossless-decoding.ts.

import { corrupt, unsupported } from "../errors.ts";
import { bytesOf, LITTLE_ENDIAN } from "../samples.ts";
import { CODE_TABLE_BYTES, CODE_TABLES, MAX_SHORTCUT_BITS } from "../wasm/kernels/lossless-decoding.ts";
import { allocateOutput } from "../wasm/output.ts";
import { rowsPerBand, type Workspace } from "../wasm/workspace.ts";
import { type EntropyData, goesOn, withEntropyData } from "./entropy.ts";
import { fillLookup, requireTable, unknownCode } from "./huffman.ts";
import type { JpegStream, Scan } from "./stream.ts";

const MAX_CATEGORY = 16;
/** Where the row above a band lies. The band follows it, and the stream follows the band. */
const ROW_ABOVE = CODE_TABLES + 4 * CODE_TABLE_BYTES;

/** The samples of a lossless stream as interleaved cells of 8 or 16 bits. With a point transform, they are `lossy`. */
export function decodeLossless(stream: JpegStream): { bytes: Uint8Array; lossy: boolean } {
  const { rows, columns, components } = stream;
  const isSubsampled = components.some(({ h, v }) => h !== 1 || v !== 1);
  if (isSubsampled) throw unsupported("Subsampled lossless JPEG is not supported.");
  const count = rows * columns * components.length;

  const rowBytes = 2 * columns * components.length;
  const bandRows = rowsPerBand(rowBytes);
  // After the band, there is room for it once more, as it is to be copied out.
  return withEntropyData(stream, ROW_ABOVE + (2 * bandRows + 1) * rowBytes + 32, (data) => {
    const bytes = allocateOutput(stream.precision > 8 ? 2 * count : count);
    let lossy = false;
    for (const scan of stream.scans()) {
      decodeScan(stream, scan, data, bandRows, bytes);
      lossy ||= scan.lowBit > 0;
    }
    return { bytes, lossy };
  });
}

function decodeScan(stream: JpegStream, scan: Scan, data: EntropyData, bandRows: number, out: Uint8Array): void {
  const { rows, columns, precision } = stream;
  const { selectionStart: predictor, lowBit: pointTransform } = scan;
  const isPredictor = predictor >= 1 && predictor <= 7;
  if (!isPredictor || pointTransform >= precision) throw corrupt("The JPEG scan header is invalid.");
  const rowsPerInterval = stream.restartInterval / columns || rows;
  if (!Number.isInteger(rowsPerInterval)) throw unsupported("The JPEG restart interval is not a whole number of rows.");

  const { workspace } = data;
  const pixelBytes = 2 * scan.components.length;
  const rowBytes = columns * pixelBytes;
  const band = ROW_ABOVE + rowBytes;
  const tables = prepareTables(workspace, scan, rows * columns);
  data.startScan();
  data.reverse();

  for (let row = 0; row < rows; ) {
    const rowInInterval = row % rowsPerInterval;
    const height = Math.min(bandRows, rowsPerInterval - rowInInterval, rows - row);
    const end = band + height * rowBytes;
    readDifferences(data, tables, band, end);
    const initial = rowInInterval === 0 ? 1 << (precision - pointTransform - 1) : -1;
    workspace.kernels.addPredictions(band, height, rowBytes, pixelBytes, predictor, initial);
    workspace.bytes.copyWithin(ROW_ABOVE, end - rowBytes, end);
    copyBand(workspace, band, end, stream, scan, out, row * columns);
    row += height;
    const endsInterval = row === rows || row % rowsPerInterval === 0;
    if (endsInterval && !data.endInterval()) throw goesOn();
  }
}

interface Tables {
  /** How many there are: one for each component, or one for all. */
  count: number;
  indexBits: number;
}

function prepareTables({ bytes, kernels }: Workspace, scan: Scan, pixels: number): Tables {
  const specs = scan.components.map(({ dc }) => requireTable(dc));
  const count = specs.every((spec) => spec === specs[0]) ? 1 : specs.length;
  for (let i = 0; i < count; i++) {
    const codes = new Uint16Array(bytes.buffer, CODE_TABLES + i * CODE_TABLE_BYTES, CODE_TABLE_BYTES / 2);
    fillLookup(specs[i], codes, 16, MAX_CATEGORY);
    if (!LITTLE_ENDIAN) bytes.set(bytesOf(codes), codes.byteOffset);
  }
  // A larger table reads more at once, but takes longer to make than a small image takes to read.
  const indexBits = Math.max(6, Math.min(MAX_SHORTCUT_BITS, Math.floor(Math.log2(pixels)) - 7));
  kernels.makeShortcuts(count, indexBits);
  return { count, indexBits };
}

function readDifferences(data: EntropyData, { count, indexBits }: Tables, to: number, end: number): void {
  data.check();
  // Bit positions in a large frame do not fit 32 bits, so the kernel counts from the current byte.
  const bytesRead = Math.floor(data.position / 8);
  const top = data.start + data.length - bytesRead;
  const position = data.workspace.kernels.readDifferences(top, data.position % 8, count, indexBits, to, end);
  data.position = 8 * bytesRead + position;
  data.check();
  if (data.workspace.secondResult === 0) throw unknownCode();
}

/** Copies the samples from `start` to `end` into their cells of `out`, from the pixel `firstPixel` on. */
function copyBand(
  workspace: Workspace,
  start: number,
  end: number,
  { components, precision }: JpegStream,
  scan: Scan,
  out: Uint8Array,
  firstPixel: number,
): void {
  const cellBytes = precision > 8 ? 2 : 1;
  const pixelBytes = cellBytes * components.length;
  const hasWholePixels = components.every((_, i) => scan.components[i]?.index === i);
  if (hasWholePixels && scan.lowBit === 0) {
    const count = (end - start) / 2;
    if (cellBytes === 1) workspace.kernels.narrowSamples(start, count, end);
    workspace.copyOut(cellBytes === 1 ? end : start, count * cellBytes, out, firstPixel * pixelBytes);
    return;
  }
  const step = 2 * scan.components.length;
  for (const [place, { index }] of scan.components.entries()) {
    let to = firstPixel * pixelBytes + index * cellBytes;
    for (let at = start + 2 * place; at < end; at += step, to += pixelBytes) {
      const sample = workspace.view.getUint16(at, true) << scan.lowBit;
      out[to] = sample;
      if (cellBytes === 2) out[to + 1] = sample >> 8;
    }
  }
}
