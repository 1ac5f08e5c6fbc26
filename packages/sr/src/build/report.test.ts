import { SOPClassUID } from "@x/dicom-core";
import { expect, test } from "vitest";
import {
  container,
  ct,
  instance,
  local,
  multiFrame,
  number,
  prior,
  samples,
  segmentation,
  text,
} from "../../../../tests/support/reports.ts";
import {
  buildKeyObjectSelection,
  buildMeasurementReport,
  buildReport,
  instanceItem,
  readReport,
  referenceTo,
} from "../index.ts";

const root = container("Report", text("a", "b"));
const image = (source, parts) => container("Report", { type: "IMAGE", value: referenceTo(source, parts) });

test("patient and study come from the first source, and series and image attributes do not", () => {
  const source = instance(1, {
    PatientSex: "F",
    PatientIdentityRemoved: "YES",
    Modality: "CT",
    Manufacturer: "M",
    ClinicalTrialSeriesID: "1",
  });
  const file = buildReport(root, { sources: [source], attributes: { SeriesNumber: 9 } });
  const keys = [
    "PatientName",
    "PatientSex",
    "PatientIdentityRemoved",
    "StudyInstanceUID",
    "Modality",
    "Manufacturer",
    "ClinicalTrialSeriesID",
    "SeriesNumber",
  ];
  expect(keys.map((key) => file.get(key))).toEqual([
    "Müller^Test",
    "F",
    "YES",
    "2.25.10",
    "SR",
    undefined,
    undefined,
    9,
  ]);
  expect(file.get("SeriesInstanceUID")).not.toBe("2.25.20");
});

test("evidence is grouped by study and series, each instance once", () => {
  const file = buildReport(root, { sources: [...ct, ct[0], segmentation, prior] });
  const series = file.at("CurrentRequestedProcedureEvidenceSequence[0].ReferencedSeriesSequence");
  expect(series.map((one) => one.get("ReferencedSOPSequence").length)).toEqual([2, 1]);
  expect(file.at("PertinentOtherEvidenceSequence[0].StudyInstanceUID")).toBe("2.25.11");
  expect(readReport(file).evidence.map(({ sopInstanceUID }) => sopInstanceUID)).toEqual([
    "2.25.301",
    "2.25.302",
    "2.25.304",
    "2.25.307",
  ]);
});

test("evidence that was read serves in place of sources", () => {
  const { evidence } = readReport(buildReport(root, { sources: ct }));
  expect(readReport(buildReport(image(ct[1]), { evidence })).evidence).toEqual(evidence);
});

test("the content's time is in the study's zone", () => {
  const file = buildReport(root, {
    sources: [instance(1, { TimezoneOffsetFromUTC: "-0500" })],
    date: new Date("2024-01-02T03:04:05Z"),
  });
  expect([file.get("ContentDate"), file.get("ContentTime")]).toEqual(["20240101", "220405"]);
});

test("an RT dose is selected as a composite object, though it has rows", () => {
  expect(instanceItem(instance(1, { SOPClassUID: SOPClassUID.RTDoseStorage, Rows: 1 })).type).toBe("COMPOSITE");
});

const verifiers = [{ name: "A", organization: "B", dateTime: "2024" }];
const measure = (group, options = {}) =>
  buildMeasurementReport({
    sources: [segmentation],
    observers: [{ person: "A" }],
    procedure: local("CT"),
    groups: [{ trackingID: "a", ...group }],
    ...options,
  });

test.each([
  [
    "another patient's image",
    "SOURCE_MISMATCH",
    () => buildReport(root, { sources: [ct[0], instance(2, { PatientID: "P2" })] }),
  ],
  [
    "another patient's predecessor",
    "SOURCE_MISMATCH",
    () => buildReport(root, { sources: ct, predecessors: [instance(2, { PatientID: "P2" })] }),
  ],
  [
    "two names with no ID",
    "SOURCE_MISMATCH",
    () =>
      buildReport(root, { sources: ["A", "B"].map((PatientName) => instance(1, { PatientID: null, PatientName })) }),
  ],
  [
    "a source with no series",
    "MISSING_ATTRIBUTE",
    () => buildReport(root, { sources: [instance(1, { SeriesInstanceUID: null })] }),
  ],
  ["a reference outside the evidence", "MISSING_EVIDENCE", () => buildReport(image(prior), { sources: ct })],
  [
    "a frame past the last",
    "INVALID_CONTENT",
    () => buildReport(image(multiFrame, { frameNumbers: [6] }), { sources: [multiFrame] }),
  ],
  [
    "a number in Basic Text",
    "INVALID_CONTENT",
    () => buildReport(container("R", number("a", 1)), { kind: "BasicText" }),
  ],
  ["a shape on no image", "INVALID_CONTENT", () => buildReport(container("R", { ...samples().SCOORD, children: [] }))],
  ["a root that is no container", "INVALID_CONTENT", () => buildReport(text("a", "b"))],
  ["a verified partial report", "INVALID_ARGUMENT", () => buildReport(root, { verifiers, completion: "PARTIAL" })],
  ["a date that is none", "INVALID_ARGUMENT", () => buildReport(root, { date: "today" })],
  ["a selection across studies", "SOURCE_MISMATCH", () => buildKeyObjectSelection({ instances: [ct[0], prior] })],
  ["an empty selection", "INVALID_ARGUMENT", () => buildKeyObjectSelection({ instances: [] })],
  ["a measurement report with no observer", "INVALID_ARGUMENT", () => measure({}, { observers: [] })],
  [
    "a segment with no source image",
    "INVALID_ARGUMENT",
    () => measure({ segment: referenceTo(segmentation, { segmentNumbers: [1] }) }),
  ],
])("%s is refused with %s", (_, code, build) => {
  expect(build).toThrow(expect.objectContaining({ code }));
});
