// Instances in temporary files, which only this user can read.
import { mkdirSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { DicomError } from "@x/dicom-core";
import { concatBytes } from "@x/dicom-io";
import { checkOptions } from "@x/dicom-io/checks";
import { fileSource, removeTemporaryFiles, temporaryPath } from "@x/dicom-io/node";
import { checkedLimit } from "../arguments.ts";
import { BoundedCache, type Cache } from "../files/cache.ts";
import { type Held, heldBytes } from "../files/held.ts";

/** Options of `createDiskCache`. */
export interface DiskCacheOptions {
  /** Where to keep the files. Default: the system's folder for temporary files. */
  folder?: string | undefined;
  /** How much to keep. Default 2 GiB. */
  maxBytes?: number | undefined;
}

/** An upload of up to this size stays in memory. */
const LARGEST_IN_MEMORY = 2 ** 20;

/** A file's name tells its process, so that a later run can remove what a killed one left. */
async function holdInFolder(folder: string, chunks: AsyncIterable<Uint8Array>): Promise<Held> {
  const path = temporaryPath(folder);
  const remove = (): void => {
    try {
      rmSync(path, { force: true });
    } catch {
      // The next run removes it.
    }
  };
  try {
    await writeFile(path, chunks, { mode: 0o600, flag: "wx" });
  } catch (cause) {
    remove();
    if (cause instanceof DicomError) throw cause;
    throw new DicomError("IO_FAILED", `Cannot write in ${folder}: ${(cause as Error).message}`, { cause });
  }
  return { input: path, source: () => fileSource(path), remove };
}

let hasCleared = false;

/** Keeps a small upload in memory, and a large one in a temporary file. */
export async function holdUpload(chunks: AsyncIterable<Uint8Array>): Promise<Held> {
  const rest = chunks[Symbol.asyncIterator]();
  const start: Uint8Array[] = [];
  for (let length = 0; length <= LARGEST_IN_MEMORY; length += start[start.length - 1].length) {
    const step = await rest.next();
    if (step.done) return heldBytes(concatBytes(start));
    start.push(step.value);
  }
  async function* all(): AsyncGenerator<Uint8Array, void> {
    yield* start.splice(0);
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  if (!hasCleared) removeTemporaryFiles(tmpdir());
  hasCleared = true;
  return holdInFolder(tmpdir(), all());
}

/**
 * A cache for `createHandler` that keeps a remote archive's instances on the disk. Close it to remove them. Those that a
 * killed process left are removed by the next cache in that folder.
 */
export function createDiskCache(options: DiskCacheOptions = {}): Cache {
  checkOptions(options, { folder: "value", maxBytes: "value" });
  const { folder = tmpdir() } = options;
  const maxBytes = checkedLimit("maxBytes", options.maxBytes, 2 ** 31);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (cause) {
    throw new DicomError("IO_FAILED", `Cannot make the folder ${folder}: ${(cause as Error).message}`, { cause });
  }
  removeTemporaryFiles(folder);
  return new BoundedCache(maxBytes, (chunks) => holdInFolder(folder, chunks));
}
