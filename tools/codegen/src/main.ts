// Regenerates every committed table: `npm run codegen -- FOLDER`.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { generate } from "./generate.ts";
import { generateKernels } from "./kernels.ts";

const [folder, ...extra] = process.argv.slice(2);
if (folder === undefined || extra.length > 0) {
  console.error("Usage: npm run codegen -- FOLDER\nFOLDER holds the standard's tables; see tools/codegen/README.md.");
  process.exit(2);
}

try {
  for (const { path, text } of [...generate(folder), await generateKernels()]) {
    const target = fileURLToPath(new URL(`../../../${path}`, import.meta.url));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(`${target}.tmp`, text);
    renameSync(`${target}.tmp`, target);
    console.log(path);
  }
} catch (error) {
  console.error(`codegen: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}
