// A file on a disk, held open and read at any offset.
import { closeSync, constants, fstatSync, openSync, read, readSync, type Stats } from "node:fs";
import { open } from "node:fs/promises";
import { allocate } from "../bytes.ts";
import { CodedError } from "../errors/coded-error.ts";
import { ChangeDetector } from "./change-detector.ts";
import { fsError } from "./fs-error.ts";

/** A file that is open. */
export interface OpenFile {
  size: number;
  read(offset: number, length: number): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** Up to this size a blocking read takes less time than the trip to the thread pool would. */
const BLOCKING_UP_TO = 65536;
/** That is a frame of most images, and less than a chunk of a long read. */
const BLOCKING_IF_ASKED = 2 ** 20 - 1;
/** One system call moves less than 2 GiB. */
const LARGEST_READ = 2 ** 30;

function changed(path: string): CodedError {
  return new CodedError("SOURCE_CHANGED", `${path} changed while it was open. Open it again.`);
}

/** An open descriptor. */
interface Handle {
  readonly fd: number;
  close(): Promise<void>;
}

function openBlocking(path: string, flags: number): Handle {
  const fd = openSync(path, flags);
  return { fd, close: async () => closeSync(fd) };
}

function readInPool(fd: number, bytes: Uint8Array, at: number, count: number, position: number): Promise<number> {
  return new Promise((resolve, reject) =>
    read(fd, bytes, at, count, position, (error, got) => (error ? reject(error) : resolve(got))),
  );
}

/** Opens a regular file. */
export async function openOnDisk(path: string, blocking = false): Promise<OpenFile> {
  let handle: Handle | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    const flags = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);
    handle = blocking ? openBlocking(path, flags) : await open(path, flags);
    const stats = fstatSync(handle.fd);
    if (stats.isFile()) return readerOf(path, handle, stats, blocking ? BLOCKING_IF_ASKED : BLOCKING_UP_TO);
    const reason = stats.isDirectory() ? "it is a directory" : "it is not a regular file. Read it as a stream";
    throw new CodedError("IO_FAILED", `Cannot read ${path}: ${reason}.`);
  } catch (cause) {
    await handle?.close();
    throw fsError("read", path, cause);
  }
}

function readerOf(path: string, handle: Handle, stats: Stats, blockingUpTo: number): OpenFile {
  const { size } = stats;
  const detector = new ChangeDetector(handle.fd, stats);

  async function readAt(offset: number, length: number): Promise<Uint8Array> {
    const bytes = allocate(Math.max(0, Math.min(length, size - offset)), true);
    try {
      for (let done = 0; done < bytes.length; ) {
        const count = Math.min(bytes.length - done, LARGEST_READ);
        const got =
          count <= blockingUpTo
            ? readSync(handle.fd, bytes, done, count, offset + done)
            : await readInPool(handle.fd, bytes, done, count, offset + done);
        if (got === 0) throw changed(path);
        done += got;
      }
      // After the read, so that a write during it is noticed too.
      if (detector.hasChanged()) throw changed(path);
      detector.remember(offset, bytes);
    } catch (cause) {
      throw fsError("read", path, cause);
    }
    return bytes;
  }

  return { size, read: readAt, close: () => handle.close() };
}
