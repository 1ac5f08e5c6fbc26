import { parse, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { device, scanOptions, threat, verdict } from "../../../../tests/support/dicos.ts";
import { buildScan, buildThreatReport, readThreatReport, summarizeDicos } from "../index.ts";

const owner = { id: "1", issuer: "AA", name: "Müller" };
const ct = parse(write(await buildScan(scanOptions("CT", { owner }))), { stopAt: "PixelData" });
const dx = await buildScan(scanOptions("DXForProcessing"));
const other = await buildScan(scanOptions("AIT2D", { object: { id: "2", issuer: "A" } }));
const build = (options) => buildThreatReport({ ...verdict, scans: [ct], threats: [threat], ...options });
const seen = (more) => ({ threats: [{ ...threat, representations: [{ ...threat.representations[0], ...more }] }] });

test("a report is read as it was built, with the scan's object and owner", () => {
  const file = parse(write(build()));
  const scans = [{ sopClassUID: SOPClassUID.DICOSCTImageStorage, sopInstanceUID: ct.get("SOPInstanceUID") }];
  expect(readThreatReport(file)).toStrictEqual({
    decision: "ALARM",
    type: "MACHINE",
    algorithm: ["Example", "3.1"],
    processingTime: 120,
    decisionTime: "20240102030406.000+0000",
    abortFlag: "SUCCESS",
    totalObjects: 1,
    alarmObjects: 1,
    scans,
    threats: [
      {
        id: 0,
        assessments: [{ category: "EXPLOSIVE", probability: 0.9, flag: "THREAT", ability: "NO_INTERFERENCE" }],
        representations: [{ ...threat.representations[0], scans }],
      },
    ],
  });
  const { object, scan } = summarizeDicos(ct);
  expect(summarizeDicos(file)).toMatchObject({
    kind: "TDR",
    object,
    scan,
    owner,
    missing: [],
    threatReport: { decision: "ALARM" },
  });
});

test("an object has a box of its own in each scan", () => {
  const flat = { scans: [dx], boundingBox: { base: [0, 0, 0], extents: [40, 34, 0] } };
  const representations = [{ ...threat.representations[0], scans: [ct] }, flat];
  const [read] = readThreatReport(build({ scans: [ct, dx], threats: [{ ...threat, representations }] })).threats;
  expect(read.representations.map(({ scans }) => scans.map(({ sopInstanceUID }) => sopInstanceUID))).toEqual(
    [ct, dx].map((scan) => [scan.get("SOPInstanceUID")]),
  );
});

test("an operator's report names the operator and the workstation", () => {
  const options = {
    type: "OPERATOR",
    operator: owner,
    algorithm: undefined,
    decision: "UNKNOWN",
    abortReasons: ["TIMEOUT"],
    threats: [],
  };
  expect(summarizeDicos(build({ ...options, device: { ...device, id: "DESK 2" } }))).toMatchObject({
    device: { id: "DESK 2" },
    threatReport: { operator: owner, abortFlag: "ABORT", abortReasons: ["TIMEOUT"], totalObjects: 0, threats: [] },
  });
});

test.each([
  ["no decision", { decision: undefined }, "MISSING_ATTRIBUTE", /AlarmDecision \(decision\)/],
  ["an alarm and no threat", { threats: [] }, "MISSING_ATTRIBUTE", /ThreatSequence \(threats\)/],
  ["no mass in a CT", seen({ mass: undefined }), "MISSING_ATTRIBUTE", /PTORepresentationSequence\[0\].Mass \(mass\)/],
  ["no operator", { type: "OPERATOR" }, "MISSING_ATTRIBUTE", /\(operator\)/],
  ["a threat that is cleared", { decision: "CLEAR" }, "INVALID_ARGUMENT", /CLEAR/],
  ["a percentage", { threats: [{ ...threat, assessments: [{ probability: 90 }] }] }, "INVALID_ARGUMENT", /0 to 1/],
  [
    "a box outside the scan",
    seen({ boundingBox: { base: [0, 30, 0], extents: [5, 5, 1] } }),
    "INVALID_ARGUMENT",
    /40 by 34 by 3/,
  ],
  ["a mass that is no number", seen({ mass: Number.NaN }), "INVALID_ARGUMENT", /mass/],
  ["a threat in another scan", seen({ scans: [dx] }), "INVALID_ARGUMENT", /among/],
  ["one id twice", { threats: [threat, { ...threat, id: 0 }] }, "INVALID_ARGUMENT", /same id/],
  ["two objects", { scans: [ct, other] }, "SOURCE_MISMATCH", /one object/],
])("a report with %s is refused", (_, options, code, message) => {
  expect(() => build(options)).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});

test("neither a scan nor part of a report passes for a report with no threats", () => {
  expect(() => readThreatReport(dx)).toThrow(expect.objectContaining({ code: "WRONG_KIND" }));
  expect(() => readThreatReport(parse(write(build()), { stopAt: "ThreatSequence" }))).toThrow(
    expect.objectContaining({ code: "PARTIAL_FILE" }),
  );
});
