// Decodes the sequential DCT processes 1, 2 and 4, of 8 or 12 bits (ITU-T T.81 Annex F).
import {
  type BlockReader,
  checkCoefficient,
  readBlocks,
  readDcDifference,
  readSigned,
  readSymbol,
  stepsOf,
} from "./blocks.ts";
import { inverseDct, ZIGZAG } from "./dct.ts";
import type { EntropyData } from "./entropy.ts";
import { HuffmanTable } from "./huffman.ts";
import type { Plane } from "./planes.ts";
import type { JpegStream, Scan } from "./stream.ts";

/** Fills the planes from a sequential stream. Returns whether that used up its data. */
export function decodeSequential(stream: JpegStream, data: EntropyData, planes: Plane[]): boolean {
  let usedUp = true;
  for (const scan of stream.scans()) {
    const readers = scan.components.map((part) => new SequentialReader(stream, data, part, planes[part.index]));
    usedUp = readBlocks(stream, data, planes, readers) && usedUp;
  }
  return usedUp;
}

class SequentialReader implements BlockReader {
  readonly #data: EntropyData;
  readonly #plane: Plane;
  readonly #precision: number;
  readonly #steps: Uint16Array;
  readonly #dc: HuffmanTable;
  readonly #ac: HuffmanTable;
  readonly #block = new Float64Array(64);
  #lastDc = 0;

  constructor(stream: JpegStream, data: EntropyData, { index, dc, ac }: Scan["components"][number], plane: Plane) {
    this.#data = data;
    this.#plane = plane;
    this.#precision = stream.precision;
    this.#steps = stepsOf(stream, index);
    this.#dc = new HuffmanTable(dc);
    this.#ac = new HuffmanTable(ac);
  }

  restart(): void {
    this.#lastDc = 0;
  }

  /** F.2.2.1 and F.2.2.2. */
  read(x: number, y: number): void {
    const data = this.#data;
    const block = this.#block;
    const steps = this.#steps;
    this.#lastDc += readDcDifference(data, this.#dc);
    block[0] = this.#lastDc * steps[0];
    let usedColumns = 0;
    for (let k = 1; k < 64; k++) {
      const symbol = readSymbol(data, this.#ac);
      const zeros = symbol >> 4;
      const size = symbol & 15;
      if (size === 0 && zeros < 15) break;
      k += zeros;
      if (size === 0) continue;
      checkCoefficient(k, 63);
      block[ZIGZAG[k]] = readSigned(data, size) * steps[k];
      usedColumns |= 1 << (ZIGZAG[k] & 7);
    }
    const { samples, stride } = this.#plane;
    inverseDct(block, usedColumns, samples, (y * stride + x) * 8, stride, this.#precision);
  }
}
