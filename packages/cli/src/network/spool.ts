// A file that is written under a temporary name before its real one is known. Its calls block, but for the flushes:
// with many small files, trips to the thread pool would take longer than all the rest.
import {
  closeSync,
  existsSync,
  fsync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  unlinkSync,
  writevSync,
} from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { temporaryPath } from "@x/dicom-io/node";

const flush = promisify(fsync);
const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Not every system can flush a folder. A failure of the disk itself is another matter. */
function unlessUnsupported(error: unknown): void {
  if (["EIO", "ENOSPC", "EDQUOT", "EMFILE", "ENFILE"].includes(codeOf(error) ?? "")) throw error;
}

/** Flushes a file or a folder that exists, so that it lasts through a power cut. */
export async function flushPath(path: string): Promise<void> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    await flush(descriptor);
  } catch (error) {
    unlessUnsupported(error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Makes a series' folder and its study's. The flushes block, so that no other file counts on them too soon. */
function makeFolders(series: string, sync: boolean): void {
  mkdirSync(series, { recursive: true });
  for (const parent of sync ? [dirname(series), dirname(dirname(series))] : []) {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(parent, "r");
      fsyncSync(descriptor);
    } catch (error) {
      unlessUnsupported(error);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}

/** A temporary file. Its methods throw the system's own errors. Always `discard` it in the end. */
export class Spool {
  readonly path: string;
  #descriptor: number | undefined;

  constructor(folder: string) {
    this.path = temporaryPath(folder);
    this.#descriptor = openSync(this.path, "wx");
  }

  /** Appends chunks. */
  write(chunks: readonly Uint8Array[]): void {
    let rest = chunks;
    while (rest.length > 0) {
      // On a full disk a write stops short, and only the next one fails.
      let written = writevSync(this.#descriptor as number, rest);
      let whole = 0;
      while (whole < rest.length && written >= rest[whole].length) written -= rest[whole++].length;
      rest = whole === rest.length ? [] : [rest[whole].subarray(written), ...rest.slice(whole + 1)];
    }
  }

  /** Waits until what was written is on the disk. */
  flush(): Promise<void> {
    return flush(this.#descriptor as number);
  }

  /** Gives it a name two folders down, unless that is taken, and says whether it did. */
  publish(target: string, sync: boolean): boolean {
    // On a network drive, closing is when a failed write comes to light.
    this.#close();
    try {
      return this.#link(target);
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
      makeFolders(dirname(target), sync);
      return this.#link(target);
    }
  }

  /** Removes the temporary name. */
  discard(): void {
    try {
      this.#close();
    } catch {
      // Its content no longer matters.
    }
    try {
      unlinkSync(this.path);
    } catch {
      // It was renamed, or else the next run removes it.
    }
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  /** Unlike a rename, a link never replaces a file. */
  #link(target: string): boolean {
    try {
      linkSync(this.path, target);
    } catch (error) {
      if (codeOf(error) === "ENOENT") throw error;
      if (codeOf(error) === "EEXIST" || existsSync(target)) return false;
      // FAT and many network drives have no hard links.
      renameSync(this.path, target);
    }
    return true;
  }
}
