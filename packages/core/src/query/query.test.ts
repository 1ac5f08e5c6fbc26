import { describe, expect, test } from "vitest";
import { el, IMPLICIT, item, part10, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { Dataset, parse } from "../index.ts";
import { compileQuery } from "./index.ts";

const loose = (attributes) => Dataset.from(attributes, { check: false });
const failure = (code) => expect.objectContaining({ code });

describe("one key", () => {
  test.each([
    ["PatientID", "A1", "A1", true],
    ["PatientID", "A1", "a1", false],
    ["PatientID", "A1", "A10", false],
    ["PatientID", " A1 ", "A1 ", true],
    ["PatientID", "A?", "A1", true],
    ["PatientID", "A.", "A1", false],
    ["PatientID", "A*", undefined, false],
    ["PatientID", "A1", null, false],
    ["PatientID", "", undefined, true],
    ["PatientID", "*", undefined, true],
    ["PatientID", "?*", null, false],
    ["PatientID", '""', null, true],
    ["PatientID", '""', undefined, true],
    ["PatientID", '""', "A1", false],
    ["ImageComments", "a\\b", "a\\b", true],
    ["ImageComments", "a\\b", "a", false],
    ["PatientName", "doe^jane", "Doe^Jane^^^", true],
    ["PatientName", "Doe", "Doe^Jane", false],
    ["PatientName", "Doe^*", "Doe", true],
    ["PatientName", "Doe^*", "Doerr^Jo", false],
    ["PatientName", "M?LLER*", "Mu\u0308ller^Jo", true],
    ["PatientName", "ΟΔΟΣ*", "οδος^α", true],
    ["PatientName", "山田*", "Yamada^Tarou=山田^太郎", true],
    ["PatientName", "=山田*", "Yamada^Tarou=山田^太郎", true],
    ["PatientName", "Suzuki*=山田*", "Yamada^Tarou=山田^太郎", false],
    ["StudyInstanceUID", "1.2\\1.3", "1.3", true],
    ["StudyInstanceUID", "1.2\\1.3", "1.3.1", false],
    ["SOPClassUID", "CTImageStorage", "1.2.840.10008.5.1.4.1.1.2", true],
    ["Modality", "CT\\MR", "MR", true],
    ["ImageType", "AX*", "ORIGINAL\\PRIMARY\\AXIAL", true],
    ["ImageType", "ORIGINAL*AXIAL", "ORIGINAL\\PRIMARY\\AXIAL", false],
    ["ModalitiesInStudy", "CT\\PT", "PT\\SR\\CT", true],
    ["ModalitiesInStudy", "CT\\PT", "CT", false],
    ["Rows", "512", 512, true],
    ["Rows", "512", 51, false],
    ["SliceThickness", "2.5", "+2.50E0", true],
    ["SeriesNumber", "7", "007", true],
    ["SeriesNumber", "1", "1A", false],
    ["SeriesNumber", "1", "1,000", false],
    ["PixelSpacing", "0.5\\0.5", "0.5\\0.7", false],
    ["PixelSpacing", "0.5\\0.7", "0.50\\.7", true],
    ["RecommendedDisplayFrameRateInFloat", "0.1", 0.1, true],
    ["SmallestImagePixelValue", "-5", -5, true],
    ["FrameIncrementPointer", "FrameTime", 0x00181063, true],
    ["SelectorUVValue", "9007199254740993", 9007199254740992n, false],
    ["SelectorUVValue", "9007199254740993", 9007199254740993n, true],
    ["StudyDate", "19980128", "1998.01.28", true],
    ["StudyDate", "20200101-20201231", "20201231", true],
    ["StudyDate", "20200101-20201231", "20210101", false],
    ["StudyDate", "-20200101", "20200101", true],
    ["StudyDate", "20200102-", "20200101", false],
    ["StudyDate", "2020", "20200615", true],
    ["StudyDate", "20200101-", "20200231", false],
    ["StudyDate", "-20200101", null, false],
    ["StudyTime", "223000", "2230", true],
    ["StudyTime", "2230", "22:30:00", true],
    ["StudyTime", "0800-1730", "173059.9", true],
    ["StudyTime", "1230-", "12", false],
    ["AcquisitionDateTime", "19980128103000+0000", "19980128073000-0300", true],
    ["AcquisitionDateTime", "19980128103000+0000", "19980128103000-0300", false],
    ["AcquisitionDateTime", "19980128", "19980128233000-0300", true],
    ["AcquisitionDateTime", "2020-2021", "20211231235959", true],
  ])("%s %j against %s is %s", (keyword, pattern, value, expected) => {
    expect(compileQuery({ [keyword]: pattern }).matches(loose({ [keyword]: value }))).toBe(expected);
  });

  test("ignoreCase reaches all text", () => {
    expect(compileQuery({ Modality: "c?" }, { ignoreCase: true }).matches(loose({ Modality: "CT" }))).toBe(true);
  });
});

describe("a malformed query is an error", () => {
  test.each([
    ["StudyDate", "2020*"],
    ["StudyDate", "2020-01-01"],
    ["StudyDate", "20200230"],
    ["StudyDate", "20210101-20200101"],
    ["StudyDate", "-"],
    ["StudyTime", "2200-0200"],
    ["StudyInstanceUID", "1.2.*"],
    ["StudyInstanceUID", "1.2\\"],
    ["Rows", "5??"],
    ["Rows", "70000"],
    ["SeriesNumber", "1-5"],
    ["SliceThickness", "1,5"],
    ["PatientAge", "40"],
    ["PatientName", "^"],
    ["PixelData", "1"],
    ["ReferencedImageSequence", "1.2"],
    ["ReferencedImageSequence[0]", ""],
    ["PatientID.Rows", "1"],
    ["PatientID", "a*".repeat(513)],
    ["Rows", 512],
  ])("%s %j", (path, pattern) => {
    expect(() => compileQuery({ [path]: pattern })).toThrow(failure("INVALID_QUERY"));
  });

  test("an unknown keyword, a bad path, and a sequence key with two items", () => {
    expect(() => compileQuery({ PatientNmae: "" })).toThrow(/Did you mean PatientName/);
    expect(() => compileQuery({ "ContentSequence[x].Rows": "" })).toThrow(failure("INVALID_PATH"));
    expect(() => compileQuery(loose({ ContentSequence: [{}, {}] }))).toThrow(failure("INVALID_QUERY"));
    expect(() => compileQuery("Rows=1")).toThrow(failure("INVALID_QUERY"));
  });
});

describe("sequences", () => {
  const codes = [
    { CodeValue: "1", CodingSchemeDesignator: "A", CodeMeaning: "one" },
    { CodeValue: "2", CodingSchemeDesignator: "B", CodeMeaning: "two" },
  ];
  const study = loose({ PatientID: "P", ProcedureCodeSequence: codes });

  test("one item must match all the keys", () => {
    const query = (scheme) =>
      compileQuery({ "ProcedureCodeSequence.CodeValue": "1", "ProcedureCodeSequence.CodingSchemeDesignator": scheme });
    expect([query("A").matches(study), query("B").matches(study)]).toEqual([true, false]);
  });

  test("an index names one item", () => {
    const at = (index) => compileQuery({ [`ProcedureCodeSequence[${index}].CodeValue`]: "2" }).matches(study);
    expect([0, 1, 2].map(at)).toEqual([false, true, false]);
  });

  test("universal keys match a sequence that is absent", () => {
    expect(compileQuery({ "ContentSequence.ContentSequence.TextValue": "" }).matches(study)).toBe(true);
    expect(compileQuery({ "ContentSequence.ContentSequence.TextValue": "a" }).matches(study)).toBe(false);
  });

  test("the response has the matching items, with only what was asked for", () => {
    const identifier = loose({
      SpecificCharacterSet: "ISO_IR 192",
      QueryRetrieveLevel: "STUDY",
      StudyDate: null,
      ProcedureCodeSequence: [{ CodeValue: "2", CodeMeaning: null }],
    });
    const expected = loose({
      QueryRetrieveLevel: "STUDY",
      StudyDate: null,
      ProcedureCodeSequence: [{ CodeValue: "2", CodeMeaning: "two" }],
    });
    expect(compileQuery(identifier).select(study).toJSON()).toEqual(expected.toJSON());
    expect(compileQuery(identifier).select(loose({}))).toBeUndefined();
  });

  test.each([[[]], [[{}]]])("the key %j returns a copy of the whole sequence", (items) => {
    const returned = compileQuery(loose({ ProcedureCodeSequence: items })).select(study);
    expect(returned.get("ProcedureCodeSequence").map((each) => each.size)).toEqual([3, 3]);
    returned.setAt("ProcedureCodeSequence[0].CodeValue", "9");
    expect(study.at("ProcedureCodeSequence[0].CodeValue")).toBe("1");
  });
});

test("a key that is given twice must match twice", () => {
  const query = compileQuery([
    ["StudyDate", "2020-"],
    [0x00080020, "-2020"],
  ]);
  expect(["2019", "2020", "2021"].map((year) => query.matches(loose({ StudyDate: `${year}0101` })))).toEqual([
    false,
    true,
    false,
  ]);
});

test("the identifier's zone applies to its DT keys, and the data set's to its values", () => {
  const query = compileQuery(loose({ AcquisitionDateTime: "2020010112", TimezoneOffsetFromUTC: "+0100" }));
  const at = (zone) => query.matches(loose({ AcquisitionDateTime: "2020010106", TimezoneOffsetFromUTC: zone }));
  expect([at("-0500"), at("+0100")]).toEqual([true, false]);
});

describe("files", () => {
  const parts = [
    el(0x00080005, "CS", "ISO_IR 100"),
    el(0x0008002a, "DT", "2020010106"),
    el(0x00080201, "SH", "-0500"),
    seq(0x00081032, [item([el(0x00080100, "SH", "X1")])]),
    el(0x00090011, "LO", "ACME"),
    el(0x00091101, "LO", "gain"),
    el(0x00100010, "PN", "M\xfcller"),
    el(0x00280010, "US", 512),
  ];

  test.each(SYNTAXES)("reading only the query's tags is enough, in $name", (syntax) => {
    const query = compileQuery({
      TransferSyntaxUID: syntax.uid,
      AcquisitionDateTime: "2020010111+0000",
      "ProcedureCodeSequence.CodeValue": "X?",
      "(0009,1101)": "ga*",
      patientname: "MÜLLER",
      "0028,0010": "512",
    });
    expect(query.tags).toEqual([0x00020010, 0x0008002a, 0x00080201, 0x00081032, 0x00091101, 0x00100010, 0x00280010]);
    expect(query.matches(parse(part10(parts, syntax), { tags: query.tags }))).toBe(true);
  });

  test("a private key of an identifier follows its creator to another block", () => {
    const query = (creator) => compileQuery(new Dataset().setPrivate(creator, 9, 1, "ga*", { vr: "LO" }));
    const file = parse(part10(parts), { tags: query("ACME").tags });
    expect(query("ACME").select(file).getPrivate("ACME", 9, 1)).toEqual(["gain"]);
    expect(query("OTHER").matches(file)).toBe(false);
  });

  test("a private number is matched by the VR that the file gives it", () => {
    const file = parse(part10([el(0x00090010, "LO", "ACME"), el(0x00091001, "FD", 2.5)]));
    expect(["2.50", "2.6", "x*"].map((text) => compileQuery({ "00091001": text }).matches(file))).toEqual([
      true,
      false,
      false,
    ]);
  });

  test("a damaged value matches nothing", () => {
    const file = parse(part10([el(0x00280010, "US", Uint8Array.of(1, 0, 0))], IMPLICIT));
    expect(compileQuery({ Rows: "1" }).matches(file)).toBe(false);
  });
});
