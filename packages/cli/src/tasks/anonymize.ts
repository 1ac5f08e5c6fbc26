import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DicomError, DicomFile } from "@x/dicom-core";
import { isDicomdir } from "@x/dicom-core/dicomdir";
import { tagOf } from "@x/dicom-core/internal/paths";
import { Deidentifier, type DeidentifyOptions, type Flag } from "@x/dicom-deid";
import { write, writeStream } from "@x/dicom-writer";
import { writeFile } from "@x/dicom-writer/node";
import type { Task } from "../batch/task.ts";
import { isSmall, openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { makeFolder, saveQuickly } from "../output.ts";

/** What `dicom anonymize` does to each file. */
export interface AnonymizeSettings extends ReadFlags {
  output: string;
  options: DeidentifyOptions;
}

const NAME_TAKEN = {
  code: "NAME_TAKEN",
  message:
    "The output has a different file with the same UIDs, which was kept. If an earlier run with other options wrote it, it may identify more.",
  path: "",
} as const;

/** Where a file went, and what may be left in it. */
export interface Anonymized {
  output: string;
  flags: readonly (Flag | typeof NAME_TAKEN)[];
}

/** Pixel data is cleaned in memory. Past this size it is copied as it is, and flagged. */
const LARGEST_CLEANED = 512 * 2 ** 20;

/** Writes a de-identified copy of a file, under names made from its new UIDs. */
export function createTask(settings: AnonymizeSettings): Task<Anonymized> {
  const deidentifier = new Deidentifier(settings.options);
  return ({ path }) =>
    withFile(openInput(path, readOptions(settings)), async (input) => {
      if (isDicomdir(input))
        return {
          status: "skipped",
          warnings: ["A DICOMDIR names the original patients and files, so it was left out."],
        };
      let { file, report } = deidentifier.deidentify(input);
      const unseen = report.flags
        .filter(({ code }) => code === "PIXEL_DATA_NOT_LOADED")
        .map((flag) => input.elementAt(flag.path));
      if (unseen.length > 0 && unseen.reduce((sum, element) => sum + (element?.length ?? 0), 0) <= LARGEST_CLEANED) {
        for (const element of unseen) await element?.load();
        ({ file, report } = deidentifier.deidentify(input));
      }
      for (const [key, override] of Object.entries(settings.options.overrides ?? {})) {
        if (typeof override === "object") file.setIfAbsent(tagOf(key), override.value);
      }
      const [status, output, renamed] = await store(file, settings.output, isSmall(input));
      return { status, data: { output, flags: renamed ? [...report.flags, NAME_TAKEN] : report.flags } };
    });
}

async function digestOf(chunks: AsyncIterable<Uint8Array> | Iterable<string>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex").slice(0, 24);
}

/** A UID as the name of a file. One that was kept from the input may hold anything. */
async function nameFor(uid: string | undefined): Promise<string> {
  return !uid ? "unknown" : /^\d[\d.]{0,62}\d$/.test(uid) ? uid : digestOf([uid]);
}

/** Writes a file without ever replacing one. Where its name is taken by other bytes, its own digest is added. */
async function store(
  file: DicomFile,
  folder: string,
  small: boolean,
): Promise<[status: "done" | "existing", output: string, renamed: boolean]> {
  const uids = [
    file.element("StudyInstanceUID"),
    file.element("SeriesInstanceUID"),
    file.meta.element("MediaStorageSOPInstanceUID"),
  ];
  const stem = join(folder, ...(await Promise.all(uids.map((uid) => nameFor(uid?.text)))));
  makeFolder(dirname(stem));
  let digest: string | undefined;
  for (let attempt = 0; ; attempt++) {
    const output = `${stem}${digest ? `-${digest}` : ""}${attempt > 1 ? `-${attempt}` : ""}.dcm`;
    if (await writeIfAbsent(file, output, small)) return ["done", output, attempt > 0];
    digest ??= await digestOf(writeStream(file));
    if (digest === (await digestOf(createReadStream(output)))) return ["existing", output, attempt > 0];
  }
}

async function writeIfAbsent(file: DicomFile, output: string, small: boolean): Promise<boolean> {
  try {
    if (existsSync(output)) return false;
    if (small && saveQuickly(output, write(file))) return true;
    await writeFile(output, file, { overwrite: false, sync: false });
    return true;
  } catch (error) {
    // Another thread or process got there first.
    if ((error as DicomError).code === "OUTPUT_EXISTS") return false;
    throw error;
  }
}
