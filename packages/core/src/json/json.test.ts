import { afterEach, describe, expect, test, vi } from "vitest";
import { BIG, el, encapsulated, item, JPEG, part10, raw, seq } from "../../../../tests/support/build.ts";
import { codeOf, faultOf } from "../../../../tests/support/faults.ts";
import { Dataset, open, parse } from "../index.ts";

afterEach(() => vi.unstubAllGlobals());

// The forms of PS3.18 F.2, from big endian so that byte order shows.
const CASES = [
  ["an empty value", el(0x00100020, "LO"), { vr: "LO" }],
  ["an empty value among others", el(0x00080008, "CS", "A\\\\C"), { vr: "CS", Value: ["A", null, "C"] }],
  [
    "names",
    el(0x00101001, "PN", "A^B==C\\\\D"),
    { vr: "PN", Value: [{ Alphabetic: "A^B", Phonetic: "C" }, null, { Alphabetic: "D" }] },
  ],
  [
    "a name of four groups",
    el(0x00100010, "PN", "A=B=C=D"),
    { vr: "PN", Value: [{ Alphabetic: "A", Ideographic: "B", Phonetic: "C=D" }] },
  ],
  ["decimals", el(0x00280030, "DS", "0.50\\\\1E2"), { vr: "DS", Value: [0.5, null, 100] }],
  ["a decimal that is no number", el(0x00180050, "DS", "1mm"), { vr: "DS", Value: ["1mm"] }],
  [
    "a decimal that no double holds",
    el(0x00180050, "DS", "9007199254740993"),
    { vr: "DS", Value: ["9007199254740993"] },
  ],
  ["a tag", el(0x00280009, "AT", [0x18, 0x10ab]), { vr: "AT", Value: ["001810AB"] }],
  ["64-bit numbers", el(0x00720083, "UV", [1, -1]), { vr: "UV", Value: [1, "18446744073709551615"] }],
  ["floats that JSON lacks", el(0x00720074, "FD", [Number.NaN, -Infinity]), { vr: "FD", Value: ["NaN", "-Infinity"] }],
  ["words, in little endian", el(0x00281201, "OW", [0x0102]), { vr: "OW", InlineBinary: "AgE=" }],
  ["an empty sequence", seq(0x00081140, []), { vr: "SQ" }],
  [
    "items",
    seq(0x00081140, [item([]), item([el(0x00280010, "US", 1)])]),
    { vr: "SQ", Value: [{}, { "00280010": { vr: "US", Value: [1] } }] },
  ],
];

test.each(CASES)("%s goes to JSON and back", (_, part, attribute) => {
  const file = parse(part10([part], BIG));
  const json = JSON.parse(JSON.stringify(file));
  expect(Object.values(json)).toEqual([attribute]);
  expect(Dataset.fromJSON(json).equals(file)).toBe(true);
});

test("keys are upper-case tags, without group lengths or meta", () => {
  expect(Object.keys(parse(part10([el(0x00080000, "UL", 0), el(0x0008103e, "LO")])).toJSON())).toEqual(["0008103E"]);
});

test("a number of the wrong size is carried as bytes", () => {
  expect(parse(part10([el(0x00280010, "US", raw("abc"))])).toJSON()["00280010"]).toEqual({
    vr: "UN",
    InlineBinary: "YWJj",
  });
});

test("compressed pixel data is still encapsulated when it comes back", () => {
  const file = parse(part10([encapsulated([[raw("ab")]])], JPEG));
  expect(Dataset.fromJSON(file.toJSON()).element("PixelData")).toMatchObject({
    encapsulated: true,
    bytes: file.get("PixelData"),
  });
});

test("base64 is the same without Node's Buffer", () => {
  const bytes = Uint8Array.from({ length: 10_000 }, (_, i) => i * 7);
  const InlineBinary = Buffer.from(bytes).toString("base64");
  vi.stubGlobal("Buffer", undefined);
  const json = Dataset.from({ PixelData: bytes }).toJSON();
  const back = Dataset.fromJSON(json).get("PixelData");
  vi.unstubAllGlobals();
  expect([json["7FE00010"].InlineBinary, back]).toEqual([InlineBinary, bytes]);
});

describe("bulk data", () => {
  test("bulkDataURI is asked about each binary value, with its path", () => {
    const dataset = Dataset.from({ Rows: 1, IconImageSequence: [{ PixelData: raw("ab") }], PixelData: raw("cd") });
    const json = dataset.toJSON({ bulkDataURI: (_, path) => (path === "PixelData" ? undefined : `/${path}`) });
    expect(json["00880200"].Value[0]["7FE00010"]).toEqual({ vr: "OB", BulkDataURI: "/IconImageSequence[0].PixelData" });
    expect(json["7FE00010"].InlineBinary).toBe("Y2Q=");
  });

  test("a value that was left in its source is given by its place", async () => {
    const bytes = part10([el(0x7fe00010, "OB", new Uint8Array(200_000))]);
    expect((await open(bytes)).toJSON()["7FE00010"].BulkDataURI).toBe(
      `#offset=${bytes.length - 200_000}&length=200000`,
    );
  });

  test.each([
    ["7FE00010", "OW"],
    ["00204000", "LT"],
    ["30060050", "DS"],
    ["00283006", "US"],
  ])("a URI for %s is kept, and is never taken for an empty value", (tag, vr) => {
    const json = { [tag]: { vr, BulkDataURI: "https://pacs.example/1" } };
    const dataset = Dataset.fromJSON(json);
    expect(dataset.clone().toJSON()).toEqual(json);
    expect(dataset.element(tag)).toMatchObject({ loaded: false, bulkDataURI: "https://pacs.example/1" });
    expect(codeOf(() => dataset.get(tag))).toBe("NOT_LOADED");
  });
});

describe("fromJSON", () => {
  test.each([
    ["PatientName", "00100010", { vr: "PN", Value: ["Doe^Jo"] }, "Doe^Jo"],
    ["Rows", "00280010", { vr: "US", Value: ["512"] }, 512],
    ["Rows", "00280010", { vr: "US", Value: [null] }, undefined],
    ["SeriesDescription", "0008103e", { vr: "LO", Value: null }, undefined],
    ["Modality", "00080060", { vr: "CS", Value: ["unchecked"] }, "unchecked"],
    ["PixelData", "7FE00010", { vr: "OB", InlineBinary: ["YW\nI="] }, raw("ab")],
  ])("takes %s as servers send it: %s %j", (keyword, tag, attribute, value) => {
    expect(Dataset.fromJSON({ [tag]: attribute }).get(keyword)).toEqual(value);
  });

  test.each([
    null,
    [],
    "{}",
    { PatientID: { vr: "LO" } },
    JSON.parse('{"__proto__":{"vr":"LO"}}'),
    { FFFEE000: { vr: "UN" } },
  ])("refuses %j", (json) => {
    expect(codeOf(() => Dataset.fromJSON(json))).toBe("INVALID_JSON");
  });

  test.each([
    null,
    { Value: [1] },
    { vr: "US", Value: 1 },
    { vr: "US", Value: [70000] },
    { vr: "US", Value: ["many"] },
    { vr: "PN", Value: [{ alphabetic: "A" }] },
    { vr: "OB", InlineBinary: "not base64!" },
    { vr: "LO", InlineBinary: "YWI=" },
    { vr: "OB", BulkDataURI: 1 },
  ])("refuses the attribute %j, giving its path", (attribute) => {
    const json = { "0040A730": { vr: "SQ", Value: [{}, { "00280010": attribute }] } };
    expect(faultOf(() => Dataset.fromJSON(json))).toMatchObject({
      code: "INVALID_JSON",
      path: "ContentSequence[1].Rows",
    });
  });

  test("refuses endless nesting", () => {
    let json = {};
    for (let i = 0; i < 50_000; i++) json = { "0040A730": { vr: "SQ", Value: [json] } };
    expect(codeOf(() => Dataset.fromJSON(json))).toBe("LIMIT_EXCEEDED");
  });
});
