// Runs in full the tests that `npm test` only samples: see support/thorough.ts.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";

process.env.THOROUGH = "1";

const ROOT = join(import.meta.dirname, "..");
const inFolder = (folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file));
const SAMPLED = [...inFolder("packages/core/src"), ...inFolder("packages/writer/src")]
  .concat("tests/defective-edits.test.ts", "tests/properties.test.ts")
  .filter((file) => /(?<!interop|long)\.test\.ts$/.test(file))
  .filter((file) => /support\/thorough\.ts|expectRead\(/.test(readFileSync(join(ROOT, file), "utf8")));

test("the sampled test files are found", () => expect(SAMPLED.length).toBeGreaterThan(10));

for (const file of SAMPLED) {
  describe(file, async () => {
    await import(join(ROOT, file));
  });
}
