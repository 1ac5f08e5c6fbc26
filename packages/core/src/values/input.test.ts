// What `set` takes and refuses.
import { DicomDate, DicomTime } from "@x/dicom-dcmtime";
import { PersonName } from "@x/dicom-personname";
import fc from "fast-check";
import { expect, test } from "vitest";
import { codeOf, faultOf } from "../../../../tests/support/faults.ts";
import { Dataset } from "../index.ts";

const set = (key, value, options) => new Dataset().set(key, value, options).element(key);

test.each([
  ["PatientName", "A^B^C^D^E=F=G", "A^B^C^D^E=F=G"],
  ["PatientName", PersonName.parse("Doe^Jo"), "Doe^Jo"],
  ["PatientID", "𠮷".repeat(64), "𠮷".repeat(64)],
  ["PatientID", ` ${"x".repeat(64)} `, "x".repeat(64)],
  ["ImageType", "A\\B", "A\\B"],
  ["ImageType", ["A ", "", "C"], "A\\\\C"],
  ["ImageComments", " a\\b\r\n\t", " a\\b\r\n\t"],
  ["StudyDate", "20240229", "20240229"],
  ["StudyDate", DicomDate.parse("20240229"), "20240229"],
  ["StudyTime", DicomTime.parse("1230"), "1230"],
  ["AcquisitionDateTime", "2024-0500", "2024-0500"],
  ["RelatedGeneralSOPClassUID", "1.2 \\1.0", "1.2\\1.0"],
  ["SliceThickness", "1.50", "1.50"],
  ["SliceThickness", 0.1 + 0.2, "0.3"],
  ["SliceThickness", -1 / 3, "-0.3333333333333"],
  ["SliceThickness", Math.PI * 1e-20, "3.1415926536e-20"],
  ["PixelSpacing", Float64Array.of(0.5, 2), "0.5\\2"],
  ["InstanceNumber", -(2 ** 31), "-2147483648"],
  ["SelectorUVValue", [2n ** 64n - 1n, 1], "18446744073709551615\\1"],
  ["Rows", null, ""],
  ["ImageType", [], ""],
])("%s takes %s", (keyword, value, text) => {
  expect(set(keyword, value).text).toBe(text);
});

const BREAKS_A_RULE = [
  ["Modality", "ct"],
  ["PatientID", "x".repeat(65)],
  ["PatientID", "a\nb"],
  ["PatientID", "a\\b"],
  ["PatientID", "\ud800"],
  ["PatientName", "A^B^C^D^E^F"],
  ["PatientName", "A=B=C=D"],
  ["PatientAge", "40Y"],
  ["StudyDate", "20230229"],
  ["StudyDate", "2023.01.01"],
  ["StudyTime", "2500"],
  ["StudyInstanceUID", "1.02"],
  ["RetrieveAETitle", "é"],
  ["RetrieveURL", "a b"],
  ["SliceThickness", "1,5"],
  ["SliceThickness", "1e999"],
  ["SliceThickness", "0.12345678901234567"],
  ["InstanceNumber", 1.5],
  ["InstanceNumber", 2 ** 31],
  ["Rows", [1, 2]],
  ["RedPaletteColorLookupTableData", new Uint8Array(3)],
];

test.each(BREAKS_A_RULE)("%s refuses %j, but for check: false", (keyword, value) => {
  expect(faultOf(() => set(keyword, value))).toMatchObject({ code: "INVALID_VALUE", path: keyword });
  expect(set(keyword, value, { check: false }).length).toBeGreaterThan(0);
});

test.each([
  ["Rows", 65536],
  ["Rows", -1],
  ["Rows", 1.5],
  ["Rows", "1"],
  ["Rows", undefined],
  ["SelectorUVValue", 2 ** 53],
  ["SelectorSVValue", 2n ** 63n],
  ["SelectorFLValue", 1e39],
  ["SliceThickness", Number.NaN],
  ["PatientID", 1],
  ["ImageType", ["A\\B", "C"]],
  ["ImageComments", ["a", "b"]],
  ["StudyDate", new Date(0)],
  ["StudyDate", DicomTime.parse("12")],
  ["PixelData", "text"],
  ["FloatPixelData", new Uint32Array(1)],
  ["ContentSequence", new Dataset()],
])("%s cannot hold %s at all", (keyword, value) => {
  expect(codeOf(() => set(keyword, value, { check: false }))).toBe("INVALID_VALUE");
});

test("any finite number becomes a DS of at most 16 characters that is close to it", () => {
  const close = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
    const { text, value: back } = set("SliceThickness", value);
    return (
      text.length <= 16 && Math.abs(back - value) <= Math.abs(value) * 1e-8 && set("SliceThickness", text).text === text
    );
  });
  expect(fc.check(close, { numRuns: 2000 }).counterexample).toBeNull();
});

test("a VR is needed for an unknown tag, and must be the dictionary's for a known one", () => {
  expect(codeOf(() => set(0x00091001, "x"))).toBe("VR_REQUIRED");
  expect(faultOf(() => set("Rows", 1, { vr: "UL" })).message).toMatch(/has the VR US, not UL/);
  expect([set("Rows", 1, { vr: "UL", check: false }).vr, set(0x00090010, "MAKER").vr]).toEqual(["UL", "LO"]);
});

test.each([
  [{ SmallestImagePixelValue: 5 }, "US"],
  [{ SmallestImagePixelValue: -5 }, "SS"],
  [{ SmallestImagePixelValue: 5, PixelRepresentation: 1 }, "SS"],
  [{ LUTDescriptor: [40000, -1, 16] }, "SS"],
  [{ LUTData: [1, 2] }, "OW"],
  [{ PixelData: new Uint8Array(2), BitsAllocated: 8 }, "OB"],
  [{ PixelData: new Uint8Array(2), BitsAllocated: 16 }, "OW"],
  [{ PixelData: new Int16Array(1) }, "OW"],
  [{ WaveformData: new Uint8Array(2), WaveformBitsAllocated: 16 }, "OW"],
])("the first of %o has the VR %s", (values, vr) => {
  expect(Dataset.from(values).element(Object.keys(values)[0]).vr).toBe(vr);
});

test("an item takes its sign from the image around it", () => {
  const dataset = Dataset.from({
    RealWorldValueMappingSequence: [{ RealWorldValueFirstValueMapped: 0 }],
    PixelRepresentation: 1,
  });
  expect(dataset.elementAt("RealWorldValueMappingSequence[0].RealWorldValueFirstValueMapped").vr).toBe("SS");
});

test("a typed array is taken as a view of just its own part of a buffer", () => {
  const words = Uint16Array.of(1, 2, 3).subarray(1, 2);
  const { bytes } = set("PixelData", words);
  expect([[...bytes], bytes.buffer === words.buffer]).toEqual([[2, 0], true]);
});
