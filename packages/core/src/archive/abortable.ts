// Waiting for the caller's own code, which may never answer, only as long as a signal allows.

/** Settles as the promise does, or rejects with the signal's reason as soon as that fires. */
export function unlessAborted<T>(promise: T | PromiseLike<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    if (signal.aborted) stop();
    else signal.addEventListener("abort", stop, { once: true });
    Promise.resolve(promise)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", stop));
  });
}

/** The members of an iterable. Once the signal fires it throws the reason, even while it waits for one. */
export async function* untilAborted<T>(source: Iterable<T> | AsyncIterable<T>, signal: AbortSignal): AsyncGenerator<T> {
  if (!(Symbol.asyncIterator in source)) {
    for (const member of source) {
      signal.throwIfAborted();
      yield member;
    }
    return;
  }
  const iterator = source[Symbol.asyncIterator]();
  try {
    for (;;) {
      signal.throwIfAborted();
      const step = await unlessAborted(iterator.next(), signal);
      if (step.done) return;
      yield step.value;
    }
  } finally {
    // A generator that is stuck answers `return` only afterwards, so an abort does not wait for it.
    await unlessAborted(iterator.return?.(), signal).catch(() => {});
  }
}
