import { CodedError } from "../errors/coded-error.ts";
import { type ByteSource, checkRange } from "../source/source.ts";
import type { ZipEntry } from "../zip/entry.ts";
import { zipSource } from "../zip/entry-source.ts";
import { pathOf } from "./fs-error.ts";
import { type OpenFile, openOnDisk } from "./open-file.ts";
import { findEntry, isUnderLastZip, mayLeadIntoZip } from "./zip-path.ts";

/** A source that holds a file open. Close it, or declare it with `await using`. */
export interface FileSource extends ByteSource, AsyncDisposable {
  /** Closes the file, once the reads under way have ended. Closing again does nothing. */
  close(): Promise<void>;
}

/** Options of `fileSource`. */
export interface FileSourceOptions {
  /**
   * Opens the file, makes reads of under a mebibyte and closes it by blocking calls, which saves half a millisecond
   * where the disk is quick. Such a file is never closed for you.
   */
  blocking?: boolean | undefined;
}

/**
 * A source over a file, which is opened on first use. If the file is then written to, reads fail with
 * SOURCE_CHANGED. If it is renamed, deleted or replaced by a rename, they go on from the file that was opened.
 * The path may lead into a zip, as `study.zip/DICOM/IM1` does.
 */
export function fileSource(path: string | URL, options?: FileSourceOptions): FileSource {
  const name = pathOf(path);
  let opening: Promise<OpenFile> | undefined;
  let closing: Promise<void> | undefined;
  const reading = new Set<Promise<unknown>>();

  function file(): Promise<OpenFile> {
    if (closing) throw new CodedError("SOURCE_CLOSED", `Cannot read ${name}: the file is closed.`);
    opening ??= openFile(name, options?.blocking === true);
    return opening;
  }

  async function release(): Promise<void> {
    await Promise.allSettled(reading);
    const opened = await opening?.catch(() => undefined);
    await opened?.close();
  }

  function close(): Promise<void> {
    closing ??= release();
    return closing;
  }

  return {
    size: async (): Promise<number> => (await file()).size,
    async read(offset: number, length: number): Promise<Uint8Array> {
      checkRange(offset, length);
      const read = file().then((opened) => opened.read(offset, length));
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

async function openFile(path: string, blocking: boolean): Promise<OpenFile> {
  const expected = isUnderLastZip(path) ? findEntry(path) : undefined;
  if (expected) return openInZip(expected.zip, expected.entry);
  try {
    return await openOnDisk(path, blocking);
  } catch (error) {
    const found = mayLeadIntoZip((error as Error).cause) ? findEntry(path) : undefined;
    if (!found) throw error;
    return openInZip(found.zip, found.entry);
  }
}

async function openInZip(path: string, entry: ZipEntry): Promise<OpenFile> {
  const zip = await openOnDisk(path);
  const source = zipSource({ size: async () => zip.size, read: zip.read }, entry);
  const close = async (): Promise<void> => {
    source.close();
    await zip.close();
  };
  try {
    return { size: await source.size(), read: source.read, close };
  } catch (error) {
    await close();
    throw error;
  }
}
