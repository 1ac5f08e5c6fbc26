// Huffman-codes the blocks of a baseline scan, with tables made for them (ITU-T T.81 F.1.2 and K.2).
import { eachCode, type HuffmanSpec, optimalTable, SYMBOLS } from "./huffman.ts";

const END_OF_BLOCK = 0x00;
const SIXTEEN_ZEROS = 0xf0;

/** Takes the symbols of a scan: each with its table, and the value whose low bits follow its code. */
interface SymbolSink {
  put(table: number, symbol: number, value: number): void;
}

/**
 * The data of a scan, and its tables: DC and AC for luminance, then for chroma if there is any. `layout` has the
 * component of each block in an MCU.
 */
export function codeBlocks(coefficients: Int16Array, layout: number[]): { tables: HuffmanSpec[]; data: Uint8Array } {
  const count = layout.length > 1 ? 4 : 2;
  const counter = new Counter(count);
  putBlocks(coefficients, layout, counter);
  const { frequencies } = counter;
  const tables = Array.from({ length: count }, (_, t) =>
    optimalTable(frequencies.subarray(t * SYMBOLS, (t + 1) * SYMBOLS)),
  );
  const writer = new Writer(tables, frequencies);
  putBlocks(coefficients, layout, writer);
  return { tables, data: writer.finish() };
}

/** How many bits a value's magnitude needs (Table F.1). */
const category = (value: number): number => 32 - Math.clz32(Math.abs(value));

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
  #at = 0;
  #pending = 0;
  #count = 0;

  constructor(tables: HuffmanSpec[], frequencies: Uint32Array) {
    this.#codes = new Int32Array(frequencies.length);
    let bits = 0;
    tables.forEach((table, t) => {
      eachCode(table, (symbol, code, length) => {
        this.#codes[t * SYMBOLS + symbol] = (code << 8) | length;
        bits += frequencies[t * SYMBOLS + symbol] * (length + (symbol & 15));
      });
    });
    // At worst, every byte needs a stuffed zero.
    this.#out = new Uint8Array(2 * Math.ceil(bits / 8));
  }

  put(table: number, symbol: number, value: number): void {
    const code = this.#codes[table * SYMBOLS + symbol];
    // In both kinds of table, the low four bits of a symbol count its extra bits.
    const size = symbol & 15;
    this.#write(code >> 8, code & 0xff);
    this.#write((value + (value >> 31)) & ((1 << size) - 1), size);
  }

  #write(bits: number, length: number): void {
    this.#pending = (this.#pending << length) | bits;
    for (this.#count += length; this.#count >= 8; this.#count -= 8) {
      const byte = (this.#pending >> (this.#count - 8)) & 0xff;
      this.#out[this.#at] = byte;
      this.#at += byte === 0xff ? 2 : 1;
    }
  }

  /** Fills the last byte up with ones (F.1.2.3). */
  finish(): Uint8Array {
    const spare = -this.#count & 7;
    this.#write((1 << spare) - 1, spare);
    return this.#out.subarray(0, this.#at);
  }
}
