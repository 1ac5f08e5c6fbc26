// Temporary files. Each is named after its machine and process, so that one left by a killed run can be told from
// one that is still being written.
import { type Dirent, readdirSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { isPermitted } from "./deno.ts";

let machine: string | undefined;

/** Where the host name is withheld, a random one serves: what a killed run left there is then never cleared away. */
function machineName(): string {
  try {
    if (isPermitted({ name: "sys", kind: "hostname" })) return hostname();
  } catch {
    // Some sandboxes refuse the call.
  }
  return crypto.randomUUID();
}

/** A digest, since the name of the machine may say where the files came from. */
function machineId(): string {
  machine ??= [...machineName()]
    .reduce((hash, character) => (Math.imul(hash, 31) + character.charCodeAt(0)) >>> 0, 7)
    .toString(36);
  return machine;
}

/** A new name for a hidden temporary file in a folder. */
export function temporaryPath(folder: string): string {
  return join(folder, `.dicom-${machineId()}-${process.pid}-${crypto.randomUUID()}.tmp`);
}

/** Whether a file's name is one that `temporaryPath` gives. */
export function isTemporaryName(name: string): boolean {
  return name.startsWith(".dicom-") && name.endsWith(".tmp");
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** Removes the temporary files of this machine's processes that have ended; with `own`, those of this one too. */
export function removeTemporaryFiles(
  folder: string,
  options: { recursive?: boolean | undefined; own?: boolean | undefined } = {},
): void {
  const pattern = new RegExp(`^\\.dicom-${machineId()}-(\\d+)-[\\da-f-]{36}\\.tmp$`);
  let entries: Dirent[];
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch {
    return;
  }
  for (const entry of entries) {
    if (options.recursive && entry.isDirectory()) removeTemporaryFiles(join(folder, entry.name), options);
    const pid = entry.isFile() ? Number(pattern.exec(entry.name)?.[1]) : 0;
    if (!pid) continue;
    const isInUse = pid === process.pid ? !options.own : isRunning(pid);
    if (isInUse) continue;
    try {
      rmSync(join(folder, entry.name));
    } catch {
      // It is another user's, or has just gone.
    }
  }
}
