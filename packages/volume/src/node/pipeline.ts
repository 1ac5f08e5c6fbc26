// Hands the parts of a file to its writer with as little waiting, and as little new memory, as can be.
import { discard } from "../load/discard.ts";

/** Makes each part while another thread is writing the one before, and frees it once the next is asked for. */
export async function* pipelined(parts: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  let next = parts.next();
  try {
    for (let step = await next; !step.done; step = await next) {
      // By the next turn of the event loop, the writer has begun its write.
      next = new Promise((resolve) => setImmediate(resolve)).then(() => parts.next());
      next.catch(() => {});
      yield step.value;
      discard(step.value);
    }
  } finally {
    await next.catch(() => {});
    await parts.return(undefined);
  }
}
