import { aborted } from "./error.ts";

/** Starts `work` and waits for it, but rejects with ABORTED as soon as the signal fires, even if the work hangs. */
export function unlessAborted<T>(work: () => T | Promise<T>, signal: AbortSignal | undefined): T | Promise<T> {
  if (!signal) return work();
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(aborted(signal.reason));
    if (signal.aborted) return stop();
    signal.addEventListener("abort", stop, { once: true });
    (async (): Promise<T> => work())()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", stop));
  });
}
