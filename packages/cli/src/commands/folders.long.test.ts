import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { dicom, fill, listing, sample, written } from "../../../../tests/support/cli.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const twoItems = {
  ReferencedImageSequence: [{ ReferencedSOPInstanceUID: "1.1" }, { ReferencedSOPInstanceUID: "1.2" }],
};
const archive = () =>
  fill(scratch(), {
    "in/a.dcm": sample({ PatientID: "A", ...twoItems }),
    "in/cut.dcm": sample({ PatientID: "CUT" }).subarray(0, -3),
    "in/notes.txt": "Not an image, but long enough to be looked at.",
    "in/sub/b": sample({ PatientID: "B" }),
  });

describe("dump of a folder", () => {
  test.each([[[]], [["--jobs", "2"]]])("shows every file in order, and what was read of a damaged one %j", (flags) => {
    const { status, stdout, stderr } = dicom(archive(), ["dump", "in", "--tags", "PatientID", ...flags]);
    expect(stdout.match(/^# .*|\[\w+\]/gm)).toEqual([
      "# in/a.dcm",
      "[A]",
      "# in/cut.dcm",
      "[CUT]",
      "# in/sub/b",
      "[B]",
    ]);
    expect(stderr).toMatch(/cut\.dcm: .*\[TRUNCATED\]\n2 files shown, 1 not DICOM, 1 failed\./);
    expect(status).toBe(1);
  });
});

describe("edit of a folder", () => {
  test("writes each good file to its place under the output, and resumes", () => {
    const cwd = archive();
    const args = ["edit", "in", "-o", "out", "--set", "PatientID=X"];
    expect(dicom(cwd, args)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/2 files edited, 1 not DICOM, 1 failed/),
    });
    expect(listing(cwd, "out")).toEqual(["a.dcm", "sub/b"]);
    expect(Buffer.from(sample({ PatientID: "X" }))).toEqual(readFileSync(join(cwd, "out/sub/b")));
    expect(dicom(cwd, args).stderr).toMatch(/0 files edited, 2 already in the output/);
  });

  test("in place changes a file once, however many links lead to it", () => {
    const cwd = archive();
    symlinkSync("a.dcm", join(cwd, "in/link"));
    dicom(cwd, ["edit", "in", "--in-place", "--delete", "ReferencedImageSequence[0]"]);
    expect(written(cwd, "in/a.dcm").at("ReferencedImageSequence[0].ReferencedSOPInstanceUID")).toBe("1.2");
    expect(written(cwd, "in/sub/b").get("ReferencedImageSequence")).toEqual([]);
  });

  test.each(["StudyDate=yesterday", "SOPInstanceUID=1.2.3"])("refuses %s before it touches a file", (setting) => {
    const cwd = archive();
    expect(dicom(cwd, ["edit", "in", "-o", "out", "--set", setting]).status).toBe(2);
    expect(listing(cwd).filter((path) => path.startsWith("out"))).toEqual([]);
  });
});

describe("scan", () => {
  const frame = (z) => ({
    PlanePositionSequence: [{ ImagePositionPatient: [0, 0, z] }],
    MREchoSequence: [{ EffectiveEchoTime: 10 * z }],
  });
  const cwd = () =>
    fill(scratch(), {
      ct: sample({ SliceThickness: 10, PatientAge: "070Y", StudyTime: "120030" }),
      child: sample({
        SliceThickness: 2.5,
        PatientAge: "080M",
        StudyDate: "20191231",
        StudyTime: "1159",
        Modality: "CR",
      }),
      enhanced: sample({
        SOPClassUID: "1.2.840.10008.5.1.4.1.1.4.1",
        Modality: "MR",
        SharedFunctionalGroupsSequence: [{ PixelMeasuresSequence: [{ SliceThickness: 3 }] }],
        PerFrameFunctionalGroupsSequence: [frame(1), frame(2)],
      }),
    });
  const csv = (...args) => dicom(cwd(), ["scan", "child", "ct", "enhanced", "--format", "csv", "--no-header", ...args]);

  test("finds values in functional groups, and says where frames differ", () => {
    expect(csv("--tag", "SliceThickness", "--tags", "ImagePositionPatient").stdout).toBe(
      "child,2.5,\nct,10,\nenhanced,3,0\\0\\1 (varies)\n",
    );
    const { stdout } = dicom(cwd(), [
      "scan",
      "enhanced",
      "-t",
      "SliceThickness,EffectiveEchoTime",
      "--format",
      "ndjson",
    ]);
    expect(JSON.parse(stdout)).toEqual({
      path: "enhanced",
      SliceThickness: 3,
      EffectiveEchoTime: 10,
      varies: ["EffectiveEchoTime"],
    });
  });

  test.each([
    ["SliceThickness=3", ["enhanced"]],
    ["SliceThickness<3", ["child"]],
    ["SliceThickness <= 3", ["child", "enhanced"]],
    ["SliceThickness>9", ["ct"]],
    ["EffectiveEchoTime>15", ["enhanced"]],
    ["EffectiveEchoTime!=20", ["child", "ct"]],
    ["PerFrameFunctionalGroupsSequence.MREchoSequence.EffectiveEchoTime>=20", ["enhanced"]],
    ["PerFrameFunctionalGroupsSequence[0].MREchoSequence.EffectiveEchoTime>=20", []],
    ["Modality!=C*", ["enhanced"]],
    ["PatientAge>65", ["ct"]],
    ["PatientAge<007Y", ["child"]],
    ["StudyDate<20200115", ["child"]],
    ["StudyDate>20191231", ["ct", "enhanced"]],
    ["StudyTime<1200", ["child"]],
    ["StudyTime>=1200", ["ct"]],
    ["TransferSyntaxUID!=ExplicitVRLittleEndian", []],
    ["PatientID=<5", []],
  ])("--where %s keeps %j", (condition, kept) => {
    const { status, stdout } = csv("--where", condition);
    expect([status, stdout.match(/^\w+/gm) ?? []]).toEqual([0, kept]);
  });

  test.each(["Modality>CT", "Rows>many", "StudyDate<last year", "Rows"])("refuses --where %s", (condition) => {
    expect(csv("--where", condition).status).toBe(2);
  });
});
