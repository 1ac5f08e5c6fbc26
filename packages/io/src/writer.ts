import { allocate } from "./bytes.ts";
import { checkCount } from "./error.ts";
import { CodedError } from "./errors/coded-error.ts";

/** Past this size, growth is by fixed steps: doubling would ask for more than an array can hold. */
const LARGEST_STEP = 2 ** 28;

/** Appends numbers, bytes and text to a buffer that grows. Numbers wrap to their width, as in a typed array. */
export class ByteWriter {
  #buffer: Uint8Array;
  #length = 0;

  /** `capacity` is the size to start with. V8 keeps up to 64 bytes on its heap, where they cost least. */
  constructor(capacity = 64) {
    checkCount("capacity", capacity);
    this.#buffer = allocate(capacity);
  }

  /** How many bytes have been written. */
  get length(): number {
    return this.#length;
  }

  /** Appends one byte. */
  uint8(value: number): void {
    const at = this.#reserve(1);
    this.#buffer[at] = value;
  }

  /** Appends a 16-bit number. */
  uint16(value: number, littleEndian = true): void {
    const at = this.#reserve(2);
    const buffer = this.#buffer;
    buffer[at] = littleEndian ? value : value >>> 8;
    buffer[at + 1] = littleEndian ? value >>> 8 : value;
  }

  /** Appends a 32-bit number. */
  uint32(value: number, littleEndian = true): void {
    this.#put32(this.#reserve(4), value, littleEndian);
  }

  /** Appends a copy of the bytes. */
  bytes(bytes: Uint8Array): void {
    const at = this.#reserve(bytes.length);
    this.#buffer.set(bytes, at);
  }

  /** Appends one byte for each character code. */
  ascii(text: string): void {
    const at = this.#reserve(text.length);
    const buffer = this.#buffer;
    for (let i = 0; i < text.length; i++) buffer[at + i] = text.charCodeAt(i);
  }

  /** Overwrites four bytes that were already written, such as a length that is now known. */
  patchUint32(at: number, value: number, littleEndian = true): void {
    if (!(Number.isInteger(at) && at >= 0 && at + 4 <= this.#length)) {
      throw new CodedError("INVALID_ARGUMENT", `Cannot patch offset ${at}: only ${this.#length} bytes are written.`);
    }
    this.#put32(at, value, littleEndian);
  }

  /** What has been written, without a copy. A later patch may or may not show in it. */
  view(): Uint8Array {
    return this.#buffer.subarray(0, this.#length);
  }

  #put32(at: number, value: number, littleEndian: boolean): void {
    const buffer = this.#buffer;
    buffer[at] = littleEndian ? value : value >>> 24;
    buffer[at + 1] = littleEndian ? value >>> 8 : value >>> 16;
    buffer[at + 2] = littleEndian ? value >>> 16 : value >>> 8;
    buffer[at + 3] = littleEndian ? value >>> 24 : value;
  }

  #reserve(count: number): number {
    const at = this.#length;
    if (at + count > this.#buffer.length) this.#grow(at + count);
    this.#length = at + count;
    return at;
  }

  #grow(needed: number): void {
    const old = this.#buffer;
    this.#buffer = allocate(Math.max(needed, 1024, old.length + Math.min(old.length, LARGEST_STEP)));
    this.#buffer.set(old);
  }
}
