// The flags of `dicom copy`, and the checks that need no archive.
import type { ProfileFlags } from "../anonymize/options.ts";
import { isInside } from "../batch/files.ts";
import type { ReadFlags } from "../input.ts";
import { kindOf } from "../network/connect.ts";
import { placesOf } from "../real-paths.ts";
import { UsageError } from "../terminal.ts";

/** The flags that each archive has for itself, after "from" or "to". */
export const SIDE_FLAGS = [
  "Ae",
  "User",
  "PasswordFile",
  "TokenFile",
  "Ca",
  "Cert",
  "Key",
  "ServerName",
  "Index",
] as const;

type SideFlags = { [Name in `${"from" | "to"}${(typeof SIDE_FLAGS)[number]}`]?: string };

/** The flags of `dicom copy`. */
export interface CopyFlags extends ReadFlags, ProfileFlags, SideFlags {
  where?: string[];
  list?: string;
  all?: boolean;
  dryRun?: boolean;
  log?: string;
  check: boolean;
  sync: boolean;
  verbose?: boolean;
  plugin?: string[];
  jobs?: number;
  between?: string;
  retries?: number;
  /** In milliseconds. */
  timeout?: number;
  ae?: string;
  movePort?: number;
  moveHost?: string;
  moveFrom?: string[];
  /** In bytes. */
  maxMemory?: number;
  spool?: string;
  anonymize?: boolean;
  holdFlagged?: boolean;
  report?: boolean;
  review?: string;
  sheets?: string;
}

/** Whether the destination is a folder, which may be yet to be made. */
export const isToFolder = (to: string): boolean => kindOf(to, { writable: true }) === "folder";

const liesIn = (path: string, folder: string): boolean =>
  placesOf(path).some((place) => placesOf(folder).some((each) => isInside(place, each)));

function checkPlaces(from: string, to: string, flags: CopyFlags): void {
  if (!isToFolder(to)) return;
  const overlaps = kindOf(from) === "folder" && (liesIn(from, to) || liesIn(to, from));
  if (overlaps) throw new UsageError("One folder is, or lies in, the other. Give a destination apart from the source.");
  const { log, anonymize, spool, fromIndex } = flags;
  if (log !== undefined && liesIn(log, to))
    throw new UsageError("The log links identities, so it must not lie in the destination. Give --log another place.");
  for (const [flag, path] of Object.entries(anonymize ? { "--spool": spool, "--from-index": fromIndex } : {})) {
    if (path !== undefined && liesIn(path, to))
      throw new UsageError(`What ${flag} names holds identifiers, so it must not lie in the destination.`);
  }
}

/** Refuses flags that do not go together, and places that would mix identities into the destination. */
export function checkFlags(from: string, to: string, flags: CopyFlags): void {
  const { movePort, moveHost, moveFrom, all, list, where, dryRun, report, review, log } = flags;
  if (movePort === undefined && (moveHost ?? moveFrom) !== undefined)
    throw new UsageError("--move-host and --move-from need --move-port.");
  if (all && (list ?? where) !== undefined)
    throw new UsageError("--all copies everything, so it takes no --list or --where.");
  const choosesNothing = !all && (list ?? where) === undefined;
  if (choosesNothing && from.includes("://"))
    throw new UsageError("This would copy the whole archive. Choose studies with --where or --list, or pass --all.");
  if ([dryRun, report, review === "-"].filter(Boolean).length > 1)
    throw new UsageError("Only one of --dry-run, --review - and --report can have standard output.");
  const isLogAlsoReview = log !== undefined && review !== undefined && liesIn(log, review);
  if (isLogAlsoReview) throw new UsageError("Give --log and --review a file each.");
  checkPlaces(from, to, flags);
}
