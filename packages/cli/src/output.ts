// Where a command's files go: under a temporary name, then renamed, and never over a file unless asked.
import { existsSync, linkSync, mkdirSync, realpathSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { DicomError } from "@x/dicom-core";
import { removeTemporaryFiles, temporaryPath, writeFileAtomic } from "@x/dicom-io/node";
import { isFolder, readStart } from "./input.ts";
import { print, UsageError } from "./terminal.ts";
import { isZipFolder } from "./zips.ts";

/** Makes a folder, and those above it. */
export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (cause) {
    throw new DicomError("IO_FAILED", `Cannot make the folder ${path}: ${(cause as Error).message}.`, { cause });
  }
}

const guarded: { folder: string; recursive: boolean }[] = [];

/** Clears what a killed run left in a folder, and sees to it that an interrupt leaves nothing there. */
export function guardFolder(folder: string, recursive: boolean): void {
  removeTemporaryFiles(folder, { recursive });
  guarded.push({ folder, recursive });
  exitOnInterrupt();
}

let exitsOnInterrupt = false;

/** Makes an interrupt clear the guarded folders, and end the process so that its "exit" listeners run. */
export function exitOnInterrupt(): void {
  if (exitsOnInterrupt) return;
  exitsOnInterrupt = true;
  for (const [signal, status] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ] as const) {
    process.once(signal, () => {
      for (const each of guarded) removeTemporaryFiles(each.folder, { recursive: each.recursive, own: true });
      process.exit(status);
    });
  }
}

/** Whether a path is a folder, or is written as one. */
export function namesFolder(path: string): boolean {
  return isFolder(path) || /[\\/]$/.test(path);
}

/** Whether a file exists that does not begin with this text, and so is no earlier output of its kind. */
export function holdsOtherThan(path: string, start: string): boolean {
  return existsSync(path) && !new TextDecoder().decode(readStart(path, new Uint8Array(64))).startsWith(start);
}

/** Makes and guards the folder that a batch writes to, which must not be one that it reads. */
export function prepareFolder(path: string, inputs: readonly string[]): void {
  const isFile = existsSync(path) && !isFolder(path);
  if (path === "" || path === "-" || isFile) throw new UsageError("The output must be a folder.");
  if (isFolder(path) && inputs.some((input) => isFolder(input) && realpathSync(input) === realpathSync(path))) {
    throw new UsageError("The output folder is also an input. Give another one.");
  }
  makeFolder(path);
  guardFolder(path, true);
}

/** Refuses an output that cannot be one file, and guards its folder. */
export function prepareOutput(path: string): void {
  if (path === "") throw new UsageError("The output has no name.");
  if (path === "-" && process.stdout.isTTY)
    throw new UsageError("The output is binary. Redirect it, or name a file with -o.");
  if (namesFolder(path)) throw new UsageError(`${path} is a folder. Name the output file.`);
  if (path !== "-") guardFolder(dirname(path), false);
}

/**
 * Writes a small new file as `save` would, but without waiting on the thread pool, which over an archive takes longer
 * than all else. It returns false, leaving nothing behind, if that cannot be done for any reason.
 */
export function saveQuickly(path: string, bytes: Uint8Array): boolean {
  const temporary = temporaryPath(dirname(path));
  try {
    writeFileSync(temporary, bytes, { flag: "wx" });
    linkSync(temporary, path);
    return true;
  } catch {
    return false;
  } finally {
    if (existsSync(temporary)) unlinkSync(temporary);
  }
}

/** Writes bytes to a file, or to standard output for "-". */
export async function save(
  path: string,
  data: Uint8Array | AsyncIterable<Uint8Array>,
  options: { overwrite: boolean; sync?: boolean },
): Promise<void> {
  // It may be the very zip that is being read, under a name that does not show it.
  if (options.overwrite && isZipFolder(path))
    throw new DicomError("OUTPUT_EXISTS", `${path} is a zip, which is never replaced. Name another output.`);
  if (path !== "-") return writeFileAtomic(path, data, options);
  for await (const chunk of data instanceof Uint8Array ? [data] : data) await print(chunk);
}
