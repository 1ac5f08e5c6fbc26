import { readFileSync } from "node:fs";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  BIG,
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  item,
  JPEG,
  meta,
  metaElements,
  PREAMBLE,
  part10,
  raw,
  SYNTAXES,
  seq,
} from "../../../../tests/support/build.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { expectRead, expectSameReadings } from "../../../../tests/support/readings.ts";
import { runs } from "../../../../tests/support/thorough.ts";
import { parse } from "../index.ts";

const BODY = [el(0x00080060, "CS", "OT"), el(0x00100010, "PN", "Doe^Jo"), el(0x00280010, "US", 258)];
const LINES = ["Modality=OT", "PatientName=Doe^Jo", "Rows=258"];

describe.each(SYNTAXES)("$name", (syntax) => {
  const { uid } = syntax;
  async function check(start, warnings, options = {}) {
    const file = await expectRead(encode([start, BODY], syntax), LINES, warnings, options);
    expect(file.transferSyntax).toBe(uid);
    return file;
  }

  test("a sound file has its preamble and meta, whatever the preamble holds", async () => {
    const preamble = raw("\x89PNG".padEnd(128, "x"));
    const file = await check([preamble, raw("DICM"), meta(uid)], []);
    expect([file.preamble, file.meta.get("MediaStorageSOPInstanceUID"), file.complete]).toEqual([
      preamble,
      "2.25.1",
      true,
    ]);
  });

  test.each([
    ["nothing", ""],
    ["DICM alone", "DICM"],
    ["a preamble alone", "\0".repeat(128)],
    ["a blank marker", "\0".repeat(132)],
  ])("%s before the meta is read around", (_, start) => check([raw(start), meta(uid)], ["MISSING_PREAMBLE"]));

  test("without meta the encoding is inferred", () => check(PREAMBLE, ["MISSING_META"]));
  test("a bare data set is read", () => check([], ["MISSING_PREAMBLE", "MISSING_META"]));
  test("a bare data set is no defect when its syntax is given", () => check([], [], { transferSyntax: uid }));
  test("the meta may lack its length", () => check([PREAMBLE, encode(metaElements(uid))], ["MISSING_META_LENGTH"]));
  test.each([-40, -1, 2, 10, 100000])("the meta's length may be off by %i", (off) =>
    check([PREAMBLE, meta(uid, { off })], ["WRONG_META_LENGTH"]),
  );
  test.each([undefined, ""])("the transfer syntax may be %j", (none) =>
    check([PREAMBLE, meta(none)], ["MISSING_TRANSFER_SYNTAX"]),
  );

  test("the meta may be in implicit VR", async () => {
    const bytes = encode([PREAMBLE, meta(uid, { syntax: IMPLICIT }), BODY], syntax);
    const file = parse(bytes);
    expect(file.warnings.map(({ code }) => code)).toEqual(Array(6).fill("IMPLICIT_META"));
    expect([file.meta.get("TransferSyntaxUID"), file.get("Rows")]).toEqual([uid, 258]);
    await expectSameReadings(bytes);
  });

  test.each([...SYNTAXES, DEFLATED].filter((other) => other !== syntax))(
    "the data wins over a meta that says $name",
    (other) => check([PREAMBLE, meta(other.uid)], ["WRONG_TRANSFER_SYNTAX"]),
  );

  test("the data wins over the option", () =>
    check([], ["WRONG_TRANSFER_SYNTAX"], { transferSyntax: syntax === IMPLICIT ? EXPLICIT.uid : IMPLICIT.uid }));
  test("the meta wins over the option", () => check([PREAMBLE, meta(uid)], [], { transferSyntax: JPEG.uid }));

  test("a private transfer syntax keeps its name", async () => {
    const file = await expectRead(part10(BODY, { ...syntax, uid: "1.2.3.4" }), LINES, []);
    expect(file.transferSyntax).toBe("1.2.3.4");
  });

  test("a file may hold meta alone", () => expectRead(part10([], syntax), [], []));

  test.each([
    ["a group length", el(0x00080000, "UL", 10), "(0008,0000)=10"],
    ["a private creator", el(0x00090010, "LO", "ACME"), "(0009,0010)=ACME"],
    ["a sequence", seq(0x00081110, item([]), { open: true }), "ReferencedStudySequence"],
    ["an empty value", el(0x00080050, "SH"), "AccessionNumber"],
  ])("a bare data set may start with %s", async (_, first, line) => {
    const file = await expectRead(
      encode([first, BODY.slice(1)], syntax),
      [line, ...LINES.slice(1)],
      ["MISSING_PREAMBLE", "MISSING_META"],
    );
    expect(file.transferSyntax).toBe(uid);
  });
});

test("compressed pixels keep their syntax when the data set is in implicit VR", async () => {
  const bytes = part10([BODY, encapsulated([[raw("\xff\xd8\xff\xd9")]])], { ...IMPLICIT, uid: JPEG.uid });
  const file = await expectRead(bytes, [...LINES, "PixelData"], ["WRONG_TRANSFER_SYNTAX"]);
  expect([file.transferSyntax, file.element("PixelData").encapsulated]).toEqual([JPEG.uid, true]);
});

test("a C-ECHO request of 68 bytes is read with no warning", async () => {
  const hex = `00000000 04000000 38000000  00000200 12000000 ${Buffer.from("1.2.840.10008.1.1\0").toString("hex")}
    00000001 02000000 3000  00001001 02000000 0700  00000008 02000000 0101`;
  const bytes = Buffer.from(hex.replace(/\s/g, ""), "hex");
  expect(bytes.length).toBe(68);
  const lines = [
    "CommandGroupLength=56",
    "AffectedSOPClassUID=1.2.840.10008.1.1",
    "CommandField=48",
    "MessageID=7",
    "CommandDataSetType=257",
  ];
  expect((await expectRead(bytes, lines, [])).transferSyntax).toBe(IMPLICIT.uid);
});

describe("deflate", () => {
  const deflated = (body) => encode([PREAMBLE, meta(DEFLATED.uid), body]);

  test.each([0, 1, 9])("level %i is read, with or without a byte of padding", async (level) => {
    for (const pad of ["", "\0"])
      await expectRead(deflated([deflateRawSync(encode(BODY), { level }), raw(pad)]), LINES, []);
  });

  test("a zlib header is read around", () => expectRead(deflated(deflateSync(encode(BODY))), LINES, []));
  test("a bare data set is inflated when the option says so", () =>
    expectRead(deflateRawSync(encode(BODY)), LINES, [], { transferSyntax: DEFLATED.uid }));

  test("damage throws, with what came before it", async () => {
    const bytes = deflated([deflateRawSync(encode(BODY), { finishFlush: 2 }), raw("\x07 block type 3")]);
    const error = faultOf(() => parse(bytes));
    expect([error.code, error.partial.get("Rows"), error.partial.complete]).toEqual(["CORRUPT", 258, false]);
    await expectSameReadings(bytes);
  });
});

describe("input that is not DICOM", () => {
  const padded = (start) => raw(start + "\x01\x80\x33".repeat(100));
  test.each([
    ["empty", raw("")],
    ["text", raw("hello")],
    ["text", raw("<!doctype html>\n<title>404</title>\n".repeat(20))],
    ["text", raw('{"00100010":{"vr":"PN"}}')],
    ["text", raw("ABCDLO and more capitals")],
    ["text", readFileSync(new URL(import.meta.url))],
    ["PNG", padded("\x89PNG\r\n\x1a\n\0\0\0\rIHDR")],
    ["JPEG", padded("\xff\xd8\xff\xe0\0\x10JFIF\0")],
    ["zip", padded("PK\x03\x04\x14\0\0\0")],
    ["gzip", gzipSync(part10(BODY))],
    ["PDF", padded("%PDF-1.7\n")],
    ["TIFF", padded("II*\0\x08\0\0\0")],
    ["DICM", padded("\0\0\0\x18ftypmp42")],
    ["DICM", padded("\0\0\0\x01Bud1")],
    ["DICM", raw("\x5c\x01\0\0".padEnd(348, "\0"))],
    ["DICM", new Uint8Array(3)],
    ["DICM", new Uint8Array(4096)],
  ])("%# is refused, with a word on %s", async (kind, bytes) => {
    const error = faultOf(() => parse(bytes));
    expect([error.code, error.partial]).toEqual(["NOT_DICOM", undefined]);
    expect(error.message).toContain(kind);
    await expectSameReadings(bytes, { sizes: [7] });
    if (bytes.length > 0) expect(faultOf(() => parse(bytes, { transferSyntax: BIG.uid })).code).toBe("NOT_DICOM");
  });

  test("random bytes are refused", () => {
    const refused = (bytes) => faultOf(() => parse(bytes)).code === "NOT_DICOM";
    const noise = fc.noBias(fc.uint8Array({ minLength: 8, maxLength: 300 }));
    fc.assert(fc.property(noise, refused), { numRuns: runs(2000) });
  });

  test.each([undefined, null, "scan.dcm", 7, [1, 2], {}])("%j is no input at all", (input) => {
    expect(faultOf(() => parse(input)).code).toBe("INVALID_ARGUMENT");
  });
});
