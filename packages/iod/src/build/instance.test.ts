import { Dataset, parse, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { startInstance } from "../index.ts";

const CT = SOPClassUID.CTImageStorage;
const date = new Date("2024-03-01T23:30:05Z");
const source = (attributes = {}) =>
  Dataset.from({
    PatientName: "Núñez^Ana",
    PatientID: "A1",
    StudyInstanceUID: "1.2.3",
    StudyDate: "20200101",
    SeriesInstanceUID: "1.2.4",
    SOPInstanceUID: "1.2.5",
    ...attributes,
  });
const empties = (file) => [...file].filter(({ length }) => length === 0).map(({ keyword }) => keyword);

test("alone, an instance starts a study, with three different UIDs and its class's type 2 attributes", () => {
  const file = startInstance(CT, { date, attributes: { TimezoneOffsetFromUTC: "+0100", PatientID: "A1" } });
  expect(new Set(["Study", "Series", "SOP"].map((level) => file.get(`${level}InstanceUID`))).size).toBe(3);
  expect([file.get("StudyDate"), file.get("ContentTime"), file.get("PatientID")]).toEqual(["20240302", "003005", "A1"]);
  // PS3.3 Table A.3-1, in tag order.
  expect(empties(file).join(" ")).toBe(
    "AccessionNumber Manufacturer ReferringPhysicianName PatientName PatientBirthDate PatientSex SliceThickness KVP " +
      "AcquisitionNumber PositionReferenceIndicator",
  );
});

test("in another's study, it copies patient and study, and nothing of the series or image", () => {
  const other = source({
    OtherPatientIDsSequence: [{ PatientID: "B" }],
    ProcedureCodeSequence: [],
    StudyDescription: "Chest",
    SeriesDescription: "Axial",
    AnatomicalOrientationType: "BIPED",
    TimezoneOffsetFromUTC: "-0500",
  });
  const file = parse(write(startInstance(CT, { studyFrom: other, date })));
  const values = ["PatientName", "StudyInstanceUID", "StudyDate", "StudyTime", "StudyDescription", "ContentTime"];
  expect(values.map((key) => file.get(key))).toEqual(["Núñez^Ana", "1.2.3", "20200101", undefined, "Chest", "183005"]);
  expect(
    ["SeriesDescription", "AnatomicalOrientationType", "ProcedureCodeSequence"].filter((key) => file.has(key)),
  ).toEqual([]);
  expect(file.get("SeriesInstanceUID")).not.toBe("1.2.4");
  startInstance(CT, { studyFrom: other }).setAt("OtherPatientIDsSequence[0].PatientID", "C");
  expect(other.at("OtherPatientIDsSequence[0].PatientID")).toBe("B");
});

test("a class outside the tables gets the common type 2 attributes, or those that the caller lists", () => {
  expect(empties(startInstance("1.2.3"))).toContain("Manufacturer");
  expect(empties(startInstance("1.2.3", { type2: ["KVP"] }))).toEqual(["KVP"]);
});

test.each([
  ["SOURCE_MISMATCH", { studyFrom: [source(), source({ PatientID: "B" })] }],
  ["SOURCE_MISMATCH", { studyFrom: [source({ IssuerOfPatientID: "X" }), source({ IssuerOfPatientID: "Y" })] }],
  ["SOURCE_MISMATCH", { studyFrom: [source({ PatientID: null }), source({ PatientID: null, PatientName: "B" })] }],
  ["MISSING_ATTRIBUTE", { studyFrom: source({ StudyInstanceUID: undefined }) }],
  ["INVALID_ARGUMENT", { studyFrom: new Uint8Array(4) }],
  ["INVALID_ARGUMENT", { PatientID: "A1" }],
])("what cannot give one patient and study is refused with %s (%#)", (code, options) => {
  expect(() => startInstance(CT, options)).toThrow(expect.objectContaining({ code }));
});
