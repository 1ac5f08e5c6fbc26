import { checkCount } from "../error.ts";

/** Bytes that can be read at any offset. Implement it to read from a store of your own. */
export interface ByteSource {
  /** The total number of bytes. */
  size(): Promise<number>;
  /** Exactly `length` bytes, unless the source ends first. The caller must not change them. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** Releases whatever the source holds. */
  close?(): Promise<void> | void;
}

/** Refuses arguments that `read` cannot mean. */
export function checkRange(offset: number, length: number): void {
  checkCount("offset", offset);
  checkCount("length", length);
}
