// All that touches a file runs here. The page starts several of these workers, so that no job waits for another.
import { registerCodecs } from "@x/dicom-codecs";
import { messageOf } from "../text.ts";
import { deidentify } from "./deidentify.ts";
import { draw } from "./draw.ts";
import { makeSample } from "./sample.ts";
import { summarize } from "./summarize.ts";
import { listTags } from "./tags.ts";

const jobs = { deidentify, draw, listTags, makeSample, summarize };

/** What a worker can be asked to do. */
export type Jobs = typeof jobs;

/** The answer to the message with the same `id`. */
export type Reply = { id: number; result: unknown } | { id: number; error: string };

registerCodecs();

self.onmessage = async ({ data }: MessageEvent<{ id: number; job: keyof Jobs; input: never }>): Promise<void> => {
  const { id, job, input } = data;
  try {
    const result = await jobs[job](input);
    const transfer = Object.values(result).filter((value) => value instanceof ImageBitmap);
    self.postMessage({ id, result } satisfies Reply, { transfer });
  } catch (error) {
    self.postMessage({ id, error: messageOf(error) } satisfies Reply);
  }
};
