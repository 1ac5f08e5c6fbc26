import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generateKernels } from "./kernels.ts";

test("the committed WebAssembly is what its source compiles to", async () => {
  const { path, text } = await generateKernels();
  expect(readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8")).toBe(text);
});
