// Where a de-identified file is written. In a folder its name is made from its new UIDs, and no file is ever replaced.
import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DicomError, DicomFile } from "@x/dicom-core";
import { type WriteStreamOptions, write, writeStream } from "@x/dicom-writer";
import { writeFile } from "@x/dicom-writer/node";
import { makeFolder, save, saveQuickly } from "../output.ts";

/** A de-identified file, and what the writer needs with it. */
export interface Writable extends Pick<WriteStreamOptions, "frames" | "onWarning"> {
  header: DicomFile;
}

/** Where a file went. */
export interface Stored {
  status: "done" | "existing";
  output: string;
  /** Whether other bytes had its name. */
  renamed: boolean;
}

const chunksOf = ({ header, frames, onWarning }: Writable): ReadableStream<Uint8Array> =>
  writeStream(header, { frames, onWarning });

async function digestOf(chunks: AsyncIterable<Uint8Array> | Iterable<string>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex").slice(0, 24);
}

/** A UID as the name of a file. One that was kept from the input may hold anything. */
async function nameFor(uid: string | undefined): Promise<string> {
  if (!uid) return "unknown";
  return /^\d[\d.]{0,62}\d$/.test(uid) ? uid : digestOf([uid]);
}

async function writeIfAbsent(
  { header, frames, onWarning }: Writable,
  output: string,
  small: boolean,
): Promise<boolean> {
  try {
    if (existsSync(output)) return false;
    const isInMemory = small && !frames;
    if (isInMemory && saveQuickly(output, write(header, { onWarning }))) return true;
    await writeFile(output, header, { frames, onWarning, overwrite: false, sync: false });
    return true;
  } catch (error) {
    // Another thread or process got there first.
    if ((error as DicomError).code === "OUTPUT_EXISTS") return false;
    throw error;
  }
}

/** Writes a file as STUDY/SERIES/INSTANCE.dcm. Where its name is taken by other bytes, its own digest is added. */
export async function storeInFolder(result: Writable, folder: string, small: boolean): Promise<Stored> {
  const { header } = result;
  const uids = [
    header.element("StudyInstanceUID"),
    header.element("SeriesInstanceUID"),
    header.meta.element("MediaStorageSOPInstanceUID"),
  ];
  const stem = join(folder, ...(await Promise.all(uids.map((uid) => nameFor(uid?.text)))));
  makeFolder(dirname(stem));
  let digest: string | undefined;
  for (let attempt = 0; ; attempt++) {
    const output = `${stem}${digest ? `-${digest}` : ""}${attempt > 1 ? `-${attempt}` : ""}.dcm`;
    const renamed = attempt > 0;
    if (await writeIfAbsent(result, output, small)) return { status: "done", output, renamed };
    digest ??= await digestOf(chunksOf(result));
    if (digest === (await digestOf(createReadStream(output)))) return { status: "existing", output, renamed };
  }
}

/** Writes a file under the name that the user gave, or to standard output for "-". */
export async function storeAs(result: Writable, output: string, overwrite: boolean): Promise<Stored> {
  const exists = output !== "-" && existsSync(output);
  if (exists && (await digestOf(chunksOf(result))) === (await digestOf(createReadStream(output))))
    return { status: "existing", output, renamed: false };
  if (output !== "-") makeFolder(dirname(output));
  await save(output, chunksOf(result), { overwrite });
  return { status: "done", output, renamed: false };
}
