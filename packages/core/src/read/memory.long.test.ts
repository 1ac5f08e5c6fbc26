// Small deflated files that hold millions of things, read in a process with a small heap. It needs a build.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { DEFLATED, el, encode, IMPLICIT, item, part10, raw, seq, within } from "../../../../tests/support/build.ts";
import { NAME, SOP } from "../../../../tests/support/defective-files.ts";

const entry = (name) => JSON.stringify(new URL(`../../dist/${name}.js`, import.meta.url).href);
const PROGRAM = `
  import { readFileSync } from "node:fs";
  import { parse } from ${entry("index")};
  import { validate } from ${entry("validate")};
  const outcome = (call) => { try { return call(); } catch (error) { return error.code ?? String(error); } };
  const file = parse(readFileSync(0));
  const codes = outcome(() => [...new Set(validate(file).map(({ code }) => code))]);
  console.log(JSON.stringify([codes, outcome(() => file.get("ContentSequence")?.length ?? 0)]));
`;

function repeated(part, count) {
  const one = encode(part);
  return new Uint8Array(Buffer.alloc(one.length * count, one));
}

const items = (content, count) => seq(0x0040a730, repeated(item(content), count));

test.each([
  ["ten million empty items", () => items([], 10_000_000), [[], "LIMIT_EXCEEDED"]],
  [
    "items that are out of order",
    () => items([NAME, el(0x00080060, "CS")], 2_500_000),
    [["UNSORTED_TAGS"], "LIMIT_EXCEEDED"],
  ],
  ["items with character sets", () => items([el(0x00080005, "CS", "GBK"), NAME], 2_500_000), [[], "LIMIT_EXCEEDED"]],
  [
    "a hundred million values",
    () => el(0x00181020, "UN", within(IMPLICIT, repeated(raw("\\"), 100_000_000))),
    [["UN_KNOWN_TAG", "UNCHECKED_VALUE"], 0],
  ],
])("validate checks %s in a heap of 256 MB", (_, content, expected) => {
  const input = part10([SOP, content()], DEFLATED);
  const flags = ["--max-old-space-size=256", "--input-type=module", "--eval", PROGRAM];
  const { status, stdout, stderr } = spawnSync(process.execPath, flags, { input, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(expected);
});
