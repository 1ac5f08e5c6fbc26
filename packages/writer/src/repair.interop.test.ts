// What DCMTK makes of the files that the writer repairs, and of the shared cases.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, readFrame } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import { IMPLICIT } from "../../../tests/support/build.ts";
import { SHARED } from "../../../tests/support/corpus.ts";
import { DEFECTIVE_FILES, RLE } from "../../../tests/support/defective-files.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { write } from "./index.ts";

function saved(bytes) {
  const path = join(scratch(), "file.dcm");
  writeFileSync(path, bytes);
  return path;
}

/** What dcmdump prints of a Part 10 file, with its text in UTF-8. It must have no complaint. */
function dumped(bytes) {
  const { status, stdout, stderr } = run("dcmdump", ["--read-file-only", "--no-uid-names", "+U8", saved(bytes)]);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

const syntaxesIn = (dump) => Array.from(dump.matchAll(/^\(0002,0010\) UI \[(.*)\]/gm), ([, uid]) => uid);

test.each(DEFECTIVE_FILES)("dcmdump reads a file that had $name, once it is edited", ({ bytes, syntax }) => {
  const output = write(parse(bytes).set("PatientID", "A1"));
  const dump = dumped(output);
  expect(syntaxesIn(dump)).toEqual([syntax]);
  expect(dump).toContain("[Ode^Ana]");
});

describe("the shared cases", () => {
  const pathOf = (name) => join(SHARED, "cases", `${name}.dcm`);
  const read = (name, options = {}) => parse(readFileSync(pathOf(name)), options);

  test("of two metas, the first counts", async () => {
    const output = write(read("reading/two-metas").set("PatientID", "A1"));
    expect(syntaxesIn(dumped(output))).toEqual([RLE]);
    const native = join(scratch(), "native.dcm");
    run("dcmdrle", [saved(output), native]);
    expect([...(await readFrame(parse(readFileSync(native)), 0)).bytes]).toEqual([1, 0, 2, 0, 3, 0, 4, 0]);
  });

  test.each([
    ["reading/syntax-repeated", "[Ode^Ana]"],
    ["reading/acr-nema-big-endian", "0001\\0002\\0003\\0004"],
    ["pixels/nometa", "[1.2.840.10008.1.2.4.50]"],
    ["pixels/stray", "[SYNTH]"],
  ])("%s has one valid meta after an edit", (name, text) => {
    const dump = dumped(write(read(name).set("SOPInstanceUID", "2.25.9")));
    expect(syntaxesIn(dump)).toHaveLength(1);
    expect(dump).toMatch(/^\(0002,0003\) UI \[2\.25\.9\]/m);
    expect(dump).toContain(text);
  });

  test("a name keeps its forced character set, and katakana move to UTF-8", () => {
    expect(dumped(write(read("reading/gbk-labelled-latin1", { forceCharset: "GBK" })))).toContain("[林^小雨]");
    expect(dumped(write(read("reading/katakana"), { utf8: true }))).toContain("[Mori^Ai=森^愛=ﾓﾘ^ｱｲ]");
  });

  test("US where SS is meant converts as dcmconv converts it", () => {
    const theirs = join(scratch(), "implicit.dcm");
    run("dcmconv", ["+ti", pathOf("reading/us-for-signed"), theirs]);
    const ours = parse(write(read("reading/us-for-signed"), { transferSyntax: IMPLICIT.uid }));
    expect(ours.get("PixelPaddingValue")).toBe(-2000);
    expect(ours.equals(parse(readFileSync(theirs)))).toBe(true);
  });
});
