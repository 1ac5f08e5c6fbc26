// Where an instance lies for a moment if it is too large for memory.
import { mkdirSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import type { CopyOptions } from "@x/dicom-archive";
import { removeTemporaryFiles, temporaryPath } from "@x/dicom-io/node";
import { describeError, UsageError } from "../terminal.ts";
import { type CopyFlags, isToFolder } from "./flags.ts";

/** The default of --max-memory where there is a folder to spool in. */
const LARGEST_IN_MEMORY = 2 ** 26;

/** The options for large instances. Under --anonymize they are written only to a folder that the user names. */
export function spoolOptionsOf(to: string, flags: CopyFlags): Pick<CopyOptions, "spool" | "maxInstanceBytes"> {
  const usual = isToFolder(to) ? to : tmpdir();
  const folder = flags.spool ?? (flags.anonymize ? undefined : usual);
  if (folder === undefined || flags.dryRun) return { maxInstanceBytes: flags.maxMemory };
  try {
    if (flags.spool !== undefined) mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new UsageError(`Cannot make the folder for --spool: ${describeError(error)}`);
  }
  removeTemporaryFiles(folder);
  process.once("exit", () => removeTemporaryFiles(folder, { own: true }));
  return {
    maxInstanceBytes: flags.maxMemory ?? LARGEST_IN_MEMORY,
    async spool(chunks) {
      const path = temporaryPath(folder);
      const remove = (): void => rmSync(path, { force: true });
      await writeFile(path, chunks, { mode: 0o600, flag: "wx" }).catch((error) => {
        remove();
        throw error;
      });
      return { path, remove };
    },
  };
}
