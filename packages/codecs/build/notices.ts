// Gathers the license notices of all the third-party code in dist into one file.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { LIBRARIES } from "../src/libraries.ts";
import { PACKAGE, resolve } from "./paths.ts";

/** With "license" in its name, pnpm would take it for the package's own, and pack no other. */
export const NOTICES = "THIRD-PARTY-NOTICES.txt";

/** What an npm package says of its license: the name in its manifest, and each text that it carries. */
function packageNotice(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").trim());
  const body = texts.join("\n\n") || "The package carries no license text.";
  return `${name} ${version}\nDeclared license: ${license}\n\n${body}\n`;
}

/** Writes the file into `folder`. `bundled` has the paths of the files that were bundled into the worker. */
export function writeNotices(folder: string, bundled: readonly string[]): void {
  const paths = [...Object.values(LIBRARIES).map(resolve), ...bundled];
  const folders = paths.flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path.replaceAll("\\", "/"))?.[0] ?? [],
  );
  // The npm packages do not carry the notices of the C and C++ libraries that were compiled into them.
  const libraries = readdirSync(join(PACKAGE, "notices")).map(
    (file) => `${basename(file, ".txt")}\n\n${readFileSync(join(PACKAGE, "notices", file), "utf8")}`,
  );
  const parts = ["The files in this folder contain the software below.\n", ...libraries];
  parts.push(...[...new Set(folders)].map(packageNotice));
  writeFileSync(join(folder, NOTICES), parts.join(`\n${"-".repeat(80)}\n\n`));
}
