// Decodes the progressive DCT processes, of 8 or 12 bits (ITU-T T.81 Annex G): spectral selection (6 and 8), and full
// progression (10 and 12), which adds successive approximation.
import { corrupt } from "../errors.ts";
import {
  type BlockReader,
  checkCoefficient,
  readBits,
  readBlocks,
  readDcDifference,
  readSigned,
  readSymbol,
  stepsOf,
} from "./blocks.ts";
import { inverseDct, ZIGZAG } from "./dct.ts";
import { type EntropyData, endsEarly } from "./entropy.ts";
import { HuffmanTable } from "./huffman.ts";
import type { Plane, PlaneSize } from "./planes.ts";
import type { JpegStream, Scan } from "./stream.ts";

const NOT_CODED = -1;

/** What the scans so far have given of one component. */
interface Coefficients {
  /** 64 for each block, in zigzag order. */
  values: Int16Array;
  blocksAcross: number;
  /** For each of the 64, the lowest bit that has been coded, or NOT_CODED. */
  lowestBit: Int8Array;
  /** The quantization table as it was at the component's first scan. */
  steps?: Uint16Array;
}

/** One component before the inverse DCT. */
export interface Quantized {
  /** 64 coefficients for each block, in zigzag order. */
  values: Int16Array;
  /** What to multiply each by. */
  steps: Uint16Array;
}

/** Fills the planes from a progressive stream. Returns whether that used up its data. */
export function decodeProgressive(stream: JpegStream, data: EntropyData, planes: Plane[]): boolean {
  const { components, usedUp } = readProgressive(stream, data, planes);
  for (const [c, plane] of planes.entries()) transformBlocks(components[c], plane, stream.precision);
  return usedUp;
}

/** Reads every scan of a progressive stream, and tells whether that used up its data. */
export function readProgressive(
  stream: JpegStream,
  data: EntropyData,
  sizes: PlaneSize[],
): { components: Quantized[]; usedUp: boolean } {
  const components = sizes.map(({ blocksAcross, blocksDown }): Coefficients => {
    const values = new Int16Array(64 * blocksAcross * blocksDown);
    return { values, blocksAcross, lowestBit: new Int8Array(64).fill(NOT_CODED) };
  });
  const isComplete = () => components.every(({ lowestBit }) => lowestBit.every((bit) => bit === 0));
  let usedUp = true;
  do {
    const { scan } = stream;
    checkHeader(scan);
    const readers = scan.components.map(({ index, dc, ac }) => {
      const coefficients = components[index];
      coefficients.steps ??= stepsOf(stream, index);
      recordScan(scan, coefficients.lowestBit);
      if (scan.selectionStart > 0) return new AcReader(data, scan, coefficients, new HuffmanTable(ac));
      // The later bits of DC coefficients are not Huffman coded.
      return new DcReader(data, scan, coefficients, scan.highBit === 0 ? new HuffmanTable(dc) : undefined);
    });
    usedUp = readBlocks(stream, data, sizes, readers) && usedUp;
  } while (!isComplete() && stream.nextScan());

  // A writer may leave out the finest detail, but then only EOI shows that no scan was lost.
  if (!stream.ended && !isComplete()) throw endsEarly();
  const quantized = components.map(({ values, steps }) => {
    if (!steps) throw endsEarly();
    return { values, steps };
  });
  return { components: quantized, usedUp };
}

/** G.1.1.1.1 and G.1.1.1.2. */
function checkHeader({ components, selectionStart, selectionEnd, highBit, lowBit }: Scan): void {
  const isDcScan = selectionStart === 0 && selectionEnd === 0;
  const isBand = selectionStart <= selectionEnd && selectionEnd <= 63;
  const isAcScan = selectionStart > 0 && isBand && components.length === 1;
  const hasValidBits = highBit === 0 ? lowBit <= 13 : lowBit === highBit - 1;
  if (!(isDcScan || isAcScan) || !hasValidBits) throw corrupt("The JPEG scan header is invalid.");
}

/** Each scan must go on where the last of the same coefficients stopped. That also limits the number of scans. */
function recordScan({ selectionStart, selectionEnd, highBit, lowBit }: Scan, lowestBit: Int8Array): void {
  const band = lowestBit.subarray(selectionStart, selectionEnd + 1);
  const expected = highBit === 0 ? NOT_CODED : highBit;
  const lacksDc = selectionStart > 0 && lowestBit[0] === NOT_CODED;
  if (lacksDc || band.some((bit) => bit !== expected)) {
    throw corrupt("The JPEG scans are out of order: one is missing or repeated.");
  }
  band.fill(lowBit);
}

function transformBlocks({ values, steps }: Quantized, plane: Plane, precision: number): void {
  const block = new Float64Array(64);
  for (let y = 0, at = 0; y < plane.blocksDown; y++) {
    for (let x = 0; x < plane.blocksAcross; x++, at += 64) {
      block[0] = values[at] * steps[0];
      let usedColumns = 0;
      for (let k = 1; k < 64; k++) {
        if (values[at + k] === 0) continue;
        block[ZIGZAG[k]] = values[at + k] * steps[k];
        usedColumns |= 1 << (ZIGZAG[k] & 7);
      }
      inverseDct(block, usedColumns, plane.samples, (y * plane.stride + x) * 8, plane.stride, precision);
    }
  }
}

/** G.1.2.1. A scan with no `table` adds one bit to each coefficient. */
class DcReader implements BlockReader {
  readonly #data: EntropyData;
  readonly #coefficients: Coefficients;
  readonly #table: HuffmanTable | undefined;
  readonly #lowBit: number;
  #last = 0;

  constructor(data: EntropyData, scan: Scan, coefficients: Coefficients, table: HuffmanTable | undefined) {
    this.#data = data;
    this.#coefficients = coefficients;
    this.#table = table;
    this.#lowBit = scan.lowBit;
  }

  restart(): void {
    this.#last = 0;
  }

  read(x: number, y: number): void {
    const { values, blocksAcross } = this.#coefficients;
    this.#last = this.#table ? this.#last + readDcDifference(this.#data, this.#table) : readBits(this.#data, 1);
    values[64 * (y * blocksAcross + x)] |= this.#last << this.#lowBit;
  }
}

/** G.1.2.2 and G.1.2.3. */
class AcReader implements BlockReader {
  readonly #data: EntropyData;
  readonly #scan: Scan;
  readonly #values: Int16Array;
  readonly #blocksAcross: number;
  readonly #table: HuffmanTable;
  /** EOBRUN: how many blocks, from the current one on, get no more new coefficients in this scan. */
  #endedBlocks = 0;

  constructor(data: EntropyData, scan: Scan, { values, blocksAcross }: Coefficients, table: HuffmanTable) {
    this.#data = data;
    this.#scan = scan;
    this.#values = values;
    this.#blocksAcross = blocksAcross;
    this.#table = table;
  }

  restart(): void {
    this.#endedBlocks = 0;
  }

  read(x: number, y: number): void {
    const { selectionStart, selectionEnd, highBit, lowBit } = this.#scan;
    const data = this.#data;
    const block = 64 * (y * this.#blocksAcross + x);
    const last = block + selectionEnd;
    const isFirstScan = highBit === 0;
    let at = block + selectionStart;
    for (; at <= last && this.#endedBlocks === 0; at++) {
      const symbol = readSymbol(data, this.#table);
      const zeros = symbol >> 4;
      const size = symbol & 15;
      if (size === 0 && zeros < 15) {
        this.#endedBlocks = (1 << zeros) + readBits(data, zeros);
        break;
      }
      if (!isFirstScan && size > 1) throw corrupt("A JPEG scan that adds one bit holds a larger coefficient.");
      const value = readSigned(data, size) * (1 << lowBit);
      at = isFirstScan ? at + zeros : this.#refine(at, last, zeros);
      // With no size, the symbol stands for 16 zeros, and this is the last of them.
      if (size === 0) continue;
      checkCoefficient(at, last);
      this.#values[at] = value;
    }
    if (this.#endedBlocks === 0) return;
    if (!isFirstScan) this.#refine(at, last, 64);
    this.#endedBlocks--;
  }

  /**
   * Passes `zeros` coefficients that are still zero, and returns the place of the next such. Each other coefficient on
   * the way has a correction bit, which moves it away from zero.
   */
  #refine(from: number, last: number, zeros: number): number {
    const values = this.#values;
    let at = from;
    for (let passed = 0; at <= last; at++) {
      const value = values[at];
      if (value !== 0) values[at] = value + (readBits(this.#data, 1) << this.#scan.lowBit) * (value < 0 ? -1 : 1);
      else if (passed++ === zeros) break;
    }
    return at;
  }
}
