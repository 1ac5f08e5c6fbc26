// The built declarations of every package, as data that can be kept for a release.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import ts from "typescript";
import { packages, ROOT } from "./workspace.ts";

/** The folder with a record for each release. */
const RECORDS = join(ROOT, "tests/release/released");
const EXTENSION = ".json.gz";

/** All the declarations of one commit. Paths count from the packages folder. */
export interface Declarations {
  /** The file of each entry point, public or internal, by what is imported. */
  entries: Record<string, string>;
  /** The text of each file, without comments. */
  files: Record<string, string>;
}

/** The declarations of a checkout that has been built. */
export function builtDeclarations(root: string = ROOT): Declarations {
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const found: Declarations = { entries: {}, files: {} };
  for (const { id, name, exports = {} } of packages(root)) {
    for (const [path, target] of Object.entries(exports)) {
      if (typeof target !== "string") found.entries[name + path.slice(1)] = posix.join(id, target.types);
    }
    const dist = join(root, "packages", id, "dist");
    for (const file of readdirSync(dist, { recursive: true, encoding: "utf8" }).sort()) {
      if (!file.endsWith(".d.ts")) continue;
      const source = ts.createSourceFile(file, readFileSync(join(dist, file), "utf8"), ts.ScriptTarget.Latest);
      found.files[posix.join(id, "dist", file)] = printer.printFile(source);
    }
  }
  return found;
}

/** Keeps the declarations of a release. */
export function recordRelease(name: string, declarations: Declarations): void {
  writeFileSync(join(RECORDS, name + EXTENSION), gzipSync(JSON.stringify(declarations), { level: 9 }));
}

/** The declarations of each release that was recorded, by its name. */
export function recordedReleases(): Map<string, Declarations> {
  const files = readdirSync(RECORDS).filter((file) => file.endsWith(EXTENSION));
  const read = (file: string): Declarations => JSON.parse(gunzipSync(readFileSync(join(RECORDS, file))).toString());
  return new Map(files.map((file) => [file.slice(0, -EXTENSION.length), read(file)]));
}
