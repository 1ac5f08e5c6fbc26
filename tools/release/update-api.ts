// `npm run api`: rewrites the reports of the public API that CI compares.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describePackages, REPORTS } from "./api.ts";

const apis = describePackages();
rmSync(REPORTS, { recursive: true, force: true });
mkdirSync(REPORTS);
for (const { file, report, undocumented } of apis) {
  writeFileSync(join(REPORTS, file), report);
  for (const name of undocumented) console.error(`${name} has no doc comment.`);
}
console.log(`Wrote ${apis.length} reports. See what changed with \`git diff api\`.`);
