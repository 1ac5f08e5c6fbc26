// The threads that decode a run's compressed stacks.
import { availableParallelism } from "node:os";
import type { Pool } from "@x/dicom-codecs/pool";
import type { CodecPool, DecodedBytes, Decoder } from "@x/dicom-pixel";

/** The main thread is one. Each other takes about 40 MB. */
const MOST_BY_DEFAULT = 3;
/** A worker must load and warm up its own code, which less decoding than this does not repay. */
const WORTH_WORKERS_MS = 600;
/** The first frames are slow while their codec warms up, so the quickest of this many is taken as usual. */
const FRAMES_TO_TIME = 6;
/** The frame that a worker is decoding, and the next. */
const FRAMES_PER_WORKER = 2;

/** Decodes on the main thread, and also on workers once the frames that are left promise to take long. */
export class Workers {
  readonly #count: number;
  readonly #isAskedFor: boolean;
  #pool: Promise<Pool> | undefined;
  #sent = 0;

  /** `jobs` is the value of --jobs. */
  constructor(jobs: number | undefined) {
    this.#count = (jobs ?? Math.min(availableParallelism(), MOST_BY_DEFAULT)) - 1;
    this.#isAskedFor = jobs !== undefined;
  }

  /** The pool for a stack of so many compressed frames. */
  poolFor(frames: number): CodecPool | undefined {
    if (this.#count === 0) return undefined;
    const times: number[] = [];
    const isWorthIt = (): boolean =>
      times.length >= FRAMES_TO_TIME && Math.min(...times) * (frames - times.length) > WORTH_WORKERS_MS;
    const decodeHere = async (decoder: Decoder, ...frame: Parameters<Decoder["decode"]>): Promise<DecodedBytes> => {
      const start = performance.now();
      const decoded = await decoder.decode(...frame);
      if (times.length < FRAMES_TO_TIME) times.push(performance.now() - start);
      return decoded;
    };
    // One frame at a time, so that the time of each is its own.
    let turn: Promise<unknown> = Promise.resolve();
    return {
      size: 2 * (this.#count + 1),
      encoder: (_, registered) => registered,
      decoder: (transferSyntax, registered) =>
        registered && {
          decode: (...frame) => {
            const hasRoom = this.#sent < FRAMES_PER_WORKER * this.#count;
            if (hasRoom && (this.#isAskedFor || isWorthIt())) return this.#send(transferSyntax, registered, frame);
            const decoding = turn.then(() => decodeHere(registered, ...frame));
            turn = decoding.catch(() => {});
            return decoding;
          },
        },
    };
  }

  async close(): Promise<void> {
    await (await this.#pool)?.close();
  }

  async #send(
    transferSyntax: string,
    registered: Decoder,
    frame: Parameters<Decoder["decode"]>,
  ): Promise<DecodedBytes> {
    this.#pool ??= import("@x/dicom-codecs/pool").then(({ createPool }) => createPool({ size: this.#count }));
    this.#sent++;
    try {
      return await ((await this.#pool).decoder(transferSyntax, registered) ?? registered).decode(...frame);
    } finally {
      this.#sent--;
    }
  }
}
