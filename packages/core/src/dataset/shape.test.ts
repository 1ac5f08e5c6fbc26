// What `get` returns: the dictionary decides type and shape, whatever the file holds.
import { keywords, lookupKeyword, VRS } from "@x/dicom-dict";
import { describe, expect, test } from "vitest";
import { EXPLICIT, el, item, part10, raw, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { sampled } from "../../../../tests/support/thorough.ts";
import { DicomError, parse } from "../index.ts";

const fileWith = (keyword, vr, value, syntax = EXPLICIT) =>
  parse(part10([el(0x00080001, "UL", 0), el(lookupKeyword(keyword).tag, vr, value)], syntax));

describe.each(SYNTAXES)("in $name", (syntax) => {
  test.each([
    ["PatientName", "PN", "Doe^Jo", "Doe^Jo"],
    ["PatientID", "LO", " first\\second", "first"],
    ["ImageType", "CS", "ONLY", ["ONLY"]],
    ["ImageType", "CS", "A \\\\ C", ["A", "", "C"]],
    ["ImageComments", "LT", " C:\\dir", " C:\\dir"],
    ["StudyInstanceUID", "UI", "1.02.x", "1.02.x"],
    ["SliceThickness", "DS", " +1.5E1", 15],
    ["SliceThickness", "DS", "1,5", 1.5],
    ["SliceThickness", "DS", "  ", undefined],
    ["WindowCenter", "DS", "40", [40]],
    ["WindowCenter", "DS", "40\\", [40]],
    ["InstanceNumber", "IS", "-007", -7],
    ["Rows", "US", [65535, 2], 65535],
    ["TagAngleSecondAxis", "SS", -2, -2],
    ["SimpleFrameList", "UL", 2 ** 32 - 1, [2 ** 32 - 1]],
    ["ReferencePixelX0", "SL", -(2 ** 31), -(2 ** 31)],
    ["DiffusionBValue", "FD", 0.1, 0.1],
    ["RecommendedDisplayFrameRateInFloat", "FL", 0.1, Math.fround(0.1)],
    ["FrameIncrementPointer", "AT", [0x0018, 0x1063], [0x00181063]],
    ["SelectorSVValue", "SV", -1, [-1n]],
    ["SelectorUVValue", "UV", -1, [2n ** 64n - 1n]],
    ["RedPaletteColorLookupTableData", "OW", [1, 515], Uint16Array.of(1, 515)],
    ["FloatPixelData", "OF", [0.5], Float32Array.of(0.5)],
    ["DoubleFloatPixelData", "OD", [0.1], Float64Array.of(0.1)],
    ["ExtendedOffsetTable", "OV", [2 ** 40], BigUint64Array.of(2n ** 40n)],
    ["PixelData", "OW", [0x0102], Uint8Array.of(2, 1)],
    ["LUTData", "OW", [1, 515], [1, 515]],
  ])("%s as %s %j", (keyword, vr, value, expected) => {
    expect(fileWith(keyword, vr, value, syntax).get(keyword)).toStrictEqual(expected);
  });

  test("the first and third values of a signed LUT descriptor are unsigned", () => {
    const file = parse(part10([el(0x00280103, "US", 1), el(0x00283002, "SS", [40000, -1024, 16])], syntax));
    expect(file.get("LUTDescriptor")).toEqual([40000, -1024, 16]);
  });
});

test.each([
  ["Rows", "IS", "512", 512],
  ["InstanceNumber", "US", 3, 3],
  ["PatientID", "UL", 42, "42"],
  ["SelectorUVValue", "UL", 5, [5n]],
  ["Rows", "UV", 5, 5],
  ["PixelSpacing", "UT", "1\\2", [1, 2]],
  ["ImageComments", "LO", "C:\\dir", "C:\\dir"],
  ["PatientID", "LT", "C:\\dir", "C:\\dir"],
  ["PatientID", "OB", raw("text"), "text"],
  ["TagAngleSecondAxis", "OW", [-2], -2],
  ["RedPaletteColorLookupTableData", "US", [1, 2], Uint16Array.of(1, 2)],
  ["LongPrimitivePointIndexList", "US", [1, 2], Uint32Array.of(1, 2)],
  ["PointCoordinatesData", "OD", [1.5], Float32Array.of(1.5)],
])("%s written as %s has the dictionary's type", (keyword, vr, value, expected) => {
  expect(fileWith(keyword, vr, value).get(keyword)).toStrictEqual(expected);
});

test.each([
  ["SliceThickness", "DS", "1.5mm", "1.5mm"],
  ["SliceThickness", "DS", "0x10", "0x10"],
  ["SliceThickness", "DS", "1e999", "1e999"],
  ["InstanceNumber", "IS", "1,000", "1,000"],
  ["PixelSpacing", "DS", "\\2", "\\2"],
  ["Rows", "US", raw("abc"), "3 bytes"],
  ["ContentSequence", "LO", "text", "4 bytes"],
])("%s as %s %j throws from get, naming it, and from nothing else", (keyword, vr, value, shown) => {
  const file = fileWith(keyword, vr, value);
  const { code, message, path } = faultOf(() => file.get(keyword));
  expect([code, path]).toEqual(["INVALID_VALUE", keyword]);
  expect(message).toMatch(new RegExp(`^${keyword} \\(\\w{4},\\w{4}\\)`));
  expect(message).toContain(shown);
  expect([Object.keys(file.toJSON()).length, String(file).split("\n").length]).toEqual([2, 2]);
});

test("a value that was cut short is not passed off as whole", () => {
  const { partial } = faultOf(() =>
    parse(part10([el(0x00080060, "CS", "CT"), el(0x00100020, "LO", "123456")]).subarray(0, -2)),
  );
  expect([faultOf(() => partial.get("PatientID")).code, partial.element("PatientID").text]).toEqual([
    "TRUNCATED",
    "1234",
  ]);
});

const ARRAYS = {
  OB: Uint8Array,
  UN: Uint8Array,
  OW: Uint16Array,
  OL: Uint32Array,
  OV: BigUint64Array,
  OF: Float32Array,
  OD: Float64Array,
};

/** Whether a value has the type that the keyword map declares: the first VR, and an array unless the VM is 1. */
function hasType(value, { vr: [vr], vm }) {
  if (vr === "SQ") return Array.isArray(value) && value.every((each) => typeof each.get === "function");
  if (vr in ARRAYS) return value === undefined || value.constructor === ARRAYS[vr];
  const type = /^[SU]V/.test(vr) ? "bigint" : /^(AT|F[DL]|[SU][LS]|[DI]S)/.test(vr) ? "number" : "string";
  if (vm.max > 1) return Array.isArray(value) && value.every((each) => typeof each === type);
  return value === undefined || typeof value === type;
}

test("every kind of keyword, written with every VR, gives its static type or INVALID_VALUE", () => {
  const entries = keywords()
    .map(lookupKeyword)
    .filter(({ tag, vr }) => vr.length > 0 && tag > 0x00080005);
  const kinds = [...new Map(entries.map((entry) => [`${entry.vr} ${entry.vm.max > 1}`, entry])).values()];
  expect(kinds.length).toBeGreaterThan(50);
  const wrong = [];
  for (const entry of sampled(kinds, 7)) {
    const parts = Object.keys(VRS)
      .filter((vr) => vr !== "SQ")
      .flatMap((vr) => ["", "12", "1234\\678", "abcdefgh"].map((text) => el(entry.tag, vr, text)));
    for (const part of [...parts, seq(entry.tag, [item([])])]) {
      const file = parse(part10([el(0x00080001, "UL", 0), part]));
      try {
        if (!hasType(file.get(entry.keyword), entry)) wrong.push(String(file));
      } catch (error) {
        if (!(error instanceof DicomError && error.code === "INVALID_VALUE")) wrong.push(`${file} ${error}`);
      }
    }
  }
  expect(wrong).toEqual([]);
});

test("every empty element is undefined where it is a scalar, and an empty array otherwise", () => {
  const entries = keywords()
    .map(lookupKeyword)
    .filter(({ tag, vr }) => vr.length > 0 && tag >= 0x00080000);
  const file = parse(part10(entries.map(({ tag, vr }) => el(tag, vr[0]))));
  const isList = ({ vr: [vr], vm }) => vr === "SQ" || (vm.max > 1 && !(vr in ARRAYS));
  expect(entries.map(({ keyword }) => file.get(keyword))).toEqual(
    entries.map((entry) => (isList(entry) ? [] : undefined)),
  );
});
