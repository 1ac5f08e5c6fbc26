// Cuts a stream of chunks at a delimiter, without copying the bytes between.
import { concatBytes } from "@x/dicom-io";

/** A sequence of bytes to look for, by Horspool's method: most bytes are skipped unread. */
export class Delimiter {
  readonly bytes: Uint8Array;
  readonly #skips: Uint16Array;

  constructor(text: string) {
    this.bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
    const last = this.bytes.length - 1;
    this.#skips = new Uint16Array(256).fill(last + 1);
    for (let i = 0; i < last; i++) this.#skips[this.bytes[i]] = last - i;
  }

  /** Where it first starts in a chunk, even if the chunk ends before it does; otherwise the chunk's length. */
  startIn(chunk: Uint8Array): number {
    const skips = this.#skips;
    const last = this.bytes.length - 1;
    const lastByte = this.bytes[last];
    let at = 0;
    for (; at + last < chunk.length; at += skips[chunk[at + last]]) {
      if (chunk[at + last] === lastByte && this.#startsAt(chunk, at)) return at;
    }
    while (at < chunk.length && !this.#startsAt(chunk, at)) at++;
    return Math.min(at, chunk.length);
  }

  #startsAt(chunk: Uint8Array, at: number): boolean {
    const length = Math.min(this.bytes.length, chunk.length - at);
    for (let i = 0; i < length; i++) if (chunk[at + i] !== this.bytes[i]) return false;
    return true;
  }
}

/** A stream that is read up to one delimiter at a time. */
export class DelimitedReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #pending: Uint8Array;

  /** `start` is read as if it came before the chunks. */
  constructor(chunks: AsyncIterator<Uint8Array>, start: Uint8Array) {
    this.#chunks = chunks;
    this.#pending = start;
  }

  /** The next bytes before a delimiter. At the delimiter, which it does not pass, or at the end, there are none. */
  async before(delimiter: Delimiter): Promise<Uint8Array> {
    for (;;) {
      const start = delimiter.startIn(this.#pending);
      const isAtDelimiter = start === 0 && this.#pending.length >= delimiter.bytes.length;
      if (start > 0 || isAtDelimiter) return this.take(start);
      if (!(await this.#readMore())) return this.take(this.#pending.length);
    }
  }

  /** The next bytes, without passing them. Only at the end are there fewer than `length`. */
  async peek(length: number): Promise<Uint8Array> {
    while (this.#pending.length < length && (await this.#readMore()));
    return this.#pending.subarray(0, length);
  }

  /** Passes bytes that `peek` has shown. */
  take(length: number): Uint8Array {
    const taken = this.#pending.subarray(0, length);
    this.#pending = this.#pending.subarray(length);
    return taken;
  }

  async #readMore(): Promise<boolean> {
    const { done, value } = await this.#chunks.next();
    if (!done) this.#pending = this.#pending.length === 0 ? value : concatBytes([this.#pending, value]);
    return !done;
  }
}
