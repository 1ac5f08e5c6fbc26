// The bytes of an instance that has arrived, kept for a while.
import { type ByteSource, concatBytes, memorySource } from "@x/dicom-io";

/** Bytes in memory or in a temporary file. */
export interface Held {
  /** The bytes or the path, as an archive's `store` takes them. */
  readonly input: Uint8Array | string;
  /** A new source of them. Close it. */
  source(): ByteSource;
  /** Lets them go. It never throws. */
  remove(): void;
}

/** Reads chunks to their end, and keeps them. If they fail, it keeps nothing. */
export type Hold = (chunks: AsyncIterable<Uint8Array>) => Promise<Held>;

/** Bytes that are in memory already. */
export function heldBytes(bytes: Uint8Array): Held {
  return { input: bytes, source: () => memorySource(bytes), remove(): void {} };
}

/** Keeps chunks in memory. */
export async function holdInMemory(chunks: AsyncIterable<Uint8Array>): Promise<Held> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return heldBytes(concatBytes(all));
}
