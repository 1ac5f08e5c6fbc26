import { readdirSync } from "node:fs";
import type { Options } from "tsup";

/** An entry for each source file in a folder of `src`, such as `internal`. */
export function entriesIn(folder: string): Record<string, string> {
  const names = readdirSync(`src/${folder}`).flatMap((file) => /^([^.]+)\.ts$/.exec(file)?.[1] ?? []);
  return Object.fromEntries(names.map((name) => [`${folder}/${name}`, `src/${folder}/${name}.ts`]));
}

/** How declarations are built. `DTS=0` skips this slow step. */
export function declarations(
  options: { entry?: string | Record<string, string>; banner?: string } = {},
): Options["dts"] {
  // `npm run typecheck` checks the types. Checking them here too would take half as long again.
  return process.env.DTS !== "0" && { ...options, compilerOptions: { noCheck: true } };
}

/** The tsup settings that every package shares. */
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
    dts: declarations(),
    ...overrides,
  };
}
