// Writes a JPEG stream of one scan, with Huffman tables made for it (ITU-T T.81 Annexes B and K.2).
import { eachCode, type HuffmanSpec } from "./huffman.ts";
import { DHT, EOI, SOI } from "./markers.ts";

const SYMBOLS = 256;

/** Takes the symbols of a scan: each with its table, and the value whose low bits follow its code. */
export interface SymbolSink {
  put(table: number, symbol: number, value: number): void;
}

/** A 16-bit number as bytes. */
export const word = (value: number): number[] => [value >> 8, value & 0xff];

/** A marker segment. */
export const segment = (marker: number, body: number[]): number[] => [0xff, marker, ...word(body.length + 2), ...body];

/** The Adobe marker (ITU-T T.872 6.5.3), which says whether three components are YCbCr. */
export const adobeSegment = (ybr: boolean): number[] =>
  segment(0xee, [0x41, 0x64, 0x6f, 0x62, 0x65, 0, 100, 0, 0, 0, 0, ybr ? 1 : 0]);

/** How many bits a value's magnitude needs (Tables F.1 and H.2). */
export const category = (value: number): number => 32 - Math.clz32(Math.abs(value));

/**
 * A whole stream. `tables` has the class and id byte of each Huffman table. `scan` is called twice,
 * to count its symbols and then to write them.
 */
export function writeStream(
  frameHeader: number[],
  tables: number[],
  scanHeader: number[],
  scan: (sink: SymbolSink) => void,
): Uint8Array {
  const counter = new Counter(tables.length);
  scan(counter);
  const specs = tables.map((_, t) => buildTable(counter.frequencies.subarray(t * SYMBOLS, (t + 1) * SYMBOLS)));
  const definitions = specs.flatMap(({ counts, symbols }, t) => segment(DHT, [tables[t], ...counts, ...symbols]));
  const writer = new Writer([0xff, SOI, ...frameHeader, ...definitions, ...scanHeader], specs, counter.frequencies);
  scan(writer);
  return writer.finish();
}

class Counter implements SymbolSink {
  readonly frequencies: Uint32Array;

  constructor(tables: number) {
    this.frequencies = new Uint32Array(tables * SYMBOLS);
  }

  put(table: number, symbol: number): void {
    this.frequencies[table * SYMBOLS + symbol]++;
  }
}

class Writer implements SymbolSink {
  /** `code << 8 | length` for each symbol. */
  readonly #codes: Int32Array;
  readonly #out: Uint8Array;
  #at: number;
  #pending = 0;
  #count = 0;

  constructor(head: number[], specs: HuffmanSpec[], frequencies: Uint32Array) {
    this.#codes = new Int32Array(frequencies.length);
    let bits = 0;
    specs.forEach((spec, t) => {
      eachCode(spec, (symbol, code, length) => {
        this.#codes[t * SYMBOLS + symbol] = (code << 8) | length;
        bits += frequencies[t * SYMBOLS + symbol] * (length + (symbol & 15));
      });
    });
    // At worst, every byte needs a stuffed zero.
    this.#out = new Uint8Array(head.length + 2 * Math.ceil(bits / 8) + 2);
    this.#out.set(head);
    this.#at = head.length;
  }

  put(table: number, symbol: number, value: number): void {
    const code = this.#codes[table * SYMBOLS + symbol];
    // In every kind of table, the low four bits of a symbol count its extra bits.
    const size = symbol & 15;
    this.#write(code >> 8, code & 0xff);
    this.#write((value < 0 ? value - 1 : value) & ((1 << size) - 1), size);
  }

  #write(bits: number, length: number): void {
    this.#pending = (this.#pending << length) | bits;
    for (this.#count += length; this.#count >= 8; this.#count -= 8) {
      const byte = (this.#pending >> (this.#count - 8)) & 0xff;
      this.#out[this.#at] = byte;
      this.#at += byte === 0xff ? 2 : 1;
    }
  }

  finish(): Uint8Array {
    const spare = -this.#count & 7;
    this.#write((1 << spare) - 1, spare);
    this.#out.set([0xff, EOI], this.#at);
    return this.#out.slice(0, this.#at + 2);
  }
}

/** Huffman's algorithm, with a stand-in symbol that keeps the code of all ones unused. */
function buildTable(frequencies: Uint32Array): HuffmanSpec {
  const used = [...frequencies.keys()].filter((symbol) => frequencies[symbol] > 0);
  // The rarest symbols are given more weight until no code passes 16 bits.
  for (let floor = 1; ; floor *= 4) {
    const lengths = new Uint8Array(SYMBOLS + 1);
    const trees = used.map((symbol) => ({ weight: Math.max(frequencies[symbol], floor), leaves: [symbol] }));
    trees.push({ weight: 0, leaves: [SYMBOLS] });
    while (trees.length > 1) {
      const [a, b] = trees.sort((x, y) => x.weight - y.weight).splice(0, 2);
      const leaves = [...a.leaves, ...b.leaves];
      for (const leaf of leaves) lengths[leaf]++;
      trees.push({ weight: a.weight + b.weight, leaves });
    }
    if (Math.max(...lengths) > 16) continue;
    const counts = new Uint8Array(16);
    for (const symbol of used) counts[lengths[symbol] - 1]++;
    return { counts, symbols: Uint8Array.from(used.sort((a, b) => lengths[a] - lengths[b])) };
  }
}
