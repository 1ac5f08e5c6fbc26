import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { anyPixels, difference, encodedImage, imageOf, waves } from "../../../../tests/support/images.ts";
import { losslessJpeg } from "../../../../tests/support/lossless-jpeg.ts";
import { decodeFrame, readFrame, render, transcode, TransferSyntaxUID as UID } from "../index.ts";
import { extremes } from "../render/extremes.ts";
import { FIRST_FREE } from "./kernels/layout.ts";
import { maskWords } from "./mask.ts";
import { allowWebAssembly, withWorkspace } from "./workspace.ts";

afterEach(() => {
  vi.unstubAllGlobals();
  allowWebAssembly(true);
});

const runsAsJavaScript = () => withWorkspace(0, ({ hasVectors }) => !hasVectors);
const textOf = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString("hex");

/** What `work` gives for each input, which must be the same in WebAssembly and in JavaScript. */
async function both(inputs, work) {
  const results = [];
  for (const allowed of [true, false]) {
    allowWebAssembly(allowed);
    expect(runsAsJavaScript()).toBe(!allowed);
    // What an earlier frame left in the memory must not matter.
    withWorkspace(2 ** 20, ({ bytes }) => bytes.fill(allowed ? 0xff : 0x5a, FIRST_FREE));
    const outcomes = [];
    for (const input of inputs) outcomes.push(await work(input));
    results.push(outcomes);
  }
  expect(results[0]).toEqual(results[1]);
  return results[0];
}

const images = [...fc.sample(anyPixels([8, 16]), 25), waves({ bits: 16, bitsStored: 12, rows: 130, columns: 131 })];

test.each([UID.JPEGLosslessSV1, UID.RLELossless])("both write the same %s, and read it back", async (syntax) => {
  await both(images, async (pixels) => {
    const file = await transcode(imageOf(pixels), syntax);
    expect(difference((await decodeFrame(file)).data, pixels.data).max).toBe(0);
    return textOf((await readFrame(file, 0)).bytes);
  });
});

test("both make the same of damaged streams", async () => {
  const pixels = waves({ samplesPerPixel: 3, rows: 9, columns: 21 });
  const attributes = { Rows: 9, Columns: 21, SamplesPerPixel: 3, PhotometricInterpretation: "RGB" };
  const rle = (await readFrame(await transcode(imageOf(pixels), UID.RLELossless), 0)).bytes;
  const streams = fc.constantFrom(
    [UID.RLELossless, rle],
    [UID.JPEGLossless, losslessJpeg(pixels, { predictor: 5, restartRows: 4, unevenCodes: true })],
  );
  const changes = fc.sample(fc.tuple(streams, fc.nat(600), fc.oneof(fc.nat(255), fc.constantFrom(0, 128, 255))), 120);
  const outcomes = await both(changes, ([[syntax, bytes], at, value]) =>
    decodeFrame(encodedImage(syntax, attributes, bytes.with(at % bytes.length, value))).then(
      ({ data }) => textOf(data),
      ({ code }) => code,
    ),
  );
  expect(outcomes).toContain("CORRUPT_FRAME");
  expect(outcomes).not.toContain("DECODE_FAILED");
});

test("both paint by the window's formula", async () => {
  const floats = { data: Float32Array.of(Number.NaN, -1e30, 3.5, 90, Infinity), rows: 1, columns: 5 };
  const grays = [
    ...images.filter((pixels) => pixels.samplesPerPixel === 1),
    waves({ bits: 32, bitsStored: 9 }),
    floats,
  ];
  await both(grays, async (pixels) => {
    const file = imageOf(pixels, { RescaleSlope: 0.5, RescaleIntercept: -7, WindowCenter: [30], WindowWidth: [301] });
    // PS3.3 C.11.2.1.2.1.
    const brightness = (value) => Math.min(1, Math.max(0, (value * 0.5 - 7 - 29.5) / 300 + 0.5)) || 0;
    const levels = Array.from(pixels.data, (value) => 255 * brightness(value));
    const [gray, rgba] = [await render(file, 0, { gray: true }), await render(file, 0)];
    expect(difference(gray.data, levels).max).toBeLessThan(0.500001);
    const opaque = [...gray.data].flatMap((level) => [level, level, level, 255]);
    expect(difference(rgba.data, opaque).max).toBe(0);
    return textOf(gray.data);
  });
});

test("both give each 16-bit value the level that the exact formulas give, whatever the window", async () => {
  const windows = fc.record({
    slope: fc.constantFrom(1, 1, -1, 0.1, 2.5, 1e-4, 300),
    center: fc.oneof(fc.integer({ min: -200, max: 200 }), fc.constantFrom(-32768, 0.3, 65535, 1e9)),
    width: fc.oneof(fc.integer({ min: 1, max: 600 }), fc.constantFrom(0.5, 2, 3, 510, 511, 4096, 65536)),
    shape: fc.constantFrom("LINEAR", "LINEAR_EXACT"),
    inverse: fc.boolean(),
    Type: fc.constantFrom(Int16Array, Uint16Array),
  });
  await both(fc.sample(windows, 30), async ({ slope, center, width, shape, inverse, Type }) => {
    const data = Type.from({ length: 800 }, (_, i) => (i < 700 ? i - 350 : i * 6553));
    const attributes = {
      RescaleSlope: slope,
      RescaleIntercept: -3,
      PresentationLUTShape: inverse ? "INVERSE" : "IDENTITY",
    };
    const options = { gray: true, window: { center, width, function: shape } };
    // Wide samples are always painted by the formulas.
    const [words, exact] = [data, Int32Array.from(data)].map((data) =>
      imageOf({ data, rows: 1, columns: 800 }, attributes),
    );
    expect(textOf((await render(words, 0, options)).data)).toBe(textOf((await render(exact, 0, options)).data));
  });
});

test("both follow a line alike, so that the check of a line holds for the vectors", async () => {
  const number = (limit) => fc.integer({ min: -1e6, max: 1e6 }).map((n) => (n * limit) / 1e6);
  const lines = fc.tuple(fc.boolean(), fc.nat(300), fc.oneof(number(1), number(60), fc.constant(0.5)), number(200));
  const words = Uint16Array.from({ length: 400 }, (_, i) => (i < 350 ? i : i * 6553));
  await both(fc.sample(lines, 20), (line) =>
    withWorkspace(4096, (workspace) => {
      workspace.copyIn(words, FIRST_FREE, 2);
      workspace.kernels.wordsAlongLine(FIRST_FREE, words.length, 2048, 4, ...line);
      return textOf(workspace.bytes.subarray(2048, 2048 + 4 * words.length));
    }),
  );
});

test("both give RGB an opaque alpha", async () => {
  await both([waves({ samplesPerPixel: 3, rows: 91, columns: 93 })], async (pixels) => {
    const { data } = await render(imageOf(pixels));
    expect(data.findIndex((value, i) => value !== (i % 4 === 3 ? 255 : pixels.data[i - (i >> 2)]))).toBe(-1);
  });
});

test("both find the extremes outside a range, and mask", async () => {
  const word = fc.oneof(fc.nat(0xffff), fc.constantFrom(0, 0x7fff, 0x8000, 0xffff));
  const end = fc.oneof(fc.integer({ min: -70000, max: 70000 }), fc.constantFrom(-0x8000, 0, 0x7fff, 0xffff));
  const cases = fc.tuple(fc.array(word, { maxLength: 40, size: "max" }), fc.boolean(), end, end, fc.nat(4), fc.nat(11));
  await both(fc.sample(cases, 150), ([words, signed, from, to, shift, fewer]) => {
    const data = (signed ? Int16Array : Uint16Array).from(words);
    const kept = [...data].filter((value) => value < from || value > to);
    expect(extremes(data, [from, to])).toEqual([Math.min(...kept), Math.max(...kept)]);
    const bitsStored = 12 - fewer;
    maskWords(data, shift, { bitsStored, signed });
    const narrow = signed ? BigInt.asIntN : BigInt.asUintN;
    expect([...data]).toEqual(words.map((cell) => Number(narrow(bitsStored, BigInt(cell >> shift)))));
  });
});

function refuse() {
  throw new Error("Refused by the content security policy.");
}

test.each([
  ["is missing", undefined],
  ["may not be compiled", { Module: refuse }],
  ["has no memory", { Module: WebAssembly.Module, Instance: refuse }],
])("the kernels run as JavaScript where WebAssembly %s", (_, standIn) => {
  allowWebAssembly(true);
  vi.stubGlobal("WebAssembly", standIn);
  expect(runsAsJavaScript()).toBe(true);
});
