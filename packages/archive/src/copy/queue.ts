/** Lets one writer run ahead of one reader, by a bounded number of bytes. */
export class Queue<T extends { size: number }> {
  readonly #items: T[] = [];
  readonly #mostBytes: number;
  #bytes = 0;
  #hasEnded = false;
  #isClosed = false;
  #wakeReader = (): void => {};
  #wakeWriter = (): void => {};

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  /** Whether the reader has left. */
  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Adds an item, and waits until there is room for another. */
  async add(item: T): Promise<void> {
    this.#items.push(item);
    this.#bytes += item.size;
    this.#wakeReader();
    while (this.#bytes >= this.#mostBytes && !this.#isClosed)
      await new Promise<void>((resolve) => (this.#wakeWriter = resolve));
  }

  /** Tells the reader that no more will be added. */
  end(): void {
    this.#hasEnded = true;
    this.#wakeReader();
  }

  /** Waits for an item, and says whether one came. */
  async hasMore(): Promise<boolean> {
    const mayGetMore = (): boolean => !this.#hasEnded && !this.#isClosed;
    while (this.#items.length === 0 && mayGetMore()) await new Promise<void>((resolve) => (this.#wakeReader = resolve));
    return this.#items.length > 0 && !this.#isClosed;
  }

  /** The first item, if there is one. */
  take(): T | undefined {
    const item = this.#items.shift();
    this.#bytes -= item?.size ?? 0;
    this.#wakeWriter();
    return item;
  }

  /** Tells the writer that no more is wanted. */
  close(): void {
    this.#isClosed = true;
    this.#wakeWriter();
    this.#wakeReader();
  }
}
