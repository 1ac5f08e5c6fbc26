// gzip (RFC 1952) on several threads. Each block is deflated alone and ends on a byte, so that the blocks join into
// one ordinary stream.
import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";

const BLOCK = 2 ** 20;
/** As many as Node's thread pool runs at once. */
const BLOCKS_AT_ONCE = 4;
/** Noisy images hardly shrink more at higher levels, which take several times as long. */
const LEVEL = 1;
/** With no name and no time in it. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/** An empty block that is marked as the last. */
const LAST_BLOCK = [3, 0];

/** Chunks of any size, joined and cut into blocks. */
async function* blocksOf(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let block = new Uint8Array(BLOCK);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const piece = chunk.subarray(at, at + BLOCK - filled);
      block.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      if (filled < BLOCK) continue;
      yield block;
      [block, filled] = [new Uint8Array(BLOCK), 0];
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}

/** Compresses chunks to the chunks of a gzip file. */
export async function* gzipChunks(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const deflate = promisify(deflateRaw);
  // With room for all of its output, a block never has to wait for the main thread.
  const options = { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: BLOCK };
  const pending: Promise<Uint8Array>[] = [];
  let checksum = 0;
  let length = 0;
  yield Uint8Array.from(HEADER);
  for await (const block of blocksOf(chunks)) {
    const deflating = deflate(block, options);
    // A failure is thrown when that block's turn comes.
    deflating.catch(() => {});
    pending.push(deflating);
    checksum = crc32(block, checksum);
    length += block.length;
    if (pending.length > BLOCKS_AT_ONCE) yield await (pending.shift() as Promise<Uint8Array>);
  }
  for (const deflating of pending) yield await deflating;
  yield Uint8Array.from(LAST_BLOCK);
  yield new Uint8Array(Uint32Array.of(checksum, length).buffer);
}
