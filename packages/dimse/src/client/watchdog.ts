// The timeout of a retrieval. A peer can send responses for ever and move nothing, so only progress starts it anew.
import { DicomError } from "@x/dicom-core";
import { LONGEST_TIMEOUT } from "../association/limits.ts";
import type { Call } from "./call.ts";

/** Aborts a call that has waited for too long without progress. The time between waits is the caller's, and is free. */
export class Watchdog {
  readonly #call: Call;
  readonly #timeout: number;
  readonly #isExcused: (() => boolean) | undefined;
  /** How long earlier waits have taken since the last progress. */
  #spent = 0;
  #since = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `isExcused` says whether it is our side that holds the peer up. */
  constructor(call: Call, timeout: number, isExcused?: () => boolean) {
    this.#isExcused = isExcused;
    this.#call = call;
    this.#timeout = timeout;
  }

  /** Notes progress, during a wait or between two. */
  noteProgress(): void {
    this.#spent = 0;
    if (this.#timer) this.#start();
  }

  /** Waits for something that the call's abort would end. */
  async wait<T>(promise: Promise<T>): Promise<T> {
    this.#start();
    try {
      return await promise;
    } finally {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.#spent += performance.now() - this.#since;
    }
  }

  #start(): void {
    clearTimeout(this.#timer);
    this.#since = performance.now();
    const timer = setTimeout(
      // If this process was too busy to read, the answer may be there already: let the sockets have their turn first.
      () => setImmediate(() => this.#timer === timer && this.#expire()),
      Math.max(0, Math.min(this.#timeout - this.#spent, LONGEST_TIMEOUT)),
    );
    this.#timer = timer;
  }

  #expire(): void {
    if (this.#isExcused?.()) {
      this.noteProgress();
      return;
    }
    const message = `The peer made no progress for ${this.#timeout / 1000} s.`;
    this.#call.abort(
      new DicomError("TIMEOUT", message, { option: "timeout", advice: "Raise timeout if it is only slow." }),
    );
  }
}
