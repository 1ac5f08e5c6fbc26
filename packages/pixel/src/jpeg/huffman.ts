// Huffman tables (ITU-T T.81 Annex C and F.2.2).
import type { DicomError } from "@x/dicom-core";
import { corrupt } from "../errors.ts";

/** A table as a DHT segment gives it: how many codes have each length from 1 to 16, and their symbols. */
export interface HuffmanSpec {
  counts: Uint8Array;
  symbols: Uint8Array;
}

/** How many symbols a table can have. */
export const SYMBOLS = 256;

/** Codes of up to this many bits are found with one look-up. */
const LOOKUP_BITS = 10;

/** The error for bits that start with no code. */
export const unknownCode = (): DicomError => corrupt("The JPEG data holds a code that is not in its Huffman table.");

/** A table that a scan needs. */
export function requireTable(spec: HuffmanSpec | undefined): HuffmanSpec {
  if (!spec) throw corrupt("A JPEG scan uses a Huffman table that the stream does not define.");
  return spec;
}

/** Calls `visit` with each symbol's code and its length. */
export function eachCode(spec: HuffmanSpec, visit: (symbol: number, code: number, length: number) => void): void {
  for (let length = 1, code = 0, next = 0; length <= 16; length++, code <<= 1) {
    for (let i = 0; i < spec.counts[length - 1]; i++) {
      if (code >= 1 << length) throw corrupt("A JPEG Huffman table has more codes than fit.");
      visit(spec.symbols[next++], code++, length);
    }
  }
}

/** Fills a table that has `symbol << 8 | length` for each value of the next `bits` bits, or 0 if they hold no code. */
export function fillLookup(spec: HuffmanSpec, lookup: Uint16Array, bits: number, maxSymbol = SYMBOLS - 1): void {
  let filled = 0;
  eachCode(spec, (symbol, code, length) => {
    if (length > bits) return;
    filled = (code + 1) << (bits - length);
    lookup.fill(symbol <= maxSymbol ? (symbol << 8) | length : 0, code << (bits - length), filled);
  });
  lookup.fill(0, filled);
}

/** A table made ready for decoding. */
export class HuffmanTable {
  readonly #spec: HuffmanSpec;
  readonly #lookup = new Uint16Array(1 << LOOKUP_BITS);

  constructor(spec: HuffmanSpec | undefined) {
    this.#spec = requireTable(spec);
    fillLookup(this.#spec, this.#lookup, LOOKUP_BITS);
  }

  /** `symbol << 8 | length` for the code in the top bits of `bits`. */
  decode(bits: number): number {
    return this.#lookup[bits >>> (32 - LOOKUP_BITS)] || this.#decodeLong(bits);
  }

  #decodeLong(bits: number): number {
    const { counts, symbols } = this.#spec;
    for (let length = 1, first = 0, skipped = 0; length <= 16; length++) {
      const count = counts[length - 1];
      const rank = (bits >>> (32 - length)) - first;
      if (rank < count) return (symbols[skipped + rank] << 8) | length;
      skipped += count;
      first = (first + count) << 1;
    }
    throw unknownCode();
  }
}

/** The best table for symbols that occur so often, by Huffman's algorithm. It leaves the code of all ones unused (K.2). */
export function optimalTable(frequencies: Uint32Array): HuffmanSpec {
  const used = [...frequencies.keys()].filter((symbol) => frequencies[symbol] > 0);
  // The rarest symbols are given more weight until no code passes 16 bits.
  for (let floor = 1; ; floor *= 4) {
    const lengths = new Uint8Array(SYMBOLS + 1);
    const trees = used.map((symbol) => ({ weight: Math.max(frequencies[symbol], floor), leaves: [symbol] }));
    // This extra symbol takes the code of all ones.
    trees.push({ weight: 0, leaves: [SYMBOLS] });
    while (trees.length > 1) {
      const [a, b] = trees.sort((x, y) => x.weight - y.weight).splice(0, 2);
      const leaves = [...a.leaves, ...b.leaves];
      for (const leaf of leaves) lengths[leaf]++;
      trees.push({ weight: a.weight + b.weight, leaves });
    }
    if (lengths.some((length) => length > 16)) continue;
    const counts = new Uint8Array(16);
    for (const symbol of used) counts[lengths[symbol] - 1]++;
    return { counts, symbols: Uint8Array.from(used.sort((a, b) => lengths[a] - lengths[b])) };
  }
}
