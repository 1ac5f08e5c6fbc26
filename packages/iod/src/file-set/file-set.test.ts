import { Dataset, DicomFile, parse, SOPClassUID, TransferSyntaxUID } from "@x/dicom-core";
import { readDicomdir } from "@x/dicom-core/dicomdir";
import { validate } from "@x/dicom-core/validate";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { FileSet } from "../index.ts";
import { validateModules } from "../validate/index.ts";

let count = 0;
const instance = (attributes = {}, transferSyntax = undefined) =>
  DicomFile.from(
    {
      SOPClassUID: SOPClassUID.CTImageStorage,
      SOPInstanceUID: `1.2.9.${++count}`,
      PatientID: "A1",
      PatientName: "Doe^Ana",
      StudyInstanceUID: "1.2.1",
      StudyDate: "20200101",
      StudyTime: "1200",
      StudyID: "1",
      SeriesInstanceUID: "1.2.2",
      Modality: "CT",
      SeriesNumber: 1,
      InstanceNumber: 1,
      ...attributes,
    },
    { check: false, transferSyntax },
  );

function built(instances, options) {
  const fileSet = new FileSet(options);
  const warnings = instances.flatMap((each) => fileSet.add(each)).map(({ code, path }) => `${code} ${path}`);
  const { dicomdir, members } = fileSet.build();
  const file = parse(write(dicomdir));
  expect([...validate(file), ...validateModules(file)]).toEqual([]);
  return { ...readDicomdir(file, { strict: true }), warnings, members };
}

test("instances are grouped and numbered in order, whatever order they come in", () => {
  const { members, records, warnings } = built([
    instance({ SeriesInstanceUID: "1.2.3", SeriesNumber: 10 }),
    instance({ InstanceNumber: 10 }),
    instance({ PatientID: "B", StudyInstanceUID: "1.3.1", SeriesInstanceUID: "1.3.2" }),
    instance({ InstanceNumber: 9, PatientName: "DOE^ANA^^" }),
  ]);
  expect(members.map(({ path }) => path)).toEqual([
    "DICOM/PA000001/ST000001/SE000002/IM000001",
    "DICOM/PA000001/ST000001/SE000001/IM000002",
    "DICOM/PA000002/ST000001/SE000001/IM000001",
    "DICOM/PA000001/ST000001/SE000001/IM000001",
  ]);
  const listed = records
    .filter(({ file }) => file)
    .map(({ file, dataset }) => [file, dataset.get("ReferencedSOPInstanceUIDInFile")]);
  expect(listed.sort()).toEqual(members.map(({ path, sopInstanceUID }) => [path, sopInstanceUID]).sort());
  expect(warnings).toEqual([]);
});

test("a key that is empty or malformed gets a placeholder and a warning, and the instance is not changed", () => {
  const source = instance({
    PatientID: null,
    StudyDate: "1997.04.24",
    StudyTime: "noon",
    StudyID: null,
    InstanceNumber: undefined,
  });
  const { records, warnings } = built([source]);
  expect(["StudyDate", "StudyTime", "StudyID"].map((key) => records[1].dataset.get(key))).toEqual([
    "19970424",
    "000000",
    "0",
  ]);
  expect(warnings).toEqual(
    ["PatientID", "StudyTime", "StudyID", "InstanceNumber"].map((key) => `PLACEHOLDER_KEY ${key}`),
  );
  expect(source.get("StudyID")).toBeUndefined();
});

test("two names under one ID stay apart, with a warning, and each record names its character set", () => {
  const { roots, warnings } = built([
    instance({ PatientName: "Núñez" }),
    instance({ PatientName: "林^小雨", StudyInstanceUID: "1.4", SeriesInstanceUID: "1.5" }),
  ]);
  expect(roots.map(({ dataset }) => [dataset.get("PatientName"), dataset.get("SpecificCharacterSet")])).toEqual([
    ["Núñez", ["ISO_IR 100"]],
    ["林^小雨", ["ISO_IR 192"]],
  ]);
  expect(warnings).toEqual(["CONFLICTING_INSTANCES PatientID"]);
});

test("studies with no patient ID or name are not put together, and each gets an ID of its own", () => {
  const nameless = (uid) =>
    instance({ PatientID: null, PatientName: null, StudyInstanceUID: uid, SeriesInstanceUID: `${uid}.1` });
  const { roots } = built(["1.4", "1.5", "1.4"].map(nameless));
  expect(roots.map(({ dataset }) => dataset.get("PatientID"))).toEqual(["UNKNOWN1", "UNKNOWN2"]);
});

test("an instance with no issuer joins a patient that has one, and another issuer is another patient", () => {
  const issued = [undefined, "X", "Y", undefined].map((IssuerOfPatientID) => instance({ IssuerOfPatientID }));
  expect(built(issued).members.map(({ path }) => path.split("/")[1].at(-1))).toEqual(["1", "1", "2", "1"]);
});

test.each([
  ["RTDoseStorage", "RT DOSE", { DoseSummationType: "PLAN" }],
  ["RTIonPlanStorage", "RT PLAN"],
  ["RTImageStorage", "IMAGE"],
  ["EnhancedRTImageStorage", "IMAGE"],
  ["RTRadiationSetStorage", "RADIOTHERAPY"],
  ["SegmentationStorage", "IMAGE", { Rows: 1 }],
  ["TwelveLeadECGWaveformStorage", "WAVEFORM"],
  ["GrayscaleSoftcopyPresentationStateStorage", "PRESENTATION"],
  ["SpatialRegistrationStorage", "REGISTRATION"],
  ["EncapsulatedCDAStorage", "ENCAP DOC", { MIMETypeOfEncapsulatedDocument: "text/XML" }],
  ["ColorPaletteStorage", "PALETTE"],
  ["DICOSThreatDetectionReportStorage", "PRIVATE"],
])("%s has a record of type %s", (name, type, attributes) => {
  const record = built([instance({ SOPClassUID: SOPClassUID[name], ...attributes })]).records.at(-1);
  expect([record.type, record.parent?.type]).toEqual([type, type === "PALETTE" ? undefined : "SERIES"]);
});

test("an uncompressed instance moves to explicit VR unless it is to be kept", () => {
  const { ImplicitVRLittleEndian, ExplicitVRLittleEndian, RLELossless } = TransferSyntaxUID;
  const syntaxes = (options) =>
    built([instance({}, ImplicitVRLittleEndian), instance({}, RLELossless)], options).members.map(
      (each) => each.transferSyntax,
    );
  expect(syntaxes()).toEqual([ExplicitVRLittleEndian, RLELossless]);
  expect(syntaxes({ keepSyntax: true })).toEqual([ImplicitVRLittleEndian, RLELossless]);
});

test("an instance that cannot be listed leaves the set as it was", () => {
  const [fileSet, first] = [new FileSet(), instance()];
  fileSet.add(first);
  for (const [code, other] of [
    ["DUPLICATE_INSTANCE", first],
    ["MISSING_ATTRIBUTE", new Dataset()],
    ["MISSING_ATTRIBUTE", instance({ SeriesInstanceUID: null })],
    ["MISSING_ATTRIBUTE", instance({ PatientID: "B", SOPClassUID: SOPClassUID.BasicTextSRStorage })],
  ]) {
    expect(() => fileSet.add(other)).toThrow(expect.objectContaining({ code }));
  }
  expect(fileSet.build().dicomdir.get("DirectoryRecordSequence")).toHaveLength(4);
  expect(() => new FileSet({ id: "my disc" })).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
});
