import { describe, expect, test } from "vitest";
import { parseCohort, parseSubjects } from "./index.ts";

const rowsOf = (text) => parseCohort(text).rows.map(({ number: _, ...row }) => row);
const datesOf = (...cells) =>
  rowsOf(`MRN;Study date\n${cells.map((cell) => `P;${cell}`).join("\n")}`).map((row) => row.problem ?? row.StudyDate);

test.each([
  ["Accession\nA1", { AccessionNumber: "A1" }],
  ['\ufeffMy cohort\r\n\r\nName;Acc. No.;Notes\r\nDoe;="007";x\r\n', { AccessionNumber: "007" }],
  ["AccessionNumber,,\nA1,,", { AccessionNumber: "A1" }],
  ["Accession #,Exam date,New accession\nA1,not a date,B1", { AccessionNumber: "A1" }],
  ["StudyInstanceUID\tSeriesInstanceUID\n1.2\t1.3", { StudyInstanceUID: "1.2" }],
  ['"(0020,000D)",x\n1.2,', { StudyInstanceUID: "1.2" }],
  ["original ID,study ID,date offset\nP1,S1,-3", { PatientID: "P1" }],
  ["Patient ID (MRN),Patient name,Birth date\nP1,Doe,1970-01-01", { PatientID: "P1" }],
  ["MRN,Accession,Date\nP1,A1,junk", { PatientID: "P1", AccessionNumber: "A1" }],
  ["MRN,Accession,Date\nP1,,2020-01-02", { PatientID: "P1", StudyDate: "20200102" }],
  ["PatientID,From,To\nP1,2020-01-02,", { PatientID: "P1", StudyDate: "20200102-" }],
  ["PatientID,Start date,End date\nP1,2019,2020", { PatientID: "P1", StudyDate: "20190101-20201231" }],
  ["EMPI,Accession\nP2,A1", { PatientID: "P2", AccessionNumber: "A1" }],
  ["MRN,StudyDt\nP1,20210203", { PatientID: "P1", StudyDate: "20210203" }],
  ["MRN,Date of Service\nP1,20210203", { PatientID: "P1", StudyDate: "20210203" }],
  ["Accession\nA1\nAccession", { AccessionNumber: "A1" }],
])("%j is read", (text, row) => {
  expect(rowsOf(text)).toEqual([row]);
});

test("rows are numbered as in a spreadsheet, and the headings that were read are told", () => {
  expect(parseCohort("Title\nNotes,Accession\n\nx,A1")).toMatchObject({
    rows: [{ number: 4 }],
    headings: ["Accession"],
    otherHeadings: ["Notes"],
  });
});

test.each([
  ["MRN,Untersuchung\nP1,3.2.2021", 1],
  ["MRN,DOB,Age\nP1,3.2.1970,54", 0],
  ["Accession,Untersuchung\nA1,3.2.2021", 0],
])("dates that are not read in %j give %i warnings", (text, count) => {
  expect(parseCohort(text).warnings).toEqual(Array(count).fill(expect.stringContaining("All studies of each patient")));
});

test.each([
  ["MRN,Accession\nP1,", "is empty"],
  ["Accession,Notes\n,call back", "is empty"],
  ["MRN,Date\nP1,", "Its date is empty"],
  ["Accession\n1.23E+11", "scientific notation"],
  ["Accession\n#N/A", "spreadsheet error"],
  ["Name,MRN\nDoe,Jane,P1", "more cells"],
  ["MRN,From,To\nP1,2021,2020", "ends before it starts"],
])("the row of %j has a problem", (text, words) => {
  expect(rowsOf(text)).toMatchObject([{ problem: expect.stringContaining(words) }]);
});

test.each([
  ["A1\nA2", "needs a row of headings"],
  ["Accession\n", "no rows"],
  ["MRN,Patient ID\n1,2", "could be the same column"],
  ["PK\x03\x04", "workbook"],
])("%j is refused", (text, words) => {
  expect(() => parseCohort(text)).toThrow(words);
});

describe("dates", () => {
  test.each([
    "20200203",
    "2020-02-03",
    "2020/2/3",
    "2020-02-03 14:05:00",
    "3.2.2020",
    "03-Feb-2020",
    "February 3, 2020",
  ])("%s is one day", (cell) => expect(datesOf(cell)).toEqual(["20200203"]));

  test.each(["20200203-20200301", "2020-02-03 – 2020-03-01", "2020-02-03 to 2020-03-01", "3.2.2020..1.3.2020"])(
    "%s is a range",
    (cell) => expect(datesOf(cell)).toEqual(["20200203-20200301"]),
  );

  test.each(["03/02/2020", "3/2/20", "43864", "2020-02-30", "2020-02", "-", "soon"])("%s is not guessed", (cell) => {
    expect(datesOf(cell)).toEqual([expect.stringContaining("not clear")]);
  });

  test("the other rows tell the day from the month, if they agree", () => {
    expect(datesOf("03/02/2020", "13/02/2020")).toEqual(["20200203", "20200213"]);
    expect(datesOf("03/02/2020", "02/13/2020")).toEqual(["20200302", "20200213"]);
    expect(datesOf("03/02/2020", "02/13/2020", "13/02/2020")[0]).toContain("not clear");
  });

  test('"any" is every day', () => expect(datesOf("any")).toEqual([undefined]));
});

test("lost zeros are suspected where a few numbers are shorter and none starts with 0", () => {
  expect(parseCohort("MRN\n123456\n234567\n34567").warnings).toEqual([expect.stringContaining("leading zeros")]);
  expect(parseCohort("MRN\n123456\n034567\n34568").warnings).toEqual([]);
});

test("a list of examinations can be the list of subjects", () => {
  const text = "Study accession,MRN,Subject\nA1,P1,S1\nA2,P1,S1\nA3,P2,S2";
  expect(() => parseSubjects(text)).toThrow("duplicate");
  expect(parseSubjects(text, { allowRepeats: true }).map(({ subjectID }) => subjectID)).toEqual(["S1", "S2"]);
  expect(() => parseSubjects(`${text}\nA4,P1,S3`, { allowRepeats: true })).toThrow("Row 5 is a duplicate");
});

test("a list that is not text is refused", () => {
  expect(() => parseCohort(new Uint8Array(4))).toThrow(/The list .*text/);
});
