// What a read found, as plain data, so that two ways of reading can be compared.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import {
  type Dataset,
  DicomError,
  type DicomFile,
  type Element,
  frameCount,
  type ParseStreamOptions,
  parse,
  parseStream,
  readFrame,
} from "@x/dicom-core";
import { memorySource } from "@x/dicom-io";
import { openSource } from "../../packages/core/src/read/open.ts";
import { cut } from "./bytes.ts";
import { faultOf } from "./faults.ts";
import { stride } from "./thorough.ts";

const PIXEL_TAGS = [0x7fe00008, 0x7fe00009, 0x7fe00010, 0x7fe00011, 0x7fe00012, 0x7fe00013];

const digest = (bytes: Uint8Array) =>
  bytes.length <= 32 ? Buffer.from(bytes).toString("hex") : createHash("sha1").update(bytes).digest("hex");

/** Asserts that both are the same as JSON. */
function same(actual: unknown, expected: unknown, label: string) {
  const [ours, theirs] = [actual, expected].map((value) => JSON.stringify(value));
  if (ours !== theirs) assert.deepEqual({ [label]: JSON.parse(ours) }, { [label]: JSON.parse(theirs) });
}

/** Each element as "path=text", or as its path alone if it has no text. */
export const outline = (dataset: Dataset) =>
  Array.from(dataset.walk(), ({ path, element }) => (element.text ? `${path}=${element.text}` : path));

/** Each warning as "CODE path". */
export const warningsIn = (file: DicomFile) => file.warnings.map(({ code, path }) => (path ? `${code} ${path}` : code));

async function settle<T>(read: () => T | Promise<T>) {
  try {
    return { file: await read(), error: undefined };
  } catch (error) {
    if (!(error instanceof DicomError)) throw error;
    const { code, message, offset, path } = error;
    return { file: error.partial, error: { code, message, offset, path } };
  }
}

const line = (path: string, { vr, offset, length, truncated }: Element, bytes: Uint8Array) =>
  `${path} ${vr} ${vr === "SQ" ? "" : `${offset}+${length} ${truncated ? "cut" : digest(bytes)}`}`;

/** `input` stands in for the values that a file does not hold. */
function describe({ file, error }: { file?: DicomFile; error?: unknown }, input: Uint8Array) {
  const lines = (dataset: Dataset) =>
    Array.from(dataset.walk(), ({ path, element }) => {
      const { offset = 0, length } = element;
      const bytes = element.vr !== "SQ" && element.loaded ? element.bytes : input.subarray(offset, offset + length);
      return line(path, element, bytes);
    });
  if (!file) return { error, elements: [] };
  const { transferSyntax, complete, warnings, preamble } = file;
  const head = { transferSyntax, complete, preamble: preamble && digest(preamble), meta: lines(file.meta) };
  return { error, ...head, warnings, elements: lines(file) };
}

/** The digest of each frame, up to the code of the first error. */
async function framesOf(file: DicomFile | undefined) {
  const frames: string[] = [];
  if (!file || !PIXEL_TAGS.some((tag) => file.has(tag))) return frames;
  const { error } = await settle(async () => {
    do frames.push(digest((await readFrame(file, frames.length)).bytes));
    while (frames.length < frameCount(file));
  });
  return error ? [...frames, error.code] : frames;
}

/** The chunks, each in the same buffer, which is spoilt before it is filled again. */
export function* reusing(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let buffer = new Uint8Array(0);
  for (const chunk of chunks) {
    if (chunk.length > buffer.length) buffer = new Uint8Array(chunk.length);
    buffer.set(chunk);
    yield buffer.subarray(0, chunk.length);
    buffer.fill(0xaa, 0, chunk.length);
  }
}

/** A stream's result, with its events in the form of `describe`. */
async function stream(chunks: Iterable<Uint8Array>, options: ParseStreamOptions) {
  const elements: string[] = [];
  const frames: string[] = [];
  let bulk: Uint8Array[] = [];
  const result = await settle(async () => {
    for await (const event of parseStream(chunks, options)) {
      if (event.type === "end") return event.file;
      if (event.type === "element") elements.push(line(event.path, event.element, event.element.bytes));
      if (event.type === "sequenceStart") elements.push(`${event.path} SQ `);
      if (event.type === "bulkStart") bulk = [];
      if (event.type === "bulkData") bulk.push(event.bytes.slice());
      if (event.type === "bulkEnd") elements.push(line(event.path, event.element, Buffer.concat(bulk)));
      if (event.type === "frame") frames.push(digest(event.frame.bytes));
      if (event.type === "frameError") frames.push(event.error.code);
    }
  });
  return { ...result, elements, frames };
}

/** Whether something that describes the frames comes after pixel data, where a stream cannot use it. */
function isDescribedLate(file: DicomFile): boolean {
  const first = Math.min(...PIXEL_TAGS.map((tag) => file.element(tag)?.offset ?? Infinity));
  return [...file].some(({ tag, offset = 0 }) => offset > first && [0x0028, 0x7fe0].includes(tag >>> 16));
}

/**
 * Asserts that `open`, reading `block` bytes at first, and `parseStream`, given chunks of these sizes, find what
 * `parse` finds: the same elements, bytes, frames, warnings and error.
 */
export async function expectSameReadings(bytes: Uint8Array, { sizes = [1], block = 16, options = {} } = {}) {
  const parsed = await settle(() => parse(bytes, options));
  const input = parsed.file?.store?.bytes ?? bytes;
  const expected = describe(parsed, input);
  const opened = await settle(() => openSource(memorySource(bytes), options, block));
  same(describe(opened, input), expected, "open");

  const plain = await stream(reusing(cut(bytes, sizes)), { ...options, frames: false });
  same(describe(plain, input), expected, "parseStream");
  const framed = await stream(reusing(cut(bytes, sizes)), options);
  same(describe(framed, input), expected, "parseStream with frames");
  const whole = await stream([bytes], options);
  same(framed.frames, whole.frames, "frames in chunks");
  if (!parsed.file) return;
  // A value that was cut has no event, and a sequence that was cut may have none.
  const arrived = (lines: string[]) => lines.filter((each) => !(parsed.error && / (cut|SQ )$/.test(each))).sort();
  // Nor can an event wait for a Pixel Representation that is out of order.
  const lateSign = parsed.file.warnings.some(
    ({ code, path }) => code === "UNSORTED_TAGS" && path?.endsWith("PixelRepresentation"),
  );
  const unsigned = (lines: string[]) => (lateSign ? lines.map((each) => each.replace(" SS ", " US ")) : lines);
  same(arrived(unsigned(plain.elements)), arrived(unsigned(expected.elements)), "events");

  const frames = await framesOf(parsed.file);
  same(await framesOf(opened.file), frames, "frames of open");
  if (PIXEL_TAGS.some((tag) => parsed.file?.element(tag)?.vr === "SQ")) return;
  // A stream gives as bytes what is no series of frames: a video, or cells whose length is not known until they end.
  if (/\.4\.10\d/.test(parsed.file.transferSyntax) || warningsIn(parsed.file).includes("UNDEFINED_LENGTH PixelData"))
    return;
  if (isDescribedLate(parsed.file)) return;
  // A stream that is cut short throws, so it has no error for the frame. Nor does it doubt the last one before the cut.
  const found = (list: string[]) => (parsed.error ? list.filter((frame) => !/[A-Z]/.test(frame)) : list);
  same(found(framed.frames).slice(0, parsed.error ? found(frames).length : undefined), found(frames), "frames");
}

/**
 * Asserts a file's outline and warnings, and that `strict` refuses a warning. All three ways of reading are compared
 * for a sample of files, and in the full run for all.
 */
export async function expectRead(bytes: Uint8Array, lines: string[], warnings: string[], options = {}) {
  const file = parse(bytes, options);
  assert.deepEqual({ lines: outline(file), warnings: warningsIn(file) }, { lines, warnings });
  const strictly = () => parse(bytes, { ...options, strict: true });
  if (warnings.length > 0) assert.equal(faultOf(strictly).code, file.warnings[0].code);
  else strictly();
  const isInSample = bytes.reduce((sum, byte) => sum + byte, 0) % stride(11) === 0;
  if (isInSample) await expectSameReadings(bytes, { options, sizes: [250, ...Array(30).fill(11)] });
  return file;
}
