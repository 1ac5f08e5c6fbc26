import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { dicom, fill, interrupt, listing, sample, series, written } from "../../../../tests/support/cli.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const env = { DICOM_SECRET: "correct horse" };
const contents = (...folder: string[]) =>
  listing(...folder).map((name) => [name, readFileSync(join(...folder, name)).toString("latin1")]);

test("names files by their new UIDs, and leaves no identifier in a name or a byte", () => {
  const dicomdir = write(Dataset.from({ DirectoryRecordSequence: [{ PatientName: "Doe^Jane" }] }));
  const folder = fill(scratch(), { "in/Doe Jane/1": sample(), "in/INDEX": dicomdir, "in/Doe.txt": "Jane Doe" });
  expect(dicom(folder, ["anonymize", "in", "-o", "out"], { env })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("1 file de-identified, 1 skipped, 1 not DICOM."),
  });
  const [name, ...others] = listing(folder, "out");
  const file = written(folder, "out", name);
  expect([name, others]).toEqual([
    `${file.get("StudyInstanceUID")}/${file.get("SeriesInstanceUID")}/${file.get("SOPInstanceUID")}.dcm`,
    [],
  ]);
  expect(JSON.stringify(contents(folder, "out"))).not.toMatch(/Doe|ID-4711|1\.2\.3\.4|20200115/);
});

test("gives the same output for one secret, however it is given or saved, and another for another", () => {
  const folder = fill(scratch(), {
    a: sample(),
    plain: "correct horse\n",
    windows: Buffer.from("\ufeffcorrect horse\r\n", "utf16le"),
    other: Uint8Array.of(200, 1, 2),
  });
  dicom(folder, ["anonymize", "a", "-o", "env"], { env });
  for (const name of ["plain", "windows", "other"])
    dicom(folder, ["anonymize", "a", "-o", `${name}-out`, "--secret-file", name]);
  expect(contents(folder, "env")).toHaveLength(1);
  expect(contents(folder, "plain-out")).toEqual(contents(folder, "env"));
  expect(contents(folder, "windows-out")).toEqual(contents(folder, "env"));
  expect(listing(folder, "other-out")).not.toEqual(listing(folder, "env"));
  expect(dicom(folder, ["anonymize", "a", "-o", "x"], { env: { DICOM_SECRET: " " } }).status).toBe(2);
});

test("warns of a secret that was saved in a legacy code page", () => {
  const folder = fill(scratch(), { a: sample(), key: Buffer.from("correct hörse", "latin1") });
  expect(dicom(folder, ["anonymize", "a", "-o", "out", "--secret-file", "key"]).stderr).toContain("byte for byte");
});

test("keeps both of two inputs with one UID, and adds nothing when run again", () => {
  const folder = fill(scratch(), { "in/a": sample({ InstanceNumber: 1 }), "in/b": sample({ InstanceNumber: 2 }) });
  expect(dicom(folder, ["anonymize", "in", "-o", "out"], { env }).stderr).toContain("[NAME_TAKEN]");
  expect(dicom(folder, ["anonymize", "in", "-o", "out"], { env }).stderr).toContain(
    "0 files de-identified, 2 identical",
  );
  expect(
    listing(folder, "out")
      .map((name) => written(folder, "out", name).get("InstanceNumber"))
      .sort(),
  ).toEqual([1, 2]);
});

test("keeps a retained UID from leading out of the folder", () => {
  const folder = fill(scratch(), {
    "deep/a": sample({ StudyInstanceUID: "..", SeriesInstanceUID: "../x", SOPInstanceUID: "/y" }),
  });
  dicom(folder, ["anonymize", "deep/a", "-o", "deep/out", "--retain-uids"], { env });
  expect(listing(folder)).toEqual(["deep/a", expect.stringMatching(/^deep\/out\/\w+\/\w+\/\w+\.dcm$/)]);
});

test("carries out each option", () => {
  const input = parse(
    sample({ StationName: "CT-9", InstitutionName: "General", PatientSex: "F", StudyDescription: "Head", KVP: 120 }),
  );
  input.setPrivate("ACME", 0x19, 0x0c, "kept", { vr: "LO" }).setPrivate("ACME", 0x19, 0x0d, "gone", { vr: "LO" });
  const folder = fill(scratch(), { a: write(input) });
  const flags =
    "--retain-uids --retain-device --retain-institution --retain-patient-characteristics --dates keep --report";
  const overrides = "--keep studydescription --remove KVP --set PatientID=S01 --retain-private 0019,xx0C:ACME";
  const { output } = JSON.parse(
    dicom(folder, ["anonymize", "a", "-o", "out", ...`${flags} ${overrides}`.split(" ")]).stdout,
  );
  const file = written(folder, output);
  const keywords = [
    "SOPInstanceUID",
    "StationName",
    "InstitutionName",
    "PatientSex",
    "StudyDate",
    "StudyDescription",
    "KVP",
    "PatientID",
  ];
  expect(keywords.map((keyword) => file.get(keyword))).toEqual([
    "1.2.3.4.1",
    "CT-9",
    "General",
    "F",
    "20200115",
    "Head",
    undefined,
    "S01",
  ]);
  expect([0x0c, 0x0d].map((element) => file.getPrivate("ACME", 0x19, element))).toEqual([["kept"], undefined]);
});

test("--set adds an element that the input lacks", () => {
  const folder = fill(scratch(), { a: sample() });
  dicom(folder, ["anonymize", "a", "-o", "out", "--set", "ClinicalTrialSubjectID=S1"]);
  expect(written(folder, "out", listing(folder, "out")[0]).get("ClinicalTrialSubjectID")).toBe("S1");
});

test("warns of what it cannot clean", () => {
  const folder = fill(scratch(), { a: sample({ BurnedInAnnotation: "YES" }) });
  expect(dicom(folder, ["anonymize", "a", "-o", "out"]).stderr).toContain("[BURNED_IN_ANNOTATION]");
});

test.each(["SIGINT", "SIGKILL"] as const)(
  "finishes after %s with the same random secret, which is then forgotten",
  async (signal) => {
    const folder = fill(scratch(), series(400));
    const args = ["anonymize", "in", "-o", "out", "-j", "2"];
    const started = () => existsSync(join(folder, "out")) && listing(folder, "out").length > 3;
    expect(await interrupt(folder, args, started, signal)).not.toBe(0);
    expect(dicom(folder, args).status).toBe(0);
    expect(listing(folder, "out")).toHaveLength(400);
    expect(readdirSync(join(folder, "out"))).toHaveLength(1);
    expect(listing(folder, ".state")).toEqual([]);
  },
);

test("writes one input to a .dcm file, unless a folder has that name, and replaces it only when forced", () => {
  const folder = fill(scratch(), { a: sample(), "folder.dcm/.keep": "" });
  const run = (...args) => dicom(folder, ["anonymize", "a", "-o", ...args], { env });
  expect(run("new/out.dcm").status).toBe(0);
  expect(written(folder, "new/out.dcm").get("SOPInstanceUID")).toMatch(/^2\.25\./);
  expect(run("-").bytes.equals(readFileSync(join(folder, "new/out.dcm")))).toBe(true);
  expect(run("new/out.dcm").stderr).toContain("1 identical");
  expect(run("new/out.dcm", "--retain-uids")).toMatchObject({ status: 1, stderr: expect.stringContaining("--force") });
  run("new/out.dcm", "--retain-uids", "--force");
  expect(written(folder, "new/out.dcm").get("SOPInstanceUID")).toBe("1.2.3.4.1");
  run("folder.dcm");
  expect(listing(folder, "folder.dcm")).toEqual([".keep", expect.stringMatching(/\.dcm$/)]);
});

test("takes subjects as Excel saves them, and writes nothing for a patient who is not listed", () => {
  const folder = fill(scratch(), {
    "in/a": sample(),
    "in/b": sample({ PatientID: "007", SOPInstanceUID: "1.5" }),
    "list.txt": Buffer.from("\ufeffMRN\tStudy ID\tOffset\r\nID-4711\tS1\t-15\r\n7\tS2\t\r\n", "utf16le"),
    "twice.csv": "1,S1\n1,S2",
  });
  const { status, stderr } = dicom(folder, ["anonymize", "in", "-o", "out", "--subjects", "list.txt", "-j", "2"], {
    env,
  });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/in\/b: .*leading zeros/)]);
  const files = listing(folder, "out").map((name) => written(folder, "out", name));
  expect(files.map((file) => [file.get("PatientID"), file.get("StudyDate")])).toEqual([["S1", "20191231"]]);
  expect(dicom(folder, ["anonymize", "in", "-o", "never", "--subjects", "twice.csv"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/twice\.csv: Row 2 is a duplicate/),
  });
  expect(existsSync(join(folder, "never"))).toBe(false);
});

test("masks by flag and by rule, decoding what is compressed", () => {
  const rules = [
    { match: { Modality: "CT", Rows: 2 }, rectangles: [[1, 0, 1, 1]] },
    { comment: "the old machine", match: { Modality: "US" }, rectangles: ["0,0,2,2"] },
  ];
  const folder = fill(scratch(), {
    a: sample(),
    "rules.json": `\ufeff${JSON.stringify(rules)}`,
    "bad.json": "[\n{,}]",
  });
  dicom(folder, ["convert", "a", "-o", "ls", "--syntax", "jpeg-ls"]);
  const run = (...args) => dicom(folder, ["anonymize", "ls", "-o", "out.dcm", ...args], { env });
  expect(run("--mask", "0,1,1,1", "--mask-rules", "rules.json").stderr).toContain("1 image masked.");
  expect([...written(folder, "out.dcm").get("PixelData")]).toEqual([0, 0, 0, 0, 0, 0, 232, 3]);
  fill(folder, { mr: sample({ Modality: "MR" }) });
  const { stderr } = dicom(folder, ["anonymize", "a", "mr", "-o", "both", "--mask-rules", "rules.json"], { env });
  expect(stderr).toContain("No image matched mask rule 2.\n1 image masked, 1 not.");
  expect(run("--mask", "9,9,1,1", "-f").stderr).toContain("No image was masked");
  expect(run("--mask", "0,0,1")).toMatchObject({ status: 2, stderr: expect.stringContaining("X,Y,WIDTH,HEIGHT") });
  expect(run("--mask-rules", "bad.json")).toMatchObject({ status: 2, stderr: expect.stringContaining("line 2") });
});

test("lists the text that it kept, and never prints what it took out", () => {
  const folder = fill(scratch(), {
    "in/a": sample({ SeriesDescription: "=Chest Jane Doe" }),
    "in/b": sample({ SeriesDescription: "=Chest", SOPInstanceUID: "1.5" }),
    "subjects.csv": "precious",
  });
  const args = ["anonymize", "in", "-o", "out", "--clean-descriptors", "--report", "--review"];
  const { stdout, stderr } = dicom(folder, [...args, "review.csv"], { env });
  expect(JSON.parse(stdout.split("\n")[0]).review).toEqual([{ path: "SeriesDescription", text: "=Chest" }]);
  expect(stdout + stderr).not.toMatch(/Doe|4711/);
  expect(readFileSync(join(folder, "review.csv"), "utf8")).toMatch(/\nSeriesDescription,'=Chest,2,out/);
  expect(dicom(folder, [...args, "subjects.csv"], { env }).status).toBe(2);
});

test("warns across threads when patients are split or merged", () => {
  const folder = fill(scratch(), { ...series(40), "in/z": sample({ IssuerOfPatientID: "A", SOPInstanceUID: "1.5" }) });
  const stderrOf = (...args) => dicom(folder, ["anonymize", "in", "-j", "2", "-o", ...args], { env }).stderr;
  expect(stderrOf("a")).toMatch(/in\/0000 and in\/z: .*--ignore-issuer.*\[STUDY_SPLIT\]/);
  expect(stderrOf("b", "--ignore-issuer")).toBe("41 files de-identified.\n");
  fill(folder, { "in/z": sample({ PatientID: "other", StudyInstanceUID: "1.6" }) });
  expect(stderrOf("c", "--set", "PatientID=X")).toContain("[PATIENTS_MERGED]");
});
