// Reads small files by blocking calls into buffers that are used again. With thousands of files, trips to the thread
// pool and new memory for each would take longer than sending them.
import { closeSync, constants, openSync, readSync } from "node:fs";

const SMALL_FILE = 2 ** 20;
/** One is being sent while the next is read. */
const MOST_SPARE = 2;

const spare: Uint8Array[] = [];

/** Lets the buffer behind a result of `readSmallFile` be filled again. Nothing may use the bytes after this. */
export function recycle(bytes: Uint8Array): void {
  if (spare.length < MOST_SPARE) spare.push(new Uint8Array(bytes.buffer));
}

/** The whole of a small, regular file. For any other, and for any failure, it gives nothing. */
export function readSmallFile(path: string): Uint8Array | undefined {
  const buffer = spare.pop() ?? new Uint8Array(Buffer.allocUnsafeSlow(SMALL_FILE).buffer);
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    for (let length = 0; length < buffer.length; ) {
      const count = readSync(descriptor, buffer, length, buffer.length - length, length);
      if (count === 0) return buffer.subarray(0, length);
      length += count;
    }
  } catch {
    // The caller's other way of reading words the error.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  recycle(buffer);
  return undefined;
}
