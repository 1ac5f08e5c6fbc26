import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { buildEncapsulatedPDF } from "@x/dicom-iod";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { dicom, fill, listing, sample } from "../../../tests/support/cli.ts";
import { scratch } from "../../../tests/support/tools.ts";
import { checkOutputName } from "./output-names.ts";

const inputs = () => fill(scratch(), { a: sample(), pdf: write(buildEncapsulatedPDF(Buffer.from("%PDF-1.4\n"))) });

test.each([
  ["convert a", "x.avi"],
  ["convert a a", "x.zip"],
  ["edit a --set PatientID=B", "x.csv"],
  ["anonymize a", "x.wav"],
  ["image a", "x.mp4"],
  ["create pdf", "x.png"],
  ["extract pdf", "x.csv"],
  ["dicomdir a", "x.iso"],
  ["volume a", "x.mp4"],
  ["segment a --source a", "x.nii.gz"],
])("dicom %s -o %s is bad usage, and makes nothing", (line, output) => {
  const folder = inputs();
  const { status, stderr } = dicom(folder, [...line.split(" "), "-o", output]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(`not ${output.slice(1)} files`)]);
  expect(readdirSync(folder).sort()).toEqual(["a", "pdf"]);
});

test("a document may have its own extension", () => {
  const folder = inputs();
  expect(dicom(folder, ["extract", "pdf", "-o", "x.PDF"]).status).toBe(0);
  expect(listing(folder)).toContain("x.PDF");
});

test.each(["convert", "image", "volume", "get", "receive"])("%s refuses other formats in any case", (command) => {
  for (const name of ["x.MP4", "x.avi", "x.csv", "x.wav", "x.dcm.gz", "a.b/x.Json"]) {
    expect(() => checkOutputName(command, name)).toThrow(/writes .*, not \./);
  }
});

test("names that promise no other format are taken, as are folders", () => {
  const existing = join(scratch(), "films.mp4");
  mkdirSync(existing);
  const names = [
    "out",
    "-",
    "x.dcm",
    "X.IMA",
    "x.img",
    "1.2.840.1",
    "CT.1.2.3",
    "mp4",
    "x.csv.dcm",
    "x.csv/y",
    "x.mp4/",
  ];
  for (const name of [...names, existing]) expect(() => checkOutputName("convert", name)).not.toThrow();
  expect(() => checkOutputName("image", "x.JPEG")).not.toThrow();
  expect(() => checkOutputName("volume", "x.nii.gz")).not.toThrow();
});
