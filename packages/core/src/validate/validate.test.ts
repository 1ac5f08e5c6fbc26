import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { el, encode, item, JPEG, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { Dataset, DicomError, DicomFile, open, parse } from "../index.ts";
import { validate } from "./index.ts";

const CT = "1.2.840.10008.5.1.4.1.1.2";
const brief = (dataset) => validate(dataset).map(({ code, path }) => `${code} ${path}`);
const loose = (attributes) => Dataset.from(attributes, { check: false });

const META = {
  131073: ["OB", Uint8Array.of(0, 1)],
  131074: ["UI", CT],
  131075: ["UI", "1.2.3"],
  131090: ["UI", "1.2.4"],
};
const IMAGE = {
  524310: ["UI", CT],
  524312: ["UI", "1.2.3"],
  2621442: ["US", 1],
  2621444: ["CS", "MONOCHROME2"],
  2621456: ["US", 1],
  2621457: ["US", 2],
  2621696: ["US", 16],
  2621697: ["US", 12],
  2621698: ["US", 11],
  2621699: ["US", 0],
  2145386512: ["OW", [1, 2]],
};

/** A sound image, but for the elements that are given. `null` leaves one out. */
function image(changes = {}, syntax = SYNTAXES[1]) {
  const all = { ...META, 131088: ["UI", syntax.uid], ...IMAGE, ...changes };
  const tags = Object.keys(all)
    .map(Number)
    .filter((tag) => all[tag])
    .sort((a, b) => a - b);
  const parts = (inMeta) =>
    tags
      .filter((tag) => (tag >>> 16 === 2) === inMeta)
      .map((tag) => (Array.isArray(all[tag]) ? el(tag, ...all[tag]) : all[tag]));
  const meta = encode(parts(true));
  return encode([
    new Uint8Array(128),
    new TextEncoder().encode("DICM"),
    el(0x00020000, "UL", meta.length),
    meta,
    encode(parts(false), syntax),
  ]);
}

const fragments = (...sizes) => ["OB", [0, ...sizes].map((size) => item(new Uint8Array(size))), { open: true }];

test.each(SYNTAXES)("a sound file in $name has no findings", (syntax) => {
  const extras = {
    524296: ["CS", "ORIGINAL\\\\AXIAL"],
    524320: ["DA", ""],
    589840: ["LO", "ACME"],
    593921: ["DS", "1\\2"],
    2113536: ["LT", "a\\b\r\n\tc"],
    1610743824: ["US", 1],
  };
  expect(validate(parse(image(extras, syntax)))).toEqual([]);
});

describe("one fault gives one finding", () => {
  test.each([
    ["WRONG_VR PatientID", { 1048608: ["SH", "A"] }],
    ["WRONG_VR PixelData", { 2145386512: ["OB", [1, 2, 3, 4]] }],
    ["UN_KNOWN_TAG PatientID", { 1048608: ["UN", "AB"] }],
    ["WRONG_VM PatientID", { 1048608: ["LO", "A\\B"] }],
    ["WRONG_VM PixelSpacing", { 2621488: ["DS", "1"] }],
    ["WRONG_VM ContourData", { 805699664: ["DS", "1\\2\\3\\4"] }],
    ["WRONG_VM AcquisitionMatrix", { 1577744: ["US", [1, 2]] }],
    ["WRONG_VALUE_LENGTH DiffusionBValue", { 1609863: ["FD", new Uint8Array(4)] }],
    ["VALUE_TOO_LONG StudyID", { 2097168: ["SH", "x".repeat(17)] }],
    ["VALUE_TOO_LONG SliceThickness", { 1572944: ["DS", "0.123456789012345"] }],
    ["INVALID_CHARACTERS Modality", { 524384: ["CS", "ct"] }],
    ["INVALID_CHARACTERS PatientID", { 1048608: ["LO", "a\nb"] }],
    ["INVALID_TEXT PatientName", { 1048592: ["PN", "M\xfcller"] }],
    ["INVALID_FORMAT StudyDate", { 524320: ["DA", "20210229"] }],
    ["INVALID_FORMAT SliceThickness", { 1572944: ["DS", "1,5"] }],
    ["INVALID_FORMAT NumberOfFrames", { 2621448: ["IS", "1A"] }],
    ["INVALID_FORMAT FileMetaInformationVersion", { 131073: ["OB", Uint8Array.of(1, 0)] }],
    ["WRONG_PADDING PatientID", { 1048608: ["LO", "A\0"] }],
    ["INVALID_UID StudyInstanceUID", { 2097165: ["UI", "1.02"] }],
    ["INVALID_UID StudyInstanceUID", { 2097165: ["UI", "9.8.7"] }],
    ["INVALID_UID StudyInstanceUID", { 2097165: ["UI", `1.2.${"3".repeat(61)}`] }],
    ["UNKNOWN_UID ReferencedSOPClassUID", { 528720: ["UI", "1.2.840.10008.5.999"] }],
    ["WRONG_UID_TYPE ReferencedSOPClassUID", { 528720: ["UI", "1.2.840.10008.1.2"] }],
    ["REUSED_UID SeriesInstanceUID", { 2097166: ["UI", "1.2.3"] }],
    ["UNKNOWN_TAG (0010,0011)", { 1048593: ["LO", "A"] }],
    ["ILLEGAL_TAG (0007,0010)", { 458768: ["LO", "A"] }],
    ["ILLEGAL_TAG (0009,0100)", { 590080: ["LO", "A"] }],
    ["MISSING_PRIVATE_CREATOR (0009,1001)", { 593921: ["LO", "A"], 593922: ["LO", "B"] }],
    ["INVALID_PRIVATE_CREATOR (0009,0010)", { 589840: ["LO", ""] }],
    ["INVALID_PRIVATE_CREATOR (0009,0010)", { 589840: ["SH", "A"] }],
    ["INVALID_PRIVATE_CREATOR (0009,0011)", { 589840: ["LO", "A"], 589841: ["LO", "A"] }],
    ["META_MISMATCH MediaStorageSOPInstanceUID", { 131075: ["UI", "1.2.9"] }],
    ["META_MISMATCH MediaStorageSOPClassUID", { 131074: ["UI", "1.2.9"] }],
    ["MISSING_ELEMENT ImplementationClassUID", { 131090: null }],
    ["MISSING_ELEMENT SOPInstanceUID", { 524312: null }],
    ["MISSING_ELEMENT Rows", { 2621456: null }],
    ["INVALID_IMAGE HighBit", { 2621698: ["US", 15] }],
    ["INVALID_IMAGE BitsStored", { 2621697: ["US", 17], 2621698: ["US", 16] }],
    ["INVALID_IMAGE SamplesPerPixel", { 2621444: ["CS", "RGB"] }],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 2621448: ["IS", "2"] }],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 2145386512: ["OW", [1, 2, 3]] }],
    ["WRONG_ENCAPSULATION PixelData", { 2145386512: fragments(2) }],
    ["WRONG_ENCAPSULATION PixelData", {}, JPEG],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 2621448: ["IS", "2"], 2145386512: fragments(2) }, JPEG],
    ["ODD_LENGTH PixelData", { 2145386512: fragments(3) }, JPEG],
    ["ENCAPSULATED_AS_OW PixelData", { 2145386512: fragments(2).with(0, "OW") }, JPEG],
    ["WRONG_GROUP_LENGTH (0010,0000)", { 1048576: ["UL", 12], 1048608: ["LO", "AB"] }],
  ])("%s (%#)", (expected, changes, syntax = undefined) => {
    expect(brief(parse(image(changes, syntax)))).toEqual([expected]);
  });
});

test("a right group length, and compressed frames with a fragment each, are no fault", () => {
  const changes = { 1048576: ["UL", 10], 1048608: ["LO", "AB"], 2621448: ["IS", "2"], 2145386512: fragments(2, 4) };
  expect(brief(parse(image(changes, JPEG)))).toEqual([]);
});

test("a finding in an item has its path, severity and byte, and a creator outside does not serve the item", () => {
  const bytes = image({
    589840: ["LO", "ACME"],
    4237104: seq(0x0040a730, [item([]), item([el(0x00080060, "CS", "\x1b["), el(0x00091001, "LO", "A")])]),
  });
  const [first, second] = validate(parse(bytes));
  expect(first).toEqual({
    code: "INVALID_CHARACTERS",
    severity: "error",
    path: "ContentSequence[1].Modality",
    message: 'The value must be capital letters, digits, spaces and underscores, not "\\x1b[".',
    offset: Buffer.from(bytes).indexOf("\x08\x00\x60\x00CS"),
  });
  expect(second.code).toBe("MISSING_PRIVATE_CREATOR");
});

test("edits count: a mended value has no finding, and a spoilt one has", () => {
  const file = parse(image({ 1048608: ["LO", "A\0"] }));
  file.set("PatientID", "A").set("SOPInstanceUID", "1.2.5").set("Rows", 2);
  expect(brief(file)).toEqual(["WRONG_PIXEL_DATA_LENGTH PixelData"]);
});

test("an item's defect is still found after an edit elsewhere", () => {
  const file = parse(image({ 0x0040a730: seq(0x0040a730, [item([el(0x00080060, "CS", "CT")], { off: 8 })]) }));
  expect(brief(file.set("PatientID", "A"))).toEqual(["WRONG_ITEM_LENGTH ContentSequence[0]"]);
});

test("a data set needs no SOP UIDs, and a new file no meta", () => {
  expect(brief(loose({ PatientAge: "40" }))).toEqual(["INVALID_FORMAT PatientAge"]);
  expect(brief(DicomFile.from({ SOPClassUID: CT, SOPInstanceUID: "1.2.3" }))).toEqual([]);
  expect(brief(loose({ TransferSyntaxUID: "1.2.3", Rows: 1 }))).toEqual(["ILLEGAL_TAG TransferSyntaxUID"]);
});

test("a file that was partly read says so, as a warning", () => {
  expect(validate(parse(image(), { stopAt: "Rows" }))).toMatchObject([{ code: "PARTIAL_FILE", severity: "warning" }]);
});

test("the length of pixel data is checked without reading it", async () => {
  const bytes = image({ 2145386512: ["OW", new Uint8Array(2 ** 22)] });
  const file = await open(new Blob([bytes]));
  expect(brief(file)).toEqual(["WRONG_PIXEL_DATA_LENGTH PixelData"]);
  expect(file.element("PixelData").loaded).toBe(false);
});

test("there are at most 100 findings of a code", () => {
  expect(validate(loose({ ContentSequence: Array(150).fill({ Modality: "ct" }) }))).toHaveLength(100);
});

test("whatever can be parsed can be validated", () => {
  const sound = image({ 589840: ["LO", "ACME"], 4237104: seq(0x0040a730, [item([el(0x00080020, "DA", "20200101")])]) });
  const damage = fc.array(fc.tuple(fc.integer({ min: 132, max: sound.length - 1 }), fc.nat(255)), { maxLength: 4 });
  const property = fc.property(damage, (changes) => {
    const bytes = sound.slice();
    for (const [at, byte] of changes) bytes[at] = byte;
    let file: DicomFile;
    try {
      file = parse(bytes);
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      file = error.partial;
    }
    fc.pre(file !== undefined);
    expect(() => validate(file)).not.toThrow();
  });
  fc.assert(property, { numRuns: 300 });
});
