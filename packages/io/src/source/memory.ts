import { isBytes } from "../bytes.ts";
import { ioFailed } from "../error.ts";
import { CodedError } from "../errors/coded-error.ts";
import { type ByteSource, checkRange } from "./source.ts";

/** A source over bytes in memory. Reads are views of them, not copies. */
export function memorySource(bytes: Uint8Array): ByteSource {
  if (!isBytes(bytes)) throw new CodedError("INVALID_ARGUMENT", "memorySource needs a Uint8Array.");
  return {
    size: async (): Promise<number> => bytes.length,
    async read(offset: number, length: number): Promise<Uint8Array> {
      checkRange(offset, length);
      return bytes.subarray(offset, offset + length);
    },
  };
}

/** A source over a Blob or a browser File. Only what is asked for is loaded. */
export function blobSource(blob: Blob): ByteSource {
  if (typeof blob?.arrayBuffer !== "function" || typeof blob.slice !== "function") {
    throw new CodedError("INVALID_ARGUMENT", "blobSource needs a Blob or a File.");
  }
  return {
    size: async (): Promise<number> => blob.size,
    async read(offset: number, length: number): Promise<Uint8Array> {
      checkRange(offset, length);
      if (offset >= blob.size) return new Uint8Array(0);
      try {
        return new Uint8Array(await blob.slice(offset, Math.min(offset + length, blob.size)).arrayBuffer());
      } catch (cause) {
        throw ioFailed("Cannot read the Blob; if it is a file, it may have changed since it was chosen", cause);
      }
    },
  };
}
