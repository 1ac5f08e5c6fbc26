import { fstatSync, readSync, type Stats } from "node:fs";

/** Enough of a DICOM file's start to hold its UIDs. */
const SAMPLE_BYTES = 4096;
/** File systems keep time in steps, of up to 2 seconds. Two writes within one step get the same time. */
const TIME_STEP = 2000;

/** Tells whether an open file has been written to. */
export class ChangeDetector {
  readonly #descriptor: number;
  readonly #opened: Stats;
  readonly #wasJustWritten: boolean;
  #sample: { offset: number; bytes: Uint8Array } | undefined;

  constructor(descriptor: number, opened: Stats) {
    this.#descriptor = descriptor;
    this.#opened = opened;
    this.#wasJustWritten = Math.abs(Date.now() - opened.ctimeMs) < TIME_STEP;
  }

  /** Keeps the start of the first read, for when the file's times cannot tell. */
  remember(offset: number, bytes: Uint8Array): void {
    if (bytes.length > 0) this.#sample ??= { offset, bytes: bytes.slice(0, SAMPLE_BYTES) };
  }

  /** Whether the file's content differs from what it was when it was opened, as far as can be told cheaply. */
  hasChanged(): boolean {
    const { size, mtimeMs, ctimeMs } = fstatSync(this.#descriptor);
    if (size !== this.#opened.size || mtimeMs !== this.#opened.mtimeMs) return true;
    // A new status time may mean a write whose time was set back, but also a mere rename or a change of mode.
    const isInDoubt = this.#wasJustWritten || ctimeMs !== this.#opened.ctimeMs;
    if (!isInDoubt || !this.#sample) return false;
    const { offset, bytes } = this.#sample;
    const now = new Uint8Array(bytes.length);
    readSync(this.#descriptor, now, 0, now.length, offset);
    return Buffer.compare(now, bytes) !== 0;
  }
}
