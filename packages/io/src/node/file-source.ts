import { constants, readSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { allocate } from "../bytes.ts";
import { CodedError } from "../errors/coded-error.ts";
import { type ByteSource, checkRange } from "../source/source.ts";
import { ChangeDetector } from "./change-detector.ts";
import { fsError, pathOf } from "./fs-error.ts";

/** A source that holds a file open. Close it, or declare it with `await using`. */
export interface FileSource extends ByteSource, AsyncDisposable {
  /** Closes the file, once the reads under way have ended. Closing again does nothing. */
  close(): Promise<void>;
}

interface OpenFile {
  handle: FileHandle;
  size: number;
  detector: ChangeDetector;
}

/** Up to this size a blocking read takes less time than the trip to the thread pool would. */
const BLOCKING_UP_TO = 65536;
/** One system call moves less than 2 GiB. */
const LARGEST_READ = 2 ** 30;

/**
 * A source over a file, which is opened on first use. If the file is then written to, reads fail with
 * SOURCE_CHANGED. If it is renamed, deleted or replaced by a rename, they go on from the file that was opened.
 */
export function fileSource(path: string | URL): FileSource {
  const name = pathOf(path);
  let opening: Promise<OpenFile> | undefined;
  let closing: Promise<void> | undefined;
  const reading = new Set<Promise<unknown>>();

  function file(): Promise<OpenFile> {
    if (closing) throw new CodedError("SOURCE_CLOSED", `Cannot read ${name}: the file is closed.`);
    opening ??= openFile(name);
    return opening;
  }

  async function fill(opened: Promise<OpenFile>, offset: number, length: number): Promise<Uint8Array> {
    const { handle, size, detector } = await opened;
    const bytes = allocate(Math.max(0, Math.min(length, size - offset)), true);
    try {
      for (let done = 0; done < bytes.length; ) {
        const count = Math.min(bytes.length - done, LARGEST_READ);
        const got =
          count <= BLOCKING_UP_TO
            ? readSync(handle.fd, bytes, done, count, offset + done)
            : (await handle.read(bytes, done, count, offset + done)).bytesRead;
        if (got === 0) throw changed(name);
        done += got;
      }
      // After the read, so that a write during it is noticed too.
      if (detector.hasChanged()) throw changed(name);
      detector.remember(offset, bytes);
    } catch (cause) {
      throw fsError("read", name, cause);
    }
    return bytes;
  }

  async function release(): Promise<void> {
    await Promise.allSettled(reading);
    const opened = await opening?.catch(() => undefined);
    await opened?.handle.close();
  }

  function close(): Promise<void> {
    closing ??= release();
    return closing;
  }

  return {
    size: async (): Promise<number> => (await file()).size,
    async read(offset: number, length: number): Promise<Uint8Array> {
      checkRange(offset, length);
      const read = fill(file(), offset, length);
      reading.add(read);
      try {
        return await read;
      } finally {
        reading.delete(read);
      }
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

function changed(path: string): CodedError {
  return new CodedError("SOURCE_CHANGED", `${path} changed while it was open. Open it again.`);
}

async function openFile(path: string): Promise<OpenFile> {
  let handle: FileHandle | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    handle = await open(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = await handle.stat();
    if (stats.isFile()) return { handle, size: stats.size, detector: new ChangeDetector(handle.fd, stats) };
    const reason = stats.isDirectory() ? "it is a directory" : "it is not a regular file. Read it as a stream";
    throw new CodedError("IO_FAILED", `Cannot read ${path}: ${reason}.`);
  } catch (cause) {
    await handle?.close();
    throw fsError("read", path, cause);
  }
}
