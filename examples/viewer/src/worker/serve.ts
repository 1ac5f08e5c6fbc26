// A worker's side of running jobs.
import { messageOf } from "../text.ts";

/** Functions by name. Each takes one message and gives one. */
export type JobTable = Record<string, (input: never) => object | Promise<object>>;

/** The answer to the message with the same `id`. */
export type Reply = { id: number; result: unknown } | { id: number; error: string };

/** Answers the page's requests with these jobs. */
export function serve(jobs: JobTable): void {
  self.onmessage = async ({ data }: MessageEvent<{ id: number; job: string; input: never }>): Promise<void> => {
    const { id, job, input } = data;
    try {
      const result = await jobs[job](input);
      const transfer = Object.values(result).filter((value) => value instanceof ImageBitmap);
      self.postMessage({ id, result } satisfies Reply, { transfer });
    } catch (error) {
      self.postMessage({ id, error: messageOf(error) } satisfies Reply);
    }
  };
}
