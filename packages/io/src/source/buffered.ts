import { checkCount } from "../error.ts";
import { checkOptions } from "../errors/arguments.ts";
import { type ByteSource, checkRange } from "./source.ts";

/** Options of `bufferedSource`. */
export interface BufferedSourceOptions {
  /** The size of a block, in bytes. Default 64 KiB. */
  blockSize?: number | undefined;
}

interface Block {
  start: number;
  end: number;
  bytes: Promise<Uint8Array>;
}

const KEPT_BLOCKS = 8;

/**
 * Serves small reads, concurrent ones too, from the last few blocks read. A read of `blockSize` or
 * more goes straight through, and no read costs more than one read of `source`. Closing closes `source`.
 */
export function bufferedSource(source: ByteSource, options: BufferedSourceOptions = {}): Required<ByteSource> {
  checkOptions(options);
  const { blockSize = 65536 } = options;
  checkCount("blockSize", blockSize, 1);
  /** The most recently used comes first. */
  let blocks: Block[] = [];

  function load(offset: number, length: number): Block {
    const aligned = offset - (offset % blockSize);
    // A read across a boundary takes the whole next block, and of this one only what it needs.
    const crosses = offset + length > aligned + blockSize;
    const start = crosses ? offset : aligned;
    const end = aligned + (crosses ? 2 : 1) * blockSize;
    const block = { start, end, bytes: Promise.resolve(source.read(start, end - start)) };
    block.bytes.catch(() => {
      blocks = blocks.filter((other) => other !== block);
    });
    return block;
  }

  return {
    size: (): Promise<number> => source.size(),
    async read(offset: number, length: number): Promise<Uint8Array> {
      checkRange(offset, length);
      if (length === 0) return new Uint8Array(0);
      if (length >= blockSize) return source.read(offset, length);
      const block = blocks.find(({ start, end }) => start <= offset && offset + length <= end) ?? load(offset, length);
      if (block !== blocks[0]) blocks = [block, ...blocks.filter((other) => other !== block)].slice(0, KEPT_BLOCKS);
      return (await block.bytes).subarray(offset - block.start, offset - block.start + length);
    },
    async close(): Promise<void> {
      blocks = [];
      await source.close?.();
    },
  };
}
