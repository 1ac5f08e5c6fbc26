// An instance on its way: in memory, or if it is large, in a file.

import { type Dataset, DicomError, DicomFile, parse } from "@x/dicom-core";
import { concatBytes } from "@x/dicom-io";
import type { FileArchive } from "../files.ts";
import { textIn } from "../holdings.ts";
import type { RetrieveTarget } from "../types.ts";
import type { Settings } from "./settings.ts";

/** The UIDs of an instance. One that it lacks is empty. */
export interface InstanceUIDs {
  study: string;
  series: string;
  instance: string;
}

/** The content of a file. Release it. */
export interface Content {
  /** What `store` is given: its bytes, or its path. */
  input: Uint8Array | string;
  /** How much memory it takes. One in a file counts as too much for another to follow it. */
  size: number;
  /** Text that is the same for the same bytes. A file is not read twice for this, and so is taken to be unlike any other. */
  checksum: string;
  /** Parses it, which checks its whole structure. */
  open(): Promise<DicomFile>;
  release(): Promise<void>;
}

/** A folder's file of over this size is read where it lies. */
const LARGEST_FROM_FOLDER = 2 ** 25;
const IN_A_FILE = 2 ** 30;
/** The tag after Series Instance UID. */
const AFTER_UIDS = 0x0020000f;

/** Reads an instance's UIDs. */
export function uidsOf(dataset: Dataset): InstanceUIDs {
  const meta = dataset instanceof DicomFile ? dataset.meta : undefined;
  return {
    study: textIn(dataset, "StudyInstanceUID"),
    series: textIn(dataset, "SeriesInstanceUID"),
    instance: textIn(dataset, "SOPInstanceUID") || textIn(meta, "MediaStorageSOPInstanceUID"),
  };
}

/** What tells an instance from the others of its study. Some archives hold one UID in two series. */
export const keyOfInstance = ({ series, instance }: Omit<RetrieveTarget, "study">): string => `${series} ${instance}`;

/** Fletcher's, which only has to tell two arrivals of one UID apart. The bytes must start their buffer. */
function checksumOf(bytes: Uint8Array): string {
  const words = new Int32Array(bytes.buffer, 0, Math.floor(bytes.length / 4));
  let sum = 0;
  let sumOfSums = 0;
  for (let i = 0; i < words.length; i++) {
    sum = (sum + words[i]) | 0;
    sumOfSums = (sumOfSums + sum) | 0;
  }
  return `${words.length} ${sum} ${sumOfSums} ${bytes.subarray(4 * words.length)}`;
}

function inMemory(bytes: Uint8Array, { read, maxInstanceBytes }: Settings): Content {
  return {
    input: bytes,
    size: bytes.length,
    checksum: checksumOf(bytes),
    open: async () => (read ? read(bytes) : parse(bytes, { maxInflatedBytes: maxInstanceBytes })),
    release: async () => {},
  };
}

function inFile(path: string, open: () => DicomFile | Promise<DicomFile>, remove?: () => unknown): Content {
  let file: DicomFile | undefined;
  return {
    input: path,
    size: IN_A_FILE,
    checksum: path,
    open: async () => (file ??= await open()),
    async release(): Promise<void> {
      await file?.close();
      await remove?.();
    },
  };
}

/** The folder's own file that begins with these bytes. */
async function inFolder(start: Uint8Array, folder: FileArchive, { read, signal }: Settings): Promise<Content> {
  let header: DicomFile;
  try {
    header = parse(start, { stopAt: AFTER_UIDS });
  } catch (error) {
    if (!(error instanceof DicomError && error.partial?.has("SeriesInstanceUID"))) throw error;
    header = error.partial;
  }
  const [listed] = await folder.files(uidsOf(header), { signal });
  const { file, path } = await listed.open();
  return inFile(
    path,
    () => (read ? read(path) : file),
    () => file.close(),
  );
}

/** Takes all the chunks of a file. `folder` is the archive that they come from, if that has files. */
export async function hold(
  chunks: AsyncIterable<Uint8Array>,
  settings: Settings,
  folder?: FileArchive,
): Promise<Content> {
  const { maxInstanceBytes, spool, read } = settings;
  const limit = folder ? Math.min(maxInstanceBytes, LARGEST_FROM_FOLDER) : maxInstanceBytes;
  const rest = chunks[Symbol.asyncIterator]();
  const start: Uint8Array[] = [];
  try {
    for (let length = 0; length <= limit; length += start[start.length - 1].length) {
      const step = await rest.next();
      if (step.done) return inMemory(concatBytes(start), settings);
      start.push(step.value);
    }
    if (folder) return await inFolder(concatBytes(start), folder, settings);
    if (!spool || !read) {
      const advice = "Raise maxInstanceBytes, or give spool.";
      const message = `It has over ${limit} bytes, which is too large to hold in memory.`;
      throw new DicomError("LIMIT_EXCEEDED", message, { option: "spool", advice });
    }
    const spooled = await spool(followedBy(start, rest));
    return inFile(
      spooled.path,
      () => read(spooled.path),
      () => spooled.remove(),
    );
  } finally {
    await rest.return?.();
  }
}

async function* followedBy(start: Uint8Array[], rest: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  yield* start.splice(0);
  yield* { [Symbol.asyncIterator]: () => rest };
}
