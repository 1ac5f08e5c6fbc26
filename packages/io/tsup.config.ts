import { resolve } from "node:path";
import type { Options } from "tsup";
import { entriesIn, library } from "../../tools/tsup.ts";

/** Each file that Node loads costs start-up time, so each entry is one file, with its own kind of deflate inside. */
function withDeflate(variant: string, entry: Record<string, string>, overrides: Options = {}): Options {
  const path = resolve(`src/deflate/${variant}.ts`);
  return library(entry, {
    splitting: false,
    // The two builds run side by side, and would clear away each other's files.
    clean: false,
    esbuildPlugins: [
      { name: "deflate", setup: (build) => build.onResolve({ filter: /^#deflate$/ }, () => ({ path })) },
    ],
    ...overrides,
  });
}

export default [
  withDeflate("fflate", { index: "src/index.ts", node: "src/node/index.ts", ...entriesIn("internal") }),
  withDeflate("zlib", { "index-zlib": "src/index.ts" }, { dts: false }),
];
