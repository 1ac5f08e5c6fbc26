// Turns requests for single frames of an image into requests for several.
import type { RetrievedFrame } from "./frames.ts";

/** Fetches frames, and gives them in the order of `indexes`. */
export type FetchFrames = (indexes: number[], maxFrameBytes: number) => Promise<RetrievedFrame[]>;

/** About this much is asked for at once, counted as uncompressed frames. */
const BATCH_BYTES = 2 ** 24;
const LONGEST_BATCH = 64;
/** How fast the read-ahead grows while frames are wanted in order. */
const GROWTH = 4;

interface Batch {
  indexes: number[];
  frames: Promise<RetrievedFrame[]>;
}

/**
 * Frames that are wanted at the same moment share a request. While frames are wanted in order, the next ones are
 * fetched with them, and each is held until it is taken or two later batches have been.
 */
export class FrameBatcher {
  readonly #fetchFrames: FetchFrames;
  readonly #count: number;
  #longest: number;
  /** The frames that have been asked of the server and not yet taken. */
  readonly #ahead = new Map<number, Batch>();
  /** The batch that has not been sent yet. */
  #open: Batch | undefined;
  #lastBatch: Batch | undefined;

  constructor(fetchFrames: FetchFrames, count: number, frameBytes: number) {
    this.#fetchFrames = fetchFrames;
    this.#count = count;
    this.#longest = Math.max(1, Math.min(LONGEST_BATCH, Math.floor(BATCH_BYTES / frameBytes)));
  }

  /** Gives one frame. */
  async frame(index: number, maxFrameBytes: number): Promise<RetrievedFrame> {
    const batch = this.#ahead.get(index) ?? this.#join(index, maxFrameBytes);
    const isShared = (): boolean => batch.indexes.length > 1;
    this.#ahead.delete(index);
    try {
      return (await batch.frames)[batch.indexes.indexOf(index)];
    } catch (error) {
      for (const other of batch.indexes) if (this.#ahead.get(other) === batch) this.#ahead.delete(other);
      // A server of static files has one frame at each address. And one bad frame must not fail its neighbors.
      const mayWorkAlone = ["NOT_FOUND", "OPERATION_FAILED", "PROTOCOL_ERROR", "UNSUPPORTED"].includes(
        (error as { code: string }).code,
      );
      if (!mayWorkAlone || !isShared()) throw error;
      this.#longest = 1;
      return (await this.#fetchFrames([index], maxFrameBytes))[0];
    }
  }

  #join(index: number, maxFrameBytes: number): Batch {
    const open = this.#open;
    const hasRoom = open !== undefined && open.indexes.length < this.#longest;
    // Whoever takes a frame may change or transfer its bytes, so each who asks gets their own.
    if (hasRoom && !open.indexes.includes(index)) {
      open.indexes.push(index);
      return open;
    }
    const batch: Batch = {
      indexes: [index],
      frames: new Promise((resolve) => setTimeout(resolve)).then(() => this.#send(batch, maxFrameBytes)),
    };
    this.#open = batch;
    return batch;
  }

  #send(batch: Batch, maxFrameBytes: number): Promise<RetrievedFrame[]> {
    if (this.#open === batch) this.#open = undefined;
    const { indexes } = batch;
    indexes.sort((a, b) => a - b);
    const previous = this.#lastBatch;
    this.#lastBatch = batch;
    for (const [index, holder] of this.#ahead) if (holder !== previous) this.#ahead.delete(index);
    const isInOrder = previous?.indexes.at(-1) === indexes[0] - 1;
    const length = previous && isInOrder ? Math.min(this.#longest, GROWTH * previous.indexes.length) : 0;
    for (let next = indexes[indexes.length - 1] + 1; indexes.length < length && next < this.#count; next++) {
      indexes.push(next);
      this.#ahead.set(next, batch);
    }
    return this.#fetchFrames(indexes, maxFrameBytes);
  }
}
