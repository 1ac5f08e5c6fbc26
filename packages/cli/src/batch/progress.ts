/** A progress bar on standard error, which must be a terminal. */
export class Progress {
  readonly #total: number | undefined;
  #drawnAt = performance.now();
  #visible = false;

  /** Without a total, it only counts. */
  constructor(total: number | undefined) {
    this.#total = total;
  }

  /** Redraws the bar, at most ten times a second. `words` follow the numbers. */
  show(done: number, words = "files"): void {
    const now = performance.now();
    if (now - this.#drawnAt < 100) return;
    this.#drawnAt = now;
    this.#visible = true;
    const total = this.#total;
    const filled = total ? Math.min(24, Math.round((24 * done) / total)) : 0;
    const line = total
      ? `[${"#".repeat(filled)}${"-".repeat(24 - filled)}] ${done}/${total} ${words}`
      : `${done} ${words}`;
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  /** Takes the bar away, so that something else can be printed. */
  clear(): void {
    if (this.#visible) process.stderr.write("\r\x1b[K");
    this.#visible = false;
  }
}
