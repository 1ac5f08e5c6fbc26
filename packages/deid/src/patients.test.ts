import { Dataset } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import { deidentified } from "../../../tests/support/deid.ts";
import { Deidentifier, RunChecker } from "./index.ts";
import { parseSubjects } from "./subjects/index.ts";

const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

describe("subjects", () => {
  const subjects = [
    { patientID: "MRN7734021", subjectID: "S-01", dateOffset: -11 },
    { patientID: "4711", subjectID: "S-02" },
  ];

  test("give the ID, the name and the shift, whatever the issuer", () => {
    const { file, codes } = deidentified({ IssuerOfPatientID: "A" }, { subjects });
    const values = ["PatientID", "PatientName", "StudyDate"].map((keyword) => file.get(keyword));
    expect([values, codes]).toEqual([
      ["S-01", "S-01^", "20240229"],
      ["113100", "113107"],
    ]);
    expect(deidentified({}, { subjects, dates: "remove" }).file.get("StudyDate")).toBeUndefined();
  });

  test("with no offset get the shift that the secret gives", () => {
    const dateWith = (options) =>
      deidentified({ PatientID: "4711" }, { dates: "shift", ...options }).file.get("StudyDate");
    expect(dateWith({ subjects })).toBe(dateWith({}));
  });

  test.each([
    ["9999", /not in the list of subjects\. Add/],
    ["0004711", /"S-02" is this patient's without its leading zeros/],
    ["mrn-7734021", /"S-01" differs from this patient's only in case/],
    [null, /no PatientID/],
  ])("the unlisted patient %s is refused", (PatientID, message) => {
    expect(() => deidentified({ PatientID }, { subjects })).toThrow(failure("UNLISTED_PATIENT", message));
  });

  test("an empty list lets nobody through", () => {
    expect(() => deidentified({}, { subjects: [] })).toThrow(failure("UNLISTED_PATIENT", /list/));
  });
});

describe("a list in CSV", () => {
  test.each([
    ["no headings", "007,S1,-30\n8,S2"],
    ["a byte order mark and empty rows", "\ufeffPatientID,StudyID,Offset\r\n007,S1,-30\r\n,,\r\n8,S2,\r\n\r\n"],
    ["semicolons and a decimal comma", "Alt;Neu;Tage\n007;S1;-30,0\n8;S2;\n"],
    ["a sep line", "sep=|\n007|S1|(30)\n8|S2"],
    [
      "tabs, a title and other columns",
      'Trial list\n\nName\tSubject\tDate shift\tMRN\n"Doe, J"\tS1\t−30\t007\nX\ufffd\tS2\t\t8',
    ],
    ["Excel's ways to keep zeros", `original_id,study_id,days\r"=""007""", S1\u00a0,-30\r'8,S2,`],
  ])("is read with %s", (_, text) => {
    expect(parseSubjects(text)).toEqual([
      { patientID: "007", subjectID: "S1", dateOffset: -30 },
      { patientID: "8", subjectID: "S2" },
    ]);
  });

  test.each([
    ["MRN,Subject\n1,S1\n\n1,S2", /Row 4 is a duplicate: it and row 2 have the same original ID/],
    ["1,S1\n2,S1", /Row 2 .* same study ID, "S1"/],
    ["1.23457E+11,S1", /Row 1 .* scientific notation/],
    ["1,S1\n2,", /Row 2 has no study ID/],
    ["1,#N/A", /spreadsheet error/],
    ["1,S1,1.000", /date offset "1.000"/],
    ["1,S1,0", /true dates/],
    ["1,S^1", /no \\, \^ or =/],
    ["1234567,S1234567", /original ID in its study ID/],
    ["1,Jane Doe,S1", /date offset "S1"/],
    ["ID,Name\n1,Jane Doe", /not clear which column/],
    ["MRN,Study ID,Subject\n1,A,B", /"Study ID" and "Subject"/],
    ['1,"S1\n2,S2', /quotation mark/],
    ["M\ufffd1,S1", /CSV UTF-8/],
    ["PK\x03\x04", /workbook/],
    ["MRN,Subject\n", /no subjects/],
    ["", /no row/],
  ])("%j is refused", (text, message) => {
    expect(() => parseSubjects(text)).toThrow(failure("INVALID_SUBJECTS", message));
  });
});

describe("a run", () => {
  function warningsOf(files, options = {}) {
    const deidentifier = new Deidentifier(options);
    const checker = new RunChecker();
    return files.flatMap((attributes, index) => {
      const input = Dataset.from({
        StudyInstanceUID: `1.${index}`,
        PatientID: "7",
        PatientName: "Doe^Jane",
        ...attributes,
      });
      const link = structuredClone(RunChecker.linkOf(input, deidentifier.deidentify(input).file));
      return checker.add(link, `file ${index}`).map(({ code, other, option }) => [code, other, option]);
    });
  }
  const study = [{ IssuerOfPatientID: "A" }, {}, {}].map((each) => ({ ...each, StudyInstanceUID: "1.2" }));
  const SET_ID = { overrides: { PatientID: { value: "X" } } };

  test("warns once of a study that became two patients, which ignoreIssuer settles", () => {
    expect(warningsOf(study)).toEqual([["STUDY_SPLIT", "file 0", "ignoreIssuer"]]);
    expect(warningsOf(study, { ignoreIssuer: true })).toEqual([]);
  });

  test("with ignoreIssuer gives the pseudonym of a patient who has no issuer", () => {
    const { file } = deidentified({ IssuerOfPatientID: "A" }, { ignoreIssuer: true });
    expect(file.get("PatientID")).toBe(deidentified({}).file.get("PatientID"));
  });

  test.each([
    [[{}, { PatientID: "8" }], SET_ID],
    [[{}, { PatientName: "Other^Bob" }], {}],
    [[{}, { PatientBirthDate: "19700101" }, { PatientBirthDate: "19800101" }], {}],
    [[{ IssuerOfPatientID: "A" }, { IssuerOfPatientID: "B" }], { ignoreIssuer: true }],
  ])("warns that %j became one patient", (files, options) => {
    expect(warningsOf(files, options)).toEqual([["PATIENTS_MERGED", "file 0", undefined]]);
  });

  test("says nothing of one patient whose name changed, or of two who stay two", () => {
    expect(warningsOf([{}, { PatientName: "SMITH^JANE" }], SET_ID)).toEqual([]);
    expect(warningsOf([{}, { PatientID: "8" }])).toEqual([]);
  });
});
