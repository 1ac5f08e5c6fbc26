import { duration, report } from "./report.ts";

/** One run of the work. Return what it makes, so that the compiler cannot drop it. A promise is awaited. */
type Work = () => unknown;

/** How the first contender is meant to stand against another: so many times its speed, or within so many times its time. */
export type SpeedTarget = { faster: number } | { within: number };

/** Options of `compare`. */
export interface CompareOptions<Name extends string = string> {
  /** Targets for the first contender, by the name of the one it is compared with. */
  targets?: Partial<Record<Name, SpeedTarget>>;
  /** How many things one run handles, such as `[315, "file"]`. Times are then for one of them. */
  per?: [count: number, unit: string];
  /** How many timed turns each contender gets. Default 15. */
  rounds?: number;
  /** How long each contender runs untimed first. It runs at least once. Default 300. */
  warmUpMs?: number;
}

/** Quick work is repeated for about this long in each turn, so that it pays for its own garbage. */
const TURN_MS = 40;
const sink: { result?: unknown } = {};

/** The middle value, or the mean of the middle two. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Times contenders in turns, then prints the median of each and how the first stands against the
 * others. Resolves to the medians, in milliseconds.
 */
export async function compare<Name extends string>(
  title: string,
  contenders: Record<Name, Work>,
  options: CompareOptions<NoInfer<Name>> = {},
): Promise<Record<Name, number>> {
  const { targets, per, rounds = 15, warmUpMs = 300 } = options;
  console.log(`\n${title}`);
  const entries: { name: Name; work: Work; runs: number; times: number[] }[] = [];
  for (const [name, work] of Object.entries(contenders) as [Name, Work][]) {
    entries.push({ name, work, runs: await warmUp(work, warmUpMs), times: [] });
  }
  for (let round = 0; round < rounds; round++) {
    // The order alternates, so that none always runs amid the garbage of the same other.
    for (const { work, runs, times } of round % 2 ? entries.toReversed() : entries) {
      times.push((await time(work, runs)) / runs / (per?.[0] ?? 1));
    }
  }

  const width = Math.max(...entries.map(({ name }) => name.length));
  const medians = {} as Record<Name, number>;
  for (const { name, times } of entries) {
    medians[name] = median(times);
    const range = `${duration(Math.min(...times))} to ${duration(Math.max(...times))}`;
    console.log(
      `  ${name.padEnd(width)}  ${duration(medians[name]).padStart(9)}${per ? `/${per[1]}` : ""}  (${range})`,
    );
  }
  const [first, ...others] = entries.map(({ name }) => name);
  for (const other of others) {
    const target: SpeedTarget | undefined = targets?.[other];
    const speed = medians[other] / medians[first];
    if (target && "within" in target)
      report(`time of ${first} against ${other}`, 1 / speed, "x", { atMost: target.within });
    else report(`speed of ${first} against ${other}`, speed, "x", { atLeast: target?.faster });
  }
  return medians;
}

/** Runs the work until it is warm, and gives the number of runs that fill a turn. */
async function warmUp(work: Work, ms: number): Promise<number> {
  const end = performance.now() + ms;
  let runs = 1;
  do {
    const fit = Math.round((runs * TURN_MS) / (await time(work, runs)));
    runs = Math.max(1, Math.min(fit, runs * 10));
  } while (performance.now() < end);
  return runs;
}

async function time(work: Work, runs: number): Promise<number> {
  const start = performance.now();
  for (let i = 0; i < runs; i++) {
    const result = work();
    // Awaiting a plain value would add a microtask to the time of synchronous work.
    sink.result = typeof (result as PromiseLike<unknown> | undefined)?.then === "function" ? await result : result;
  }
  return performance.now() - start;
}
