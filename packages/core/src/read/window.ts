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
  readonly #chunksLast: boolean;

  /** `chunksLast` tells that the producer never writes to a chunk again, so that views of it can be handed out. */
  constructor(chunksLast: boolean) {
    this.#chunksLast = chunksLast;
  }

  /** The offset after the last byte that has arrived. */
  get end(): number {
    return this.base + this.bytes.length;
  }

  /** A run of the stream, as far as it has arrived. */
  slice(offset: number, length: number): Uint8Array {
    const view = this.bytes.subarray(offset - this.base, offset - this.base + length);
    return this.#room < 0 && !this.#chunksLast ? view.slice() : view;
  }

  /** Forgets what is before both `from` and `keepFrom`. The producer may then reuse its chunk. */
  keep(from: number): void {
    const start = Math.min(from, this.keepFrom, this.end);
    this.bytes = this.bytes.subarray(start - this.base);
    this.base = start;
    if (this.bytes.length > 0 && this.#room < 0) this.#move(0);
  }

  /** Forgets what is from `offset` on. */
  cut(offset: number): void {
    this.bytes = this.bytes.subarray(0, offset - this.base);
    this.#room = -1;
  }

  /**
   * Adds a chunk, or as much of it as fills the run up to `keepUntil`, and returns any rest. A frame thus gets a buffer
   * of its own, and is copied once.
   */
  append(chunk: Uint8Array): Uint8Array | undefined {
    const { length } = this.bytes;
    if (length === 0) {
      this.bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      this.#room = -1;
      return undefined;
    }
    const taken = this.keepUntil > this.end ? Math.min(chunk.length, this.keepUntil - this.end) : chunk.length;
    if (this.#room < taken) this.#move(Math.max(2 * length + taken, 1024));
    this.bytes = new Uint8Array(this.bytes.buffer, this.bytes.byteOffset, length + taken);
    this.bytes.set(chunk.subarray(0, taken), length);
    this.#room -= taken;
    return taken < chunk.length ? chunk.subarray(taken) : undefined;
  }

  #move(atLeast: number): void {
    const { length } = this.bytes;
    // `keepUntil` comes from a length in the file, so it is believed only in proportion to what has really arrived.
    const hoped = Math.min(this.keepUntil - this.base, 2 * this.end);
    const buffer = new Uint8Array(Math.max(atLeast, hoped, length));
    buffer.set(this.bytes);
    this.bytes = buffer.subarray(0, length);
    this.#room = buffer.length - length;
  }
}
