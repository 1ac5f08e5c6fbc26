// biome-ignore-all lint/complexity/useSimpleNumberKeys: tags are read in hexadecimal
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { el, encode, item, JPEG, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { runs } from "../../../../tests/support/thorough.ts";
import { Dataset, DicomError, DicomFile, open, parse } from "../index.ts";
import { validate } from "./index.ts";

const CT = "1.2.840.10008.5.1.4.1.1.2";
const brief = (dataset) => validate(dataset).map(({ code, path }) => `${code} ${path}`);
const loose = (attributes) => Dataset.from(attributes, { check: false });

const META = {
  0x00020001: ["OB", Uint8Array.of(0, 1)],
  0x00020002: ["UI", CT],
  0x00020003: ["UI", "1.2.3"],
  0x00020012: ["UI", "1.2.4"],
};
const IMAGE = {
  0x00080016: ["UI", CT],
  0x00080018: ["UI", "1.2.3"],
  0x00280002: ["US", 1],
  0x00280004: ["CS", "MONOCHROME2"],
  0x00280010: ["US", 1],
  0x00280011: ["US", 2],
  0x00280100: ["US", 16],
  0x00280101: ["US", 12],
  0x00280102: ["US", 11],
  0x00280103: ["US", 0],
  0x7fe00010: ["OW", [1, 2]],
};

/** A sound image, but for the elements that are given. `null` leaves one out. */
function image(changes = {}, syntax = SYNTAXES[1]) {
  const all = { ...META, 0x00020010: ["UI", syntax.uid], ...IMAGE, ...changes };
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
    0x00080008: ["CS", "ORIGINAL\\\\AXIAL"],
    0x00080020: ["DA", ""],
    0x00090010: ["LO", "ACME"],
    0x00091001: ["DS", "1\\2"],
    0x00204000: ["LT", "a\\b\r\n\tc"],
    0x60020010: ["US", 1],
  };
  expect(validate(parse(image(extras, syntax)))).toEqual([]);
});

describe("one fault gives one finding", () => {
  test.each([
    ["WRONG_VR PatientID", { 0x00100020: ["SH", "A"] }],
    ["WRONG_VR PixelData", { 0x7fe00010: ["OB", [1, 2, 3, 4]] }],
    ["UN_KNOWN_TAG PatientID", { 0x00100020: ["UN", "AB"] }],
    ["WRONG_VM PatientID", { 0x00100020: ["LO", "A\\B"] }],
    ["WRONG_VM PixelSpacing", { 0x00280030: ["DS", "1"] }],
    ["WRONG_VM ContourData", { 0x30060050: ["DS", "1\\2\\3\\4"] }],
    ["WRONG_VM AcquisitionMatrix", { 0x00181310: ["US", [1, 2]] }],
    ["WRONG_VALUE_LENGTH DiffusionBValue", { 0x00189087: ["FD", new Uint8Array(4)] }],
    ["VALUE_TOO_LONG StudyID", { 0x00200010: ["SH", "x".repeat(17)] }],
    ["VALUE_TOO_LONG SliceThickness", { 0x00180050: ["DS", "0.123456789012345"] }],
    ["INVALID_CHARACTERS Modality", { 0x00080060: ["CS", "ct"] }],
    ["INVALID_CHARACTERS PatientID", { 0x00100020: ["LO", "a\nb"] }],
    ["INVALID_TEXT PatientName", { 0x00100010: ["PN", "M\xfcller"] }],
    ["INVALID_FORMAT StudyDate", { 0x00080020: ["DA", "20210229"] }],
    ["INVALID_FORMAT SliceThickness", { 0x00180050: ["DS", "1,5"] }],
    ["INVALID_FORMAT NumberOfFrames", { 0x00280008: ["IS", "1A"] }],
    ["INVALID_FORMAT FileMetaInformationVersion", { 0x00020001: ["OB", Uint8Array.of(1, 0)] }],
    ["WRONG_PADDING PatientID", { 0x00100020: ["LO", "A\0"] }],
    ["INVALID_UID StudyInstanceUID", { 0x0020000d: ["UI", "1.02"] }],
    ["INVALID_UID StudyInstanceUID", { 0x0020000d: ["UI", "9.8.7"] }],
    ["INVALID_UID StudyInstanceUID", { 0x0020000d: ["UI", `1.2.${"3".repeat(61)}`] }],
    ["UNKNOWN_UID ReferencedSOPClassUID", { 0x00081150: ["UI", "1.2.840.10008.5.999"] }],
    ["WRONG_UID_TYPE ReferencedSOPClassUID", { 0x00081150: ["UI", "1.2.840.10008.1.2"] }],
    ["REUSED_UID SeriesInstanceUID", { 0x0020000e: ["UI", "1.2.3"] }],
    ["UNKNOWN_TAG (0010,0011)", { 0x00100011: ["LO", "A"] }],
    ["ILLEGAL_TAG (0007,0010)", { 0x00070010: ["LO", "A"] }],
    ["ILLEGAL_TAG (0009,0100)", { 0x00090100: ["LO", "A"] }],
    ["MISSING_PRIVATE_CREATOR (0009,1001)", { 0x00091001: ["LO", "A"], 0x00091002: ["LO", "B"] }],
    ["INVALID_PRIVATE_CREATOR (0009,0010)", { 0x00090010: ["LO", ""] }],
    ["INVALID_PRIVATE_CREATOR (0009,0010)", { 0x00090010: ["SH", "A"] }],
    ["INVALID_PRIVATE_CREATOR (0009,0011)", { 0x00090010: ["LO", "A"], 0x00090011: ["LO", "A"] }],
    ["META_MISMATCH MediaStorageSOPInstanceUID", { 0x00020003: ["UI", "1.2.9"] }],
    ["META_MISMATCH MediaStorageSOPClassUID", { 0x00020002: ["UI", "1.2.9"] }],
    ["MISSING_ATTRIBUTE ImplementationClassUID", { 0x00020012: null }],
    ["MISSING_ATTRIBUTE SOPInstanceUID", { 0x00080018: null }],
    ["MISSING_ATTRIBUTE Rows", { 0x00280010: null }],
    ["INVALID_IMAGE HighBit", { 0x00280102: ["US", 15] }],
    ["INVALID_IMAGE BitsStored", { 0x00280101: ["US", 17], 0x00280102: ["US", 16] }],
    ["INVALID_IMAGE SamplesPerPixel", { 0x00280004: ["CS", "RGB"] }],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 0x00280008: ["IS", "2"] }],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 0x7fe00010: ["OW", [1, 2, 3]] }],
    ["WRONG_ENCAPSULATION PixelData", { 0x7fe00010: fragments(2) }],
    ["WRONG_ENCAPSULATION PixelData", {}, JPEG],
    ["WRONG_PIXEL_DATA_LENGTH PixelData", { 0x00280008: ["IS", "2"], 0x7fe00010: fragments(2) }, JPEG],
    ["ODD_LENGTH PixelData", { 0x7fe00010: fragments(3) }, JPEG],
    ["ENCAPSULATED_AS_OW PixelData", { 0x7fe00010: fragments(2).with(0, "OW") }, JPEG],
    ["WRONG_GROUP_LENGTH (0010,0000)", { 0x00100000: ["UL", 12], 0x00100020: ["LO", "AB"] }],
  ])("%s (%#)", (expected, changes, syntax = undefined) => {
    expect(brief(parse(image(changes, syntax)))).toEqual([expected]);
  });
});

test("a right group length, and compressed frames with a fragment each, are no fault", () => {
  const changes = {
    0x00100000: ["UL", 10],
    0x00100020: ["LO", "AB"],
    0x00280008: ["IS", "2"],
    0x7fe00010: fragments(2, 4),
  };
  expect(brief(parse(image(changes, JPEG)))).toEqual([]);
});

test("a finding in an item has its path, severity and byte, and a creator outside does not serve the item", () => {
  const bytes = image({
    0x00090010: ["LO", "ACME"],
    0x0040a730: seq(0x0040a730, [item([]), item([el(0x00080060, "CS", "\x1b["), el(0x00091001, "LO", "A")])]),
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
  const file = parse(image({ 0x00100020: ["LO", "A\0"] }));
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
  const bytes = image({ 0x7fe00010: ["OW", new Uint8Array(2 ** 22)] });
  const file = await open(new Blob([bytes]));
  expect(brief(file)).toEqual(["WRONG_PIXEL_DATA_LENGTH PixelData"]);
  expect(file.element("PixelData").loaded).toBe(false);
});

test("there are at most 100 findings of a code", () => {
  expect(validate(loose({ ContentSequence: Array(150).fill({ Modality: "ct" }) }))).toHaveLength(100);
});

test("whatever can be parsed can be validated", () => {
  const sound = image({
    0x00090010: ["LO", "ACME"],
    0x0040a730: seq(0x0040a730, [item([el(0x00080020, "DA", "20200101")])]),
  });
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
  fc.assert(property, { numRuns: runs(300) });
});

test("a directory record whose file ID cannot be read is a finding, not an error", () => {
  const record = item([el(0x00041430, "CS", "IMAGE"), el(0x00041500, "SL", "IMAGE1")]);
  const findings = brief(parse(encode(seq(0x00041220, record))));
  expect(findings).toContain("WRONG_VALUE_LENGTH DirectoryRecordSequence[0].ReferencedFileID");
});
