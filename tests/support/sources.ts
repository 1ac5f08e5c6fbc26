// The packages' source files, for the tests of their structure.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const PACKAGES = fileURLToPath(new URL("../../packages", import.meta.url));

/** The paths of a package's sources, without its tests. */
export const sourcesOf = (name: string) =>
  readdirSync(join(PACKAGES, name, "src"), { recursive: true, encoding: "utf8" })
    .filter((file) => /\.[cm]?[jt]s$/.test(file) && !/\.test(-d)?\.ts$/.test(file))
    .map((file) => join(PACKAGES, name, "src", file));

/** The text of every source that is not generated, by its path. */
export const writtenSources = () =>
  new Map(
    readdirSync(PACKAGES)
      .flatMap(sourcesOf)
      .filter((file) => !/[\\/]generated[\\/]/.test(file))
      .map((file) => [file, readFileSync(file, "utf8")]),
  );
