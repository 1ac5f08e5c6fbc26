import { checkCount } from "./error.ts";
import { CodedError } from "./errors/coded-error.ts";

/** Reads numbers and runs of bytes in order. A read past the end throws TRUNCATED and moves nothing. */
export class ByteReader {
  readonly #bytes: Uint8Array;
  readonly #littleEndian: boolean;
  #position = 0;

  constructor(bytes: Uint8Array, littleEndian = true) {
    this.#bytes = bytes;
    this.#littleEndian = littleEndian;
  }

  /** The offset of the next byte. Set it to seek. */
  get position(): number {
    return this.#position;
  }

  set position(position: number) {
    checkCount("position", position);
    this.#advance(position - this.#position);
  }

  /** How many bytes are left. */
  get remaining(): number {
    return this.#bytes.length - this.#position;
  }

  /** Reads one byte. */
  uint8(): number {
    return this.#bytes[this.#advance(1)];
  }

  /** Reads an unsigned 16-bit number. */
  uint16(): number {
    return this.#unsigned(2);
  }

  /** Reads an unsigned 32-bit number. */
  uint32(): number {
    return this.#unsigned(4);
  }

  /** Reads an unsigned 64-bit number. One that a `number` cannot hold exactly is LIMIT_EXCEEDED. */
  uint64(): number {
    const value = this.#unsigned(8);
    if (Number.isSafeInteger(value)) return value;
    this.#position -= 8;
    throw new CodedError("LIMIT_EXCEEDED", `The 64-bit number at offset ${this.#position} is over 2^53 - 1.`);
  }

  /** The next `length` bytes, as a view: nothing is copied. */
  bytes(length: number): Uint8Array {
    this.skip(length);
    return this.#bytes.subarray(this.#position - length, this.#position);
  }

  /** Passes over `length` bytes. */
  skip(length: number): void {
    checkCount("length", length);
    this.#advance(length);
  }

  #unsigned(size: number): number {
    const at = this.#advance(size);
    let value = 0;
    for (let i = 0; i < size; i++) value = value * 256 + this.#bytes[at + (this.#littleEndian ? size - 1 - i : i)];
    return value;
  }

  #advance(length: number): number {
    const offset = this.#position;
    if (length > this.remaining) {
      const message = `The data ends early: ${length} bytes are needed at offset ${offset}, and ${this.remaining} are left.`;
      throw Object.assign(new CodedError("TRUNCATED", message), { offset });
    }
    this.#position += length;
    return offset;
  }
}
