import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { LIBRARIES } from "./libraries.ts";

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), "utf8");

// This reads dist, which `npm test` builds first.
test("the package carries the notice of each library in it", () => {
  const shipped = read("dist/THIRD-PARTY-NOTICES.txt");
  for (const [name, entry] of Object.entries(LIBRARIES)) {
    expect(shipped).toContain(read(`notices/${name.replace("-encoder", "")}.txt`));
    expect(shipped).toContain(entry.replace(/\/\w+$/, " "));
  }
  for (const text of ["Brotli Authors", "Apache License", "Independent JPEG Group", "fflate "]) {
    expect(shipped).toContain(text);
  }
  expect(shipped).toContain(read("node_modules/@cornerstonejs/codec-charls/LICENSE").trim());
});
