import { Dataset, open, parse, parseStream } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { encodedImage, imageOf, rawImage, waves } from "../../../tests/support/images.ts";
import {
  CodecRegistry,
  decodeFrame,
  decodeFrames,
  readFrame,
  registerDecoder,
  transcode,
  TransferSyntaxUID as UID,
} from "./index.ts";

const samples = async (file, index = 0, options = {}) => [...(await decodeFrame(file, index, options)).data];
const codes = (frame) => frame.warnings.map(({ code }) => code);
const COLOR = { SamplesPerPixel: 3, PlanarConfiguration: 0 };

describe("native pixels", () => {
  const cells = Uint16Array.of(0xf7ff, 0x1800, 0x0fff);
  test.each([
    ["masks spare bits", { BitsStored: 12 }, [0x7ff, 0x800, 0xfff]],
    ["extends the sign", { BitsStored: 12, PixelRepresentation: 1 }, [2047, -2048, -1]],
    ["shifts down from High Bit", { BitsStored: 12, HighBit: 15 }, [0xf7f, 0x180, 0x0ff]],
    ["shifts, then extends the sign", { BitsStored: 12, HighBit: 15, PixelRepresentation: 1 }, [-129, 384, 255]],
  ])("%s", async (_, attributes, expected) => {
    expect(await samples(rawImage({ Columns: 3, BitsAllocated: 16, ...attributes }, cells))).toEqual(expected);
  });

  test("one spare bit is masked wherever it is", async () => {
    for (let at = 0; at < 19; at++) {
      const file = rawImage({ Columns: 19, BitsAllocated: 16, BitsStored: 12 }, new Uint16Array(19).with(at, 0x1000));
      expect(await samples(file)).toEqual(Array(19).fill(0));
    }
  });

  test("32-bit and 64-bit integers keep their value", async () => {
    expect(await samples(rawImage({ Columns: 1, BitsAllocated: 32 }, Uint32Array.of(2 ** 32 - 1)))).toEqual([
      2 ** 32 - 1,
    ]);
    const long = (value) =>
      rawImage({ Columns: 1, BitsAllocated: 64, PixelRepresentation: 1 }, BigInt64Array.of(value));
    expect(await samples(long(-(2n ** 52n) - 1n))).toEqual([-(2 ** 52) - 1]);
    await expect(samples(long(2n ** 53n + 1n))).rejects.toMatchObject({ code: "UNSUPPORTED_PIXEL_FORMAT" });
  });

  test("a frame of single bits may start inside a byte", async () => {
    const file = rawImage({ Columns: 5, BitsAllocated: 1, NumberOfFrames: 2 }, [0b101_10011, 0b10]);
    expect([await samples(file, 0), await samples(file, 1)]).toEqual([
      [1, 1, 0, 0, 1],
      [1, 0, 1, 0, 1],
    ]);
  });

  test("planes are interleaved", async () => {
    const file = rawImage(
      { ...COLOR, Columns: 2, PhotometricInterpretation: "RGB", PlanarConfiguration: 1 },
      [1, 2, 3, 4, 5, 6],
    );
    expect(await samples(file)).toEqual([1, 3, 5, 2, 4, 6]);
  });

  test("YBR becomes RGB unless it is kept", async () => {
    const file = rawImage({ ...COLOR, Columns: 2, PhotometricInterpretation: "YBR_FULL_422" }, [76, 100, 85, 255]);
    expect(await decodeFrame(file)).toMatchObject({ photometric: "RGB", data: Uint8Array.of(254, 0, 0, 255, 24, 24) });
    expect(await decodeFrame(file, 0, { keepYBR: true })).toMatchObject({
      photometric: "YBR_FULL",
      data: Uint8Array.of(76, 85, 255, 100, 85, 255),
    });
  });

  test("partial-range YBR has black at 16 and white at 235", async () => {
    const file = rawImage({ ...COLOR, Columns: 2, PhotometricInterpretation: "YBR_PARTIAL_422" }, [16, 235, 128, 128]);
    expect(await samples(file)).toEqual([0, 0, 0, 255, 255, 255]);
  });

  test("the samples are a copy, even of a Buffer", async () => {
    const bytes = Buffer.from(write(rawImage({ Columns: 2, BitsStored: 4 }, [0xf1, 0xf2])));
    const before = Buffer.from(bytes);
    (await decodeFrame(parse(bytes))).data.fill(9);
    expect(bytes).toEqual(before);
  });

  test("impossible attributes are reported on the frame", async () => {
    const frame = await decodeFrame(rawImage({ Columns: 2, BitsStored: 12, HighBit: 11 }, [200, 1]));
    expect([[...frame.data], codes(frame)]).toEqual([
      [200, 1],
      ["ASSUMED_ATTRIBUTE", "ASSUMED_ATTRIBUTE"],
    ]);
  });

  test("a short frame is an error, and the one before it is readable", async () => {
    const file = rawImage({ Columns: 4, NumberOfFrames: 2 }, [1, 2, 3, 4, 5, 6]);
    await expect(samples(file, 1)).rejects.toMatchObject({ name: "DicomError" });
    expect(await samples(file, 0)).toEqual([1, 2, 3, 4]);
  });

  test("a frame over the limit is refused", async () => {
    const file = rawImage({ Columns: 4 }, [1, 2, 3, 4]);
    await expect(samples(file, 0, { maxFrameBytes: 3 })).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  });
});

describe("every way of reading gives the same frames", () => {
  const floats = { data: Float32Array.of(0.5, -1, Number.NaN, 4, 5, 6), rows: 1, columns: 2 };
  test.each([
    [UID.ExplicitVRBigEndian, waves({ bits: 16, frames: 3 })],
    [UID.ExplicitVRBigEndian, waves({ bits: 32, frames: 3 })],
    [UID.RLELossless, waves({ samplesPerPixel: 3, frames: 3 })],
    [UID.ImplicitVRLittleEndian, floats],
  ])("%s", async (syntax, pixels) => {
    const bytes = write(await transcode(imageOf(pixels), syntax));
    for (const file of [parse(bytes), await open(new Blob([bytes]))]) {
      const all = [];
      for await (const frame of decodeFrames(file)) all.push(...frame.data);
      expect(all).toEqual([...pixels.data]);
    }
    const streamed = [];
    for await (const event of parseStream(new Blob([bytes]).stream())) {
      if (event.type === "frame") streamed.push(...(await decodeFrame(event.dataset, event.frame)).data);
    }
    expect(streamed).toEqual([...pixels.data]);
  });

  test("an icon may be native or compressed in a compressed file", async () => {
    const icon = waves({ rows: 4, columns: 4 });
    const file = await transcode(imageOf(waves({})), UID.RLELossless);
    const items = [imageOf(icon), await transcode(imageOf(icon), UID.RLELossless)];
    file.set(
      "IconImageSequence",
      items.map((item) => Dataset.from(item)),
    );
    const native = await transcode(parse(write(file)), UID.ImplicitVRLittleEndian);
    for (const bytes of [write(file), write(native)]) {
      const icons = parse(bytes).get("IconImageSequence");
      expect([await samples(icons[0]), await samples(icons[1])]).toEqual([[...icon.data], [...icon.data]]);
    }
  });
});

describe("where a codestream and the data set disagree", () => {
  const decodeAs = (attributes, decoded) => {
    const registry = new CodecRegistry();
    registry.registerDecoder("1.2.3", { decode: () => decoded });
    return decodeFrame(encodedImage("1.2.3", { Columns: 2, ...attributes }, [0, 0]), 0, { registry });
  };
  const words = (...values) => new Uint8Array(Uint16Array.from(values).buffer);
  const twelve = { BitsAllocated: 16, BitsStored: 12 };

  test.each([
    [
      "the data set gives the sign",
      { ...twelve, PixelRepresentation: 1 },
      { bytes: words(4095, 1), signed: false },
      Int16Array.of(-1, 1),
      ["SIGN_MISMATCH"],
    ],
    [
      "a signed codestream keeps its values",
      twelve,
      { bytes: words(-5, 4095), signed: true, bitsStored: 16 },
      Int16Array.of(-5, 4095),
      ["SIGN_MISMATCH"],
    ],
    [
      "the codestream gives the size",
      {},
      { bytes: Uint8Array.of(1, 2, 3), columns: 3 },
      Uint8Array.of(1, 2, 3),
      ["SIZE_MISMATCH"],
    ],
    [
      "narrow cells are widened",
      twelve,
      { bytes: Uint8Array.of(255, 1), bitsAllocated: 8, bitsStored: 8 },
      Uint16Array.of(255, 1),
      ["PRECISION_MISMATCH"],
    ],
    [
      "no bit is cut to fit narrow cells",
      {},
      { bytes: words(4095, 1), bitsAllocated: 16, bitsStored: 12 },
      Uint16Array.of(4095, 1),
      ["PRECISION_MISMATCH"],
    ],
    [
      "lossy overshoot is clamped",
      twelve,
      { bytes: words(4097, 1), bitsStored: 16, lossy: true },
      Uint16Array.of(4095, 1),
      [],
    ],
    ["lossless spare bits are masked", twelve, { bytes: words(4097, 1), bitsStored: 16 }, Uint16Array.of(1, 1), []],
  ])("%s", async (_, attributes, decoded, data, warnings) => {
    const frame = await decodeAs(attributes, decoded);
    expect([frame.data, codes(frame)]).toEqual([data, warnings]);
  });

  test("too few bytes, or none, are an error", async () => {
    await expect(decodeAs({}, { bytes: Uint8Array.of(1) })).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
    await expect(decodeAs({}, undefined)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  });
});

describe("the registry", () => {
  const constant = (value) => ({ decode: async () => ({ bytes: Uint8Array.of(value) }) });

  test("a later decoder wins until it is removed, in any order", async () => {
    const file = await transcode(imageOf({ data: Uint8Array.of(7), rows: 1, columns: 1 }), UID.RLELossless);
    const removeFirst = registerDecoder(UID.RLELossless, constant(1));
    const removeSecond = registerDecoder([UID.RLELossless], constant(2));
    expect(await samples(file, 0, { registry: new CodecRegistry() })).toEqual([7]);
    removeFirst();
    removeFirst();
    expect(await samples(file)).toEqual([2]);
    removeSecond();
    expect(await samples(file)).toEqual([7]);
  });

  test.each([
    [UID.JPEG2000, "NO_DECODER", /JPEG2000 \(1\.2\.840\.10008\.1\.2\.4\.91\).*@x\/dicom-codecs/],
    ["1.2.3.4", "NO_DECODER", /registerDecoder\("1\.2\.3\.4"/],
    [UID.MPEG4HP41, "VIDEO_NOT_DECODED", /readFrame/],
  ])("%s names its remedy, and its bytes can be had", async (syntax, code, message) => {
    const file = encodedImage(syntax, { Columns: 2 }, [1, 2]);
    await expect(decodeFrame(file)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect([...(await readFrame(file, 0)).bytes]).toEqual([1, 2]);
  });

  test("whatever a decoder throws becomes a DicomError", async () => {
    const registry = new CodecRegistry();
    registry.registerDecoder("1.2.3", { decode: () => Promise.reject(5021) });
    await expect(decodeFrame(encodedImage("1.2.3", { Columns: 2 }, [1, 2]), 0, { registry })).rejects.toMatchObject({
      code: "DECODE_FAILED",
      cause: 5021,
    });
  });
});
