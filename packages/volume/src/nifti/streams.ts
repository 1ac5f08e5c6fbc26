// A file's bytes as they come, through gzip or not, so that no more is held than is asked for.
import { chunksOf } from "@x/dicom-io";

/** Bytes in chunks of any size. */
export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

async function* piecesOf(chunks: Chunks, length: number): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    // Copies, as the platform's streams refuse shared memory.
    for (let at = 0; at < chunk.length; at += length) yield new Uint8Array(chunk.subarray(at, at + length));
  }
}

/** Bytes through one of the platform's gzip streams, which is given `pieceBytes` at a time. */
export function piped(
  chunks: Chunks,
  through: CompressionStream | DecompressionStream,
  pieceBytes: number,
): AsyncGenerator<Uint8Array> {
  const pieces = piecesOf(chunks, pieceBytes);
  const source = new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  return chunksOf(source.pipeThrough(through));
}

/** Takes bytes from chunks in the amounts that a reader wants. */
export class ChunkReader {
  /** How many bytes have been taken or passed over. */
  position = 0;
  readonly #chunks: AsyncGenerator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(chunks: AsyncGenerator<Uint8Array>) {
    this.#chunks = chunks;
  }

  /** The next bytes, in an array of their own. It is shorter than `length` if the chunks end first. */
  async take(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, await this.#advance(length, bytes));
  }

  /** Passes over up to `length` bytes, and gives how many there were. */
  skip(length: number): Promise<number> {
    return this.#advance(length, undefined);
  }

  /** Stops whatever makes the chunks. */
  async close(): Promise<void> {
    await this.#chunks.return(undefined);
  }

  async #advance(length: number, into: Uint8Array | undefined): Promise<number> {
    let had = 0;
    while (had < length) {
      if (this.#rest.length === 0) {
        const { done, value } = await this.#chunks.next();
        if (done) break;
        this.#rest = value;
      }
      const piece = this.#rest.subarray(0, length - had);
      into?.set(piece, had);
      had += piece.length;
      this.#rest = this.#rest.subarray(piece.length);
    }
    this.position += had;
    return had;
  }
}
