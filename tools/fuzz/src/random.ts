/** A small seeded generator. Each input has its own, so that any one can be made again without those before it. */
export class Random {
  private state: number;

  constructor(seed: number, index: number) {
    this.state = seed;
    this.state = this.word() ^ index;
    this.state = this.word();
  }

  /** 32 random bits: a counter, scrambled. */
  word(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  /** A whole number from 0 up to, but not including, `count`. */
  below(count: number): number {
    return Math.floor((this.word() / 2 ** 32) * count);
  }

  /** True once in `count` times. */
  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  /** One of a list. */
  pick<T>(list: ArrayLike<T>): T {
    return list[this.below(list.length)];
  }

  /** Random bytes. */
  bytes(length: number): Uint8Array {
    return new Uint8Array(length).map(() => this.word());
  }

  /** Applies a change once, and then again with a chance of one half each time. */
  repeat<T>(value: T, change: (value: T) => T): T {
    let changed = change(value);
    while (this.oneIn(2)) changed = change(changed);
    return changed;
  }
}
