import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), "utf8");

// This reads dist, which `npm test` builds first.
test("the build for the web names each package in it, with its license text", () => {
  const shipped = read("dist/web/THIRD-PARTY-NOTICES.txt");
  for (const name of Object.keys(JSON.parse(read("package.json")).dependencies)) expect(shipped).toContain(name);
  expect(shipped).toContain(read("node_modules/@cornerstonejs/codec-charls/LICENSE").trim());
});
