// Huffman tables (ITU-T T.81 Annex C and F.2.2).
import { corrupt } from "../errors.ts";

/** A table as a DHT segment gives it: how many codes have each length from 1 to 16, and their symbols. */
export interface HuffmanSpec {
  counts: Uint8Array;
  symbols: Uint8Array;
}

/** Codes of up to this many bits are found with one look-up. */
export const LOOKUP_BITS = 12;

/** Calls `visit` with each symbol's code and its length. */
export function eachCode(spec: HuffmanSpec, visit: (symbol: number, code: number, length: number) => void): void {
  for (let length = 1, code = 0, next = 0; length <= 16; length++, code <<= 1) {
    for (let i = 0; i < spec.counts[length - 1]; i++) {
      if (code >= 1 << length) throw corrupt("A JPEG Huffman table has more codes than fit.");
      visit(spec.symbols[next++], code++, length);
    }
  }
}

/** The signed number that `size` extra bits stand for (F.2.2.1). */
export function extend(bits: number, size: number): number {
  return bits < (1 << size) >> 1 ? bits - (1 << size) + 1 : bits;
}

/** A table made ready for decoding. */
export class HuffmanTable {
  readonly #spec: HuffmanSpec;
  readonly #lookup = new Uint16Array(1 << LOOKUP_BITS);

  constructor(spec: HuffmanSpec | undefined) {
    if (!spec) throw corrupt("A JPEG scan uses a Huffman table that the stream does not define.");
    this.#spec = spec;
    eachCode(spec, (symbol, code, length) => {
      const spare = LOOKUP_BITS - length;
      if (spare >= 0) this.#lookup.fill((symbol << 8) | length, code << spare, (code + 1) << spare);
    });
  }

  /** `symbol << 8 | length` for the code in the top bits of `window`. */
  decode(window: number): number {
    return this.#lookup[window >>> (32 - LOOKUP_BITS)] || this.#decodeLong(window);
  }

  #decodeLong(window: number): number {
    const { counts, symbols } = this.#spec;
    for (let length = 1, first = 0, skipped = 0; length <= 16; length++) {
      const count = counts[length - 1];
      const rank = (window >>> (32 - length)) - first;
      if (rank < count) return (symbols[skipped + rank] << 8) | length;
      skipped += count;
      first = (first + count) << 1;
    }
    throw corrupt("The JPEG data holds a code that is not in its Huffman table.");
  }
}
