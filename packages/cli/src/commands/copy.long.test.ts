import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { StatusError } from "@x/dicom-dimse";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { dicom, fill, finishDicom, listing, sample, startDicom, written } from "../../../../tests/support/cli.ts";
import { serve } from "../../../../tests/support/dimse.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const env = { DICOM_SECRET: "correct horse" };
const ANONYMIZE = ["copy", "in", "./out", "--anonymize"];

const image = (study, number, attributes = {}) =>
  sample({
    StudyInstanceUID: `1.2.${study}`,
    SeriesInstanceUID: `1.2.${study}.1`,
    SOPInstanceUID: `1.2.${study}.1.${number}`,
    AccessionNumber: `ACC${study}`,
    PatientID: `MRN${study}`,
    ...attributes,
  });

const folderWith = (files, others = {}) =>
  fill(scratch(), { ...Object.fromEntries(files.map((file, index) => [`in/${index}.dcm`, file])), ...others });
const contentOf = (...folder) => listing(...folder).map((name) => [name, readFileSync(join(...folder, name), "hex")]);
const logIn = (folder) => readFileSync(join(folder, "log.csv"), "utf8").trim().split("\r\n").slice(1);

/** A PACS of these files, which gives a match for each. */
function pacsOf(files, options = {}) {
  const parsed = files.map((file) => parse(file));
  return serve({
    find: ({ identifier }) => parsed.flatMap((file) => compileQuery(identifier).select(file) ?? []),
    get: ({ identifier }) => parsed.filter(compileQuery(identifier).matches),
    ...options,
  });
}

test("the log accounts for every row, and the status says whether all are whole", () => {
  const files = [
    image(1, 1),
    image(1, 2),
    image(2, 1),
    image(3, 1, { AccessionNumber: "ACC2" }),
    image(4, 1, { AccessionNumber: "0047" }),
  ];
  const rows = ["ACC1", "ACC2", "47", "", "ACC*", "ACC1", "=1+1"].map((cell) => `note;${cell}`);
  const folder = folderWith(files, {
    "list.csv": Buffer.from(`\ufeffNotes;Accession No.\r\n${rows.join("\r\n")}`, "utf16le"),
  });
  const { status, stderr } = dicom(folder, ["copy", "in", "./out", "--list", "list.csv", "--log", "log.csv"]);
  expect([status, listing(folder, "out")]).toEqual([1, ["1.2.1/1.2.1.1/1.2.1.1.1.dcm", "1.2.1/1.2.1.1/1.2.1.1.2.dcm"]]);
  expect(logIn(folder)).toEqual([
    "2,copied,2,2,0,0,ACC1,MRN1,20200115,1.2.1,1.2.1,Copied 2 of 2.",
    expect.stringMatching(/^3,ambiguous,0,0,0,0,ACC2,MRN2 MRN3,.*more than one patient/),
    expect.stringMatching(/^4,not found,.*leading zeros/),
    expect.stringMatching(/^5,failed,.*is empty/),
    expect.stringMatching(/^6,failed,.*wildcard/),
    expect.stringMatching(/^7,repeated,.*repeats row 2/),
    expect.stringMatching(/^8,not found,0,0,0,0,'=1\+1,/),
  ]);
  expect(statSync(join(folder, "log.csv")).mode & 0o77).toBe(0);
  expect(stderr).toContain("row 3 (ACC2): ambiguous");
  expect(stderr).toContain(
    "2 instances of 1 study copied. Rows: 1 copied, 2 failed, 2 not found, 1 ambiguous, 1 repeated.",
  );

  fill(folder, { "list.csv": "Accession\nACC1\nACC1\n" });
  const again = dicom(folder, ["copy", "in", "out", "--list", "list.csv", "--log", "log.csv"]);
  expect([again.status, logIn(folder)[0]]).toEqual([0, expect.stringMatching(/^2,copied,2,2,2,0,/)]);
});

test("a dry run prints counts, and makes no folder", () => {
  const folder = folderWith([image(1, 1), image(1, 2), image(2, 1, { Modality: "MR" })]);
  const { status, stdout, stderr } = dicom(folder, ["copy", "in", "./out", "--where", "Modality=CT", "--dry-run"]);
  expect([status, existsSync(join(folder, "out"))]).toEqual([0, false]);
  expect(stdout.trim().split("\n").slice(1)).toEqual([
    expect.stringMatching(/planned +ACC1 +MRN1 +20200115 +1 +2 +0$/),
  ]);
  expect(stderr).toContain("2 instances of 1 study would be copied");
});

test.each([[[]], [["--where", "PatientID=MRN1"]]])(
  "a file of the source that cannot be read fails a copy with %j",
  (flags) => {
    const folder = folderWith([image(1, 1), image(2, 1).subarray(0, 400)]);
    const { status, stderr } = dicom(folder, ["copy", "in", "./out", "--log", "log.csv", ...flags]);
    expect([status, listing(folder, "out").length]).toEqual([1, 1]);
    expect(stderr).toContain("1 file of the source could not be read");
    expect(logIn(folder)[1]).toMatch(/^,failed,{10}"1 file/);
    expect(dicom(folder, ["copy", "in", "./out", "--no-check", ...flags]).status).toBe(0);
  },
);

test("a dry run replaces the log of a dry run, and not that of a real one", () => {
  const folder = folderWith([image(1, 1)], { "list.csv": "Accession,Notes\nACC1,x" });
  const run = (...flags) => dicom(folder, ["copy", "in", "./out", "--list", "list.csv", "--log", "log.csv", ...flags]);
  expect([run("--dry-run").status, run("--dry-run").status]).toEqual([0, 0]);
  expect(run()).toMatchObject({ status: 0, stderr: expect.stringContaining('Not read: "Notes".') });
  expect([run("--dry-run").status, logIn(folder)[0]]).toEqual([2, expect.stringContaining(",copied,")]);
});

test.each([
  ["dicom://A@127.0.0.1:1 ./out", "pass --all"],
  ["in ./out --all --where PatientID=1", "--all copies everything"],
  ["in ./out --where PatientID=", "PatientID has no value"],
  ["in in/out", "lies in, the other"],
  ["in ./out --log out/log.csv", "must not lie in the destination"],
  ["in ./out --log link/log.csv", "must not lie in the destination"],
  ["in ./out --log list.csv", "no earlier log"],
  ["in ./out --log -", "name of a file"],
  ["in ./out --anonymize --log a.csv --review a.csv", "a file each"],
  ["in ./out --anonymize --spool out/spool", "--spool names holds identifiers"],
  ["in ./out --anonymize --from-index out/index", "--from-index names holds identifiers"],
  ["in ./out --anonymize --sheets out/sheets", "may show identifiers"],
  ["in ./out --anonymize --report --dry-run", "standard output"],
  ["in ./out --subjects list.csv", "--subjects needs --anonymize"],
  ["in ./out --hold-flagged", "--hold-flagged needs --anonymize"],
  ["in ./out --move-host 127.0.0.1", "need --move-port"],
  ["in ./out --move-port 1", "--move-port is only for"],
  ["in ./out --to-user me", "TO: --to-user is only for"],
  ["in ./out --between soon", "two times of day"],
  ["in ./out --list list.csv", "row of headings"],
  ["in pacs:104", "neither that nor a folder"],
])("copy %s is a mistake", (args, words) => {
  const folder = folderWith([image(1, 1)], { "list.csv": "ACC1\n" });
  mkdirSync(join(folder, "out"));
  symlinkSync("out", join(folder, "link"));
  const { status, stderr } = dicom(folder, ["copy", ...args.split(" ")]);
  expect([status, stderr, listing(folder, "out")]).toEqual([2, expect.stringContaining(words), []]);
});

describe("--anonymize", () => {
  test("writes the files that anonymize does, under the same names, with the list as the subjects", () => {
    const list = "MRN,Accession,Subject,Shift\nMRN1,ACC1,S1,-10\nMRN1,ACC2,S1,-10\nMRN3,ACC3,S2,-20\n";
    const files = [image(1, 1), image(1, 2), image(2, 1, { PatientID: "MRN1" }), image(3, 1)];
    const folder = folderWith(files, { "list.csv": list, "subjects.csv": list.replace("MRN1,ACC2,S1,-10\n", "") });
    const options = [
      "--subjects",
      "list.csv",
      "--mask",
      "0,0,2,1",
      "--set",
      "BodyPartExamined=HEAD",
      "--clean-descriptors",
    ];
    expect(
      dicom(folder, ["anonymize", "in", "-o", "expected", ...options.with(1, "subjects.csv")], { env }).status,
    ).toBe(0);
    const { status, stderr } = dicom(folder, [...ANONYMIZE, "--list", "list.csv", ...options], { env });
    expect([status, stderr]).toEqual([0, expect.stringContaining("4 images masked")]);
    expect(contentOf(folder, "out")).toEqual(contentOf(folder, "expected"));
    const again = dicom(folder, [...ANONYMIZE, "--list", "list.csv", ...options], { env });
    expect(again.stderr).toContain("0 instances of 3 studies copied, 4 already there");
    expect(again.stderr).toContain("If the options have changed since, use a new destination.");
  });

  test("searches for names that only the patient's other studies and series have, whichever are copied", () => {
    const files = [
      image(1, 1, { SeriesDescription: "liver Thistlewood Okafor" }),
      image(1, 2, { SeriesInstanceUID: "1.2.1.2", OperatorsName: "Okafor^N" }),
      image(2, 1, { PatientID: "MRN1", ReferringPhysicianName: "Thistlewood^A" }),
    ];
    const folder = folderWith(files);
    dicom(folder, [...ANONYMIZE, "--clean-descriptors", "--where", "SeriesInstanceUID=1.2.1.1"], { env });
    expect(listing(folder, "out").map((name) => written(folder, "out", name).get("SeriesDescription"))).toEqual([
      "liver",
    ]);
  });

  test("holds back what is flagged, and shows it on the sheets", () => {
    const folder = folderWith([image(1, 1), image(1, 2, { BurnedInAnnotation: "YES" })]);
    const { status, stderr } = dicom(
      folder,
      [...ANONYMIZE, "--hold-flagged", "--log", "log.csv", "--sheets", "sheets"],
      { env },
    );
    expect([status, listing(folder, "out").length, logIn(folder)]).toEqual([
      1,
      1,
      [expect.stringMatching(/^,held,1,2,0,1,/)],
    ]);
    expect(stderr).toContain("BURNED_IN_ANNOTATION");
    expect(listing(folder, "sheets")).toEqual(["index.html", "sheet-001.png"]);
  });

  test("lists for review the text of files that an earlier run copied, and reports each file", () => {
    const folder = folderWith([image(1, 1, { SeriesDescription: "left knee" })]);
    dicom(folder, [...ANONYMIZE, "--clean-descriptors"], { env });
    const { stdout } = dicom(folder, [...ANONYMIZE, "--clean-descriptors", "--review", "review.csv", "--report"], {
      env,
    });
    expect(readFileSync(join(folder, "review.csv"), "utf8")).toContain("SeriesDescription,left knee,1,");
    expect(JSON.parse(stdout)).toMatchObject({ input: "1.2.1.1.1", output: join("out", listing(folder, "out")[0]) });
  });

  test("keeps a random secret until a run is whole", () => {
    const folder = folderWith([image(1, 1)], { "list.csv": "Accession\nACC1\nACC2" });
    const run = () => dicom(folder, [...ANONYMIZE, "--list", "list.csv"]).status;
    expect([run(), listing(folder, ".state").length]).toEqual([1, 1]);
    fill(folder, { "in/more.dcm": image(2, 1) });
    expect([run(), listing(folder, "out").length, listing(folder, ".state")]).toEqual([0, 2, []]);
  });

  test("fetches nothing of a patient who is no subject, and prints no identifier", async () => {
    const fetched = [];
    function get({ identifier }) {
      fetched.push(identifier.get("StudyInstanceUID"));
      throw new StatusError(0xc000, "No Doe^Jane, ACC1");
    }
    const { address } = await pacsOf([image(1, 1), image(2, 1)], { get });
    const folder = fill(scratch(), { "list.csv": "Accession\nACC1\nACC2\nACC3", "subjects.csv": "MRN1,S1" });
    const args = [
      "copy",
      address,
      "./out",
      "--list",
      "list.csv",
      "--anonymize",
      "--subjects",
      "subjects.csv",
      "--log",
      "log.csv",
    ];
    const { status, output } = await finishDicom(folder, args, { env });
    expect([status, fetched.includes("1.2.1"), fetched.includes("1.2.2")]).toEqual([1, true, false]);
    expect(output).toMatch(/row 2: failed.*\n.*row 3: failed.*UNLISTED_PATIENT.*\n.*row 4: not found/);
    expect(output).not.toMatch(/ACC\d|MRN\d|Doe|1\.2\.\d/);
    expect(logIn(folder)[0]).toContain("No Doe^Jane");
  });

  test("warns if the source will not list a study's series", async () => {
    const file = parse(image(1, 1));
    const find = ({ level, identifier }) =>
      level === "study" ? [compileQuery(identifier).select(file)] : Promise.reject(new Error());
    const { address } = await pacsOf([image(1, 1)], { find });
    const { status, output } = await finishDicom(scratch(), ["copy", address, "./out", "--all", "--anonymize"], {
      env,
    });
    expect([status, output]).toEqual([0, expect.stringContaining("IDENTIFIERS_MAY_BE_MISSING")]);
  });

  test("refuses an instance that is too large for memory, unless a folder is named for it", async () => {
    const large = image(1, 1, { Rows: 512, Columns: 512, PixelData: new Uint16Array(512 * 512).fill(9) });
    const { address } = await pacsOf([large]);
    const folder = folderWith([large]);
    const args = ["copy", address, "./out", "--all", "--anonymize", "--mask", "0,0,9,9", "--max-memory", "100kB"];
    const refused = await finishDicom(folder, args, { env });
    expect([refused.status, refused.output, listing(folder, "out")]).toEqual([
      1,
      expect.stringContaining("--spool"),
      [],
    ]);
    expect((await finishDicom(folder, [...args, "--spool", "spool"], { env })).status).toBe(0);
    dicom(folder, ["anonymize", "in", "-o", "expected", "--mask", "0,0,9,9"], { env });
    expect([contentOf(folder, "out"), listing(folder, "spool")]).toEqual([contentOf(folder, "expected"), []]);
    expect((await finishDicom(folder, ["copy", address, "./plain", "--all", "--max-memory", "100kB"])).status).toBe(0);
    expect(listing(folder, "plain")).toEqual(["1.2.1/1.2.1.1/1.2.1.1.1.dcm"]);
  });
});

test("outside --between the source is not searched, and an interrupt leaves a log of what is unfinished", async () => {
  const find = vi.fn(() => []);
  const { address } = await serve({ find });
  const folder = fill(scratch(), { "list.csv": "Accession\nACC1" });
  const [start, end] = [2, 3].map((later) => `${(new Date().getHours() + later) % 24}:00`);
  const running = startDicom(folder, [
    "copy",
    address,
    "./out",
    "--list",
    "list.csv",
    "--log",
    "log.csv",
    "--between",
    `${start}-${end}`,
  ]);
  await vi.waitUntil(() => running.output().includes("Waiting until"), 60_000);
  expect([await running.stop("SIGINT"), find.mock.calls]).toEqual([130, []]);
  expect(logIn(folder)).toEqual([expect.stringMatching(/^2,unfinished,,,,,ACC1,/)]);
});

test("a source without C-GET is answered with the flag that helps", async () => {
  const { address } = await pacsOf([image(1, 1)], { get: undefined });
  const { status, output } = await finishDicom(scratch(), ["copy", address, "./out", "--all"]);
  expect([status, output]).toEqual([1, expect.stringContaining("give --move-port")]);
});

describe("each archive gets its own credentials alone", () => {
  async function emptyWebServer() {
    const authorizations = new Set();
    const server = createServer((request, response) => {
      authorizations.add(request.headers.authorization);
      response.writeHead(204).end();
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    return { address: `http://127.0.0.1:${server.address().port}`, authorizations };
  }

  test.each([
    [
      { DICOM_FROM_TOKEN: "one", DICOM_TO_PASSWORD: "two" },
      ["--to-user", "me"],
      ["Bearer one", `Basic ${btoa("me:two")}`],
    ],
    [{ DICOM_PASSWORD: "two" }, ["--to-user", "me"], [undefined, `Basic ${btoa("me:two")}`]],
    [{ DICOM_TOKEN: "whose" }, [], [undefined, undefined]],
  ])("with %j", async (secrets, flags, expected) => {
    const [from, to] = [await emptyWebServer(), await emptyWebServer()];
    const { output } = await finishDicom(scratch(), ["copy", from.address, to.address, "--all", ...flags], {
      env: secrets,
    });
    expect([...from.authorizations, ...to.authorizations]).toEqual(expected);
    expect(output.includes("could be either archive's")).toBe("DICOM_TOKEN" in secrets);
  });
});

test.each([
  ["--spool", "file/spool", "Cannot make the folder for --spool"],
  ["--log", `${"n".repeat(300)}.csv`, "Cannot write the log"],
])("nothing is copied if the path of %s cannot be written", (flag, path, message) => {
  const folder = folderWith([image(1, 1)], { file: "text" });
  const { status, stderr } = dicom(folder, ["copy", "in", "./out", flag, path]);
  expect(stderr).toContain(message);
  expect(status).not.toBe(0);
  expect(existsSync(join(folder, "out", "1.2.1"))).toBe(false);
});
