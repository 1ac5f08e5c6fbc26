// Builds the quick form of the `dicom` command: one script with the packages inside, and V8's compiled code for it.
// Loading some thirty ES modules and compiling them takes longer than all else that `dicom dump` does.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { QUICK_COMMANDS } from "../packages/cli/src/quick.ts";

/**
 * Runs in a process of its own, since V8 accepts compiled code only under the flags that it was saved with. V8 would
 * compile each function on its first call; here it compiles them all.
 */
const SAVE_COMPILED_CODE = `
  const [script, cache] = process.argv.slice(1);
  v8.setFlagsFromString("--no-lazy");
  const compiled = new vm.Script(fs.readFileSync(script, "latin1"));
  v8.setFlagsFromString("--lazy");
  fs.writeFileSync(cache, compiled.createCachedData());`;

const leaveOutUnusedCode: Plugin = {
  name: "leave-out-unused-code",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.\/commands\// }, ({ path }) =>
      QUICK_COMMANDS.includes(basename(path, ".ts")) ? undefined : { path, external: true },
    );
    // Commander loads this for subcommands that are programs of their own. There are none, and it is slow to load.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? { path, namespace: "unused" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
};

/** Writes `quick.cjs` and `quick.cache` to a folder. `source` is the folder of the command's package. */
export async function buildQuickStart(source: string, folder: string): Promise<void> {
  const script = join(folder, "quick.cjs");
  const commander = dirname(createRequire(resolve(source, "package.json")).resolve("commander"));
  const notice = `/* This file contains commander.\n\n${readFileSync(join(commander, "LICENSE"), "latin1")}*/`;
  await build({
    entryPoints: [resolve(source, "src/main.ts")],
    outfile: script,
    tsconfig: resolve(source, "../../tsconfig.json"),
    bundle: true,
    format: "cjs",
    platform: "node",
    target: "es2022",
    minifySyntax: true,
    // Compiled code that is loaded from a file cannot use `import()`.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "importMetaURL" },
    banner: { js: `${notice}\n(function (require, importMetaURL) {\n"use strict";` },
    footer: { js: "})" },
    plugins: [leaveOutUnusedCode],
  });
  execFileSync(process.execPath, ["-e", SAVE_COMPILED_CODE, script, join(folder, "quick.cache")]);
}
