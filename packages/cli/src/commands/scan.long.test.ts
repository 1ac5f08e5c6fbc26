import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { BIN, dicom, fill, sample, series } from "../../../../tests/support/cli.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";

const rows = (text: string) => text.trimEnd().split("\n");

test("prints a table, CSV or NDJSON of the files that match", () => {
  const folder = fill(scratch(), {
    "in/a": sample({ PixelSpacing: [0.5, 2] }),
    "in/b": sample({ Modality: "MR" }),
    "in/c": sample({ StudyDate: "20210101" }),
  });
  const args = [
    "scan",
    "in",
    "--tags",
    "patientid,0028,0030,Rows",
    "--where",
    "Modality=C?",
    "--where",
    "StudyDate=-20201231",
  ];
  expect(dicom(folder, args)).toMatchObject({
    status: 0,
    stdout: "path  PatientID  PixelSpacing  Rows\nin/a  ID-4711    0.5\\2         2\n",
    stderr: "3 files read, 1 matched.\n",
  });
  expect(rows(dicom(folder, [...args, "--format", "csv"]).stdout)).toEqual([
    "path,PatientID,PixelSpacing,Rows",
    "in/a,ID-4711,0.5\\2,2",
  ]);
  expect(JSON.parse(dicom(folder, [...args, "--format", "ndjson"]).stdout)).toEqual({
    path: "in/a",
    PatientID: "ID-4711",
    PixelSpacing: [0.5, 2],
    Rows: 2,
  });
});

test("reads the meta and nested elements, and refuses a malformed query", () => {
  const folder = fill(scratch(), { a: sample() });
  const args = [
    "-t",
    "TransferSyntaxUID,ReferencedImageSequence[0].ReferencedSOPInstanceUID",
    "-w",
    "TransferSyntaxUID=1.2.840.10008.1.2.1",
  ];
  expect(dicom(folder, ["scan", "a", ...args, "--format", "csv", "--no-header"]).stdout).toBe(
    "a,1.2.840.10008.1.2.1,1.2.3.4.9\n",
  );
  expect(dicom(folder, ["scan", "a", "-w", "StudyDate=last week"])).toMatchObject({ status: 2, stdout: "" });
});

test("writes CSV in which no cell is a formula, and numbers stay numbers", () => {
  const folder = fill(scratch(), {
    "=cmd": sample({ PatientID: '=1+1,"x"', PatientName: "a;@b\nc", SliceLocation: -1.5 }),
  });
  const { stdout } = dicom(folder, [
    "scan",
    "=cmd",
    "-t",
    "PatientID,PatientName,SliceLocation",
    "--format",
    "csv",
    "--no-header",
  ]);
  expect(stdout).toBe(`'=cmd,"'=1+1,""x""","a;'@b\\x0ac",-1.5\n`);
});

test("finds a value wherever the end of the first read falls", () => {
  const around = [4096, 262144].flatMap((size) => Array.from({ length: 24 }, (_, i) => size - 420 - 2 * i));
  const padded = (length: number) =>
    write(parse(sample()).setPrivate("ACME", 9, 1, new Uint8Array(length), { vr: "OB" }));
  const cutBetween = (bytes: Uint8Array) => [4096, 262144].includes(parse(bytes).element("PatientName").offset - 8);
  const slack = parse(padded(0)).element("PatientName").offset - 8 - 444;
  const files = around.map((length) => padded(length - slack));
  expect(files.filter(cutBetween)).toHaveLength(2);
  const folder = fill(scratch(), Object.fromEntries(files.map((bytes, i) => [`${i}b`, bytes])));
  // A small file before each keeps the first read at its shortest.
  fill(folder, Object.fromEntries(files.map((_, i) => [`${i}a`, sample()])));
  expect(dicom(folder, ["scan", ".", "-w", "PatientID=ID-4711"]).stderr).toBe("96 files read, 96 matched.\n");
});

test("goes on past a bad file, a broken link, a pipe and a loop of links, and tells in its status", () => {
  const folder = fill(scratch(), {
    "in/a": sample(),
    "in/cut": sample().subarray(0, 351),
    "in/empty": "",
    "in/sub/z.txt": sample(),
  });
  symlinkSync("..", join(folder, "in/sub/up"));
  symlinkSync("self", join(folder, "in/self"));
  symlinkSync("nowhere", join(folder, "in/dangling"));
  run("mkfifo", [join(folder, "in/pipe")]);
  const { status, stdout, stderr } = dicom(folder, ["scan", "in", "-t", "Modality", "--format", "csv"]);
  expect(rows(stdout)).toEqual(["path,Modality", "in/a,CT", "in/sub/z.txt,CT"]);
  expect([status, rows(stderr).at(-1)]).toEqual([1, "2 files read, 1 not DICOM, 2 failed."]);
});

test("keeps the order of the files with several threads and few open files", () => {
  const folder = fill(scratch(), series(3000));
  const args = ["scan", "in", "-t", "InstanceNumber", "--format", "ndjson", "--jobs", "3"];
  const { stdout } = run("sh", ["-c", 'ulimit -n 100; exec "$@"', "sh", process.execPath, BIN, ...args], {
    cwd: folder,
  });
  expect(rows(stdout).map((line) => JSON.parse(line).InstanceNumber)).toEqual(
    Array.from({ length: 3000 }, (_, i) => i),
  );
});

test.each([
  ["lines", Buffer.from("a b\n\nc\n")],
  ["CRLF, a BOM and no last line end", Buffer.from("\ufeffa b\r\nc")],
  ["UTF-16", Buffer.from("\ufeffa b\r\nc\r\n", "utf16le")],
  ["lines with spaces and quotes around them", Buffer.from('"a b"\n  \n c  \n')],
  ["NULs", Buffer.from("a b\0c\0")],
])("takes a list of files in %s", (_, input) => {
  const folder = fill(scratch(), { "a b": sample(), c: sample(), d: sample() });
  const { stdout } = dicom(folder, ["scan", "--files-from", "-", "-t", "Rows", "--format", "csv", "--no-header"], {
    input,
  });
  expect(stdout).toBe("a b,2\nc,2\n");
});
