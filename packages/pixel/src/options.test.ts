import { Element, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { encodedImage, imageOf, rawImage, waves } from "../../../tests/support/images.ts";
import {
  CodecRegistry,
  decodeFrame,
  decodeFrames,
  render,
  setPixelData,
  transcode,
  TransferSyntaxUID as UID,
} from "./index.ts";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const pixel = (PhotometricInterpretation) =>
  rawImage({ Columns: 1, SamplesPerPixel: 3, PhotometricInterpretation }, [76, 85, 255, 0]);

test("a misspelled option gets a warning that suggests the right name", async () => {
  const frame = await decodeFrame(pixel("YBR_FULL"), 0, { keepYbr: true });
  expect(frame.warnings).toEqual([
    { code: "UNKNOWN_OPTION", message: expect.stringContaining("Did you mean keepYBR?") },
  ]);
  expect((await render(pixel("RGB"), 0, { window: "auto", color: "rgb" })).warnings).toEqual([]);
});

test.each([{ color: "RGB" }, { reduce: -1 }, { reduce: 0.5 }, { pool: {} }, { signal: {} }])(
  "%j is refused",
  (options) => expect(decodeFrame(pixel("RGB"), 0, options)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" }),
);

test("errors name the option that would help", async () => {
  const big = transcode(imageOf(waves({})), UID.RLELossless);
  await expect(decodeFrame(await big, 0, { maxFrameBytes: 9 })).rejects.toMatchObject({ option: "maxFrameBytes" });
  await expect(decodeFrame(encodedImage(UID.JPEGXL, { Columns: 1 }, [0xff, 0x0a]))).rejects.toMatchObject({
    code: "NO_DECODER",
    option: "codec",
    advice: expect.stringContaining("registerCodecs"),
  });
});

test("a signal stops a loop over frames", async () => {
  const controller = new AbortController();
  const frames = decodeFrames(imageOf(waves({ frames: 3 })), { signal: controller.signal });
  await frames.next();
  controller.abort();
  await expect(frames.next()).rejects.toMatchObject({ code: "ABORTED" });
});

describe("color", () => {
  test.each([
    ["RGB", "ybr", [254, 0, 0], []],
    ["YBR_FULL", "rgb", [76, 85, 255], []],
    ["YBR_RCT", undefined, [76, 85, 255], ["DOUBTFUL_COLOR"]],
  ])("%s read as %s gives %j", async (photometric, color, samples, codes) => {
    const frame = await decodeFrame(pixel(photometric), 0, { color });
    expect([[...frame.data], codesOf(frame)]).toEqual([samples, codes]);
  });

  test("corrects the label in a transcode that would otherwise carry the pixels as they are", async () => {
    const file = await transcode(pixel("RGB"), UID.ExplicitVRLittleEndian, { color: "ybr" });
    expect([...(await decodeFrame(file)).data]).toEqual([254, 0, 0]);
  });
});

test.each([
  [UID.JPEGBaseline8Bit, {}, 63],
  ["1.2.3.4", { LossyImageCompression: "01" }, 63],
  ["1.2.3.4", {}, 2],
])("a decoder that does not say whether %s with %j is lossy gives %i for 66", async (uid, attributes, expected) => {
  const registry = new CodecRegistry();
  registry.registerDecoder(uid, { decode: () => ({ bytes: Uint8Array.of(66) }) });
  const file = encodedImage(uid, { Columns: 1, BitsStored: 6, ...attributes }, [0, 0]);
  expect([...(await decodeFrame(file, 0, { registry })).data]).toEqual([expected]);
});

test.each([
  ["RLELossless", { bits: 32 }, "8.2.2-1"],
  ["RLELossless", { bits: 16, samplesPerPixel: 3, photometric: "YBR_FULL" }, "8.2.2-1"],
  ["JPEGLosslessSV1", { signed: true, samplesPerPixel: 3 }, "8.2.1-2"],
  ["RLELossless", { bits: 16, signed: true }, undefined],
  ["JPEGBaseline8Bit", { samplesPerPixel: 3 }, undefined],
  ["DeflatedImageFrameCompression", { bits: 32 }, undefined],
])("transcoding to %s of %j falls outside table %s", async (name, kind, table) => {
  const warnings = [];
  await transcode(imageOf(waves({ ...kind, frames: 2 })), UID[name], {
    onWarning: (warning) => warnings.push(warning),
  });
  expect(warnings).toEqual(
    table ? [{ code: "NONSTANDARD_PIXEL_FORMAT", message: expect.stringContaining(table) }] : [],
  );
});

describe("RGBA", () => {
  const rgba = [1, 2, 3, 255, 4, 5, 6, 255];
  const store = (data, more = {}) => {
    const file = rawImage({});
    return { file, codes: codesOf(setPixelData(file, { data, rows: 1, columns: 2, ...more })) };
  };

  test.each([Buffer, Uint8Array, Uint8ClampedArray])("is stored as RGB when it is declared", async (Type) => {
    const data = Type.from(rgba);
    const { file, codes } = store(data, { samplesPerPixel: 4 });
    expect(await decodeFrame(file)).toMatchObject({ photometric: "RGB", data: Uint8Array.of(1, 2, 3, 4, 5, 6) });
    expect([codes, file.has("NumberOfFrames"), [...data]]).toEqual([[], false, rgba]);
  });

  test.each([
    ["a Buffer", Buffer.from([1, 2, 3, 9, 4, 5, 6, 9]), {}, ["LIKELY_RGBA"]],
    ["opaque alpha", Uint8Array.from(rgba), {}, ["LIKELY_RGBA"]],
    [
      "three frames that pass for four of RGB",
      Uint8Array.from([...rgba, ...rgba, ...rgba]),
      { samplesPerPixel: 3 },
      ["LIKELY_RGBA"],
    ],
    ["four gray frames", Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8), {}, []],
    ["frames that are said to be gray", Buffer.from(rgba), { samplesPerPixel: 1 }, []],
    ["alpha that is not opaque", Uint8Array.of(1, 2, 3, 0, 4, 5, 6, 255), { samplesPerPixel: 4 }, ["ALPHA_DROPPED"]],
  ])("the warnings for %s", (_, data, more, expected) => expect(store(data, more).codes).toEqual(expected));
});

describe("the pixel elements of DICOS", () => {
  const fileOf = (tag, vr, values, attributes = {}) => {
    const file = rawImage({ Columns: 2, BitsAllocated: 8 * values.BYTES_PER_ELEMENT, ...attributes });
    return parse(write(file.setElement(Element.from(tag, vr, values))));
  };

  test.each([
    [0x7fe00011, "OL", Uint32Array.of(7, 4e9), {}, Uint32Array.of(7, 4e9)],
    [0x7fe00011, "OL", Uint32Array.of(2 ** 32 - 1, 5), { PixelRepresentation: 1 }, Int32Array.of(-1, 5)],
    [0x7fe00012, "OV", BigUint64Array.of(7n, 2n ** 40n), { BitsStored: 16 }, Float64Array.of(7, 2 ** 40)],
    [0x7fe00013, "OF", Float32Array.of(-1.5, 2), {}, Float32Array.of(-1.5, 2)],
  ])("%i in %s decodes and renders", async (tag, vr, values, attributes, expected) => {
    const file = fileOf(tag, vr, values, attributes);
    expect(await decodeFrame(file)).toMatchObject({ data: expected, warnings: [] });
    expect([...(await render(file, 0, { gray: true })).data]).toEqual([0, 255]);
    await expect(transcode(file, UID.RLELossless)).rejects.toMatchObject({ code: "UNSUPPORTED_PIXEL_FORMAT" });
  });

  test("64-bit samples that no number holds are rounded, with a warning", async () => {
    const frame = await decodeFrame(fileOf(0x7fe00012, "OV", BigUint64Array.of(0n, 2n ** 60n + 1n)));
    expect([frame.data[1], codesOf(frame)]).toEqual([2 ** 60, ["ROUNDED_SAMPLES"]]);
  });

  test("new pixels stay in the element if they have its type, and otherwise replace it", async () => {
    const file = fileOf(0x7fe00013, "OF", Float32Array.of(0, 0));
    setPixelData(file, { data: Float32Array.of(0.5, 3), rows: 1, columns: 2 });
    expect([[...(await decodeFrame(file)).data], file.has(0x7fe00013)]).toEqual([[0.5, 3], true]);
    setPixelData(file, { data: Uint8Array.of(1, 2), rows: 1, columns: 2 });
    expect([file.has("PixelData"), file.has(0x7fe00013)]).toEqual([true, false]);
  });
});
