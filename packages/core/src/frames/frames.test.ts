// Each case is put to all three ways of reading, since they share the code that finds frames.
import { memorySource } from "@x/dicom-io";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  BIG,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  frameOffsets,
  image,
  item,
  JPEG,
  part10,
  raw,
  SEQUENCE_END,
  seq,
} from "../../../../tests/support/build.ts";
import { cut } from "../../../../tests/support/bytes.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { expectSameReadings, warningsIn } from "../../../../tests/support/readings.ts";
import { runs, sampled } from "../../../../tests/support/thorough.ts";
import { frameCount, parse, parseStream, readFrame } from "../index.ts";
import { openSource } from "../read/open.ts";

const text = (bytes) => Buffer.from(bytes).toString("latin1");
const fails = (promise, code) => expect(promise).rejects.toMatchObject({ name: "DicomError", code });

/** Asserts the frames of a file. A code in their place is the error that the frame must give. */
async function expectFrames(bytes, expected, options = {}) {
  const wanted = expected.map((frame) => (typeof frame === "string" ? frame : text(encode(frame))));
  const outcome = (file, index) =>
    readFrame(file, index, options).then(
      (frame) => text(frame.bytes),
      (error) => error.code ?? error,
    );
  for (const read of [() => parse(bytes), () => openSource(memorySource(bytes), {}, 4)]) {
    // A frame must not depend on which were asked for before it.
    expect(await Promise.all(wanted.map(async (_, index) => outcome(await read(), index)))).toEqual(wanted);
    const file = await read();
    expect(await Promise.all([...wanted.keys()].reverse().map((index) => outcome(file, index)))).toEqual(
      wanted.toReversed(),
    );
  }
  await expectSameReadings(bytes, { sizes: [200, ...Array(60).fill(3)] });
}

const RLE_START = `\x01\0\0\0\x40${"\0".repeat(59)}`;
const KINDS = [
  { name: "JPEG", uid: JPEG.uid, start: "\xff\xd8\xff\xe0", end: "\xff\xd9" },
  { name: "padded JPEG-LS", uid: "1.2.840.10008.1.2.4.80", start: "\xff\xd8\xff\xf7", end: ".\xff\xd9\0" },
  { name: "JPEG with no end marker", uid: JPEG.uid, start: "\xff\xd8\xff\xe0", end: "" },
  { name: "JPEG 2000", uid: "1.2.840.10008.1.2.4.90", start: "\xff\x4f\xff\x51", end: "\xff\xd9" },
  { name: "JP2", uid: "1.2.840.10008.1.2.4.90", start: "\0\0\0\x0cjP  ", end: "\xff\xd9" },
  { name: "JPEG XL", uid: "1.2.840.10008.1.2.4.110", start: "\xff\x0a..", end: "" },
  { name: "RLE", uid: "1.2.840.10008.1.2.5", start: RLE_START, end: "" },
];
/** Frames that have these numbers of fragments. */
const framesOf = ({ start, end }, counts) =>
  counts.map((count, i) =>
    Array.from({ length: count }, (_, j) =>
      raw(`${j ? "" : start}${`f${i}p${j}`.repeat(i + 1)}${j < count - 1 ? "" : end}`),
    ),
  );
const fileOf = (uid, count, pixels) => part10([image({ frames: count }), pixels], { ...EXPLICIT, uid });
const extended = (frames, offsets = frameOffsets(frames)) => [
  el(0x7fe00001, "OV", offsets),
  el(
    0x7fe00002,
    "OV",
    frames.map((frame) => encode(frame).length),
  ),
  encapsulated(frames, false),
];

describe.each(KINDS)("$name", (kind) => {
  describe.each(sampled([[[2, 1, 3]], [[3]], [[2, 2, 2, 2]], [[1, 1, 1]]], 3))("in %j fragments", (counts) => {
    const frames = framesOf(kind, counts);
    const check = (pixels) => expectFrames(fileOf(kind.uid, counts.length, pixels), frames);
    const offsets = frameOffsets(frames);

    test("by the basic table", () => check(encapsulated(frames)));
    test("by the extended table", () => check(extended(frames)));
    test("by neither", () => check(encapsulated(frames, false)));
    test("without even the table's item", () =>
      check(
        el(
          0x7fe00010,
          "OB",
          frames.flat().map((each) => item(each)),
          { open: true },
        ),
      ));

    // The other kinds differ from the first only in their signatures.
    if (kind.uid !== JPEG.uid) return;
    test.each([
      ["of zeros", offsets.map(() => 0)],
      ["that does not start at 0", offsets.map((offset) => offset + 8)],
      ["that leaves out the items' headers", offsets.map((offset, i) => offset - 8 * i)],
      ["that points past the end", offsets.map((offset) => offset * 1000)],
      ["that is short", offsets.slice(0, -1)],
      ["of every fragment", frameOffsets(frames.flat().map((each) => [each]))],
      ["of the first few fragments", frameOffsets(frames.flat().map((each) => [each])).slice(0, counts.length)],
    ])("despite a table %s", async (_, table) => {
      await check(encapsulated(frames, table));
      if (kind === KINDS[0]) await check(extended(frames, table));
    });
  });
});

describe("fragments", () => {
  const frames = framesOf(KINDS[0], [1, 1, 1]);
  const [a, b, c] = frames.flat();
  const jpeg = (pixels, count = 3) => fileOf(JPEG.uid, count, pixels);
  const items = (parts, form = {}) => el(0x7fe00010, "OB", [item([]), parts], { open: true, ...form });

  test("a wrong table is reported on the frame", async () => {
    const codes = async (table) =>
      (await readFrame(parse(jpeg(encapsulated(frames, table))), 1)).warnings.map(({ code }) => code);
    expect([await codes([0, 10, 20]), await codes(true), await codes(false)]).toEqual([["WRONG_OFFSET_TABLE"], [], []]);
  });

  describe.each(["1.2.3.4", JPEG.uid, "1.2.840.10008.1.2.1.98"])("with no signature, in %s", (uid) => {
    const plain = (counts) => framesOf({ start: "", end: "" }, counts);
    test("one to a frame need no table", () =>
      expectFrames(fileOf(uid, 3, encapsulated(plain([1, 1, 1]), false)), plain([1, 1, 1])));
    test("several to a frame follow the table", () =>
      expectFrames(fileOf(uid, 3, encapsulated(plain([2, 1, 2]))), plain([2, 1, 2])));
  });

  test("too many with neither signature nor table are refused, not guessed at", () =>
    expectFrames(fileOf("1.2.3.4", 2, encapsulated(framesOf({ start: "", end: "" }, [2, 1]), false)), [
      "CORRUPT",
      "CORRUPT",
    ]));

  test("the table is believed over an end marker inside a frame", () => {
    const split = [[raw("\xff\xd8\xff\xe1thumb.\xff\xd9"), raw("rest\xff\xd9")], [b, raw("\0\0")], [c]];
    return expectFrames(jpeg(encapsulated(split)), split);
  });

  test("a frame that is declared but absent is an error of its own", () =>
    expectFrames(jpeg(encapsulated(frames, false), 4), [a, b, c, "TRUNCATED"]));

  test("a fragment may hold the bytes of a delimiter", () => {
    const tricky = [[encode([a.subarray(0, 4), SEQUENCE_END, item([]), a.subarray(4)])], [b], [c]];
    return expectFrames(jpeg(encapsulated(tricky, false)), tricky);
  });

  test.each([
    [
      "MISSING_DELIMITER",
      [items([item(a), item(b), item(c)], { delimiter: false }), el(0xfffcfffc, "OB", [0, 0])],
      [a, b, c],
    ],
    ["BROKEN_FRAGMENTS", items([item(a), raw("garbage here"), item(b), item(c)]), [a, "CORRUPT", "CORRUPT"]],
    ["BROKEN_FRAGMENTS", el(0x7fe00010, "OB", [a, b, c], { open: true }), ["CORRUPT", "CORRUPT", "CORRUPT"]],
    ["DEFINED_LENGTH_FRAGMENTS", items([item(a), item(b), item(c)], { open: false }), [a, b, c]],
    ["DEFINED_LENGTH_FRAGMENTS", items([item(a), item(b), item(c), SEQUENCE_END], { open: false }), [a, b, c]],
  ])("%s, case %#, leaves the frames that can be trusted", async (code, pixels, expected) => {
    expect(warningsIn(parse(jpeg(pixels)))).toEqual([`${code} PixelData`]);
    await expectFrames(jpeg(pixels), expected);
  });

  test.each([true, false])("of a file that is cut short, the whole frames can be read (table: %s)", async (table) => {
    const bytes = jpeg(encapsulated(frames, table)).subarray(0, -11);
    const { partial } = faultOf(() => parse(bytes));
    expect((await readFrame(partial, 1)).bytes).toEqual(b);
    await fails(readFrame(partial, 2), "TRUNCATED");
  });

  test("an icon has frames of its own", async () => {
    const bytes = jpeg([seq(0x00880200, item([image(), encapsulated([[c]])])), encapsulated(frames)]);
    expect((await readFrame(parse(bytes).get("IconImageSequence")[0], 0)).bytes).toEqual(c);
    await expectFrames(bytes, frames);
  });

  test("RLE frames that are split between two runs are joined", () => {
    const split = ["ab", "cd"].map((cells) => [raw(`${RLE_START}\x01${cells}\x80`), raw(`\x01${cells}\0`)]);
    return expectFrames(fileOf("1.2.840.10008.1.2.5", 2, encapsulated(split, false)), split);
  });

  test.each([
    ["every fragment", (offsets) => offsets],
    ["as many fragments as there are frames", (offsets) => offsets.slice(0, 4)],
  ])("split frames are joined where the table lists %s", async (_, listed) => {
    const rle = (cells) => [raw(`${RLE_START}\x01${cells}\x80`), raw(`\x01${cells}\0`)];
    const jpeg = (cells) => [raw(`\xff\xd8\xff\xe0${cells}`), raw(`${cells}\xff\xd9`)];
    for (const [uid, halves] of [
      ["1.2.840.10008.1.2.5", rle],
      [JPEG.uid, jpeg],
    ]) {
      const split = ["ab", "cd", "ef", "gh"].map(halves);
      // Where only the first is split, the third entry leads to a whole frame, which is the second.
      for (const frames of [split, split.map((parts, i) => (i === 0 ? parts : [encode(parts)]))]) {
        const table = listed(frameOffsets(frames.flat().map((fragment) => [fragment])));
        await expectFrames(fileOf(uid, 4, encapsulated(frames, table)), frames);
      }
    }
  });

  test("a video is one bitstream", async () => {
    const file = parse(fileOf("1.2.840.10008.1.2.4.102", 30, encapsulated([[raw("mp"), raw("eg")]], false)));
    expect(text((await readFrame(file, 0)).bytes)).toBe("mpeg");
    await fails(readFrame(file, 1), "FRAME_OUT_OF_RANGE");
  });
});

describe("native frames", () => {
  const native = (size, value, syntax = EXPLICIT, vr = "OW") =>
    part10([image(size), el(0x7fe00010, vr, value)], syntax);

  test.each([EXPLICIT, BIG])("words come in little endian from $name", (syntax) =>
    expectFrames(native({ rows: 1, bits: 16, frames: 2 }, [0x0102, 0x0304, 0x0506, 0x0708], syntax), [
      raw("\x02\x01\x04\x03"),
      raw("\x06\x05\x08\x07"),
    ]),
  );

  test("frames of an odd size lie end to end, even across a big-endian word", async () => {
    const size = { rows: 1, columns: 3, frames: 3 };
    await expectFrames(native(size, raw("abcdefghi\0")), ["abc", "def", "ghi"].map(raw));
    await expectFrames(native(size, raw("badcfehg\0i"), BIG), ["abc", "def", "ghi"].map(raw));
  });

  test("frames that were each padded are found by the length", () =>
    expectFrames(native({ rows: 1, columns: 3, frames: 3 }, raw("abc\0def\0ghi\0")), ["abc", "def", "ghi"].map(raw)));

  test("1-bit frames start on a byte, wherever they lay", () => {
    const pack = (bits, length = Math.ceil(bits.length / 8)) =>
      Uint8Array.from({ length }, (_, i) =>
        bits.slice(8 * i, 8 * i + 8).reduce((byte, bit, at) => byte | (bit << at), 0),
      );
    const images = fc
      .integer({ min: 1, max: 27 })
      .chain((length) =>
        fc.array(fc.array(fc.nat(1), { minLength: length, maxLength: length }), { minLength: 1, maxLength: 5 }),
      );
    const property = fc.asyncProperty(images, (frames) => {
      const value = pack(frames.flat(), 2 * Math.ceil(frames.flat().length / 16));
      return expectFrames(
        native({ rows: 1, columns: frames[0].length, bits: 1, frames: frames.length }, value, EXPLICIT, "OB"),
        frames.map((bits) => pack(bits)),
      );
    });
    return fc.assert(property, { numRuns: runs(40) });
  });

  test.each([
    [4, "YYbr"],
    [6, "YbrYbr"],
  ])("YBR_FULL_422 has frames of %i bytes if the length says so", (_, frame) => {
    const size = [
      el(0x00280002, "US", 3),
      el(0x00280004, "CS", "YBR_FULL_422"),
      image({ rows: 1, frames: 2 }).slice(2),
    ];
    return expectFrames(part10([size, el(0x7fe00010, "OB", frame + frame.toUpperCase())]), [
      raw(frame),
      raw(frame.toUpperCase()),
    ]);
  });

  test("float pixel data has frames", () =>
    expectFrames(part10([image({ rows: 1, columns: 1, bits: 32, frames: 2 }), el(0x7fe00008, "OF", [1, -2])], BIG), [
      raw("\0\0\x80\x3f"),
      raw("\0\0\0\xc0"),
    ]));

  test("of pixel data that is too short, the whole frames can be read", () =>
    expectFrames(native({ frames: 3 }, raw("abcdefghij")), [raw("abcd"), raw("efgh"), "TRUNCATED"]));
  test("without a size there are no frames", () => expectFrames(native({ rows: 0 }, raw("abcd")), ["INVALID_IMAGE"]));
  test("a huge declared size allocates nothing", () =>
    expectFrames(native({ rows: 65535, columns: 65535, bits: 32, frames: 2 ** 31 - 1 }, raw("abcd")), ["TRUNCATED"]));

  test("an index that is no frame is refused", async () => {
    const file = parse(native({ frames: 2 }, raw("abcdefgh")));
    expect([frameCount(file), frameCount(parse(part10([])))]).toEqual([2, 0]);
    for (const index of [-1, 2, 0.5, Number.NaN]) await fails(readFrame(file, index), "FRAME_OUT_OF_RANGE");
    await fails(readFrame(file, "0"), "INVALID_ARGUMENT");
    await fails(readFrame(parse(part10(image())), 0), "NO_PIXEL_DATA");
  });
});

describe.each([
  ["native", part10([image({ rows: 10, columns: 10, frames: 50 }), el(0x7fe00010, "OB", new Uint8Array(5000))])],
  ["compressed", fileOf(JPEG.uid, 50, encapsulated(Array(50).fill([raw(`${"\xff\xd8\xff".padEnd(98)}\xff\xd9`)])))],
])("a %s frame of 100 bytes", (_, bytes) => {
  async function streamed(maxFrameBytes) {
    let count = 0;
    for await (const { type } of parseStream(cut(bytes, [30]), { maxFrameBytes })) if (type === "frame") count++;
    return count;
  }

  test("is within a maxFrameBytes of 100, and not of 99", async () => {
    expect([(await readFrame(parse(bytes), 7, { maxFrameBytes: 100 })).bytes.length, await streamed(100)]).toEqual([
      100, 50,
    ]);
    await fails(readFrame(parse(bytes), 7, { maxFrameBytes: 99 }), "LIMIT_EXCEEDED");
    await fails(streamed(99), "LIMIT_EXCEEDED");
  });
});

test("the frames of a file that is cut short are spaced by the length that it declares", async () => {
  // Each frame of 6 bits is padded to a byte. The 4 bytes that are left would suit packed frames.
  const cells = el(0x7fe00010, "OB", [1, 2, 3, 4, 5, 0]);
  const bytes = part10([image({ frames: 5, bits: 1, rows: 3 }), cells]).subarray(0, -2);
  expect([...(await readFrame(faultOf(() => parse(bytes)).partial, 1)).bytes]).toEqual([2]);
  await expectSameReadings(bytes);
});

test("the items of pixel data that is a sequence are not taken for pixels", () =>
  fails(readFrame(parse(part10([image(), seq(0x7fe00010, item([]))])), 0), "NO_PIXEL_DATA"));

test("an RLE frame with a damaged header does not move the frames after it", () => {
  const frames = [`${RLE_START}\xfda`, `\0${RLE_START.slice(1)}\xfdb`, `${RLE_START}\xfdc`];
  const pixels = encapsulated(
    frames.map((frame) => [raw(frame)]),
    false,
  );
  return expectFrames(fileOf("1.2.840.10008.1.2.5", 3, pixels), frames);
});

test("a frame that runs on over a listed one does not move the frames after it", () => {
  const frames = ["\xff\xd8\xff\xe0aa", "\0\xd8\xff\xe0bb\xff\xd9", "\xff\xd8\xff\xe0cc\xff\xd9"];
  const pixels = encapsulated(frames.map((frame) => [raw(frame)]));
  return expectFrames(fileOf(JPEG.uid, 3, pixels), ["CORRUPT", "CORRUPT", frames[2]]);
});

test("a size with a binary VR is not left out as bulk", () => {
  const size = [el(0x00280010, "OB", [1, 0]), el(0x00280011, "US", 2), el(0x00280100, "US", 8)];
  return expectSameReadings(part10([size, el(0x7fe00010, "OB", [1, 2])]), { options: { bulkThreshold: 0 } });
});

test("a stream does not use a size that follows the pixels, however it is cut up", () =>
  expectSameReadings(part10([el(0x7fe00010, "OB", [1, 2, 3, 4]), image(), el(0x00420011, "OB", new Uint8Array(99))])));

test("a whole RLE frame is read though the next item is damaged", () => {
  const frame = `${RLE_START}\xfda`;
  const pixels = el(0x7fe00010, "OB", [item([]), item(raw(frame)), raw("not an item.")], { open: true });
  return expectFrames(fileOf("1.2.840.10008.1.2.5", 2, pixels), [frame, "CORRUPT"]);
});

test("a fragment whose length takes in the next frame does not move the frames after it", () => {
  const [a, b, c] = ["aa", "bb", "cc"].map((text) => raw(`\xff\xd8\xff\xe0${text}\xff\xd9`));
  const pixels = encapsulated([[encode([a, item(b)])], [c]], frameOffsets([[a], [b], [c]]));
  return expectFrames(fileOf(JPEG.uid, 3, pixels), ["CORRUPT", b, c]);
});
