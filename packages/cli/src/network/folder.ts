// Folders where the network commands take them: as their output, and in place of an archive's address.
import { existsSync } from "node:fs";
import { removeTemporaryFiles } from "@x/dicom-io/node";
import { type InstanceFolder, openInstanceFolder, openStore, type Store, type StoreProblem } from "@x/dicom-store";
import { isFolder } from "../input.ts";
import { count, note, UsageError } from "../terminal.ts";
import type { NetworkFlags } from "./flags.ts";

/** A folder that was copied twice has a problem for each file. */
const MOST_SHOWN = 10;
const MOST_PATHS = 3;

function clearOnExit(folder: string): void {
  process.once("exit", () => removeTemporaryFiles(folder, { own: true }));
}

/** The folder that `get` and `receive` fill. */
export function outputFolder(path: string, sync: boolean): InstanceFolder {
  const isFile = existsSync(path) && !isFolder(path);
  if (["", "-"].includes(path) || isFile) throw new UsageError("The output must be a folder.");
  clearOnExit(path);
  return openInstanceFolder(path, { sync });
}

/** Opens a folder as an archive, and prints what is wrong with its files. */
export async function openFolderArchive(path: string, flags: NetworkFlags): Promise<Store> {
  const { index, charset, timeout, writable, sync, watch, verbose } = flags;
  if (/^postgres(ql)?:\/\/([^/]*:[^/]*@|.*[?&]password=)/i.test(index ?? ""))
    throw new UsageError("Other users can see an address. Give the password in PGPASSWORD or ~/.pgpass.");
  if (writable) clearOnExit(path);
  let problems = 0;
  let isOpen = false;
  function onWarning({ code, message, paths }: StoreProblem): void {
    // A call that touches such a study warns of it anyway.
    const isToldLater = code === "MIXED_PATIENTS" && !watch;
    if (isToldLater && !verbose) return;
    if (++problems <= MOST_SHOWN || verbose || isOpen) note("warning", paths.slice(0, MOST_PATHS).join(", "), message);
  }
  const store = await openStore(path, {
    index,
    name: flags.indexName,
    defaultCharset: charset,
    timeout,
    writable,
    sync,
    watch,
    onWarning,
  });
  isOpen = true;
  const unshown = verbose ? 0 : problems - MOST_SHOWN;
  if (unshown > 0) note("warning", undefined, `The folder has ${count(unshown, "more problem")}. --verbose lists all.`);
  return store;
}
