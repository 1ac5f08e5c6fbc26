import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { encodeJPEG, encodePNG } from "@x/dicom-pixel/node";
import { expect, test } from "vitest";
import { dicom, fill, listing, sample, written } from "../../../../tests/support/cli.ts";
import { exifOf, pngChunk, pngHeader, pngOf } from "../../../../tests/support/photographs.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const png = encodePNG({ width: 2, height: 1, channels: 1, data: Uint8ClampedArray.of(0, 200) });
const inputs = () =>
  fill(scratch(), { "ct.dcm": sample(), "misnamed.jpg": png, "a.pdf": "%PDF-1.4\n", "a.gif": "GIF89a" });

test("validate checks modules only with --iod, and says so", () => {
  const folder = fill(scratch(), { ct: sample(), other: sample({ SOPClassUID: "1.2.3.5" }) });
  expect(dicom(folder, ["validate", "."])).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringMatching(/Modules were not checked.*--iod/),
  });
  const { status, stdout, stderr } = dicom(folder, ["validate", ".", "--iod", "--format", "ndjson", "--jobs", "2"]);
  const findings = stdout.trim().split("\n").map(JSON.parse);
  expect([status, stderr]).toEqual([1, expect.stringContaining("Modules were not checked in 1 file.")]);
  expect(findings).toContainEqual(expect.objectContaining({ path: "KVP", module: "CT Image", type: "2" }));
  expect(findings.at(-1)).toMatchObject({ code: "MODULES_NOT_CHECKED", severity: "warning" });
});

test("an attribute that both checks miss is reported once", () => {
  const folder = fill(scratch(), { ct: sample({ HighBit: undefined }, { check: false }) });
  expect(dicom(folder, ["validate", "ct", "--iod"]).stdout.match(/error: HighBit/g)).toHaveLength(1);
});

test("a file that is cut inside a value is reported as cut once", () => {
  const folder = fill(scratch(), { ct: sample().subarray(0, -3) });
  expect(dicom(folder, ["validate", "ct"]).stdout.match(/\[TRUNCATED\]/g)).toHaveLength(1);
});

test("create goes by the content, joins a study, and sets values", () => {
  const folder = inputs();
  const args = ["create", "misnamed.jpg", "-o", "out", "--study-from", "ct.dcm", "-s", "SeriesDescription=Plot"];
  expect(dicom(folder, args)).toMatchObject({ status: 0, stderr: "" });
  const file = written(folder, "out");
  expect(["StudyInstanceUID", "PatientID", "SeriesDescription"].map((key) => file.get(key))).toEqual([
    "1.2.3",
    "ID-4711",
    "Plot",
  ]);
  expect([...file.get("PixelData")]).toEqual([0, 200]);
  expect(dicom(folder, args)).toMatchObject({ status: 1, stderr: expect.stringContaining("--force") });
});

test("create turns a PNG as its EXIF says, and keeps nothing else of that", () => {
  const image = pngChunk("IDAT", deflateSync(Uint8Array.of(0, 1, 2)));
  const folder = fill(scratch(), { png: pngOf(pngHeader(2, 1), pngChunk("eXIf", exifOf(8)), image) });
  expect(dicom(folder, ["create", "png", "-o", "out"]).status).toBe(0);
  const file = written(folder, "out");
  expect([file.get("Columns"), file.get("Rows"), ...file.get("PixelData")]).toEqual([1, 2, 2, 1]);
  expect(readFileSync(join(folder, "out"), "latin1")).not.toContain("Ana");
});

/** A JPEG of 16 by 32 pixels whose header has another height. */
function claiming(rows) {
  const data = Uint8ClampedArray.from({ length: 16 * 32 }, (_, i) => (i * i) % 251);
  const jpeg = Buffer.from(encodeJPEG({ width: 16, height: 32, channels: 1, data }));
  jpeg.writeUInt16BE(rows, jpeg.indexOf("ffc0", "hex") + 5);
  return jpeg;
}

test.each([
  [32, 0, /^$/],
  [16, 0, /EXCESS_PIXEL_DATA/],
  [40, 1, /CORRUPT_FRAME/],
  [65535, 1, /claims 16 x 65535/],
])("create of a JPEG that holds 32 rows and claims %i ends with %i", (rows, status, message) => {
  const folder = fill(scratch(), { jpeg: claiming(rows) });
  const result = dicom(folder, ["create", "jpeg", "-o", "out", "-s", "PatientID=A"]);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(listing(folder).includes("out")).toBe(status === 0);
});

test("a PDF goes through pipes and comes back", () => {
  const folder = scratch();
  const { bytes, stderr } = dicom(folder, ["create", "-", "-o", "-"], { input: "%PDF-1.4\n" });
  expect(stderr).toContain("PatientID is empty");
  expect(dicom(folder, ["extract", "-", "-o", "-"], { input: bytes }).stdout).toBe("%PDF-1.4\n");
});

test.each([
  [["create", "a.pdf", "--study-from", "ct.dcm", "-s", "PatientID=B"], 0, /PatientID differs/],
  [["create", "a.pdf", "-s", "PatientID=B", "-s", "PatientSex=X"], 0, /PatientSex.*not one of/],
  [["create", "a.gif"], 1, /a\.gif: It is not a PNG/],
  [["create", "ct.dcm"], 1, /DICOM already/],
  [["create", "a.pdf", "--study-from", "a.gif"], 1, /a\.gif: .*NOT_DICOM/],
  [["create", "a.pdf", "-s", "StudyDate=today"], 2, /StudyDate/],
  [["create", "a.pdf", "-s", "TransferSyntaxUID=1.2.840.10008.1.2"], 2, /file meta/],
  [["extract", "ct.dcm"], 1, /dicom image/],
  [["dicomdir", "ct.dcm", "--id", "my disc"], 2, /capital letters/],
  [["dicomdir", "a.gif"], 1, /no DICOMDIR was written/],
])("%j ends with %i and says why", (args, status, message) => {
  const folder = inputs();
  expect(dicom(folder, [...args, "-o", "out"])).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(listing(folder).some((name) => name.startsWith("out"))).toBe(status === 0);
});

test("dicomdir copies each instance once, reports a clash of UIDs, and does not add to an earlier set", () => {
  const folder = fill(scratch(), {
    "in/a": sample(),
    "in/b": sample(),
    "in/c": sample({ Rows: 1, Columns: 4 }),
    "in/notes": "hello",
  });
  const { status, stderr } = dicom(folder, ["dicomdir", "in", "-o", "disc"]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/in.c: .*DUPLICATE_INSTANCE.*\n1 file in the file-set, 1 skipped, 1 not DICOM, 1 failed/);
  const path = "DICOM/PA000001/ST000001/SE000001/IM000001";
  expect(listing(folder, "disc")).toEqual([path, "DICOMDIR"]);
  expect(readFileSync(join(folder, "disc", path))).toEqual(readFileSync(join(folder, "in/a")));
  expect(dicom(folder, ["dicomdir", "in/a", "-o", "disc"]).status).toBe(2);
});
