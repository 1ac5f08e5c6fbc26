import { appendFileSync, chmodSync, renameSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { pattern } from "../../../../tests/support/bytes.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { fileSource } from "./index.ts";

function opened(length) {
  const path = join(scratch(), "scan 1.dcm");
  writeFileSync(path, pattern(0, length));
  const source = fileSource(pathToFileURL(path));
  onTestFinished(() => source.close());
  return { path, source };
}

test.each([
  [3, 10, 10],
  [1, 100000, 100000],
  [199990, 2 ** 40, 10],
  [2 ** 32, 5, 0],
])("a read from %i of %i bytes gives %i", async (offset, length, count) => {
  expect(Buffer.compare(await opened(200000).source.read(offset, length), pattern(offset, count))).toBe(0);
});

test("small and large reads work past 4 GiB", async () => {
  const { path, source } = opened(0);
  truncateSync(path, 5e9);
  appendFileSync(path, pattern(5e9, 70000));
  expect(await source.size()).toBe(5e9 + 70000);
  for (const length of [9, 70000]) expect(Buffer.compare(await source.read(5e9, length), pattern(5e9, length))).toBe(0);
});

test("a file that shrinks is SOURCE_CHANGED", async () => {
  const { path, source } = opened(100);
  await source.size();
  truncateSync(path, 50);
  await expect(source.read(40, 20)).rejects.toMatchObject({ code: "SOURCE_CHANGED" });
});

test.each(["as it comes", "set back"])(
  "a file rewritten at the same size is SOURCE_CHANGED, its time %s",
  async (time) => {
    const { path, source } = opened(9000);
    if (time === "set back") utimesSync(path, 1000, 1000);
    await source.read(0, 200);
    writeFileSync(path, pattern(1, 9000));
    if (time === "set back") utimesSync(path, 1000, 1000);
    await expect(source.read(8000, 20)).rejects.toMatchObject({ code: "SOURCE_CHANGED" });
  },
);

test("a file that gets a new mode, or is replaced by a rename, is still read as it was", async () => {
  const { path, source } = opened(9000);
  await source.read(0, 200);
  chmodSync(path, 0o400);
  writeFileSync(`${path}.new`, "other");
  renameSync(`${path}.new`, path);
  expect(await source.read(8000, 20)).toEqual(pattern(8000, 20));
});

test("closing lets the reads under way end, and refuses later ones", async () => {
  const { source } = opened(200000);
  const reading = source.read(0, 200000);
  await source[Symbol.asyncDispose]();
  expect(await reading).toHaveLength(200000);
  await expect(source.read(0, 1)).rejects.toMatchObject({ code: "SOURCE_CLOSED" });
});

test.each([
  ["missing.dcm", "no such file or directory"],
  [".", "it is a directory"],
])("%s fails in plain words", async (name, reason) => {
  const path = join(scratch(), name);
  const message = `Cannot read ${path}: ${reason}.`;
  await expect(fileSource(path).size()).rejects.toMatchObject({ code: "IO_FAILED", message });
});

const badUrls = ["data:,", "file:///a%2Fb", "file:///a%00b", "file:///a%FF"].map((url) => new URL(url));

test.each(["", "a\0b", 3, ...badUrls])("%j is not a path", (path) => {
  expect(() => fileSource(path)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
});
