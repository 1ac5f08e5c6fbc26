// Writes DICOM files by path, in Node.
import { rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Dataset } from "@x/dicom-core";
import { fileSource, writeFileAtomic } from "@x/dicom-io/node";
import { checkArguments } from "../body.ts";
import { asFile } from "../file.ts";
import { bytesOfFrame, type Frames, isEncapsulating } from "../frames.ts";
import { fileChunks, type WriteStreamOptions } from "../stream.ts";

/** Options of `writeFile`. */
export interface WriteFileOptions extends WriteStreamOptions {
  /** Whether to replace a file that exists. If not, the error is `OUTPUT_EXISTS`. Default true. */
  overwrite?: boolean;
  /** Whether to flush to the disk before renaming, so that a power cut cannot leave half a file. Default true. */
  sync?: boolean;
}

/**
 * Writes a file of any size under a temporary name, then renames it, so `path` is never half written and may be the
 * file that the data set was opened from. Compressed `frames` always get an offset table.
 */
export async function writeFile(path: string | URL, dataset: Dataset, options: WriteFileOptions = {}): Promise<void> {
  checkArguments(dataset, options);
  const { frames, frameLengths } = options;
  if (!frames || frameLengths || !isEncapsulating(options.transferSyntax ?? asFile(dataset).transferSyntax)) {
    return writeFileAtomic(path, fileChunks(dataset, options), options);
  }
  // The table comes before the frames, so they wait in a file until their lengths are known.
  const spool = join(dirname(path instanceof URL ? fileURLToPath(path) : path), `.${crypto.randomUUID()}.tmp`);
  const lengths: number[] = [];
  const source = fileSource(spool);
  async function* spooled(): AsyncGenerator<Uint8Array> {
    let offset = 0;
    for (const length of lengths) {
      yield await source.read(offset, length);
      offset += length;
    }
  }
  const chunks = fileChunks(dataset, { ...options, frames: spooled(), frameLengths: lengths });
  try {
    await writeFileAtomic(spool, measured(frames, lengths), { sync: false });
    await writeFileAtomic(path, chunks, options);
  } finally {
    await source.close();
    await rm(spool, { force: true });
  }
}

async function* measured(frames: Frames, lengths: number[]): AsyncGenerator<Uint8Array> {
  for await (const frame of frames) {
    const bytes = bytesOfFrame(frame);
    lengths.push(bytes.length);
    yield bytes;
  }
}
