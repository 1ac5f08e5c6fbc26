// What the sequential and the progressive process share: the order of blocks, and the codes in them.
import { corrupt } from "../errors.ts";
import type { EntropyData } from "./entropy.ts";
import type { HuffmanTable } from "./huffman.ts";
import type { PlaneSize } from "./planes.ts";
import type { JpegStream } from "./stream.ts";

/** Reads the blocks of one component in one scan. */
export interface BlockReader {
  /** Reads the block that is `x` blocks across and `y` down. */
  read(x: number, y: number): void;
  /** Forgets what earlier blocks have left, at the start of a restart interval. */
  restart(): void;
}

/**
 * Reads the stream's current scan, with a reader for each of its components (ITU-T T.81 A.2). Returns whether that
 * used up its data, as it should.
 */
export function readBlocks(stream: JpegStream, data: EntropyData, sizes: PlaneSize[], readers: BlockReader[]): boolean {
  const { scan, restartInterval } = stream;
  // In a scan of one component, an MCU is one block, and the padding to whole MCUs is not coded.
  const isAlone = scan.components.length === 1;
  const factors = scan.components.map(({ index }) => (isAlone ? { h: 1, v: 1 } : stream.components[index]));
  const size = sizes[scan.components[0].index];
  const across = isAlone ? Math.ceil(size.width / 8) : size.blocksAcross / factors[0].h;
  const down = isAlone ? Math.ceil(size.height / 8) : size.blocksDown / factors[0].v;

  data.startScan();
  let usedUp = true;
  for (let row = 0, inInterval = 0; row < down; row++) {
    for (let column = 0; column < across; column++, inInterval++) {
      if (inInterval === restartInterval && restartInterval > 0) {
        usedUp = data.endInterval() && usedUp;
        data.check();
        for (const reader of readers) reader.restart();
        inInterval = 0;
      }
      for (let c = 0; c < readers.length; c++) {
        const { h, v } = factors[c];
        for (let y = row * v; y < (row + 1) * v; y++) {
          for (let x = column * h; x < (column + 1) * h; x++) {
            readers[c].read(x, y);
            data.check();
          }
        }
      }
    }
  }
  return data.endInterval() && usedUp;
}

/** The quantization table that is now in force for a component, in zigzag order. */
export function stepsOf(stream: JpegStream, index: number): Uint16Array {
  const steps = stream.quantization[stream.components[index].quantizationTable];
  if (!steps) throw corrupt("A JPEG scan uses a quantization table that the stream does not define.");
  return steps;
}

/** At least the next 25 bits, in the top of an int32. */
function peek({ workspace, start, position }: EntropyData): number {
  const byte = Math.floor(position / 8);
  return workspace.view.getInt32(start + byte) << (position & 7);
}

/** Reads one code. */
export function readSymbol(data: EntropyData, table: HuffmanTable): number {
  const entry = table.decode(peek(data));
  data.position += entry & 0xff;
  return entry >> 8;
}

/** Reads 0 to 16 bits. */
export function readBits(data: EntropyData, count: number): number {
  const bits = (peek(data) >>> 16) >> (16 - count);
  data.position += count;
  return bits;
}

/** Reads the signed number that `size` extra bits stand for (F.2.2.1). */
export function readSigned(data: EntropyData, size: number): number {
  const bits = readBits(data, size);
  // The sign is as good as random, so arithmetic is quicker than a test.
  const isNegative = (bits - ((1 << size) >> 1)) >> 31;
  return bits + (isNegative & (1 - (1 << size)));
}

/** Reads the difference of a DC coefficient from the last. */
export function readDcDifference(data: EntropyData, table: HuffmanTable): number {
  const size = readSymbol(data, table);
  if (size > 16) throw corrupt("The JPEG data holds a difference of more than 16 bits.");
  return readSigned(data, size);
}

/** Throws if a run of zeros led to a coefficient past the last that the scan codes. */
export function checkCoefficient(k: number, last: number): void {
  if (k > last) throw corrupt("A JPEG block has more coefficients than its scan allows.");
}
