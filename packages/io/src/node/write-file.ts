import { type FileHandle, link, lstat, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, isAbsolute, sep } from "node:path";
import { isBytes } from "../bytes.ts";
import { chunksOf } from "../chunks.ts";
import { checkOptions } from "../errors/arguments.ts";
import { CodedError } from "../errors/coded-error.ts";
import { inheritAccess, PRIVATE_MODE } from "./access.ts";
import { codeOf, fsError, pathOf } from "./fs-error.ts";
import { temporaryPath } from "./temporary.ts";

/** Options of `writeFileAtomic`. */
export interface WriteFileAtomicOptions {
  /** Whether to replace a file that exists. If not, the error is OUTPUT_EXISTS. Default true. */
  overwrite?: boolean | undefined;
  /** Whether to flush to the disk first, so that a power cut cannot leave half a file. Default true. */
  sync?: boolean | undefined;
}

/** Smaller chunks are gathered, since each write is a trip to the thread pool. */
const GATHER = 65536;
const LARGEST_WRITE = 2 ** 30;

/**
 * Writes to a temporary file in the same folder, then renames it, so `path` never holds half a
 * file. A file that is replaced keeps its owner, mode and POSIX ACL where that is possible, and otherwise
 * gets a narrower mode. A symbolic link is followed, not replaced.
 */
export async function writeFileAtomic(
  path: string | URL,
  data: Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  options: WriteFileAtomicOptions = {},
): Promise<void> {
  checkOptions(options);
  const { overwrite = true, sync = true, ...others } = options;
  // A slip here would replace a file that was to be kept.
  const areFlags = typeof overwrite === "boolean" && typeof sync === "boolean";
  if (!areFlags || Object.keys(others).length > 0)
    throw new CodedError("INVALID_ARGUMENT", "The options for the file are overwrite and sync, each true or false.");
  const name = pathOf(path);
  let temporary: string | undefined;
  try {
    // This only saves the work of writing; `publishNew` is what rules out a race.
    if (!overwrite && (await lstat(name).catch(ifMissing))) throw exists(name);
    const old = overwrite ? await stat(name).catch(ifMissing) : undefined;
    if (old && !old.isFile()) {
      const reason = old.isDirectory() ? "it is a directory" : "it is not a regular file";
      throw new CodedError("IO_FAILED", `Cannot write ${name}: ${reason}.`);
    }
    const target = overwrite ? await followLinks(name) : name;
    const folder = await realpath(dirname(target));
    const candidate = temporaryPath(folder);
    // A private file must not be readable by others while its replacement is written.
    const handle = await open(candidate, "wx", old ? PRIVATE_MODE : 0o666);
    temporary = candidate;
    try {
      const mode = old && (await inheritAccess(handle, temporary, target, old));
      await writeChunks(handle, data);
      // Some file systems have no modes.
      if (mode !== undefined) await handle.chmod(mode).catch(() => {});
      if (sync) await handle.sync();
    } finally {
      await handle.close();
    }
    if (overwrite) await rename(temporary, target);
    else await publishNew(temporary, target);
    temporary = undefined;
    if (sync) await syncFolder(folder);
  } catch (cause) {
    if (temporary) await rm(temporary, { force: true }).catch(() => {});
    throw fsError("write", name, cause);
  }
}

async function writeChunks(handle: FileHandle, data: Parameters<typeof writeFileAtomic>[1]): Promise<void> {
  const write = async (bytes: Uint8Array): Promise<void> => {
    for (let at = 0; at < bytes.length; ) {
      at += (await handle.write(bytes, at, Math.min(bytes.length - at, LARGEST_WRITE))).bytesWritten;
    }
  };
  if (isBytes(data)) return write(data);
  // Chunks are copied at once, as a producer may reuse its buffer.
  const gathered = new Uint8Array(GATHER);
  let length = 0;
  for await (const chunk of chunksOf(data)) {
    if (length + chunk.length > GATHER) {
      await write(gathered.subarray(0, length));
      length = 0;
    }
    if (chunk.length > GATHER) await write(chunk);
    else {
      gathered.set(chunk, length);
      length += chunk.length;
    }
  }
  await write(gathered.subarray(0, length));
}

/** Where a chain of symbolic links ends, even if nothing is there yet. `stat` has ruled out a loop. */
async function followLinks(path: string): Promise<string> {
  let target = path;
  for (let hops = 0; hops < 64 && (await lstat(target).catch(ifMissing))?.isSymbolicLink(); hops++) {
    const next = await readlink(target);
    // Not `join`: only the system can tell what ".." means after a linked folder.
    target = isAbsolute(next) ? next : dirname(target) + sep + next;
  }
  return target;
}

/** Gives the file its name only if that name is free. */
async function publishNew(temporary: string, target: string): Promise<void> {
  try {
    await link(temporary, target);
  } catch {
    // The name is taken, or the file system has no hard links (FAT, many shares). Claiming it settles both.
    const claim = await open(target, "wx").catch((error) => {
      throw codeOf(error) === "EEXIST" ? exists(target) : error;
    });
    await claim.close();
    return rename(temporary, target).catch(async (error) => {
      await rm(target, { force: true });
      throw error;
    });
  }
  await rm(temporary);
}

/** Makes the rename itself last. Not every system can, and the file is already whole. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT") return undefined;
  throw error;
}

function exists(path: string): CodedError {
  return new CodedError("OUTPUT_EXISTS", `${path} already exists.`, {
    option: "overwrite",
    advice: "Choose another name, or allow it to be replaced.",
  });
}
