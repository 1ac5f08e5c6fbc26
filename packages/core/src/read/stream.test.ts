import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import {
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  header,
  image,
  item,
  JPEG,
  part10,
  raw,
  seq,
} from "../../../../tests/support/build.ts";
import { cut, pattern } from "../../../../tests/support/bytes.ts";
import { outline, reusing } from "../../../../tests/support/readings.ts";
import { virtualJPEG, virtualSource } from "../../../../tests/support/virtual.ts";
import { parseStream, readHeader } from "../index.ts";

const fails = (promise, code) => expect(promise).rejects.toMatchObject({ name: "DicomError", code });
const CELLS = pattern(0, 400);
const PARTS = [el(0x00100020, "LO", "A1"), image({ rows: 10, columns: 10, frames: 4 }), el(0x7fe00010, "OB", CELLS)];
const NATIVE = part10(PARTS);

async function eventsOf(input, options) {
  const events = [];
  for await (const event of parseStream(input, options)) events.push(event);
  return events;
}

/** A web stream that gives a chunk only when asked, and tells how far it has got. */
function metered(bytes, size) {
  const state = { sent: 0, cancelled: false };
  const source = {
    pull(controller) {
      if (state.sent >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(state.sent, state.sent + size));
      state.sent += size;
    },
    cancel() {
      state.cancelled = true;
    },
  };
  return Object.assign(state, { stream: new ReadableStream(source, { highWaterMark: 0 }) });
}

test.each([EXPLICIT, DEFLATED])("events come in file order from $name", async (syntax) => {
  const groups = seq(0x00081110, [item([]), item(el(0x00100020, "LO", "in"), { open: true })]);
  const size = [el(0x00280010, "US", 1), el(0x00280011, "US", 2), el(0x00280100, "US", 8)];
  const bytes = part10([groups, size, el(0x00420011, "OB", "document"), el(0x7fe00010, "OB", "ab")], syntax);
  const events = await eventsOf([bytes], { bulkThreshold: 4 });
  expect(
    events.map(({ type, path }) => `${type} ${path ?? ""}`.replace("ReferencedStudySequence", "S").trim()).join(", "),
  ).toBe(
    "meta, sequenceStart S, itemStart S[0], itemEnd S[0], itemStart S[1], element S[1].PatientID, itemEnd S[1], sequenceEnd S, " +
      "element Rows, element Columns, element BitsAllocated, bulkStart EncapsulatedDocument, bulkData, bulkEnd EncapsulatedDocument, " +
      "bulkStart PixelData, frame, bulkEnd PixelData, end",
  );
  expect([events[0].transferSyntax, events[0].meta.size, events[4].index]).toEqual([syntax.uid, 6, 1]);
  expect([events[15].dataset.get("Columns"), events[15].frame.bytes]).toEqual([2, raw("ab")]);
  await fails(events.at(-1).file.element("PixelData").load(), "NOT_LOADED");
});

test.each([
  ["a web stream", () => new Blob([NATIVE]).stream()],
  ["a Node stream", () => Readable.from(cut(Buffer.from(NATIVE), [70]))],
  ["an array with empty chunks", () => [...cut(NATIVE, [0, 70])]],
  ["a producer that reuses its buffer", () => reusing(cut(NATIVE, [230]))],
  ["a producer that reuses its one chunk", () => reusing([NATIVE])],
])("from %s, what was handed out stays right", async (_, input) => {
  const events = await eventsOf(input());
  expect(events.flatMap(({ frame }) => frame?.bytes ?? [])).toEqual([...cut(CELLS, [100])]);
  expect(events[1].element.text).toBe("A1");
  const chunks = (await eventsOf(input(), { frames: false })).filter(({ type }) => type === "bulkData");
  expect(encode(chunks.map(({ bytes }) => bytes))).toEqual(CELLS);
  for (const { bytes, offset } of chunks) expect(bytes[0]).toBe(CELLS[offset]);
});

describe("a frame is yielded on its last byte, and nothing is pulled until the next event is asked for", () => {
  const jpeg = [0, 1, 2].map((i) => [raw(`\xff\xd8\xff\xe0frame ${i}.`), raw(`second ${i}\xff\xd9`)]);
  const rle = raw(`\x01\0\0\0\x40${"\0".repeat(59)}\xffa\x01bc\0`);
  const compressed = (table) => part10([image({ frames: 3 }), encapsulated(jpeg, table)], JPEG);

  test.each([
    ["native", NATIVE, [300, 200, 100, 0]],
    ["with a table", compressed(true), [84, 46, 8]],
    ["without one", compressed(false), [84, 46, 8]],
    [
      "RLE without one",
      part10([image({ frames: 2 }), encapsulated([[rle], [rle]], false)], { ...EXPLICIT, uid: "1.2.840.10008.1.2.5" }),
      [86, 8],
    ],
  ])("%s", async (_, bytes, left) => {
    const input = metered(bytes, 1);
    const found = [];
    for await (const { type } of parseStream(input.stream)) {
      if (type !== "frame") continue;
      await new Promise(setImmediate);
      found.push(bytes.length - input.sent);
    }
    expect(found).toEqual(left);
  });
});

describe.each([EXPLICIT, DEFLATED])("the input, in $name,", (syntax) => {
  const bytes = part10(PARTS, syntax);

  test.each(["meta", "element", "frame"])("is cancelled when the loop is left at %s", async (at) => {
    const input = metered(bytes, 10);
    for await (const { type } of parseStream(input.stream)) if (type === at) break;
    expect([input.cancelled, input.stream.locked, input.sent < bytes.length]).toEqual([true, false, true]);
  });

  test("is cancelled by an abort between events", async () => {
    const input = metered(bytes, 10);
    const controller = new AbortController();
    const events = parseStream(input.stream, { signal: controller.signal });
    await events.next();
    controller.abort();
    await fails(events.next(), "ABORTED");
    expect(input.cancelled).toBe(true);
  });

  test("may stall, and an abort still ends the read", async () => {
    const controller = new AbortController();
    async function* stalling() {
      yield bytes.subarray(0, -50);
      setImmediate(() => controller.abort("bored"));
      await new Promise(() => {});
    }
    await expect(eventsOf(stalling(), { signal: controller.signal })).rejects.toMatchObject({
      code: "ABORTED",
      cause: "bored",
    });
  });

  test("may fail, which is no fault of the file", async () => {
    const cause = new Error("reset");
    async function* failing() {
      yield bytes.subarray(0, -50);
      throw cause;
    }
    await expect(eventsOf(failing())).rejects.toMatchObject({ code: "IO_FAILED", cause });
  });

  test("is cancelled by readHeader at the pixel data", async () => {
    const input = metered(bytes, 10);
    const file = await readHeader(input.stream);
    expect([outline(file).at(-1), file.complete, input.cancelled]).toEqual(["PixelRepresentation=0", false, true]);
    expect(input.sent).toBeLessThan(bytes.length - 150);
  });
});

test.each([
  ["ABORTED", NATIVE, { signal: AbortSignal.abort() }],
  ["NOT_DICOM", new Uint8Array(9999), {}],
])("%s cancels the input", async (code, bytes, options) => {
  const input = metered(bytes, 100);
  await fails(eventsOf(input.stream, options), code);
  expect([input.cancelled, input.sent <= 200]).toEqual([true, true]);
});

test("readHeader keeps large values", async () => {
  const file = await readHeader([part10(el(0x00420011, "OB", new Uint8Array(200_000)))]);
  expect([file.get("EncapsulatedDocument").length, file.complete]).toEqual([200_000, true]);
});

test("a stream that is cut short yields its whole frames, then throws", async () => {
  const indices = [];
  const read = async () => {
    for await (const { frame } of parseStream([NATIVE.subarray(0, -150)])) if (frame) indices.push(frame.index);
  };
  await expect(read()).rejects.toMatchObject({ code: "TRUNCATED", path: "PixelData" });
  expect(indices).toEqual([0, 1]);
});

test("pixel data whose frames cannot be found comes as bytes", async () => {
  const events = await eventsOf([part10(el(0x7fe00010, "OB", "ab"))]);
  expect(events.map(({ type }) => type)).toEqual(["meta", "bulkStart", "frameError", "bulkData", "bulkEnd", "end"]);
  expect(events[2].error.code).toBe("INVALID_IMAGE");
});

test("a stream may inflate to more than maxInflatedBytes, since it holds none of it", async () => {
  const bytes = part10(
    [image({ rows: 1000, columns: 1000, frames: 3 }), el(0x7fe00010, "OB", new Uint8Array(3e6))],
    DEFLATED,
  );
  const events = await eventsOf([bytes], { maxInflatedBytes: 1000 });
  expect(events.filter(({ frame }) => frame?.bytes.length === 1e6).length).toBe(3);
});

test("an element past 4 GiB has its place", async () => {
  const zeros = new Uint8Array(2 ** 26);
  const parts = virtualJPEG(66, zeros.length + 10, "extended", [], el(0xfffcfffc, "OB", "last"));
  const chunks = parts.map((part) => (typeof part === "number" ? zeros : part));
  const events = await eventsOf(chunks, { skipPixelData: true });
  expect(events.at(-2).element).toMatchObject({ offset: (await virtualSource(parts).size()) - 4, bytes: raw("last") });
});

test.each([
  ["compressed", virtualJPEG(100, 300_000, "none")],
  ["native", [part10([image({ rows: 300, columns: 1000, frames: 100 }), header(0x7fe00010, "OB", 3e7)]), 3e7]],
])("a %s frame is held in a buffer of about its own size, however long the stream", async (_, parts) => {
  const source = virtualSource(parts);
  async function* chunks() {
    for (let at = 0; at < (await source.size()); at += 65536) yield source.read(at, 65536);
  }
  const sizes = [];
  for await (const { frame } of parseStream(chunks())) if (frame) sizes.push(frame.bytes.buffer.byteLength);
  expect(sizes.length).toBe(100);
  expect(Math.max(...sizes)).toBeLessThan(700_000);
});
