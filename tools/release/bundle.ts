// Bundles a program for browsers against the built packages, as a user's bundler would.
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { ROOT } from "./workspace.ts";

/** The program that the budget is for. */
export const PARSE_AND_GET = `import { parse } from "@x/dicom-core";
  globalThis.patientName = (bytes) => parse(bytes).get("PatientName");`;

/** The most bytes that it may take, minified and gzipped. */
export const BUDGET = 80_000;

/** A minified bundle. */
export interface Bundle {
  code: string;
  /** Its size in bytes at gzip's default level. */
  gzipped: number;
  /** The minified bytes that each package has in it, by folder name or, for third parties, package name. */
  parts: Map<string, number>;
}

/** Bundles `program`, which may import any package of the workspace. */
export async function bundle(program: string): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    stdin: { contents: program, resolveDir: join(ROOT, "tests") },
    // Without this, the paths of the root's tsconfig.json would lead to the sources.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    metafile: true,
    logLevel: "error",
    write: false,
  });
  const parts = new Map<string, number>();
  for (const [path, { bytesInOutput }] of Object.entries(Object.values(metafile.outputs)[0].inputs)) {
    const name = /^(?:.*node_modules|packages)\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];
    if (name && bytesInOutput > 0) parts.set(name, (parts.get(name) ?? 0) + bytesInOutput);
  }
  return { code: outputFiles[0].text, gzipped: gzipSync(outputFiles[0].contents).length, parts };
}
