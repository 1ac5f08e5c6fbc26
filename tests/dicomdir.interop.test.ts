import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parse } from "@x/dicom-core";
import { readDicomdir, removeRecords } from "@x/dicom-core/dicomdir";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { SYNTAXES } from "./support/build.ts";
import { corpusPath } from "./support/corpus.ts";
import { run, scratch } from "./support/tools.ts";

const ROOT = corpusPath("pydicom/dicomdirtests");
const FOLDERS = ["77654033", "98892001", "98892003"];
const VARIANTS = ["", "-bigEnd", "-implicit", "-nooffset", "-nopatient", "-reordered"].map((end) => `DICOMDIR${end}`);
const KEYS = ["PatientID", "StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID"];

const load = (name) => parse(readFileSync(join(ROOT, name)));

/** A line for each file, with its patient, study, series and instance as DCMTK reads them from the file itself. */
function linesOnDisk(root, folders) {
  const files = folders.flatMap((folder) => readdirSync(join(root, folder), { recursive: true, withFileTypes: true }));
  return files
    .filter((entry) => entry.isFile())
    .map((entry) => {
      const path = join(entry.parentPath, entry.name);
      const { stdout } = run("dcmdump", ["-s", ...KEYS.flatMap((key) => ["+P", key]), path]);
      return [...Array.from(stdout.matchAll(/\[(.*)\]/g), (match) => match[1]), relative(root, path)].join(" ");
    })
    .sort();
}

/** The same lines, from the tree. */
function linesOf(dicomdir) {
  const leaves = readDicomdir(dicomdir).records.filter(({ file }) => file);
  const lineOf = ({ dataset, file, parent: series }) => {
    const above = [series.parent.parent, series.parent, series].map((record, i) => record.dataset.get(KEYS[i]));
    return [...above, dataset.get("ReferencedSOPInstanceUIDInFile"), file].join(" ");
  };
  return leaves.map(lineOf).sort();
}

/** The tree as dicom3tools finds it by the offsets. */
function dumped(bytes) {
  const path = join(scratch(), "DICOMDIR");
  writeFileSync(path, bytes);
  const { status, stdout, stderr } = run("dcdirdmp", [path]);
  expect(status).toBe(0);
  return stdout + stderr;
}

describe("the corpus's DICOMDIRs", () => {
  const expected = linesOnDisk(ROOT, FOLDERS);

  test.each(VARIANTS)("%s gives the tree that its files hold", (name) => {
    expect(expected).toHaveLength(31);
    expect(linesOf(load(name))).toEqual(expected);
    const { roots, unlinked, warnings } = readDicomdir(load(name));
    expect([roots.length, unlinked.length]).toEqual([2, 0]);
    // Its first offset leads to an image.
    expect(warnings.map(({ code }) => code)).toEqual(name === "DICOMDIR-nopatient" ? ["BROKEN_OFFSETS"] : []);
  });

  test("so does TINY_ALPHA, and the empty one has no records", () => {
    const lines = linesOnDisk(join(ROOT, "TINY_ALPHA"), ["PT000000"]);
    expect(lines).toHaveLength(50);
    expect(linesOf(load("TINY_ALPHA/DICOMDIR"))).toEqual(lines);
    expect(readDicomdir(load("DICOMDIR-empty.dcm"))).toEqual({ roots: [], unlinked: [], records: [], warnings: [] });
  });

  test.each([...VARIANTS, "DICOMDIR-empty.dcm", "TINY_ALPHA/DICOMDIR"])("%s is copied byte for byte", (name) => {
    expect(readFileSync(join(ROOT, name)).equals(write(load(name)))).toBe(true);
  });
});

describe("dcdirdmp follows the offsets that are written", () => {
  test.each(VARIANTS.filter((name) => name !== "DICOMDIR-nopatient"))(
    "after %s is edited, reordered and converted",
    (name) => {
      const expected = dumped(readFileSync(join(ROOT, "DICOMDIR"))).replace("Doe^Archibald", "Longer^Name^Than^Before");
      expect(expected).toContain("Longer^Name");
      for (const { uid } of SYNTAXES) {
        const file = load(name);
        readDicomdir(file).roots[0].dataset.set("PatientName", "Longer^Name^Than^Before");
        file.get("DirectoryRecordSequence").reverse();
        expect(dumped(write(file, { transferSyntax: uid, sequenceLengths: "undefined" }))).toBe(expected);
      }
    },
  );
});

test("DCMTK adds a removed patient's files to what is left, and the tree is whole again", () => {
  const file = load("DICOMDIR-reordered");
  removeRecords(file, [readDicomdir(file).roots[0]]);
  const path = join(scratch(), "DICOMDIR");
  writeFileSync(path, write(file));
  expect(readFileSync(path).includes("Archibald")).toBe(false);
  const { status, stderr } = run("dcmmkdir", [
    "+A",
    "+r",
    "+I",
    "-Nxc",
    "-Nec",
    "-Nrc",
    "+id",
    ROOT,
    "+D",
    path,
    FOLDERS[0],
  ]);
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("E:")]);
  expect(linesOf(parse(readFileSync(path)))).toEqual(linesOf(load("DICOMDIR")));
});
