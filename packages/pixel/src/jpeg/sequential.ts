// Decodes the sequential DCT processes 1, 2 and 4, of 8 or 12 bits (ITU-T T.81 Annex F).
import { corrupt } from "../errors.ts";
import { inverseDct, ZIGZAG } from "./dct.ts";
import { EntropyData, peek } from "./entropy.ts";
import { extend, HuffmanTable } from "./huffman.ts";
import type { JpegStream, Scan } from "./markers.ts";

/** The most that one block can take: 64 codes of 16 bits, each with 16 extra bits. */
const BLOCK_BYTES = 256;

/** One component's samples, padded to whole MCUs. */
interface Plane {
  samples: Uint16Array;
  stride: number;
  /** The size without the padding. */
  width: number;
  height: number;
  /** Samples for each pixel of the image, across and down. */
  scaleX: number;
  scaleY: number;
}

/** How many MCUs the stream's current scan has, across and down (A.2). */
export function countMcus(stream: JpegStream): [across: number, down: number] {
  const [maxH, maxV] = largestFactors(stream);
  const { components } = stream.scan;
  const { h, v } = components.length === 1 ? stream.components[components[0].index] : { h: 1, v: 1 };
  return [Math.ceil((stream.columns * h) / maxH / 8), Math.ceil((stream.rows * v) / maxV / 8)];
}

function largestFactors({ components }: JpegStream): [number, number] {
  return [Math.max(...components.map(({ h }) => h)), Math.max(...components.map(({ v }) => v))];
}

/** The samples of a sequential stream, interleaved, at full resolution and with no color conversion. */
export function decodeSequential(stream: JpegStream): Uint16Array {
  const { rows, columns, components } = stream;
  const [maxH, maxV] = largestFactors(stream);
  const planes = components.map(({ h, v }): Plane => {
    const stride = Math.ceil(columns / maxH / 8) * h * 8;
    return {
      samples: new Uint16Array(stride * Math.ceil(rows / maxV / 8) * v * 8),
      stride,
      width: Math.ceil((columns * h) / maxH),
      height: Math.ceil((rows * v) / maxV),
      scaleX: h / maxH,
      scaleY: v / maxV,
    };
  });
  for (const scan of stream.scans()) decodeScan(stream, scan, planes);

  const out = new Uint16Array(rows * columns * planes.length);
  planes.forEach((plane, c) => {
    const place = plane.scaleX === 1 && plane.scaleY === 1 ? copyPlane : upsamplePlane;
    place(plane, out.subarray(c), planes.length, rows, columns);
  });
  return out;
}

function decodeScan(stream: JpegStream, scan: Scan, planes: Plane[]): void {
  const interleaved = scan.components.length > 1;
  const parts = scan.components.map(({ index, dc, ac }) => {
    const { h, v, quantizationTable } = stream.components[index];
    const steps = stream.quantization[quantizationTable];
    if (!steps) throw corrupt("A JPEG scan uses a quantization table that the stream does not define.");
    const tables = { dc: new HuffmanTable(dc), ac: new HuffmanTable(ac), steps };
    return { ...tables, plane: planes[index], h: interleaved ? h : 1, v: interleaved ? v : 1, lastDc: 0 };
  });
  const [across, down] = countMcus(stream);
  const { restartInterval, precision } = stream;
  const data = new EntropyData(stream, BLOCK_BYTES);
  const block = new Float64Array(64);

  for (let mcu = 0; mcu < across * down; mcu++) {
    if (mcu > 0 && restartInterval > 0 && mcu % restartInterval === 0) {
      data.endInterval();
      for (const part of parts) part.lastDc = 0;
    }
    for (const part of parts) {
      const { h, v, plane } = part;
      for (let i = 0; i < h * v; i++) {
        part.lastDc += readDc(data, part.dc);
        block[0] = part.lastDc * part.steps[0];
        readAc(data, part.ac, part.steps, block);
        data.check();
        const x = (mcu % across) * h + (i % h);
        const y = Math.floor(mcu / across) * v + Math.floor(i / h);
        inverseDct(block, plane.samples, (y * plane.stride + x) * 8, plane.stride, precision);
      }
    }
  }
  data.endInterval();
}

function readDc(data: EntropyData, table: HuffmanTable): number {
  const entry = table.decode(peek(data.view, data.position));
  const size = entry >> 8;
  if (size > 16) throw corrupt("The JPEG data holds a difference of more than 16 bits.");
  const position = data.position + (entry & 0xff);
  data.position = position + size;
  return size === 0 ? 0 : extend(peek(data.view, position) >>> (32 - size), size);
}

/** Reads and dequantizes the AC coefficients into a block that holds zeros (F.2.2.2). */
function readAc(data: EntropyData, table: HuffmanTable, steps: Uint16Array, block: Float64Array): void {
  const { view } = data;
  let { position } = data;
  for (let k = 1; k < 64; k++) {
    const entry = table.decode(peek(view, position));
    const size = (entry >> 8) & 15;
    const zeros = entry >> 12;
    position += entry & 0xff;
    if (size === 0 && zeros < 15) break;
    k += zeros;
    if (size === 0) continue;
    if (k > 63) throw corrupt("A JPEG block has more than 64 coefficients.");
    block[ZIGZAG[k]] = extend(peek(view, position) >>> (32 - size), size) * steps[k];
    position += size;
  }
  data.position = position;
}

function copyPlane({ samples, stride }: Plane, out: Uint16Array, step: number, rows: number, columns: number): void {
  for (let y = 0, to = 0; y < rows; y++) {
    for (let from = y * stride, end = from + columns; from < end; from++, to += step) out[to] = samples[from];
  }
}

/** Bilinear, with each sample at the center of the pixels that it covers, as JFIF sites them. */
function upsamplePlane(plane: Plane, out: Uint16Array, step: number, rows: number, columns: number): void {
  const { samples, stride, width, height, scaleX, scaleY } = plane;
  for (let y = 0, to = 0; y < rows; y++) {
    const sourceY = Math.max((y + 0.5) * scaleY - 0.5, 0);
    const top = sourceY | 0;
    const above = top * stride;
    const below = Math.min(top + 1, height - 1) * stride;
    for (let x = 0; x < columns; x++, to += step) {
      const sourceX = Math.max((x + 0.5) * scaleX - 0.5, 0);
      const left = sourceX | 0;
      const right = Math.min(left + 1, width - 1);
      const upper = samples[above + left] + (samples[above + right] - samples[above + left]) * (sourceX - left);
      const lower = samples[below + left] + (samples[below + right] - samples[below + left]) * (sourceX - left);
      out[to] = upper + (lower - upper) * (sourceY - top) + 0.5;
    }
  }
}
