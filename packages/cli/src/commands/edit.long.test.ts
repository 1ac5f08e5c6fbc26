import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BIN, dicom, fill, interrupt, listing, sample, written } from "../../../../tests/support/cli.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";

test("sets and deletes in the order given, by keyword, tag and path", () => {
  const folder = fill(scratch(), { a: sample() });
  const edits = [
    ["--set", "patientname=山田^太郎=やまだ"],
    ["--delete", "0010,0020"],
    ["--set", "(0010,0020)=B"],
    ["--set", "PixelSpacing=0.5\\0.25"],
    ["--set", "Columns=2"],
    ["--set", "StudyDate="],
    ["--set", "ReferencedImageSequence[1].ReferencedFrameNumber=3"],
    ["--delete", "ReferencedImageSequence[0]"],
    ["--set", "0009,0010=ACME"],
    ["--set", "(0009,1001):us=7"],
    ["--set", "SourceApplicationEntityTitle=HERE"],
  ];
  expect(dicom(folder, ["edit", "a", ...edits.flat(), "-o", "b"])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^warning: a: .*\[MOVED_TO_UTF8\]\n$/),
  });
  const file = written(folder, "b");
  expect(file.get("PatientName")).toBe("山田^太郎=やまだ");
  expect(file.get("PatientID")).toBe("B");
  expect(file.get("PixelSpacing")).toEqual([0.5, 0.25]);
  expect([file.has("StudyDate"), file.get("StudyDate")]).toEqual([true, undefined]);
  expect(file.get("ReferencedImageSequence").map((item) => item.get("ReferencedFrameNumber"))).toEqual([[3]]);
  expect(file.getPrivate("ACME", 9, 1)).toEqual([7]);
  expect(file.meta.get("SourceApplicationEntityTitle")).toBe("HERE");
});

test("changes only the bytes of the value, in place, in a file that is read by random access", () => {
  const large = { Rows: 1100, Columns: 2048, PixelData: Uint16Array.from({ length: 2048 * 1100 }, (_, i) => i) };
  const folder = fill(scratch(), { a: sample(large) });
  expect(dicom(folder, ["edit", "a", "-s", "PatientID=X", "--in-place"]).status).toBe(0);
  expect(readFileSync(join(folder, "a")).equals(sample({ ...large, PatientID: "X" }))).toBe(true);
  expect(listing(folder)).toEqual(["a"]);
});

test("replaces an output only with --force", () => {
  const folder = fill(scratch(), { a: sample(), b: "precious" });
  expect(dicom(folder, ["edit", "a", "-s", "PatientID=X", "-o", "b"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--force"),
  });
  expect(readFileSync(join(folder, "b"), "utf8")).toBe("precious");
  expect(dicom(folder, ["edit", "a", "-s", "PatientID=X", "-o", "b", "--force"]).status).toBe(0);
  expect(written(folder, "b").get("PatientID")).toBe("X");
});

test("works in a pipe", () => {
  const { bytes } = dicom(scratch(), ["edit", "-", "-s", "PatientID=X", "-o", "-"], { input: sample() });
  expect(bytes.equals(sample({ PatientID: "X" }))).toBe(true);
});

test.each([
  [["-s", "StudyDate=20200231", "--in-place"], "a date that exists"],
  [["-s", "Rows=70000", "--in-place"], "fits"],
  [["-s", "Rows=many", "--in-place"], "takes numbers"],
  [["-s", "PixelData=1", "--in-place"], "cannot be set from text"],
  [["-s", "0009,1001=1", "--in-place"], ":LO="],
  [["-s", "ReferencedImageSequence[5].PatientID=1", "--in-place"], "the next index is 1"],
  [["-s", "PatientID", "--in-place"], "PatientID=A1"],
  [["-s", "PatientID=1"], "-o OUT or --in-place"],
  [["--in-place"], "nothing to do"],
])("refuses %j and leaves the file alone", (args, advice) => {
  const folder = fill(scratch(), { a: sample() });
  expect(dicom(folder, ["edit", "a", ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
  expect(readFileSync(join(folder, "a")).equals(sample())).toBe(true);
});

test("does not write a damaged file", () => {
  const folder = fill(scratch(), { a: sample().subarray(0, -3) });
  expect(dicom(folder, ["edit", "a", "-s", "PatientID=X", "-o", "b"]).status).toBe(1);
  expect(listing(folder)).toEqual(["a"]);
});

describe("the original stays whole", () => {
  const original = sample({ Rows: 8192, Columns: 8192, PixelData: new Uint16Array(8192 * 8192) });
  const args = ["edit", "a", "-s", "PatientID=X", "--in-place"];

  test.each(["SIGINT", "SIGKILL"] as const)("after %s, and the next run leaves no temporary file", async (signal) => {
    const folder = fill(scratch(), { a: original });
    expect(await interrupt(folder, args, () => readdirSync(folder).length > 1, signal)).not.toBe(0);
    expect(readFileSync(join(folder, "a")).equals(original)).toBe(true);
    expect(listing(folder)).toHaveLength(signal === "SIGINT" ? 1 : 2);
    expect(dicom(folder, args).status).toBe(0);
    expect(listing(folder)).toEqual(["a"]);
  });

  test("when there is no room for the new file", () => {
    const folder = fill(scratch(), { a: original });
    const { status, stderr } = run(
      "sh",
      ["-c", 'trap "" XFSZ; ulimit -f 1000; exec "$@"', "sh", process.execPath, BIN, ...args],
      { cwd: folder },
    );
    expect([status, stderr]).toEqual([1, expect.stringContaining("IO_FAILED")]);
    expect(readFileSync(join(folder, "a")).equals(original)).toBe(true);
    expect(listing(folder)).toEqual(["a"]);
  });
});
