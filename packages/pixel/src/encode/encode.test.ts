import { DicomFile, open, parse } from "@x/dicom-core";
import { write, writeStream } from "@x/dicom-writer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { collect } from "../../../../tests/support/bytes.ts";
import { anyPixels, imageOf, rawImage, waves } from "../../../../tests/support/images.ts";
import {
  CodecRegistry,
  decodeFrame,
  decodeFrames,
  setPixelData,
  transcode,
  transcodeStream,
  TransferSyntaxUID as UID,
} from "../index.ts";

async function allSamples(file) {
  const all = [];
  for await (const frame of decodeFrames(file)) all.push(...frame.data);
  return all;
}

describe("setPixelData", () => {
  test("describes the samples, and drops what they make untrue", async () => {
    const file = await transcode(imageOf(waves({ samplesPerPixel: 3 })), UID.RLELossless);
    file.set("LargestImagePixelValue", 3);
    setPixelData(file, { data: [Int16Array.of(-1, 2), Int16Array.of(3, 4)], rows: 2, columns: 1, bitsStored: 12 });
    const read = parse(write(file));
    const keywords = ["NumberOfFrames", "BitsAllocated", "HighBit", "PixelRepresentation", "PhotometricInterpretation"];
    expect(keywords.map((keyword) => read.get(keyword))).toEqual([2, 16, 11, 1, "MONOCHROME2"]);
    expect([read.has("PlanarConfiguration"), read.has("LargestImagePixelValue")]).toEqual([false, false]);
    expect([read.transferSyntax, ...read.element("PixelData").bytes]).toEqual([
      UID.ExplicitVRLittleEndian,
      255,
      255,
      2,
      0,
      3,
      0,
      4,
      0,
    ]);
  });

  test("packs frames of single bits with no gap", () => {
    const file = imageOf({ data: Uint8Array.of(1, 1, 0, 0, 1, 1, 0, 1, 0, 1), rows: 1, columns: 5, bitsStored: 1 });
    expect([file.get("BitsAllocated"), ...file.element("PixelData").bytes]).toEqual([1, 0b101_10011, 0b10]);
  });

  test("puts doubles in their own element", () => {
    const file = imageOf({ data: Float64Array.of(0.1), rows: 1, columns: 1 });
    expect([file.get("DoubleFloatPixelData"), file.has("BitsStored")]).toEqual([Float64Array.of(0.1), false]);
  });

  test.each([
    ["a sample that does not fit", { data: Uint16Array.of(4096), bitsStored: 12 }],
    ["part of a frame", { data: new Uint8Array(3), columns: 2 }],
    ["a plain array", { data: [1] }],
    ["gray with three samples", { data: new Uint8Array(3), samplesPerPixel: 3, photometric: "MONOCHROME2" }],
  ])("refuses %s, and changes nothing", (_, pixels) => {
    const file = new DicomFile();
    expect(() => setPixelData(file, { rows: 1, columns: 1, ...pixels })).toThrow(
      expect.objectContaining({ code: "INVALID_ARGUMENT" }),
    );
    expect(file.size).toBe(0);
  });
});

describe("transcode", () => {
  test.each([
    [UID.RLELossless, [8, 16, 32]],
    [UID.JPEGLosslessSV1, [8, 16]],
    [UID.DeflatedImageFrameCompression, [8, 16, 32]],
    [UID.EncapsulatedUncompressedExplicitVRLittleEndian, [8, 16, 32]],
  ])("to %s and back loses nothing", (syntax, widths) =>
    fc.assert(
      fc.asyncProperty(anyPixels(widths), async (pixels) => {
        const original = write(imageOf(pixels));
        const encoded = parse(write(await transcode(parse(original), syntax)));
        expect(await decodeFrame(encoded)).toMatchObject({ data: pixels.data, warnings: [] });
        expect(write(await transcode(encoded, UID.ExplicitVRLittleEndian))).toEqual(original);
      }),
      { numRuns: 60 },
    ),
  );

  test("keeps YBR in a lossless syntax, and leaves the source alone", async () => {
    const attributes = {
      Columns: 2,
      SamplesPerPixel: 3,
      PhotometricInterpretation: "YBR_FULL_422",
      PlanarConfiguration: 0,
    };
    const file = rawImage(attributes, [76, 100, 85, 255]);
    const before = write(file);
    const rle = await transcode(file, UID.RLELossless);
    expect([rle.get("PhotometricInterpretation"), rle.get("SOPInstanceUID")]).toEqual(["YBR_FULL", "1.2.3.4"]);
    expect([...(await decodeFrame(rle, 0, { keepYBR: true })).data]).toEqual([76, 85, 255, 100, 85, 255]);
    expect(write(file)).toEqual(before);
  });

  test("marks lossy output as a new, derived instance, and keeps earlier steps", async () => {
    const registry = new CodecRegistry();
    registry.registerEncoder("1.2.3", { encode: () => ({ bytes: new Uint8Array(2), lossyMethod: "MINE" }) });
    const earlier = { LossyImageCompressionRatio: [3], LossyImageCompressionMethod: ["ISO_10918_1"] };
    const file = imageOf(waves({ rows: 4, columns: 4 }), { ImageType: ["ORIGINAL", "PRIMARY"], ...earlier });
    const lossy = parse(write(await transcode(file, "1.2.3", { registry })));
    const keywords = [
      "LossyImageCompression",
      "LossyImageCompressionRatio",
      "LossyImageCompressionMethod",
      "ImageType",
    ];
    expect(keywords.map((keyword) => lossy.get(keyword))).toEqual([
      "01",
      [3, 8],
      ["ISO_10918_1", "MINE"],
      ["DERIVED", "PRIMARY"],
    ]);
    expect(lossy.at("SourceImageSequence[0].ReferencedSOPInstanceUID")).toBe("1.2.3.4");
    expect(lossy.get("SOPInstanceUID")).not.toBe("1.2.3.4");
    expect(lossy.meta.get("MediaStorageSOPInstanceUID")).toBe(lossy.get("SOPInstanceUID"));

    file.set("PhotometricInterpretation", "PALETTE COLOR");
    await expect(transcode(file, "1.2.3", { registry })).rejects.toMatchObject({ code: "UNSUPPORTED_PIXEL_FORMAT" });
  });

  test.each([
    [UID.JPEGLSLossless, waves({}), "NO_ENCODER"],
    [UID.JPEGLosslessSV1, waves({ bits: 32 }), "UNSUPPORTED_PIXEL_FORMAT"],
    [UID.RLELossless, { data: Float32Array.of(1), rows: 1, columns: 1 }, "UNSUPPORTED_PIXEL_FORMAT"],
  ])("to %s is refused with its reason", async (syntax, pixels, code) => {
    await expect(transcode(imageOf(pixels), syntax)).rejects.toMatchObject({ code });
  });
});

describe("transcodeStream", () => {
  const bits = { data: waves({ frames: 3 }).data.map((value) => value >> 7), rows: 45, columns: 67, bitsStored: 1 };
  const images = [
    waves({ bits: 16, frames: 3 }),
    waves({ bits: 32, frames: 2 }),
    waves({ samplesPerPixel: 3, frames: 3 }),
    bits,
  ];

  test.each([UID.DeflatedImageFrameCompression, UID.RLELossless, UID.ImplicitVRLittleEndian, UID.ExplicitVRBigEndian])(
    "feeds the writer with %s",
    async (syntax) => {
      for (const pixels of images) {
        const source = await open(new Blob([write(await transcode(imageOf(pixels), UID.RLELossless))]));
        const { header, frames } = await transcodeStream(source, syntax);
        const result = parse(await collect(writeStream(header, { frames })));
        expect([result.transferSyntax, await allSamples(result)]).toEqual([syntax, [...pixels.data]]);
      }
    },
  );

  test("encodes a frame only when it is asked for", async () => {
    const registry = new CodecRegistry();
    let encoded = 0;
    registry.registerEncoder("1.2.3", { encode: () => ({ bytes: Uint8Array.of(++encoded, 0) }) });
    const { frames } = await transcodeStream(imageOf(waves({ frames: 4 })), "1.2.3", { registry });
    const seen = [];
    for await (const _ of frames) seen.push(encoded);
    expect(seen).toEqual([1, 2, 3, 4]);
  });
});

test("setPixelData keeps a padding value only while the sign stays", () => {
  const file = DicomFile.from({ PixelRepresentation: 1, PixelPaddingValue: -2000 });
  setPixelData(file, { data: Int16Array.of(1), rows: 1, columns: 1 });
  expect(file.get("PixelPaddingValue")).toBe(-2000);
  setPixelData(file, { data: Uint16Array.of(1), rows: 1, columns: 1 });
  expect(file.has("PixelPaddingValue")).toBe(false);
});
