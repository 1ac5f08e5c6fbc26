import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Dataset, DicomFile, Element, open, parse } from "@x/dicom-core";
import { openFile } from "@x/dicom-core/node";
import { describe, expect, test } from "vitest";
import {
  BIG,
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  header,
  IMPLICIT,
  image,
  item,
  JPEG,
  part10,
  raw,
  SYNTAXES,
  seq,
} from "../../../tests/support/build.ts";
import { collect } from "../../../tests/support/bytes.ts";
import { codeOf } from "../../../tests/support/faults.ts";
import { scratch } from "../../../tests/support/tools.ts";
import { write, writeStream } from "./index.ts";
import { writeFile } from "./node/index.ts";
import { fileChunks } from "./stream.ts";

const MIB = 2 ** 20;
const MODALITY = el(0x00080060, "CS", "OT");
const streamed = async (dataset, options) => new Uint8Array(await collect(writeStream(dataset, options)));
const headerOf = (size, syntax = EXPLICIT) => parse(part10([MODALITY, image(size)], syntax));
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);
const bulk = new Uint8Array(Buffer.alloc(2 * MIB + 6, "a period of 23 bytes..."));

function counted(bytes) {
  const reads = [];
  const read = async (at, length) => {
    reads.push(length);
    return bytes.subarray(at, at + length);
  };
  return { reads, size: async () => bytes.length, read };
}

describe("values that open left in their source", () => {
  const content = (id) => [
    MODALITY,
    el(0x00100020, "LO", id),
    image({ bits: 16 }),
    seq(0x54000100, [item([el(0x00100020, "LO", id), el(0x54001010, "OW", bulk)])]),
    el(0x7fe00010, "OW", bulk),
  ];
  const edit = (file) => file.set("PatientID", "longer").setAt("WaveformSequence[0].PatientID", "longer");

  test.each(SYNTAXES)("are copied through an edit in $name, in chunks and only when asked for", async (syntax) => {
    const source = counted(part10(content("a"), syntax));
    const file = edit(await open(source));
    source.reads.length = 0;
    const stream = writeStream(file);
    file.set("PatientID", "too late");
    await new Promise(setImmediate);
    expect(source.reads).toEqual([]);
    same(await collect(stream), part10(content("longer"), syntax));
    expect(Math.max(...source.reads)).toBe(MIB);
    expect(codeOf(() => write(file))).toBe("NOT_LOADED");
  });

  test.each([IMPLICIT, BIG, DEFLATED])("are converted to $name", async (syntax) => {
    const bytes = part10([MODALITY, image({ bits: 16 }), el(0x7fe00010, "OW", bulk.subarray(1))]);
    const { bytes: pixels } = parse(await streamed(await open(bytes), { transferSyntax: syntax.uid })).element(
      "PixelData",
    );
    const padded = Buffer.concat([bulk.subarray(1), raw("\0")]);
    same(pixels, syntax.big ? padded.swap16() : padded);
  });

  test("can be written from memory once they are loaded", async () => {
    const file = edit(await open(part10(content("a"))));
    for (const { element } of file.walk()) if (element.vr === "OW") await element.load();
    same(write(file), part10(content("longer")));
  });

  test("fail the stream if the file was closed", async () => {
    const file = await open(part10(content("a")));
    await file.close();
    await expect(streamed(file)).rejects.toMatchObject({ code: "NOT_LOADED" });
  });

  test("let writeFile replace the file that they are read from", async () => {
    const folder = scratch();
    const path = join(folder, "a.dcm");
    writeFileSync(path, part10(content("a")));
    const file = await openFile(path);
    await writeFile(pathToFileURL(path), edit(file));
    await file.close();
    same(readFileSync(path), part10(content("longer")));
    expect(readdirSync(folder)).toEqual(["a.dcm"]);
  });
});

describe("elements", () => {
  const text = (keyword, value) => Element.from(keyword, "LO", value);

  test("follow the data set's own, in UTF-8 if it names no set, and may give the size of the frames", async () => {
    async function* elements() {
      yield* parse(
        part10(
          [
            el(0x00080005, "CS", "ISO_IR 100"),
            el(0x00100000, "UL", 1),
            el(0x00100020, "LO", "\xe9"),
            image({ bits: 16, rows: 1 }),
          ],
          BIG,
        ),
      );
      yield Element.from("DataSetTrailingPadding", "OB", null);
    }
    const bytes = await streamed(parse(part10([MODALITY])), { elements: elements(), frames: [Uint16Array.of(1, 2)] });
    const expected = [
      el(0x00080005, "CS", "ISO_IR 192"),
      MODALITY,
      el(0x00100020, "LO", "\xc3\xa9"),
      image({ bits: 16, rows: 1 }),
      el(0x7fe00010, "OW", [1, 2]),
      el(0xfffcfffc, "OB"),
    ];
    expect(bytes).toEqual(part10(expected));
  });

  test.each([
    ["out of order", [text("IssuerOfPatientID", "a"), text("PatientID", "a")], "INVALID_ARGUMENT"],
    ["before the data set's", [Element.from("StudyDate", "DA", null)], "INVALID_ARGUMENT"],
    ["no elements", [{ PatientID: "a" }], "INVALID_ARGUMENT"],
    ["beyond the character set", [text("PatientID", "Ж")], "INVALID_VALUE"],
  ])("that are %s fail the stream", async (_, elements, code) => {
    const dataset = Dataset.from({ SpecificCharacterSet: "ISO_IR 100", Modality: "OT" });
    await expect(streamed(dataset, { elements })).rejects.toMatchObject({ code });
  });
});

describe("native frames", () => {
  test.each(SYNTAXES)("replace the pixel data in $name, and what follows it stays", async (syntax) => {
    const file = (pixels) =>
      part10(
        [MODALITY, image({ rows: 1, bits: 16, frames: 2 }), el(0x7fe00010, "OW", pixels), el(0xfffcfffc, "OB")],
        syntax,
      );
    expect(await streamed(parse(file([9])), { frames: [Uint16Array.of(1, 2), Uint8Array.of(3, 0, 4, 0)] })).toEqual(
      file([1, 2, 3, 4]),
    );
  });

  test("are padded only at the end, and single bits run on from frame to frame", async () => {
    const bytes = await streamed(headerOf({ rows: 1, columns: 1, frames: 3 }), {
      frames: [[1], [2], [3]].map((each) => Uint8Array.from(each)),
    });
    expect(parse(bytes, { strict: true }).get("PixelData")).toEqual(Uint8Array.of(1, 2, 3, 0));
    const frames = [Uint8Array.of(0xff, 0xff), Uint8Array.of(0, 0xfe), Uint8Array.of(1, 1)];
    const bits = await streamed(headerOf({ rows: 3, columns: 3, bits: 1, frames: 3 }), { frames });
    expect(parse(bits, { strict: true }).get("PixelData")).toEqual(Uint8Array.of(0xff, 0b1, 0b100, 0b100));
  });

  test("are floats where there is no Pixel Representation, and are never taken for the other kind", async () => {
    const integers = headerOf({ rows: 1, columns: 1, bits: 32 });
    const floats = integers.clone().retain(({ keyword }) => keyword !== "PixelRepresentation");
    const bytes = await streamed(floats, { frames: [Float32Array.of(0.5)], transferSyntax: BIG.uid });
    expect(bytes.subarray(-16)).toEqual(encode(el(0x7fe00008, "OF", [0.5]), BIG));
    await expect(streamed(floats, { frames: [Uint32Array.of(1)] })).rejects.toMatchObject({ code: "INVALID_IMAGE" });
    await expect(streamed(integers, { frames: [Float32Array.of(1)] })).rejects.toMatchObject({ code: "INVALID_IMAGE" });
  });

  test.each([[[4]], [[4, 4, 4]], [[4, 3]]])("of the sizes %j do not make two of four bytes", async (sizes) => {
    const frames = sizes.map((size) => new Uint8Array(size));
    await expect(streamed(headerOf({ frames: 2 }), { frames })).rejects.toMatchObject({ code: "INVALID_IMAGE" });
  });

  test("of 4 GiB in all are refused", async () => {
    await expect(streamed(headerOf({ rows: 1024, columns: 1024, frames: 4096 }), { frames: [] })).rejects.toMatchObject(
      { code: "LIMIT_EXCEEDED" },
    );
  });

  test.each([EXPLICIT, DEFLATED])("may all come in one buffer, in $name", async ({ uid }) => {
    function* frames() {
      const buffer = new Uint8Array(4);
      for (const value of [1, 2]) yield buffer.fill(value);
    }
    const path = join(scratch(), "a.dcm");
    await writeFile(path, headerOf({ frames: 2 }), { frames: frames(), transferSyntax: uid });
    for (const bytes of [
      readFileSync(path),
      await streamed(headerOf({ frames: 2 }), { frames: frames(), transferSyntax: uid }),
    ]) {
      expect([...parse(bytes).get("PixelData")]).toEqual([1, 1, 1, 1, 2, 2, 2, 2]);
    }
  });

  test("stop being produced when the stream is cancelled", async () => {
    const log = [];
    function* frames() {
      try {
        for (;;) yield new Uint8Array(4).fill(log.push("made"));
      } finally {
        log.push("closed");
      }
    }
    for await (const _ of writeStream(headerOf({ frames: 100 }), { frames: frames() })) if (log.length > 0) break;
    expect(log).toEqual(["made", "closed"]);
  });
});

describe("compressed frames", () => {
  const frames = [raw("odd"), raw("ab")];
  const expected = (table) =>
    part10([MODALITY, image({ frames: 2 }), encapsulated([[raw("odd\0")], [raw("ab")]], table)], JPEG);
  const jpeg = () => headerOf({ frames: 2 }, JPEG);

  test("have an offset table in a stream if their lengths are given", async () => {
    expect(await streamed(jpeg(), { frames })).toEqual(expected(false));
    expect(await streamed(jpeg(), { frames, frameLengths: [3, 2] })).toEqual(expected(true));
    for (const frameLengths of [[3], [2, 3]])
      await expect(streamed(jpeg(), { frames, frameLengths })).rejects.toMatchObject({ code: "INVALID_IMAGE" });
    for (const options of [{ frames, frameLengths: [3, -2] }, { frames: 1 }, { elements: null }])
      expect(codeOf(() => writeStream(jpeg(), options))).toBe("INVALID_ARGUMENT");
  });

  test("always have one in a file, and leave nothing behind", async () => {
    const folder = scratch();
    await writeFile(join(folder, "a.dcm"), jpeg(), { frames: frames.values() });
    expect([new Uint8Array(readFileSync(join(folder, "a.dcm"))), readdirSync(folder)]).toEqual([
      expected(true),
      ["a.dcm"],
    ]);
  });

  test("leave the old file whole if they fail, or if it may not be replaced", async () => {
    const folder = scratch();
    const path = join(folder, "a.dcm");
    writeFileSync(path, "old");
    function* failing() {
      yield frames[0];
      throw new Error("the scanner stopped");
    }
    await expect(writeFile(path, jpeg(), { frames: failing() })).rejects.toThrow("the scanner stopped");
    await expect(writeFile(path, jpeg(), { frames: frames.slice(1) })).rejects.toMatchObject({ code: "INVALID_IMAGE" });
    await expect(writeFile(path, jpeg(), { frames: failing(), overwrite: false })).rejects.toMatchObject({
      code: "OUTPUT_EXISTS",
    });
    expect([readFileSync(path, "latin1"), readdirSync(folder)]).toEqual(["old", ["a.dcm"]]);
  });

  // A frame and its item's header take 64 MiB, so the 65th starts at exactly 4 GiB.
  test.each([
    [64, false],
    [65, true],
  ])("%i of 64 MiB have an extended offset table: %s", async (count, extended) => {
    const frame = new Uint8Array(64 * MIB - 8);
    const frameLengths = Array(count).fill(frame.length);
    const offsets = frameLengths.map((_, i) => i * 64 * MIB);
    const tables = extended ? [el(0x7fe00001, "OV", offsets), el(0x7fe00002, "OV", frameLengths)] : [];
    const table = extended ? [] : encode(el(0, "UL", offsets)).subarray(8);
    const start = part10(
      [MODALITY, image({ frames: count }), tables, header(0x7fe00010, "OB", 0xffffffff), item(table)],
      JPEG,
    );
    const kept = [];
    let length = 0;
    // `fileChunks` hands the frames on as views, so their 4 GiB are counted and never touched.
    for await (const chunk of fileChunks(headerOf({ frames: count }, JPEG), {
      frames: frameLengths.map(() => frame),
      frameLengths,
    })) {
      if (length < start.length) kept.push(chunk);
      length += chunk.length;
    }
    expect([encode(kept), length]).toEqual([start, start.length + count * 64 * MIB + 8]);
  });

  test("of a video are pieces of one stream, in any number and with no table", async () => {
    const video = DicomFile.from({ NumberOfFrames: 50 }, { transferSyntax: "1.2.840.10008.1.2.4.102.1" });
    const pixels = encode(encapsulated([[raw("odd\0")], [raw("ab")]], false));
    expect((await streamed(video, { frames, frameLengths: [3, 2] })).subarray(-pixels.length)).toEqual(pixels);
  });
});
