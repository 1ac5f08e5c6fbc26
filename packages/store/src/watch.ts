// Keeps an index up to date by looking at the folder again and again. The system's own notices would be quicker, but
// network drives give none, and Linux runs out of them in a large tree.
import { setTimeout as sleep } from "node:timers/promises";
import { asDicomError } from "@x/dicom-archive/internal/peer";
import type { Catalog } from "./catalog.ts";
import { problemsOf } from "./problems.ts";
import type { StoreProblem } from "./types.ts";

const SHORTEST_PAUSE = 1000;
/** A pause is this many times as long as a look that found nothing new, so that watching takes little of a core. */
const PAUSE_PER_LOOK = 20;

const keyOf = ({ code, message, paths }: StoreProblem): string => JSON.stringify([code, message, paths]);

/** Tells each problem once, when it has been seen twice: a file that is still being copied looks damaged for a moment. */
class NewProblems {
  #told: Set<string>;
  #seenOnce = new Set<string>();

  constructor(told: readonly StoreProblem[]) {
    this.#told = new Set(told.map(keyOf));
  }

  /** Whether some problem waits to be seen again. */
  get arePending(): boolean {
    return this.#seenOnce.size > 0;
  }

  /** Those to tell, among all the problems that there are now. */
  among(problems: readonly StoreProblem[]): StoreProblem[] {
    const toTell = problems.filter((problem) => this.#seenOnce.has(keyOf(problem)));
    const keys = problems.map(keyOf);
    this.#told = new Set(keys.filter((key) => this.#told.has(key) || this.#seenOnce.has(key)));
    this.#seenOnce = new Set(keys.filter((key) => !this.#told.has(key)));
    return toTell;
  }
}

/** Refreshes until the signal fires. `onProblem` is told of problems that are not among those `told` already. */
export async function watch(
  catalog: Catalog,
  told: readonly StoreProblem[],
  onProblem: ((problem: StoreProblem) => void) | undefined,
  signal: AbortSignal,
): Promise<void> {
  const news = new NewProblems(told);
  let pause = SHORTEST_PAUSE;
  let hasFailed = false;
  for (;;) {
    await sleep(pause, undefined, { signal, ref: false });
    const start = performance.now();
    const outOfReachBefore = catalog.outOfReach.size;
    try {
      const { read, removed } = await catalog.refresh(signal);
      const hasChanged = read + removed > 0 || catalog.outOfReach.size !== outOfReachBefore;
      if (!hasChanged) pause = Math.max(SHORTEST_PAUSE, PAUSE_PER_LOOK * (performance.now() - start));
      const mayHaveNews = hasChanged || news.arePending;
      if (onProblem && mayHaveNews) for (const problem of news.among(await problemsOf(catalog))) onProblem(problem);
      hasFailed = false;
    } catch (cause) {
      signal.throwIfAborted();
      const message = `New files are not being noticed: ${asDicomError(cause, "Refreshing").message}`;
      if (!hasFailed) onProblem?.({ code: "REFRESH_FAILED", message, paths: [catalog.root] });
      hasFailed = true;
    }
  }
}
