import { Dataset } from "@x/dicom-core";
import { expect, test } from "vitest";
import { Deidentifier } from "./index.ts";

const PATIENT = { PatientID: "MRN7734021", StudyInstanceUID: "2.25.1" };
const IMAGE = {
  ...PATIENT,
  ReferringPhysicianName: "Thistlewood^Ivo",
  OtherPatientNames: "Wintergreen^Zelda",
  AccessionNumber: "K55102",
  InstitutionName: "Marrowgate Hospital",
  StationName: "Gandalf",
  SeriesInstanceUID: "9.8.7.654321",
  AcquisitionDateTime: "20240311101500",
  ImageComments: "enhancing lobulated mass",
  ContentSequence: [{ ValueType: "PNAME", PersonName: "Okafor^B" }],
};

function labelAfter(learned, attributes, SegmentLabel, options = {}) {
  const deidentifier = new Deidentifier(options);
  for (const each of learned) deidentifier.learn(Dataset.from(each));
  return deidentifier.deidentify(Dataset.from({ ...attributes, SegmentLabel })).file.get("SegmentLabel");
}

test.each(["thistlewood", "Wintergren", "K55102", "Marrowgate", "gandalf", "9.8.7.654321", "240311", "okafor"])(
  "%s, which only another file of the patient declares, is found once that file is learned",
  (text) => {
    expect(labelAfter([], PATIENT, `liver ${text}`)).toBe(`liver ${text}`);
    expect(labelAfter([IMAGE], PATIENT, `liver ${text}`)).toBe("ANONYMIZED");
    expect(labelAfter([IMAGE], PATIENT, `liver ${text}`, { cleanDescriptors: true })).toBe("liver");
  },
);

test.each([
  ["another study", { ...PATIENT, StudyInstanceUID: "2.25.2" }, "ANONYMIZED"],
  ["an issuer", { PatientID: PATIENT.PatientID, IssuerOfPatientID: "X" }, "ANONYMIZED"],
  ["another ID in the same study", { ...PATIENT, PatientID: "P2" }, "ANONYMIZED"],
  ["another ID and study", { PatientID: "P2", StudyInstanceUID: "2.25.2" }, "thistlewood"],
])("in a file with %s, the label becomes %s", (_, attributes, expected) => {
  expect(labelAfter([IMAGE], attributes, "thistlewood")).toBe(expected);
});

test("another file's comment, and what an option keeps, are not searched for", () => {
  expect(labelAfter([IMAGE], PATIENT, IMAGE.ImageComments)).toBe(IMAGE.ImageComments);
  expect(labelAfter([IMAGE], PATIENT, "Marrowgate", { retainInstitutionIdentity: true })).toBe("Marrowgate");
});

test("what is learned after a text was searched counts for the next file, and can come as JSON", () => {
  const deidentifier = new Deidentifier();
  const segmentation = Dataset.from({ ...PATIENT, SegmentLabel: "thistlewood" });
  const label = () => deidentifier.deidentify(segmentation).file.get("SegmentLabel");
  deidentifier.learn(segmentation);
  expect(label()).toBe("thistlewood");
  deidentifier.learn(JSON.parse(JSON.stringify(new Deidentifier().identifiersOf(Dataset.from(IMAGE)))));
  expect(label()).toBe("ANONYMIZED");
});

test("the files of a series declare the same, so a run's memory does not grow with them", () => {
  const [first, second] = [1, 2].map((n) =>
    new Deidentifier().identifiersOf(
      Dataset.from({ ...IMAGE, SOPInstanceUID: `2.25.10${n}`, AcquisitionDateTime: `2024031110150${n}` }),
    ),
  );
  expect(first).toEqual(second);
});

test.each([undefined, new Uint8Array(4), { PatientID: "A" }, { patient: "", study: "", values: ["x y"] }])(
  "%j cannot be learned",
  (source) => {
    expect(() => new Deidentifier().learn(source)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
  },
);

test("identifiers that are given for one file are searched for in it, and not remembered", async () => {
  const deidentifier = new Deidentifier({ cleanDescriptors: true });
  const known = [deidentifier.identifiersOf(Dataset.from(IMAGE))];
  const input = Dataset.from({ ...PATIENT, SegmentLabel: "liver thistlewood" });
  const labelWith = async (options) => (await deidentifier.deidentifyStream(input, options)).header.get("SegmentLabel");
  expect([await labelWith({ known }), await labelWith({})]).toEqual(["liver", "liver thistlewood"]);
});
