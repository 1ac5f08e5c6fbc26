// The threads that decode a run's compressed stacks.
import { availableParallelism } from "node:os";
import type { Pool } from "@x/dicom-codecs/pool";
import type { Stack } from "@x/dicom-volume";

/** Each takes about 25 MB, and the main thread can hardly write the slices of more. */
const MOST_BY_DEFAULT = 3;
/** With fewer samples than these, which are 16 CT slices, workers take longer to start than they save. */
const SAMPLES_WORTH_A_POOL = 2 ** 22;

/** A pool that is started for the first stack that gains from one, and kept for the rest. */
export class Workers {
  readonly #size: number;
  #pool: Pool | undefined;

  /** `jobs` is the value of --jobs. */
  constructor(jobs: number | undefined) {
    this.#size = jobs ?? Math.min(availableParallelism(), MOST_BY_DEFAULT);
  }

  async poolFor({ size, frames }: Stack, isCompressed: boolean): Promise<Pool | undefined> {
    const isLarge = size[0] * size[1] * frames.length >= SAMPLES_WORTH_A_POOL;
    const gains = isCompressed && isLarge && this.#size > 1;
    if (gains) this.#pool ??= (await import("@x/dicom-codecs/pool")).createPool({ size: this.#size });
    return this.#pool;
  }

  async close(): Promise<void> {
    await this.#pool?.close();
  }
}
