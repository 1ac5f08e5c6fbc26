import { readdirSync } from "node:fs";
import type { Options } from "tsup";

/** An entry for each source file in a folder of `src`, such as `internal`. */
export function entriesIn(folder: string): Record<string, string> {
  const names = readdirSync(`src/${folder}`).flatMap((file) => /^([^.]+)\.ts$/.exec(file)?.[1] ?? []);
  return Object.fromEntries(names.map((name) => [`${folder}/${name}`, `src/${folder}/${name}.ts`]));
}

/** The tsup settings that every package shares. `DTS=0` skips the slow declaration step. */
export function library(entry: Record<string, string>, overrides: Options = {}): Options {
  return {
    entry,
    format: "esm",
    target: "es2022",
    platform: "neutral",
    external: [/^node:/],
    removeNodeProtocol: false,
    // It keeps names and lines, and takes a fifth off the time that Node spends compiling.
    minifySyntax: true,
    splitting: true,
    clean: true,
    silent: true,
    dts: process.env.DTS !== "0",
    ...overrides,
  };
}
