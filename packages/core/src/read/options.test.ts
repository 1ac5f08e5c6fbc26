import { deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import {
  DEFLATED,
  el,
  encode,
  header,
  IMPLICIT,
  item,
  meta,
  PREAMBLE,
  part10,
  raw,
  SYNTAXES,
  seq,
} from "../../../../tests/support/build.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { expectRead, expectSameReadings, outline } from "../../../../tests/support/readings.ts";
import { DicomError, open, PrivateDictionary, parse, readHeader } from "../index.ts";

const BODY = [
  el(0x00080005, "CS", "ISO_IR 144"),
  seq(0x00081110, item([el(0x00100020, "LO", "inner"), el(0x7fe00010, "OW", [9])])),
  el(0x00090010, "LO", "ACME"),
  el(0x00091001, "UN", raw("42")),
  el(0x00100010, "PN", "\xbb\xee"),
  el(0x00100020, "LO", "A1"),
  el(0x7fe00010, "OW", [1, 2]),
  el(0xfffcfffc, "OB", [0, 0]),
];
const LINES = [
  "SpecificCharacterSet=ISO_IR 144",
  "ReferencedStudySequence",
  "ReferencedStudySequence[0].PatientID=inner",
  "ReferencedStudySequence[0].PixelData",
  "(0009,0010)=ACME",
  "(0009,1001)",
  "PatientName=Лю",
  "PatientID=A1",
  "PixelData",
  "DataSetTrailingPadding",
];
const limitExceeded = { code: "LIMIT_EXCEEDED" };

describe.each([...SYNTAXES, DEFLATED])("$name", (syntax) => {
  test.each([
    [{ stopAt: "PixelData" }, LINES.slice(0, 8), false],
    [{ stopAt: "PatientID" }, LINES.slice(0, 7), false],
    [{ stopAt: 0x00100011 }, LINES.slice(0, 7), false],
    [{ stopAt: 0 }, [], false],
    [{ stopAt: 0xfffcfffd }, LINES, true],
    [{ skipPixelData: true }, LINES.toSpliced(8, 1), false],
    [{ tags: ["PatientName"] }, [LINES[0], LINES[6]], false],
    [{ tags: new Set([0x00091001, "ReferencedStudySequence"]) }, LINES.slice(0, 6), false],
    [{ tags: ["PixelData", "PatientID"], skipPixelData: true }, [LINES[0], LINES[7]], false],
    [{ tags: ["PatientName", "PatientID"], stopAt: "PatientID" }, [LINES[0], LINES[6]], false],
    [{ tags: [] }, [LINES[0]], false],
    [{ defaultCharset: "ISO_IR 100" }, LINES, true],
  ])("%j reads what it says", async (options, lines, complete) => {
    const file = await expectRead(part10(BODY, syntax), lines, [], options);
    expect([file.complete, file.meta.size]).toEqual([complete, 6]);
  });

  test("what lies after stopAt may be cut short", () => {
    const bytes = part10([BODY.slice(0, 6), el(0x7fe00010, "OW", [1, 2], { length: 1000 })], syntax);
    return expectRead(bytes, LINES.slice(0, 8), [], { stopAt: "PixelData" });
  });

  test("defaultCharset applies where none is named", () =>
    expectRead(part10(BODY[4], syntax), [LINES[6]], [], { defaultCharset: "ISO_IR 144" }));
});

test("an option that leaves nothing out leaves the file complete", () => {
  expect(parse(part10(BODY[5]), { skipPixelData: true, tags: ["PatientID"] }).complete).toBe(true);
});

test("tags still gives US or SS its sign", () => {
  const bytes = part10([el(0x00189810, "US", 65535), el(0x00280103, "US", 1)], IMPLICIT);
  return expectRead(bytes, ["ZeroVelocityPixelValue=-1"], [], { tags: ["ZeroVelocityPixelValue"] });
});

test("a dictionary gives private elements their VR", () => {
  const dictionary = new PrivateDictionary([{ creator: "ACME", group: 0x0009, element: 0x01, vr: "IS", vm: "1" }]);
  const bytes = part10(BODY, IMPLICIT);
  expect([parse(bytes, { dictionary }).get(0x00091001), parse(bytes).get(0x00091001)]).toEqual([42, raw("42")]);
});

test("strict throws the first warning, with the file", () => {
  const error = faultOf(() =>
    parse(part10([el(0x00100010, "PN", "A\0"), el(0x00100020, "LO", raw("A"))]), { strict: true }),
  );
  expect(error).toMatchObject({ code: "WRONG_PADDING", path: "PatientName", offset: part10([]).length });
  expect(outline(error.partial)).toEqual(["PatientName=A", "PatientID=A"]);
});

test.each([
  { maxDepth: -1 },
  { maxDepth: 1.5 },
  { maxInflatedBytes: "1" },
  { maxHeaderBytes: Number.NaN },
  { tags: "PatientID" },
  { tags: null },
  { transferSyntax: "explicit" },
  { defaultCharset: "KLINGON" },
  { dictionary: {} },
])("%j is refused", (options) => {
  expect(faultOf(() => parse(part10(BODY), options)).code).toBe("INVALID_ARGUMENT");
});

test("a misspelled keyword is refused, and named", () => {
  for (const options of [{ stopAt: "PixelDta" }, { tags: ["PixelDta"] }]) {
    expect(faultOf(() => parse(part10(BODY), options)).message).toContain("PixelDta");
  }
});

test("bytes may come in any view, and are never changed", () => {
  const bytes = part10(BODY);
  const padded = encode([raw("abc"), bytes, raw("def")]);
  const shared = new SharedArrayBuffer(bytes.length);
  new Uint8Array(shared).set(bytes);
  for (const input of [
    bytes.buffer,
    shared,
    Buffer.from(padded.buffer, 3, bytes.length),
    new DataView(padded.buffer, 3, bytes.length),
  ]) {
    expect(outline(parse(input))).toEqual(LINES);
  }
  expect(bytes).toEqual(part10(BODY));
});

test("files that were read one after another stay apart, however many elements each has", () => {
  const counts = [1, 300, 5, 2700, 2, 6000, 340, 1, 2400, 3];
  const files = counts.map((count) =>
    parse(part10(seq(0x00101002, Array(count).fill(encode(item(el(0x00100020, "LO", `${count}`))))))),
  );
  const found = files.map((file) => file.get("OtherPatientIDsSequence").map((each) => Number(each.get("PatientID"))));
  expect(found).toEqual(counts.map((count) => Array(count).fill(count)));
});

describe("limits", () => {
  function nested(depth) {
    const down = encode([header(0x00101002, "SQ", 0xffffffff), header(0xfffee000, undefined, 0xffffffff)]);
    const up = encode([header(0xfffee00d, undefined, 0), header(0xfffee0dd, undefined, 0)]);
    return part10([Array(depth).fill(down), Array(depth).fill(up)]);
  }

  test.each([
    [256, undefined],
    [3, 3],
    [0, 0],
  ])("sequences nest %i deep with maxDepth %s, and no deeper", async (depth, maxDepth) => {
    expect(parse(nested(depth), { maxDepth }).findAll(0x00101002).length).toBe(depth);
    expect(faultOf(() => parse(nested(depth + 1), { maxDepth }))).toMatchObject(limitExceeded);
    await expectSameReadings(nested(depth + 1), { sizes: [999], options: { maxDepth } });
  });

  test("a depth of 50,000 needs no stack", () => {
    expect(faultOf(() => parse(nested(50_000)))).toMatchObject(limitExceeded);
    expect(parse(nested(50_000), { maxDepth: Infinity }).complete).toBe(true);
  });

  test("a data set inflates to maxInflatedBytes, and no further", async () => {
    const bytes = part10(el(0x00420011, "OB", new Uint8Array(100_000)), DEFLATED);
    for (const read of [async (...args) => parse(...args), open]) {
      expect((await read(bytes, { maxInflatedBytes: 100_012 })).element(0x00420011).length).toBe(100_000);
      await expect(read(bytes, { maxInflatedBytes: 100_011 })).rejects.toMatchObject({
        ...limitExceeded,
        message: expect.stringContaining("maxInflatedBytes"),
      });
    }
  });

  test("a deflate bomb of 8 GiB is refused", () => {
    const flushed = (bytes) => deflateRawSync(bytes, { finishFlush: 3 });
    const zeros = Array(1024).fill(flushed(new Uint8Array(2 ** 23)));
    const bomb = encode([PREAMBLE, meta(DEFLATED.uid), flushed(encode(header(0x7fe00010, "OB", 0xfffffffe))), zeros]);
    expect(faultOf(() => parse(bomb, { maxInflatedBytes: 2 ** 24 }))).toMatchObject(limitExceeded);
  });

  test("the index of a flood of empty items stays within maxHeaderBytes", () => {
    const bytes = part10(seq(0x00101002, Array(50_000).fill(encode(item([])))), DEFLATED);
    expect(parse(bytes, { maxHeaderBytes: 1_300_000 }).complete).toBe(true);
    expect(faultOf(() => parse(bytes, { maxHeaderBytes: 500_000 }))).toMatchObject(limitExceeded);
  });

  test("open and a stream keep maxHeaderBytes of values, and no more", async () => {
    const bytes = part10([el(0x0040a160, "UT", "x".repeat(200_000)), el(0x7fe00010, "OB", new Uint8Array(200_000))]);
    for (const read of [(options) => open(bytes, options), (options) => readHeader([bytes], options)]) {
      expect((await read({ maxHeaderBytes: 201_000 })).get("TextValue").length).toBe(200_000);
      await expect(read({ maxHeaderBytes: 200_000 })).rejects.toMatchObject(limitExceeded);
    }
  });
});

test("instanceof DicomError holds for the errors of the packages below, and keeps its meaning for a subclass", async () => {
  class Own extends DicomError {}
  const below = await readHeader(7).catch((error) => error);
  expect(
    [below, new Own("A", "a"), new Error("a"), null].map((each) => [each instanceof DicomError, each instanceof Own]),
  ).toEqual([
    [true, false],
    [true, true],
    [false, false],
    [false, false],
  ]);
});
