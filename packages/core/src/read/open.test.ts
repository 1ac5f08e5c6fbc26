import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { DEFLATED, el, encode, header, image, item, part10, raw, seq } from "../../../../tests/support/build.ts";
import { pattern } from "../../../../tests/support/bytes.ts";
import { isThorough } from "../../../../tests/support/thorough.ts";
import { numberOf, virtualJPEG, virtualSource } from "../../../../tests/support/virtual.ts";
import { type DicomFile, open, readFrame } from "../index.ts";

const MIB = 2 ** 20;
const fails = (promise, code) => expect(promise).rejects.toMatchObject({ name: "DicomError", code });
const DOCUMENT = pattern(0, 200_000);
const BYTES = part10([el(0x00100020, "LO", "A1"), el(0x00420011, "OB", DOCUMENT), el(0x00420012, "LO", "pdf")]);
const LAST = el(0xfffcfffc, "OB", raw("last"));
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);

test.each([
  ["bytes", BYTES],
  ["an ArrayBuffer", BYTES.buffer],
  ["a Blob", new Blob([BYTES])],
  ["a source", virtualSource([BYTES])],
])("from %s, a bulk value is fetched when asked for", async (_, input) => {
  const file = await open(input);
  const element = file.element("EncapsulatedDocument");
  expect([file.get("MIMETypeOfEncapsulatedDocument"), file.complete, element.loaded, element.length]).toEqual([
    "pdf",
    true,
    false,
    200_000,
  ]);
  expect(() => file.get("EncapsulatedDocument")).toThrow(expect.objectContaining({ code: "NOT_LOADED" }));
  same(await element.read(199_990, 100), DOCUMENT.subarray(199_990));
  expect(element.loaded).toBe(false);
  await element.load();
  same(file.get("EncapsulatedDocument"), DOCUMENT);
});

test("a value is bulk if it is over bulkThreshold", async () => {
  const loaded = async (bulkThreshold) => (await open(BYTES, { bulkThreshold })).element("EncapsulatedDocument").loaded;
  expect([await loaded(200_000), await loaded(199_999)]).toEqual([true, false]);
  await fails(open(part10([]), { bulkThreshold: -1 }), "INVALID_ARGUMENT");
});

test("a deflated file is read whole", async () => {
  const noise = crypto.getRandomValues(new Uint8Array(65536));
  const file = await open(part10(el(0x7fe00010, "OB", [noise, noise]), DEFLATED));
  same(file.element("PixelData").bytes, encode([noise, noise]));
});

test.each(["scan.dcm", undefined, {}, new ReadableStream()])("%s is no source", (input) =>
  fails(open(input), "INVALID_ARGUMENT"),
);

describe("the source", () => {
  test("is closed once by await using, and what is in memory stays", async () => {
    const source = virtualSource([BYTES]);
    let kept: DicomFile;
    {
      await using file = await open(source);
      kept = file;
      expect(source.closed).toBe(0);
    }
    await kept.close();
    expect([source.closed, kept.get("PatientID")]).toEqual([1, "A1"]);
    await fails(kept.element("EncapsulatedDocument").load(), "NOT_LOADED");
  });

  test.each([
    ["TRUNCATED", [BYTES.subarray(0, 100_000)], {}],
    ["NOT_DICOM", [10 * MIB], {}],
    ["INVALID_ARGUMENT", [BYTES], { maxDepth: -1 }],
    ["ABORTED", [BYTES], { signal: AbortSignal.abort() }],
  ])("is closed when open throws %s", async (code, parts, options) => {
    const source = virtualSource(parts);
    await fails(open(source, options), code);
    expect(source.closed).toBe(1);
  });

  test("may fail, shrink or misbehave, and the error says which", async () => {
    const source = virtualSource([BYTES]);
    const later = (read) => ({
      ...source,
      read: (offset, length) => (offset ? read(offset, length) : source.read(offset, length)),
    });
    const cause = new Error("no network");
    await expect(open(later(() => Promise.reject(cause)))).rejects.toMatchObject({ code: "IO_FAILED", cause });
    await fails(open(later(async () => new Uint8Array(1))), "SOURCE_CHANGED");
    await fails(open(later(async () => "text")), "INVALID_ARGUMENT");
    await fails(open({ ...source, size: async () => Number.NaN }), "INVALID_ARGUMENT");
  });

  test("is read no further after an abort", async () => {
    const source = virtualSource(virtualJPEG(100, MIB, "none"));
    const controller = new AbortController();
    const read = (offset, length) => {
      if (source.reads === 4) controller.abort();
      return source.read(offset, length);
    };
    await fails(open({ ...source, read }, { signal: controller.signal }), "ABORTED");
    expect(source.reads).toBe(5);
  });

  test("may fail while frames are being sought, and be tried again", async () => {
    const source = virtualSource(virtualJPEG(20, 100_000, "none"));
    let failAt = -1;
    const file = await open({
      ...source,
      read: (...args) => (failAt-- === 0 ? Promise.reject(new Error("blip")) : source.read(...args)),
    });
    failAt = 5;
    await fails(readFrame(file, 15), "IO_FAILED");
    expect(numberOf((await readFrame(file, 15)).bytes)).toBe(15);
  });
});

describe("past 4 GiB", () => {
  test.each(["extended", "none"])("frames are found with the table %s, and so is what follows them", async (table) => {
    const source = virtualSource(virtualJPEG(1500, 4 * MIB, table, [], LAST));
    const file = await open(source);
    expect(file.element(0xfffcfffc)).toMatchObject({ offset: (await source.size()) - 4, bytes: raw("last") });
    expect(file.element("PixelData").length).toBeGreaterThan(2 ** 32);
    for (const index of [1499, 1024, 0]) {
      const { bytes } = await readFrame(file, index);
      expect([numberOf(bytes), bytes.length]).toEqual([index, 4 * MIB]);
    }
    expect(source.bytesRead).toBeLessThan(50 * MIB);
  });

  test("a basic table whose offsets wrapped round is passed over", async () => {
    const file = await open(virtualSource(virtualJPEG(1500, 4 * MIB, "basic")));
    const { bytes, warnings } = await readFrame(file, 1400);
    expect([numberOf(bytes), warnings[0].code]).toEqual([1400, "WRONG_OFFSET_TABLE"]);
  });

  test("items and native frames lie after a value of 3 GiB", async () => {
    const start = part10([image({ rows: 1024, columns: 1024, frames: 4000 }), header(0x00420011, "OB", 3 * 2 ** 30)]);
    const middle = encode([
      seq(0x52009230, [item([]), item(el(0x00100020, "LO", "far"))]),
      header(0x7fe00010, "OB", 4000 * MIB),
    ]);
    const source = virtualSource([start, 3 * 2 ** 30, middle, 4000 * MIB - 2, raw("ok"), encode(LAST)]);
    const file = await open(source);
    expect([file.at("PerFrameFunctionalGroupsSequence[1].PatientID"), file.warnings, source.reads]).toEqual([
      "far",
      [],
      3,
    ]);
    expect((await readFrame(file, 3999)).bytes.subarray(-2)).toEqual(raw("ok"));
    expect(source.bytesRead).toBeLessThan(2 * MIB);
  });
});

describe("over HTTP, the header and one frame take at most four requests", () => {
  async function serve(source) {
    const size = await source.size();
    const server = createServer(async (request, response) => {
      const [first, last] = request.headers.range.match(/\d+/g).map(Number);
      const body = await source.read(first, last + 1 - first);
      response.writeHead(206, { "content-range": `bytes ${first}-${first + body.length - 1}/${size}` }).end(body);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return new URL(`http://127.0.0.1:${server.address().port}/scan.dcm`);
  }

  /** Functional groups of 2 kB a frame. */
  function enhanced(open) {
    const group = (_, i) =>
      seq(0x00211001 + i, item(el(0x00200032, "DS", "-125.123456\\-125.123456\\1000.123456"), { open }), { open });
    return seq(0x52009230, Array(2000).fill(encode(item(Array.from({ length: 30 }, group), { open }))), { open });
  }

  const longHeaders = () => [
    ["a basic table of 40,000 frames", 40_000, 20_000, "basic", []],
    ["an extended table of 80,000 frames", 80_000, 60_000, "extended", []],
    ["an enhanced header with defined lengths", 2000, MIB, "basic", enhanced(false)],
    ["an enhanced header with undefined lengths", 2000, 3 * MIB, "extended", enhanced(true)],
  ];

  test.each([
    ["a basic table", 2000, MIB, "basic", []],
    ["frames of 20 MiB", 100, 20 * MIB, "basic", []],
    ["an extended table", 6000, MIB, "extended", []],
    ...(isThorough() ? longHeaders() : []),
  ])("with %s", async (_, count, size, table, groups) => {
    const parts = virtualJPEG(count, size, table, groups);
    const source = virtualSource(parts);
    await using file = await open(await serve(source));
    const { bytes, warnings } = await readFrame(file, count - 7);
    expect([numberOf(bytes), bytes.length, warnings, file.warnings]).toEqual([count - 7, size, [], []]);
    expect(source.reads).toBeLessThanOrEqual(4);
    expect(source.bytesRead).toBeLessThan(2 * (parts[0].length + size + MIB));
  });

  test("and two for native frames", async () => {
    const start = part10([image({ rows: 1024, columns: 1024, frames: 4000 }), header(0x7fe00010, "OB", 4000 * MIB)]);
    const source = virtualSource([start, 4000 * MIB]);
    await readFrame(await open(await serve(source)), 3000);
    expect([source.reads, source.bytesRead]).toEqual([2, 65536 + MIB]);
  });
});
