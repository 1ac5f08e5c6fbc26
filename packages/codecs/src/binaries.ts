// Where the bytes of each WebAssembly module come from.
import { loadBase64 } from "./embedded.ts";
import type { LibraryName } from "./libraries.ts";

type BinarySource = (name: LibraryName) => Promise<Uint8Array<ArrayBuffer>>;

async function fromPackage(name: LibraryName): Promise<Uint8Array<ArrayBuffer>> {
  const base64 = await loadBase64(name);
  // Node's atob is many times slower than its Buffer.
  if (globalThis.Buffer) return globalThis.Buffer.from(base64, "base64");
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

let source: BinarySource = fromPackage;

/** The bytes of a module. */
export const loadBinary: BinarySource = (name) => source(name);

/** A pool's worker has no chunks to import, and asks the thread that started it. */
export function setBinarySource(other: BinarySource): void {
  source = other;
}
