// The last released commit, built beside the checkout, so that a benchmark can show both in one run.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const RELEASED_COMMIT = "897a701";
const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** The folder of a built checkout of the release: `DICOM_RELEASED`, or one that is made on first use. */
export function releasedRoot(): string {
  const folder = process.env.DICOM_RELEASED ?? join(tmpdir(), `dicom-released-${RELEASED_COMMIT}`);
  if (existsSync(join(folder, "packages/cli/dist/bin.js"))) return folder;
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync("git", ["archive", RELEASED_COMMIT], { cwd: ROOT, maxBuffer: 1 << 28 });
  execFileSync("tar", ["-x", "-C", folder], { input: archive });
  execFileSync(process.execPath, ["tools/setup.mjs"], { cwd: folder, stdio: "inherit" });
  return folder;
}

/** Imports a package of the release, such as `@x/dicom-core`. */
export function importReleased<Module>(specifier: string): Promise<Module> {
  const path = createRequire(join(releasedRoot(), "tests/any.js")).resolve(specifier);
  return import(pathToFileURL(path).href);
}
