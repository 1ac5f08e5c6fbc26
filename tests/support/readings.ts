// What a read found, as plain data, so that two ways of reading can be compared.

import { createHash } from "node:crypto";
import { DicomError, frameCount, parse, parseStream, readFrame } from "@x/dicom-core";
import { memorySource } from "@x/dicom-io";
import { expect } from "vitest";
import { openSource } from "../../packages/core/src/read/open.ts";
import { cut } from "./bytes.ts";

const digest = (bytes) =>
  bytes.length <= 32 ? Buffer.from(bytes).toString("hex") : createHash("sha1").update(bytes).digest("hex");

/** As `toEqual`, but quick when they are equal. */
function same(actual, expected, label) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) expect(actual, label).toEqual(expected);
}

/** The error that a call throws. Anything but a DicomError, and no error at all, fails the test. */
export function errorOf(call: () => unknown): DicomError {
  try {
    call();
  } catch (error) {
    if (error instanceof DicomError) return error;
    throw error;
  }
  throw new Error("Nothing was thrown.");
}

/** Each element as "path=text", or as its path alone if it has no text. */
export const outline = (dataset) =>
  Array.from(dataset.walk(), ({ path, element }) => (element.text ? `${path}=${element.text}` : path));

/** Each warning as "CODE path". */
export const warningsIn = (file) => file.warnings.map(({ code, path }) => (path ? `${code} ${path}` : code));

async function settle(read) {
  try {
    return { file: await read(), error: undefined };
  } catch (error) {
    if (!(error instanceof DicomError)) throw error;
    const { code, message, offset, path } = error;
    return { file: error.partial, error: { code, message, offset, path } };
  }
}

const line = (path, { vr, offset, length, truncated }, bytes) =>
  `${path} ${vr} ${vr === "SQ" ? "" : `${offset}+${length} ${truncated ? "cut" : digest(bytes)}`}`;

/** `input` stands in for the values that a file does not hold. */
function describe({ file, error }, input) {
  const lines = (dataset) =>
    Array.from(dataset.walk(), ({ path, element }) => {
      const { offset, length } = element;
      const bytes = element.vr === "SQ" || (element.loaded ? element.bytes : input.subarray(offset, offset + length));
      return line(path, element, bytes);
    });
  if (!file) return { error };
  const { transferSyntax, complete, warnings, preamble } = file;
  const head = { transferSyntax, complete, preamble: preamble && digest(preamble), meta: lines(file.meta) };
  return { error, ...head, warnings, elements: lines(file) };
}

/** The digest of each frame, up to the code of the first error. */
async function framesOf(file) {
  const frames = [];
  if (![0x7fe00008, 0x7fe00009, 0x7fe00010].some((tag) => file.has(tag))) return frames;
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
async function stream(chunks, options) {
  const elements = [];
  const frames = [];
  let bulk = [];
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

/**
 * Asserts that `open`, reading `block` bytes at first, and `parseStream`, given chunks of these sizes, find what
 * `parse` finds: the same elements, bytes, frames, warnings and error.
 */
export async function expectSameReadings(bytes: Uint8Array, { sizes = [1], block = 16, options = {} } = {}) {
  const parsed = await settle(() => parse(bytes, options));
  const input = parsed.file?.store.bytes;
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
  const arrived = (lines) => lines.filter((each) => !(parsed.error && / (cut|SQ )$/.test(each))).sort();
  same(arrived(plain.elements), arrived(expected.elements), "events");

  const frames = await framesOf(parsed.file);
  same(await framesOf(opened.file), frames, "frames of open");
  // A stream gives as bytes what is no series of frames: a video, or cells whose length is not known until they end.
  if (/\.4\.10\d/.test(parsed.file.transferSyntax) || warningsIn(parsed.file).includes("UNDEFINED_LENGTH PixelData"))
    return;
  // A stream that is cut short throws, so it has no error for the frame.
  const found = (list) => (parsed.error ? list.filter((frame) => !/[A-Z]/.test(frame)) : list);
  same(found(framed.frames), found(frames), "frames");
}

/** Asserts a file's outline and warnings by all three ways of reading, and that `strict` refuses a warning. */
export async function expectRead(bytes: Uint8Array, lines: string[], warnings: string[], options = {}) {
  const file = parse(bytes, options);
  expect({ lines: outline(file), warnings: warningsIn(file) }).toEqual({ lines, warnings });
  const strictly = () => parse(bytes, { ...options, strict: true });
  if (warnings.length > 0) expect(errorOf(strictly).code).toBe(file.warnings[0].code);
  else strictly();
  await expectSameReadings(bytes, { options, sizes: [250, ...Array(30).fill(11)] });
  return file;
}
