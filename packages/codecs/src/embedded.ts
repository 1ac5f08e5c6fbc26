// What the package carries inside its own chunks. The build replaces this file (see build/embed.ts); as it stands
// it serves the tests, which run on the sources.
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { LIBRARIES, type LibraryName } from "./libraries.ts";

/** The Emscripten function that instantiates a module. */
export async function loadGlue(name: LibraryName): Promise<unknown> {
  return (await import(/* @vite-ignore */ `${LIBRARIES[name]}js`)).default;
}

/** A module's WebAssembly, in base64. */
export function loadBase64(name: LibraryName): Promise<string> {
  return readFile(createRequire(import.meta.url).resolve(LIBRARIES[name]), "base64");
}

/** The text of the pool's worker, with all that it imports. */
export function loadWorkerScript(): Promise<string> {
  return readFile(new URL("../dist/pool-worker.js", import.meta.url), "utf8");
}
