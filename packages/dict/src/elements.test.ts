import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  formatTag,
  isPrivateTag,
  keywords,
  lookupKeyword,
  lookupTag,
  parseTag,
  suggestKeyword,
  tagName,
} from "./index.ts";

describe("lookups", () => {
  test.each([
    [0x00000100, "CommandField", ["US"], [1, 1, 1], false],
    [0x00020010, "TransferSyntaxUID", ["UI"], [1, 1, 1], false],
    [0x00080001, "LengthToEnd", ["UL"], [1, 1, 1], true],
    [0x00080008, "ImageType", ["CS"], [2, Infinity, 1], false],
    [0x00181600, "ShutterShape", ["CS"], [1, 3, 1], false],
    [0x00280106, "SmallestImagePixelValue", ["US", "SS"], [1, 1, 1], false],
    [0x00283006, "LUTData", ["US", "OW"], [1, Infinity, 1], false],
    [0x30060050, "ContourData", ["DS"], [3, Infinity, 3], false],
    [0x60003000, "OverlayData", ["OB", "OW"], [1, 1, 1], false],
    [0xfffee000, "Item", [], [1, 1, 1], false],
  ])("tag %i is %s, and back", (tag, keyword, vr, [min, max, step], retired) => {
    const entry = { tag, keyword, vr, vm: { min, max, step }, retired };
    expect([lookupTag(tag), lookupKeyword(keyword)]).toEqual([entry, entry]);
  });

  test.each([
    [0x601e3000, "OverlayData"],
    [0x50020005, "CurveDimensions"],
    [0x002031ff, "SourceImageIDs"],
    [0x00280420, "RowsForNthOrderCoefficients"],
    [0x00280400, "TransformLabel"],
    [0x7f020010, "VariablePixelData"],
    [0x7fe00010, "PixelData"],
    [0x00290000, "GroupLength"],
    [0x10100000, "GroupLength"],
    [0x00020000, "FileMetaInformationGroupLength"],
  ])("among repeating rows, tag %i is %s", (tag, keyword) => {
    expect(lookupTag(tag)).toMatchObject({ tag, keyword });
  });

  test.each([0x00290010, 0x60013000, 0x0010fffe, -2, 0x00100010 + 0.5, 2 ** 32 + 0x00100010, Number.NaN])(
    "%d has no entry or name",
    (tag) => {
      expect([lookupTag(tag), tagName(tag)]).toEqual([undefined, undefined]);
    },
  );

  test.each(["", " ", "patientname", "Patient", "Rows Columns", "constructor"])("%j is no keyword", (text) => {
    expect(lookupKeyword(text)).toBeUndefined();
  });

  test("every keyword comes back from its tag, though there are more than the cache holds", () => {
    const tags = keywords().map((keyword) => lookupKeyword(keyword).tag);
    expect(tags.length).toBeGreaterThan(5000);
    expect(tags).toEqual(tags.toSorted((a, b) => a - b));
    for (let pass = 0; pass < 2; pass++) expect(tags.map((tag) => lookupTag(tag).keyword)).toEqual(keywords());
  });

  test("a caller cannot change a shared entry", () => {
    const entry = lookupKeyword("Rows");
    expect([entry, entry.vr, entry.vm, keywords()].filter((part) => !Object.isFrozen(part))).toEqual([]);
  });

  test.each([
    [0x00100010, "Patient's Name"],
    [0x00280008, "Number of Frames"],
    [0x60021302, "ROI Mean"],
    [0x00080000, "Group Length"],
  ])("tag %i is named %s", (tag, name) => {
    expect(tagName(tag)).toBe(name);
  });
});

describe("tags as text", () => {
  test.each([
    "00100020",
    "0010,0020",
    " (0010, 0020) ",
    "0010 0020",
    "0010|0020",
    "0x00100020",
    "x00100020",
    "(0x10,0x20)",
    "PatientID",
    "patient id",
  ])("%j is read", (text) => {
    expect(parseTag(text)).toBe(0x00100020);
  });

  test.each(["", "0010", "0010002", "001000200", "(0010,0020", "0010,00020", "0010,002G", "PatientNmae"])(
    "%j is not a tag",
    (text) => {
      expect(parseTag(text)).toBeUndefined();
    },
  );

  test("a tag is printed as the standard does, and read back", () => {
    expect([0x00080018, 0xfffee0dd].map(formatTag)).toEqual(["(0008,0018)", "(FFFE,E0DD)"]);
    fc.assert(fc.property(fc.integer({ min: 0, max: 0xffffffff }), (tag) => parseTag(formatTag(tag)) === tag));
  });

  test("a tag is private when its group is odd", () => {
    expect([0x00091000, 0x00081001, 0xf0010010].map(isPrivateTag)).toEqual([true, false, true]);
  });

  test.each([
    ["PatientNmae", "PatientName"],
    ["patient's name", "PatientName"],
    ["study_instance_id", "StudyInstanceUID"],
    ["Colums", "Columns"],
    ["FavoriteColor", undefined],
    ["", undefined],
  ])("the suggestion for %j is %s", (text, keyword) => {
    expect(suggestKeyword(text)).toBe(keyword);
  });
});
