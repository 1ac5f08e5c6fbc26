// The worker threads that help the main one.
import { Worker } from "node:worker_threads";
import { describeError } from "../terminal.ts";
import type { Entry, Outcome, TaskSpec } from "./task.ts";

/** A worker has the next list at hand when it finishes one, since the main thread may be busy with its own. */
const LISTS_EACH = 3;

interface Helper {
  worker: Worker;
  ready: boolean;
  waiting: { entries: readonly Entry[]; done(outcomes: Outcome[]): void }[];
}

/** Workers that each run one task. */
export class Pool {
  readonly #helpers = new Set<Helper>();

  constructor({ name, settings }: TaskSpec, size: number) {
    for (let i = 0; i < size; i++) {
      const worker = new Worker(new URL("./worker.js", import.meta.url), {
        workerData: { name, settings },
        resourceLimits: { maxYoungGenerationSizeMb: 8 },
      });
      const helper: Helper = { worker, ready: false, waiting: [] };
      this.#helpers.add(helper);
      worker.on("message", (outcomes: Outcome[]) => {
        if (helper.ready) helper.waiting.shift()?.done(outcomes);
        helper.ready = true;
      });
      const lost = (reason: unknown): void => {
        this.#helpers.delete(helper);
        const error = `The worker that had this file stopped: ${describeError(reason)}. Run the command again.`;
        for (const { entries, done } of helper.waiting.splice(0))
          done(entries.map(() => ({ status: "failed", error })));
      };
      worker.on("error", lost).on("exit", (code) => lost(`status ${code}`));
    }
  }

  /** Gives files to the least busy worker, unless all have enough. */
  offer(entries: readonly Entry[]): Promise<Outcome[]> | undefined {
    const free = [...this.#helpers].filter(({ ready, waiting }) => ready && waiting.length < LISTS_EACH);
    const [helper] = free.sort((a, b) => a.waiting.length - b.waiting.length);
    if (!helper) return undefined;
    helper.worker.postMessage(entries);
    return new Promise((done) => helper.waiting.push({ entries, done }));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#helpers].map(({ worker }) => worker.terminate()));
  }
}
