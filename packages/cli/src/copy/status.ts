// How far a copy has come, and how long it may still take.
import type { CopyProgress } from "@x/dicom-archive";
import { Progress } from "../batch/progress.ts";
import { count, note } from "../terminal.ts";

/** The estimate goes by this many of the latest rows, since a second run passes quickly over its first ones. */
const RECENT_ROWS = 100;
/** Where standard error is no terminal, a line is printed this often, in milliseconds. */
const LINE_INTERVAL = 60_000;

function describeDuration(milliseconds: number): string {
  const minutes = Math.round(milliseconds / 60_000);
  if (minutes < 2) return `${Math.ceil(milliseconds / 1000)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Shows a bar in a terminal, and elsewhere prints a line now and then. */
export class Status {
  readonly #unit: string;
  readonly #clock: () => number;
  /** When so many rows were done, in working time. */
  readonly #marks: { time: number; done: number }[] = [{ time: 0, done: 0 }];
  #bar: Progress | undefined;
  /** The time that was not spent working. */
  #idle: number;
  #printedAt = 0;

  /** `unit` is what is counted, such as "rows". */
  constructor(unit: string, clock = (): number => performance.now()) {
    this.#unit = unit;
    this.#clock = clock;
    this.#idle = clock();
  }

  /** The words that follow the numbers of rows. */
  describe({ total, done, sent }: CopyProgress): string {
    const time = this.#clock() - this.#idle;
    const marks = this.#marks;
    if (done > marks[marks.length - 1].done && marks.push({ time, done }) > RECENT_ROWS) marks.shift();
    const [first, last] = [marks[0], marks[marks.length - 1]];
    const left = ((last.time - first.time) / (last.done - first.done)) * (total - done);
    return `${this.#unit}, ${count(sent, "instance")} sent${left > 0 ? `, about ${describeDuration(left)} left` : ""}`;
  }

  readonly show = (progress: CopyProgress): void => {
    const { total, done } = progress;
    const words = this.describe(progress);
    const time = this.#clock() - this.#idle;
    if (process.stderr.isTTY) {
      this.#bar ??= new Progress(total);
      this.#bar.show(done, words);
    } else if (time - this.#printedAt >= LINE_INTERVAL) {
      this.#printedAt = time;
      note(undefined, undefined, `${done}/${total} ${words}.`);
    }
  };

  /** Leaves a wait out of the estimate. */
  async leaveOut(wait: Promise<void>): Promise<void> {
    const start = this.#clock();
    await wait;
    this.#idle += this.#clock() - start;
  }

  /** Prints a line above the bar. */
  readonly note: typeof note = (level, subject, message) => {
    this.clear();
    note(level, subject, message);
  };

  clear(): void {
    this.#bar?.clear();
  }
}
