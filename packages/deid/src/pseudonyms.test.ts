import { Dataset, isValidUID } from "@x/dicom-core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Deidentifier } from "./index.ts";

const secret = "correct horse battery staple";
const clean = (attributes, options = {}) =>
  new Deidentifier({ secret, ...options }).deidentify(Dataset.from(attributes, { check: false })).file;

// Worked out with Python's hmac, from the description in docs/de-identification.md. They must never change.
describe("the stored format", () => {
  test.each([
    [secret, "1.2.3.4", "2.25.197907147169506464427659045648473534099"],
    [secret, "1.3.6.1.4.1.5962.1.1.1", "2.25.66009263739900859229720739486303843981"],
    ["sécret", "1.2.3.4", "2.25.127518771725471896861344225008091715460"],
  ])("with the secret %s, %s becomes %s", (secret, uid, expected) => {
    expect(clean({ StudyInstanceUID: uid }, { secret }).get("StudyInstanceUID")).toBe(expected);
    expect(new Deidentifier({ secret: Buffer.from(secret) }).uidFor(uid)).toBe(expected);
  });

  test.each([
    [{ PatientID: " 12345", PatientName: "Any^Name" }, "011C7CE333F3417D1EA3", "20161215"],
    [{ PatientID: "12345", IssuerOfPatientID: "HOSP" }, "376CE2C6446E7058D5BF", "20130331"],
    [{ PatientName: "Müller^Jo^^", PatientBirthDate: "19700101" }, "F7A886125B7FA7ED1588", "20161116"],
    [{ StudyInstanceUID: "1.2.3.4" }, "595A105D4756A2F567B8", "20161020"],
  ])("the patient %j is %s, and 1 March 2020 is %s", (patient, pseudonym, date) => {
    const file = clean({ PatientID: null, PatientName: null, StudyDate: "20200301", ...patient }, { dates: "shift" });
    expect([file.get("PatientID"), file.get("PatientName"), file.get("StudyDate")]).toEqual([
      pseudonym,
      `${pseudonym}^`,
      date,
    ]);
  });
});

test("different UIDs get different valid UIDs, beyond what is remembered", () => {
  const deidentifier = new Deidentifier({ secret });
  const uids = Array.from({ length: 5000 }, (_, i) => deidentifier.uidFor(`1.2.${i}`));
  expect(new Set(uids.filter(isValidUID)).size).toBe(5000);
  expect(deidentifier.uidFor("1.2.0")).toBe(uids[0]);
});

test("without a secret, a de-identifier agrees with itself and with no other", () => {
  const [one, other] = [new Deidentifier(), new Deidentifier()];
  const { file } = one.deidentify(Dataset.from({ SeriesInstanceUID: "1.2.3" }));
  expect(file.get("SeriesInstanceUID")).toBe(one.uidFor("1.2.3"));
  expect(other.uidFor("1.2.3")).not.toBe(one.uidFor("1.2.3"));
});

test("references follow what they refer to, in lists and in attributes that the table omits", () => {
  const uid = clean({ SOPInstanceUID: "1.2.3" }).get("SOPInstanceUID");
  const file = clean({
    ReferencedImageSequence: [{ ReferencedSOPClassUID: "1.3.46.1", ReferencedSOPInstanceUID: "1.2.3" }],
    FailedSOPInstanceUIDList: ["1.2.4", "1.2.3"],
    SOPInstanceUIDOfConcatenationSource: "1.2.3",
  });
  expect(file.at("ReferencedImageSequence[0].ReferencedSOPInstanceUID")).toBe(uid);
  expect(file.at("ReferencedImageSequence[0].ReferencedSOPClassUID")).toBe("1.3.46.1");
  expect(file.get("FailedSOPInstanceUIDList")).toEqual([expect.stringMatching(/^2\.25\./), uid]);
  expect(file.get("SOPInstanceUIDOfConcatenationSource")).toBe(uid);
});

test("a UID of the standard stays, and one that only borrows its root does not", () => {
  const file = clean({ FrameOfReferenceUID: "1.2.840.10008.1.4.1.1", StudyInstanceUID: "1.2.840.10008.999.20200301" });
  expect(file.get("FrameOfReferenceUID")).toBe("1.2.840.10008.1.4.1.1");
  expect(file.get("StudyInstanceUID")).toMatch(/^2\.25\./);
});

test("a patient named in an item gets the pseudonym that their own files get", () => {
  const file = clean({ PatientID: "CAGE", GroupOfPatientsIdentificationSequence: [{ PatientID: "12345" }] });
  expect(file.at("GroupOfPatientsIdentificationSequence[0].PatientID")).toBe("011C7CE333F3417D1EA3");
});

describe("shifted dates", () => {
  // This patient's shift is 1172 days.
  const shift = (attributes, options = {}) =>
    clean({ PatientID: "12345", ...attributes }, { dates: "shift", ...options });

  test.each([
    ["AcquisitionDateTime", "20200301235959.123456-0500", "20161215235959.123456-0500"],
    ["AcquisitionDateTime", "2020030112", "2016121512"],
    ["AcquisitionDateTime", "202003", "201612"],
    ["AcquisitionDateTime", "2020+0100", "2016+0100"],
    ["StudyDate", "2020.03.01", "20161215"],
    ["DateOfLastCalibration", "20200301\\20200302", "20161215\\20161216"],
    ["StudyTime", "12:30:01.5", "123001.5"],
    ["TimezoneOffsetFromUTC", "+0100", "+0100"],
    ["DateOfGainCalibration", "20200301", "20161215"],
    ["StudyDate", "20200230", ""],
    ["StudyDate", "1 March 2020", ""],
    ["StudyTime", "20200301", ""],
    ["AcquisitionDateTime", "20200301 Doe", "19000101000000"],
    ["PatientBirthDate", "19700101", ""],
  ])("%s %s becomes '%s'", (keyword, before, after) => {
    expect(shift({ [keyword]: before }).element(keyword).text).toBe(after);
  });

  test("a device's dates are shifted too, or they would give the shift away", () => {
    expect(shift({ CalibrationDate: "20200301" }, { retainDeviceIdentity: true }).get("CalibrationDate")).toEqual([
      "20161215",
    ]);
  });

  test("intervals are kept, and the shift is over a year", () => {
    const day = fc.integer({ min: 0, max: 25000 });
    const text = (days) => new Date(days * 864e5).toISOString().slice(0, 10).replaceAll("-", "");
    const days = (text) => Date.parse(text.replace(/(....)(..)/, "$1-$2-")) / 864e5;
    fc.assert(
      fc.property(day, day, fc.nat(), (a, b, id) => {
        const [x, y] = [a, b].map((each) =>
          days(shift({ PatientID: `P${id}`, StudyDate: text(each) }).get("StudyDate")),
        );
        expect(y - x).toBe(b - a);
        expect(a - x).toBeGreaterThan(365);
      }),
    );
  });
});
