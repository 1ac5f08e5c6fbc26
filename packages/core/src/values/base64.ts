// Base64, through Buffer where there is one: it is many times quicker than btoa.
import { DicomError } from "../error.ts";
import { asciiAt } from "./text.ts";

/** V8 makes no longer string. */
export const LONGEST_STRING = 2 ** 29 - 24;

/** Bytes as base64 text. */
export function toBase64(bytes: Uint8Array): string {
  if ((bytes.length / 3) * 4 + 4 > LONGEST_STRING) {
    throw new DicomError("LIMIT_EXCEEDED", `A value of ${bytes.length} bytes is too large for one string.`, {
      option: "bulkDataURI",
      advice: "Give it a URI with the bulkDataURI option, or use jsonChunks.",
    });
  }
  const buffer = globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return buffer ? buffer.toString("base64") : btoa(asciiAt(bytes, 0, bytes.length));
}

/** The bytes of base64 text, or `undefined` if it is not that. */
export function fromBase64(text: string): Uint8Array | undefined {
  const bare = text.replace(/\s+/g, "").replace(/={1,2}$/, "");
  if (/[^A-Za-z\d+/]/.test(bare) || bare.length % 4 === 1) return undefined;
  const buffer = globalThis.Buffer?.from(bare, "base64");
  return buffer ? new Uint8Array(buffer) : Uint8Array.from(atob(bare), (character) => character.charCodeAt(0));
}
