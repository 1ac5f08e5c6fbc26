// How long a command takes on one CT slice, as a whole process, beside bare Node and the released commit.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { SHARED } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess } from "../harness.ts";
import { releasedRoot } from "../released.ts";

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));

/** Runs the suite. */
export async function run(): Promise<void> {
  const folder = join(SHARED, "series/ct-liver");
  const slice = join(folder, readdirSync(folder)[0]);
  const releasedBin = join(releasedRoot(), "packages/cli/dist/bin.js");
  // Naming the program leaves out the probe of memory, which takes time to load.
  const node = (...args: string[]): unknown => measureProcess(args, { program: process.execPath });
  await compare(
    "dump of one slice",
    {
      "dicom dump": () => node(BIN, "dump", slice),
      "node -e 0": () => node("-e", "0"),
      released: () => node(releasedBin, "dump", slice),
      dcmdump: () => measureProcess([slice], { program: "dcmdump" }),
    },
    { targets: { "node -e 0": { within: 2.2 } }, rounds: 31 },
  );
}
