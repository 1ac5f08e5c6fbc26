// Hands the parts of a file to its writer with as little waiting, and as little new memory, as can be.

/** Smaller arrays come from memory that is used again anyway. */
const LEAST_WORTH_FREEING = 2 ** 16;

/**
 * Makes each part while another thread is writing the one before, and frees it once the next is asked for. The parts
 * must belong to no one else.
 *
 * Left to the garbage collector, some 60 MB of slices pile up, and the first touch of that much new memory takes longer
 * than decoding them. A buffer that is transferred to a closed port is freed at once, so the next slice gets its pages.
 */
export async function* pipelined(parts: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { port1: nowhere } = new MessageChannel();
  nowhere.close();
  let next = parts.next();
  try {
    for (let step = await next; !step.done; step = await next) {
      // By the next turn of the event loop, the writer has begun its write.
      next = new Promise((resolve) => setImmediate(resolve)).then(() => parts.next());
      next.catch(() => {});
      const { buffer, byteLength } = step.value;
      yield step.value;
      const isFreeable = buffer instanceof ArrayBuffer && buffer.byteLength === byteLength;
      if (isFreeable && byteLength >= LEAST_WORTH_FREEING) nowhere.postMessage(undefined, [buffer]);
    }
  } finally {
    await next.catch(() => {});
    await parts.return(undefined);
  }
}
