import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, dicom, fill, listing, series } from "../../../../tests/support/cli.ts";
import { corpusPath } from "../../../../tests/support/corpus.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";

test("GNU parallel can shard a run, with the result of a single one", () => {
  const folder = fill(scratch(), { ...series(60), key: "secret" });
  const shard = `'${process.execPath}' '${BIN}' anonymize --files-from - --jobs 1 --secret-file key -o sharded`;
  expect(run("sh", ["-c", `find in -type f | parallel --pipe -N 20 ${shard}`], { cwd: folder }).status).toBe(0);
  dicom(folder, ["anonymize", "in", "--secret-file", "key", "-o", "single"]);
  const contents = (name: string) =>
    listing(folder, name).map((file) => [file, readFileSync(join(folder, name, file))]);
  expect(contents("single")).toHaveLength(60);
  expect(contents("sharded")).toEqual(contents("single"));
});

test("a terminal gets color and a progress bar", () => {
  const folder = fill(scratch(), series(3000));
  const env = { ...process.env, TERM: "xterm", NO_COLOR: "" };
  const onTerminal = (args: string) =>
    run("script", ["-qec", `'${process.execPath}' '${BIN}' ${args}`, "/dev/null"], { cwd: folder, env }).stdout;
  expect(onTerminal("dump in/0000")).toContain("\x1b[36mPN\x1b[0m");
  expect(onTerminal("anonymize in -o out")).toMatch(/\[[#-]+\] \d+\/3000 files/);
});

test("scan gives the values that dcmdump does", () => {
  const folder = corpusPath("pydicom/dicomdirtests/98892003");
  const { stdout } = dicom(folder, ["scan", ".", "-t", "SOPInstanceUID", "--format", "ndjson"]);
  const theirs = run("dcmdump", ["+sd", "+r", "+P", "0008,0018", folder]).stdout.match(/(?<=\[)[\d.]+/g);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).SOPInstanceUID)
      .sort(),
  ).toEqual(theirs.sort());
});

test("info gives a DICOMDIR the totals of its files", () => {
  const folder = corpusPath("pydicom/dicomdirtests");
  const totals = (...paths: string[]) => dicom(folder, ["info", ...paths]).stdout.match(/\d+ patients.*/)[0];
  expect(totals("DICOMDIR")).toBe(totals("77654033", "98892001", "98892003"));
});

test("DCMTK reads what edit wrote, and what convert made of dcm2json's output", () => {
  const folder = fill(scratch(), { json: run("dcm2json", [corpusPath("pydicom/MR_small.dcm")]).stdout });
  dicom(folder, ["convert", "json", "-o", "a", "--syntax", "big-endian"]);
  dicom(folder, ["edit", "a", "-s", "PatientName=Zoë^山", "-o", "b"]);
  const model = (path: string) => JSON.parse(run("dcm2json", [path]).stdout);
  const { "00080005": _, ...edited } = model(join(folder, "b"));
  const { "00080005": __, ...original } = model(corpusPath("pydicom/MR_small.dcm"));
  expect(edited).toEqual({ ...original, "00100010": { vr: "PN", Value: [{ Alphabetic: "Zoë^山" }] } });
});
