// Builds the quick form of some `dicom` commands: for each, one script with the packages inside, and V8's compiled code
// for it. Loading some thirty ES modules and compiling them takes longer than all else that `dicom dump` does.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { QUICK_COMMANDS } from "../packages/cli/src/quick.ts";

/** V8 compiles a function on its first call. So the code is saved after a run, and holds just what a run needs. */
const RUN_AND_SAVE = `
  const [script] = process.argv.slice(1);
  const compiled = new vm.Script(fs.readFileSync(script + ".cjs", "latin1"));
  process.on("exit", () => fs.writeFileSync(script + ".cache", compiled.createCachedData()));
  compiled.runInThisContext()(process.getBuiltinModule, url.pathToFileURL(script).href);`;

/** The flags of that run. */
const FLAGS: Readonly<Record<string, string[]>> = {
  scan: ["--format", "csv"],
  edit: ["--set", "PatientID=B", "-o", "-"],
};

/** A file for that run, with the usual kinds of element. */
function sampleFile(): Buffer {
  const element = (tag: number, vr: string, value: string): string => {
    const word = (number: number): string => String.fromCharCode(number & 0xff, (number >> 8) & 0xff);
    const length = ["SQ", "OW", "UN"].includes(vr) ? word(0) + word(value.length) + word(0) : word(value.length);
    return word(tag >>> 16) + word(tag) + vr + length + value;
  };
  const syntax = element(0x00020010, "UI", "1.2.840.10008.1.2.1\0");
  const parts = [
    `${"\0".repeat(128)}DICM`,
    element(0x00020000, "UL", `${String.fromCharCode(syntax.length)}\0\0\0`),
    syntax,
    element(0x00080005, "CS", "ISO_IR 100"),
    element(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.2\0"),
    element(0x00081140, "SQ", `${element(0xfffee000, "\x0c\0", "")}${element(0x00081155, "UI", "1.2\0")}`),
    element(0x00090010, "LO", "GEMS_IDEN_01"),
    element(0x00091002, "UN", "CT01"),
    element(0x00100010, "PN", "A^B "),
    element(0x00280010, "US", "\x01\0"),
    element(0x00280030, "DS", "1\\1 "),
    element(0x7fe00010, "OW", "\0\0"),
  ];
  return Buffer.from(parts.join(""), "latin1");
}

const onlyCodeOf = (command: string): Plugin => ({
  name: "leave-out-unused-code",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.\/commands\// }, ({ path }) =>
      basename(path, ".ts") === command ? undefined : { path, external: true },
    );
    // Commander loads this for subcommands that are programs of their own. There are none, and it is slow to load.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? { path, namespace: "unused" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
});

/** Writes `quick/COMMAND.cjs` and `quick/COMMAND.cache` under a folder. `source` is the folder of the command's package. */
export async function buildQuickStart(source: string, folder: string): Promise<void> {
  const commander = dirname(createRequire(resolve(source, "package.json")).resolve("commander"));
  const notice = `/* This file contains commander.\n\n${readFileSync(join(commander, "LICENSE"), "latin1")}*/`;
  const sample = join(folder, "quick/sample.dcm");
  mkdirSync(dirname(sample), { recursive: true });
  writeFileSync(sample, sampleFile());
  for (const command of QUICK_COMMANDS) {
    const script = resolve(folder, "quick", command);
    await build({
      entryPoints: [resolve(source, "src/main.ts")],
      outfile: `${script}.cjs`,
      tsconfig: resolve(source, "../../tsconfig.json"),
      bundle: true,
      format: "cjs",
      platform: "node",
      target: "es2022",
      minifySyntax: true,
      minifyWhitespace: true,
      lineLimit: 500,
      // Compiled code that is loaded from a file cannot use `import()`.
      supported: { "dynamic-import": false },
      define: { "import.meta.url": "importMetaURL" },
      banner: { js: `${notice}\n(function (require, importMetaURL) {\n"use strict";` },
      footer: { js: "})" },
      plugins: [onlyCodeOf(command)],
    });
    execFileSync(process.execPath, ["-e", RUN_AND_SAVE, script, command, sample, ...(FLAGS[command] ?? [])], {
      stdio: "pipe",
    });
  }
  rmSync(sample);
}
