/** Lets only so many pieces of work run at once, in the order in which they came. */
export class Slots {
  readonly #waiting: (() => void)[] = [];
  #size: number;
  #used = 0;

  constructor(size: number) {
    this.#size = size;
  }

  /** Runs the work when its turn has come. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    if (this.#used < this.#size) this.#used++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.#used <= this.#size ? this.#waiting.shift() : undefined;
      if (next) next();
      else this.#used--;
    }
  }

  /** Allows one fewer from now on, but always one. */
  shrink(): void {
    this.#size = Math.max(1, this.#size - 1);
  }
}
