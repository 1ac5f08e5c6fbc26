// Where paths really lead, for keeping what identifies patients apart from what is shared.
import { readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { UsageError } from "./terminal.ts";

const MOST_LINKS = 40;

function attempt(read: (path: string) => string, path: string): string | undefined {
  try {
    return read(path);
  } catch {
    return undefined;
  }
}

/** Where a path leads through any symbolic links, even if its end, or the end of a link, is yet to be made. */
export function destinationOf(path: string, links = 0): string {
  const real = attempt(realpathSync.native, path);
  if (real !== undefined || dirname(path) === path) return real ?? path;
  const parent = destinationOf(dirname(path), links);
  const place = join(parent, basename(path));
  const target = attempt(readlinkSync, place);
  if (target === undefined) return place;
  if (links >= MOST_LINKS) throw new UsageError(`The symbolic links at ${place} form a loop.`);
  // Not `join`: only the system can tell what ".." means after a linked folder.
  return destinationOf(isAbsolute(target) ? target : parent + sep + target, links + 1);
}

/** Each place that a path can mean. After a link, ".." means one thing to the system and another to `join`. */
export function placesOf(path: string): string[] {
  return [destinationOf(path), destinationOf(resolve(path))];
}
