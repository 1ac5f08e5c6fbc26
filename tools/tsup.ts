import type { Options } from "tsup";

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
