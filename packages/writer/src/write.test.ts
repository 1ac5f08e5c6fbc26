// New data sets, conversions, options and refusals. Expected bytes are from PS3.5, by hand or by the independent builder.
import { inflateRawSync } from "node:zlib";
import { Dataset, DicomFile, Element, parse, readFrame } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import {
  BIG,
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  ITEM_END,
  image,
  item,
  JPEG,
  PREAMBLE,
  part10,
  raw,
  SYNTAXES,
  seq,
  within,
} from "../../../tests/support/build.ts";
import { codeOf, faultOf } from "../../../tests/support/faults.ts";
import { write, writeCommand, writeDataset, writeElement } from "./index.ts";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const read = (content, syntax = EXPLICIT, options = {}) => parse(part10(content, syntax), options);
const to = (syntax) => ({ transferSyntax: syntax.uid });
const expectBody = (dataset, syntax, content, options = {}) =>
  expect(hex(writeDataset(dataset, { ...to(syntax), ...options }))).toBe(hex(encode(content, syntax)));
const MODALITY = el(0x00080060, "CS", "OT");
const UIDS = { SOPClassUID: "1.2.3", SOPInstanceUID: "1.2.34" };

describe("writeElement", () => {
  test.each([
    ["PatientID", "LO", "A", IMPLICIT, "10002000 02000000 4120"],
    ["PatientID", "LO", "A", EXPLICIT, "10002000 4c4f 0200 4120"],
    ["PatientID", "LO", "A", BIG, "00100020 4c4f 0002 4120"],
    ["PatientID", "LO", "A", DEFLATED, "10002000 4c4f 0200 4120"],
    ["StudyInstanceUID", "UI", "1.2", EXPLICIT, "20000d00 5549 0400 312e3200"],
    ["TextValue", "UT", "A", BIG, "0040a160 5554 0000 00000002 4120"],
    ["EncapsulatedDocument", "OB", raw("A"), EXPLICIT, "42001100 4f42 0000 02000000 4100"],
    ["FrameIncrementPointer", "AT", 0x00181063, BIG, "00280009 4154 0004 00181063"],
    ["DiffusionBValue", "FD", 1, BIG, "00189087 4644 0008 3ff0000000000000"],
    ["ContentSequence", "SQ", [new Dataset()], EXPLICIT, "400030a7 5351 0000 08000000 feff00e0 00000000"],
  ])("%s as %s", (keyword, vr, value, syntax, expected) => {
    expect(hex(writeElement(Element.from(keyword, vr, value), to(syntax)))).toBe(expected.replaceAll(" ", ""));
  });

  test("writes UTF-8, or the character set given, if that can hold the text", () => {
    const element = Element.from("PatientID", "LO", "é");
    expect([undefined, "ISO_IR 100"].map((charset) => hex(writeElement(element, { charset }).subarray(8)))).toEqual([
      "c3a9",
      "e920",
    ]);
    expect(["ISO_IR 144", "", "KLINGON"].map((charset) => codeOf(() => writeElement(element, { charset })))).toEqual([
      "INVALID_VALUE",
      "INVALID_VALUE",
      "INVALID_ARGUMENT",
    ]);
  });
});

describe("writeCommand", () => {
  const echo = {
    AffectedSOPClassUID: "1.2.840.10008.1.1",
    CommandField: 0x30,
    MessageID: 1,
    CommandDataSetType: 0x0101,
  };
  const ECHO = `000000000400000038000000 0000020012000000${hex(raw("1.2.840.10008.1.1\0"))} 00000001020000003000 00001001020000000100 00000008020000000101`;

  test("writes the 68 bytes of a C-ECHO request, whatever group length it was given", () => {
    for (const command of [Dataset.from(echo), Dataset.from({ ...echo, CommandGroupLength: 1 })]) {
      expect(hex(writeCommand(command))).toBe(ECHO.replaceAll(" ", ""));
    }
  });

  test("gives a command that was read and edited its new length", () => {
    const command = parse(writeCommand(Dataset.from(echo))).set("Status", 0);
    expect(parse(writeCommand(command)).get("CommandGroupLength")).toBe(66);
  });

  test("refuses other groups, and text that would need a character set", () => {
    expect(codeOf(() => writeCommand(Dataset.from({ ...echo, Rows: 1 })))).toBe("INVALID_ARGUMENT");
    expect(codeOf(() => writeCommand(Dataset.from({ ...echo, ErrorComment: "é" })))).toBe("INVALID_VALUE");
  });
});

describe("file meta", () => {
  const ours = (uid) => {
    const rest = encode([
      el(0x00020001, "OB", [0, 1]),
      el(0x00020002, "UI", "1.2.3"),
      el(0x00020003, "UI", "1.2.34"),
      el(0x00020010, "UI", uid),
      el(0x00020012, "UI", "2.25.226270874418167857788032348513560446014"),
      el(0x00020013, "SH", "X_DICOM"),
    ]);
    return encode([PREAMBLE, el(0x00020000, "UL", rest.length), rest]);
  };
  const CONTENT = [el(0x00080016, "UI", "1.2.3"), el(0x00080018, "UI", "1.2.34")];

  test.each(SYNTAXES)("is made for a new data set in $name, which is left as it was", (syntax) => {
    const file = DicomFile.from(UIDS);
    expect(hex(write(file, to(syntax)))).toBe(hex(ours(syntax.uid)) + hex(encode(CONTENT, syntax)));
    expect([file.meta.size, file.size]).toEqual([0, 2]);
  });

  test("defaults to explicit little endian, with empty UIDs where there are none", () => {
    const { meta, transferSyntax } = parse(write(new Dataset()), { strict: true });
    expect([transferSyntax, meta.element("MediaStorageSOPInstanceUID").length]).toEqual([EXPLICIT.uid, 0]);
  });

  test("is not deflated with the data set, whose length is even", () => {
    for (const PatientID of ["a", "abc", "abcde", "bcdefgh"]) {
      const bytes = write(Dataset.from({ ...UIDS, PatientID }), to(DEFLATED));
      const body = inflateRawSync(bytes.subarray(ours(DEFLATED.uid).length));
      expect([bytes.length % 2, hex(body)]).toEqual([0, hex(encode([CONTENT, el(0x00100020, "LO", PatientID)]))]);
    }
  });

  test("takes elements of group 0002 from the data set, which writeDataset leaves out", () => {
    const dataset = Dataset.from({ ...UIDS, TransferSyntaxUID: IMPLICIT.uid, SourceApplicationEntityTitle: "ME" });
    const file = parse(write(dataset));
    expect([file.transferSyntax, file.meta.get("SourceApplicationEntityTitle"), file.size]).toEqual([
      IMPLICIT.uid,
      "ME",
      2,
    ]);
    expect(writeDataset(dataset)).toEqual(encode(CONTENT, IMPLICIT));
  });

  test("follows an edited SOP Instance UID, and keeps the rest", () => {
    const { meta } = parse(write(read(CONTENT).set("SOPInstanceUID", "1.2.3.4.5.6")), { strict: true });
    expect(Array.from(meta, ({ text }) => text).slice(2)).toEqual([
      "1.2.840.10008.5.1.4.1.1.7",
      "1.2.3.4.5.6",
      EXPLICIT.uid,
      "2.25.2",
    ]);
  });

  test("can be edited, but only with ASCII in group 0002", () => {
    const withMeta = (values) => {
      const file = read(CONTENT);
      file.meta.merge(values);
      return write(file);
    };
    expect(
      parse(withMeta({ ImplementationVersionName: "MINE" }), { strict: true }).meta.get("ImplementationVersionName"),
    ).toBe("MINE");
    expect([{ Rows: 1 }, { ImplementationVersionName: "é" }].map((values) => codeOf(() => withMeta(values)))).toEqual([
      "INVALID_ARGUMENT",
      "INVALID_VALUE",
    ]);
  });

  test("setting transferSyntax converts, and setting the preamble changes only that", () => {
    expect(write(Object.assign(read(CONTENT), { transferSyntax: BIG.uid }))).toEqual(
      encode([ours(BIG.uid), within(BIG, CONTENT)]),
    );
    const preamble = new Uint8Array(128).fill(7);
    expect(write(Object.assign(read(CONTENT), { preamble }))).toEqual(
      encode([preamble, part10(CONTENT).subarray(128)]),
    );
  });

  test("a data set that was expected to be bare stays so when edited, and gains a meta when converted", () => {
    const bare = () => parse(encode(CONTENT, IMPLICIT), { transferSyntax: IMPLICIT.uid });
    expect(write(bare().set("SOPInstanceUID", "1.9"))).toEqual(
      encode([CONTENT[0], el(0x00080018, "UI", "1.9")], IMPLICIT),
    );
    expect(write(bare(), to(EXPLICIT))).toEqual(encode([ours(EXPLICIT.uid), CONTENT]));
  });

  test("normalize writes a file with defects as if it were new", () => {
    const messy = [
      el(0x00080000, "UL", 1),
      el(0x00080018, "UI", raw("1.2.34  ")),
      el(0x00080016, "UN", raw("1.2.3")),
      ITEM_END,
      el(0x00080016, "UI", "9.9"),
      raw("\0\0\0"),
    ];
    const bytes = part10(messy).fill(1, 0, 128);
    expect(hex(write(parse(bytes), { normalize: true }))).toBe(hex(encode([ours(EXPLICIT.uid), CONTENT])));
  });

  test("normalize needs the UIDs, unless check is false", () => {
    expect(faultOf(() => write(Dataset.from({ SOPClassUID: "1.2" }), { normalize: true }))).toMatchObject({
      code: "MISSING_UID",
      path: "SOPInstanceUID",
    });
    expect(parse(write(Dataset.from({ Rows: 1 }), { normalize: true, check: false })).get("Rows")).toBe(1);
  });
});

describe("sequence lengths", () => {
  const nested = (outer, inner) => [seq(0x00081140, [item([seq(0x0040a730, [item([], inner)], inner)], outer)], outer)];
  const OPEN = { open: true };

  test.each(SYNTAXES)("are kept, or all made one form, in $name", (syntax) => {
    const file = read(nested(OPEN, {}), syntax);
    expectBody(file, IMPLICIT, nested(OPEN, {}));
    expectBody(file, syntax, nested({}, {}), { sequenceLengths: "defined" });
    expectBody(file, syntax, nested(OPEN, OPEN), { sequenceLengths: "undefined" });
  });

  test("a private sequence gets an undefined length in implicit VR, so that any reader knows it for one", () => {
    expectBody(new Dataset().set(0x00091001, [{}], { vr: "SQ" }), IMPLICIT, seq(0x00091001, [item([])], OPEN));
  });
});

describe("converting", () => {
  test.each([0, 1])("US or SS is resolved by Pixel Representation %i, in items too", (signed) => {
    const vr = signed ? "SS" : "US";
    const content = [
      el(0x00189810, vr, 0xfffe),
      el(0x00280103, "US", signed),
      seq(0x00409096, [item([el(0x00409216, vr, 0xfffe)])]),
    ];
    expectBody(read(content, IMPLICIT), BIG, content);
  });

  test("UN becomes the dictionary's VR where there is one, and is otherwise never swapped", () => {
    const unknown = el(0x00291001, "UN", [1, 2]);
    const file = read([
      el(0x00081140, "UN", within(IMPLICIT, item([el(0x00280010, "US", 1)]))),
      el(0x00280010, "UN", [1, 2]),
      unknown,
    ]);
    expectBody(file, BIG, [seq(0x00081140, [item([el(0x00280010, "US", 1)])]), el(0x00280010, "US", 0x0201), unknown]);
  });

  test.each([
    ["bytes stay", 8, el(0x7fe00010, "OB", [1, 2, 3, 4]), "01020304"],
    ["bytes that are held in words swap", 8, el(0x7fe00010, "OW", raw("\x01\x02\x03\x04")), "02010403"],
    ["an odd last byte is padded before it swaps", 8, el(0x7fe00010, "OW", raw("\x01\x02\x03")), "02010003"],
    ["words swap", 16, el(0x7fe00010, "OW", [0x0102, 0x0304]), "01020304"],
    ["words that claim to be bytes swap", 16, el(0x7fe00010, "OB", [2, 1, 4, 3]), "01020304"],
    [
      "32-bit cells swap as two words, low word first (PS3.5 8.1.1)",
      32,
      el(0x7fe00010, "OW", raw("\x04\x03\x02\x01")),
      "03040102",
    ],
    ["floats swap whole", 32, el(0x7fe00008, "OF", [1]), "3f800000"],
  ])("to big endian and back, %s", (_, bits, pixels, expected) => {
    const file = read([image({ bits }), pixels]);
    const big = write(file, to(BIG));
    expect(hex(big.subarray(-4))).toBe(expected);
    expect(parse(write(parse(big), to(EXPLICIT))).equals(file)).toBe(true);
  });

  test("another writer's 32-bit big-endian cells are whole, and stay readable whoever the meta names", () => {
    const file = read([image({ bits: 32 }), el(0x7fe00010, "OW", raw("\x01\x02\x03\x04"))], BIG);
    expect(hex(write(file, to(EXPLICIT)).subarray(-4))).toBe("04030201");
    expect(hex(write(file.clone().set("PatientID", "A")).subarray(-4))).toBe("01020304");
    expect(hex(parse(write(file, { normalize: true })).get("PixelData"))).toBe("04030201");
  });

  test("GE's private syntax keeps its pixels big endian, new ones too", () => {
    const GE = { ...IMPLICIT, uid: "1.2.840.113619.5.2" };
    const file = read([image({ bits: 16 }), el(0x7fe00010, "OW", raw("\x01\x02"))], GE);
    expect([{ normalize: true }, to(IMPLICIT)].map((options) => hex(write(file, options).subarray(-2)))).toEqual([
      "0102",
      "0201",
    ]);
    expect(hex(write(file.set("PixelData", Uint16Array.of(0x0304))).subarray(-2))).toBe("0304");
  });

  test.each([IMPLICIT, BIG])("a private element that has fragments keeps its bytes in $name", (syntax) => {
    const value = encode([item([]), item(raw("ab"))]);
    const file = parse(
      write(read([MODALITY, el(0x00091001, "OB", value, { open: true }), el(0x00100020, "LO", "A")]), to(syntax)),
    );
    expect([file.element(0x00091001).bytes, file.get("PatientID")]).toEqual([value, "A"]);
  });

  test("a bad value is carried as it stands", () => {
    const content = [el(0x00180050, "DS", "1mm"), el(0x00200013, "IS", "x")];
    expectBody(read(content), IMPLICIT, content);
  });

  test("a value of another VR than the dictionary's is converted for implicit VR", () => {
    const file = read([
      el(0x00200013, "US", 7),
      el(0x00280010, "IS", "512"),
      el(0x00280103, "US", 1),
      el(0x00280106, "US", 5),
      el(0x00660016, "OD", [0.5]),
    ]);
    expectBody(file, IMPLICIT, [
      el(0x00200013, "IS", "7"),
      el(0x00280010, "US", 512),
      el(0x00280103, "US", 1),
      el(0x00280106, "SS", 5),
      el(0x00660016, "OF", [0.5]),
    ]);
  });

  test.each([
    ["too large", [el(0x00280010, "UL", 70000)]],
    ["one of several", [el(0x00280010, "UL", [1, 2])]],
    ["negative in an unsigned image", [el(0x00280103, "US", 0), el(0x00280106, "SS", -5)]],
  ])("a value that implicit VR would misread is refused, unless check is false: %s", (_, content) => {
    expect(codeOf(() => write(read(content), to(IMPLICIT)))).toBe("INVALID_VALUE");
    expectBody(read(content), IMPLICIT, content, { check: false });
  });
});

describe("a value too long for a 16-bit length (PS3.5 6.2.2)", () => {
  const numbers = (length) => Array.from({ length }, (_, i) => i);

  test.each([EXPLICIT, BIG])("becomes UN, in little endian, and reads back from $name", (syntax) => {
    const values = { SelectorUSValue: numbers(32768), ContourData: numbers(20000) };
    const content = [
      el(0x0072007a, "UN", encode(el(0, "US", numbers(32768)), IMPLICIT).subarray(8)),
      el(0x30060050, "UN", numbers(20000).join("\\")),
    ];
    expectBody(Dataset.from(values), syntax, content);
    expect(read(content, syntax).get("SelectorUSValue")).toEqual(values.SelectorUSValue);
    expect(hex(writeDataset(read(content, syntax), to(IMPLICIT)))).toBe(
      hex(writeDataset(Dataset.from(values), to(IMPLICIT))),
    );
  });

  test("is not so at 65,534 bytes, and becomes OW if it may", () => {
    expectBody(Dataset.from({ SelectorUSValue: numbers(32767) }), BIG, el(0x0072007a, "US", numbers(32767)));
    expectBody(new Dataset().set("LUTData", numbers(65536), { vr: "US" }), BIG, el(0x00283006, "OW", numbers(65536)));
  });
});

describe("compressed pixel data", () => {
  const J2K = "1.2.840.10008.1.2.4.90";
  const pixels = encapsulated([[raw("ab")]]);
  const jpeg = () => read([image(), pixels], JPEG);

  test("is never relabelled", () => {
    const icon = read([seq(0x00880200, [item([pixels])])], JPEG);
    const calls = [
      () => write(jpeg(), to(EXPLICIT)),
      () => write(jpeg(), { transferSyntax: J2K }),
      () => write(Object.assign(jpeg(), { transferSyntax: J2K })),
      () => write(Dataset.from(jpeg())),
      () => write(icon, to(EXPLICIT)),
      () => write(read([image(), el(0x7fe00010, "OB", [1, 2, 3, 4])]), to(JPEG)),
      () => write(jpeg().set("PixelData", new Uint8Array(4))),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => "UNSUPPORTED_TRANSFER_SYNTAX"));
  });

  test("can be copied, left out, or given the name that its file lacked", () => {
    expectBody(Dataset.from(jpeg()), JPEG, [image(), pixels]);
    expectBody(
      jpeg().retain(({ tag }) => tag !== 0x7fe00010),
      BIG,
      image(),
    );
    expectBody(read([image(), pixels]), JPEG, [image(), pixels]);
  });

  test("has an odd last fragment padded by normalize", () => {
    const file = read([encapsulated([[raw("ab")], [raw("odd")]])], JPEG);
    expectBody(file, JPEG, encapsulated([[raw("ab")], [raw("odd\0")]]), { normalize: true });
  });

  test("can be replaced, which drops the old extended offset table", async () => {
    const file = read(
      [image(), el(0x7fe00001, "OV", [0]), el(0x7fe00002, "OV", [2]), encapsulated([[raw("ab")]], false)],
      JPEG,
    );
    file.setElement(Element.encapsulated([raw("new")])).transferSyntax = J2K;
    const back = parse(write(file), { strict: true });
    expect([back.transferSyntax, back.has("ExtendedOffsetTable"), (await readFrame(back, 0)).bytes]).toEqual([
      J2K,
      false,
      raw("new\0"),
    ]);
  });
});

describe("a file that was partly read", () => {
  const content = [
    MODALITY,
    seq(0x00081140, [item([el(0x00081155, "UI", "1.2.3.4")])]),
    el(0x00100020, "LO", "123456"),
    el(0x7fe00010, "OB", [1, 2, 3, 4]),
  ];

  describe.each([EXPLICIT, DEFLATED])("in $name", (syntax) => {
    test.each([
      [{ stopAt: "PatientID" }, 2],
      [{ skipPixelData: true }, 3],
      [{ tags: ["Modality"] }, 1],
    ])("with %j is written only with allowPartial", (options, count) => {
      const file = read(content, syntax, options);
      for (const call of [write, writeDataset]) expect(codeOf(() => call(file.clone()))).toBe("PARTIAL_FILE");
      expectBody(parse(write(file, { allowPartial: true }), { strict: true }), EXPLICIT, content.slice(0, count));
    });
  });

  test("is whole if the option left nothing out", () => {
    expect(write(read([MODALITY], EXPLICIT, { stopAt: "PixelData", skipPixelData: true }))).toEqual(part10([MODALITY]));
  });

  test.each([
    ["pixels", 2, [...content.slice(0, 3), el(0x7fe00010, "OB", [1, 2])]],
    ["a text, which is left out", 18, content.slice(0, 2)],
    ["an item", 32, [MODALITY, seq(0x00081140, [item([])])]],
  ])("cut short in %s becomes a sound file", (_, cut, expected) => {
    const { partial } = faultOf(() => parse(part10(content).subarray(0, -cut)));
    expect([partial, Dataset.from(partial)].map((each) => codeOf(() => write(each)))).toEqual([
      "PARTIAL_FILE",
      "PARTIAL_FILE",
    ]);
    expect(write(partial, { allowPartial: true })).toEqual(part10(expected));
  });

  test("cut short in a fragment keeps the whole ones", () => {
    const { partial } = faultOf(() =>
      parse(part10([MODALITY, encapsulated([[raw("ab")], [raw("cdef")]], false)], JPEG).subarray(0, -10)),
    );
    expect(write(partial, { allowPartial: true })).toEqual(
      part10([MODALITY, encapsulated([[raw("ab")]], false)], JPEG),
    );
  });
});

test("what cannot be written is refused with a code", () => {
  const loop = new Dataset();
  const plainItem = Dataset.from({ ContentSequence: [] });
  plainItem.get("ContentSequence").push({ Rows: 1 });
  const ring = Dataset.from({ ContentSequence: [loop] });
  loop.set("ContentSequence", []).get("ContentSequence").push(loop);
  const calls = [
    [() => write({ PatientID: "A" }), "INVALID_ARGUMENT"],
    [() => write(new Dataset(), null), "INVALID_ARGUMENT"],
    [() => write(new Dataset(), { sequenceLengths: "long" }), "INVALID_ARGUMENT"],
    [() => write(plainItem), "INVALID_ARGUMENT"],
    [() => writeElement(new Dataset()), "INVALID_ARGUMENT"],
    [() => write(new Dataset(), { transferSyntax: "implicit" }), "UNSUPPORTED_TRANSFER_SYNTAX"],
    [() => write(new Dataset(), { transferSyntax: "1.2.3" }), "UNSUPPORTED_TRANSFER_SYNTAX"],
    [() => write(Dataset.fromJSON({ "7FE00010": { vr: "OB", BulkDataURI: "x" } })), "NOT_LOADED"],
    [() => write(Dataset.from({ Modality: "Ж" }, { check: false })), "INVALID_VALUE"],
    [() => write(Dataset.from({ PatientID: "\ud800" }, { check: false })), "INVALID_VALUE"],
    [() => write(ring), "LIMIT_EXCEEDED"],
    [() => writeDataset(ring), "LIMIT_EXCEEDED"],
  ];
  expect(calls.map(([call]) => codeOf(call))).toEqual(calls.map(([, code]) => code));
});
