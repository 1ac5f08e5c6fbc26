/** The part of a stream that is still wanted, as one array. Bytes that it has handed out are never overwritten. */
export class StreamWindow {
  /** The bytes from `base` on. */
  bytes: Uint8Array = new Uint8Array(0);
  base = 0;
  /** The run of the stream that the events to come need kept, and hope to see filled. */
  keepFrom = 0;
  keepUntil = 0;
  /** How many more bytes fit behind `bytes` in its buffer; -1 while it is a view of the producer's chunk. */
  #room = 0;
  #chunkSize = 0;

  /** The offset after the last byte that has arrived. */
  get end(): number {
    return this.base + this.bytes.length;
  }

  /** A run of the stream, as far as it has arrived. It is never a view of the producer's chunk, which may be reused. */
  slice(offset: number, length: number): Uint8Array {
    const view = this.bytes.subarray(offset - this.base, offset - this.base + length);
    return this.#room < 0 ? view.slice() : view;
  }

  /** Forgets what is before `from` and `keepFrom`, and makes room up to about `until`. The producer may then reuse its chunk. */
  keep(from: number, until: number): void {
    const start = Math.min(from, this.keepFrom, this.end);
    this.bytes = this.bytes.subarray(start - this.base);
    this.base = start;
    const { length } = this.bytes;
    if (length === 0 || this.#room >= this.#chunkSize) return;
    // `until` comes from a length in the file, so it is believed only in proportion to what has really arrived.
    const hoped = Math.min(Math.max(until, this.keepUntil) - start, 2 * this.end);
    this.#move(Math.max(hoped, 2 * length) + Math.min(this.#chunkSize, 2 ** 22));
  }

  /** Forgets what is from `offset` on. */
  cut(offset: number): void {
    this.bytes = this.bytes.subarray(0, offset - this.base);
    this.#room = -1;
  }

  append(chunk: Uint8Array): void {
    this.#chunkSize = chunk.length;
    const { length } = this.bytes;
    if (length === 0) {
      this.bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      this.#room = -1;
      return;
    }
    if (this.#room < chunk.length) this.#move(2 * length + chunk.length);
    this.bytes = new Uint8Array(this.bytes.buffer, this.bytes.byteOffset, length + chunk.length);
    this.bytes.set(chunk, length);
    this.#room -= chunk.length;
  }

  #move(capacity: number): void {
    const { length } = this.bytes;
    const buffer = new Uint8Array(Math.max(capacity, 4096));
    buffer.set(this.bytes);
    this.bytes = buffer.subarray(0, length);
    this.#room = buffer.length - length;
  }
}
