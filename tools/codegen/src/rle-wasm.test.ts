import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generateRLEWasm } from "./rle-wasm.ts";

test("the committed WebAssembly is what its source assembles to", async () => {
  const { path, text } = await generateRLEWasm();
  expect(readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8")).toBe(text);
});
