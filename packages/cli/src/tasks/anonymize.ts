import { isDicomdir } from "@x/dicom-core/dicomdir";
import { type DeclaredIdentifiers, Deidentifier, type DeidentifyOptions, type Flag } from "@x/dicom-deid";
import { type Applied, createApply } from "../anonymize/apply.ts";
import { storeAs, storeInFolder } from "../anonymize/store.ts";
import type { Task } from "../batch/task.ts";
import { isSmall, openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { type SheetEntry, sheetEntryOf, type UnflaggedImage } from "../sheets/entry.ts";

/** What `dicom anonymize` does to each file. */
export interface AnonymizeSettings extends ReadFlags {
  output: string;
  /** Whether the output is a folder, and not the file itself. */
  toFolder: boolean;
  force?: boolean;
  plugin?: string[];
  options: DeidentifyOptions;
  /** What all the files of the run declare. */
  known: readonly DeclaredIdentifiers[];
  /** The folder of the sheets, if the run makes any. */
  sheetFolder?: string | undefined;
}

const NAME_TAKEN = {
  code: "NAME_TAKEN",
  kind: "risk",
  message:
    "The output has a different file with the same UIDs, which was kept. If an earlier run with other options or fewer files wrote it, it may identify more.",
  path: "",
} as const;

/** A flag of the library, or the one that the command adds. */
export type FileFlag = Omit<Flag, "code"> & { code: Flag["code"] | typeof NAME_TAKEN.code };

/** Where a file went, and what may be left in it. */
export interface Anonymized extends Pick<Applied, "review" | "masking" | "link"> {
  output: string;
  flags: readonly FileFlag[];
  /** For an image that belongs on the sheets, in a run that makes them. */
  sheet: SheetEntry | UnflaggedImage | undefined;
}

/** Writes a de-identified copy of a file. */
export async function createTask(settings: AnonymizeSettings): Promise<Task<Anonymized>> {
  const { output, toFolder, force = false, plugin, options, sheetFolder } = settings;
  const deidentifier = new Deidentifier(options);
  for (const declared of settings.known) deidentifier.learn(declared);
  const apply = await createApply(deidentifier, options, plugin);

  return ({ path }) =>
    withFile(openInput(path, readOptions(settings)), async (input) => {
      if (isDicomdir(input))
        return {
          status: "skipped",
          warnings: ["A DICOMDIR names the original patients and files, so it was left out."],
        };
      const { file, flags, review, masking, link, warnings } = await apply(input);
      const stored = await (toFolder ? storeInFolder(file, output, isSmall(input)) : storeAs(file, output, force));
      const written = { file, output: stored.output, flags, masking, hasOtherVersion: stored.renamed === true };
      const data = {
        output: stored.output,
        flags: stored.renamed ? [...flags, NAME_TAKEN] : flags,
        review,
        masking,
        sheet: sheetFolder === undefined ? undefined : await sheetEntryOf(input, written, sheetFolder),
        link,
      };
      return { status: stored.status, warnings: [...warnings], data };
    });
}
