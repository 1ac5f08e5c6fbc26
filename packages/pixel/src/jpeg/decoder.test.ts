import fc from "fast-check";
import jpeg from "jpeg-js";
import { describe, expect, test } from "vitest";
import { anyPixels, difference, encodedImage, waves } from "../../../../tests/support/images.ts";
import { losslessJpeg } from "../../../../tests/support/lossless-jpeg.ts";
import { CodecRegistry, createJPEGDecoder, DicomError, decodeFrame, TransferSyntaxUID as UID } from "../index.ts";

const attributesOf = ({ data, rows, columns, samplesPerPixel, bitsStored }) => ({
  Rows: rows,
  Columns: columns,
  SamplesPerPixel: samplesPerPixel,
  PhotometricInterpretation: samplesPerPixel === 3 ? "RGB" : "MONOCHROME2",
  BitsAllocated: data.BYTES_PER_ELEMENT * 8,
  BitsStored: bitsStored,
  PixelRepresentation: +data.constructor.name.startsWith("Int"),
});

describe("lossless", () => {
  const decode = (pixels, bytes) => decodeFrame(encodedImage(UID.JPEGLossless, attributesOf(pixels), bytes));
  const pixels = waves({ bits: 16, bitsStored: 12 });

  test("every predictor, point transform, restart interval and scan layout decodes", () => {
    const options = fc.record({
      predictor: fc.integer({ min: 1, max: 7 }),
      pointTransform: fc.nat(1),
      restartRows: fc.nat(3),
      separateScans: fc.boolean(),
      unevenCodes: fc.boolean(),
    });
    return fc.assert(
      fc.asyncProperty(anyPixels([8, 16]), options, async (pixels, options) => {
        const { data, lossy } = await decode(pixels, losslessJpeg(pixels, options));
        const expected = pixels.data.map((value) => value & ~options.pointTransform);
        expect([difference(data, expected).max, lossy]).toEqual([0, options.pointTransform > 0]);
      }),
      { numRuns: 60 },
    );
  });

  test.each([
    [{ predictor: 1, unevenCodes: true }, 1],
    [{ predictor: 6, restartRows: 70 }, 1],
    [{ predictor: 7, unevenCodes: true }, 3],
    [{ predictor: 4, separateScans: true }, 3],
  ])("%j carries on from one band of rows to the next", async (options, samplesPerPixel) => {
    const large = waves({ bits: 16, bitsStored: 10, samplesPerPixel, rows: 75, columns: 301 });
    expect(difference((await decode(large, losslessJpeg(large, options))).data, large.data).max).toBe(0);
  });

  test("a missing EOI is harmless, but missing data is not", async () => {
    const bytes = losslessJpeg(pixels, {});
    expect((await decode(pixels, bytes.subarray(0, -2))).data).toEqual(pixels.data);
    await expect(decode(pixels, [...bytes.subarray(0, -9), 255, 0xd9])).rejects.toMatchObject({
      code: "CORRUPT_FRAME",
    });
  });

  test("a lost restart interval is an error", async () => {
    const bytes = Buffer.from(losslessJpeg(pixels, { restartRows: 5 }));
    const [from, to] = [0xd1, 0xd2].map((marker) => bytes.indexOf(Buffer.of(255, marker)));
    const cut = [...bytes.subarray(0, from), ...bytes.subarray(to)];
    await expect(decode(pixels, cut)).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
  });

  test("restart intervals that have changed places are an error", async () => {
    // Each interval still decodes, so only the markers' numbers show it.
    const bytes = Buffer.from(losslessJpeg(pixels, { restartRows: 5 }));
    const [a, b, c] = [0xd1, 0xd2, 0xd3].map((marker) => bytes.indexOf(Buffer.of(255, marker)));
    const swapped = Buffer.concat([
      bytes.subarray(0, a),
      bytes.subarray(b, c),
      bytes.subarray(a, b),
      bytes.subarray(c),
    ]);
    await expect(decode(pixels, swapped)).rejects.toThrow("restart markers are out of order");
  });

  test("codes after the last sample are an error", async () => {
    const bytes = [...losslessJpeg(pixels, {}).subarray(0, -2), 0, 0, 0, 1, 255, 0xd9];
    await expect(decode(pixels, bytes)).rejects.toThrow("goes on after the image");
  });

  test("a tiny stream cannot claim a huge image", async () => {
    const bytes = losslessJpeg(pixels, {});
    bytes.set([0x40, 0, 0x40, 0], 7);
    await expect(decode(pixels, bytes)).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
  });
});

const ownCode = new CodecRegistry();
ownCode.registerDecoder(
  UID.JPEGBaseline8Bit,
  createJPEGDecoder(() => Promise.reject(new Error("refused"))),
);

describe.each([
  ["the built-in decoder", new CodecRegistry()],
  ["a library that refuses", ownCode],
])("baseline through %s", (_, registry) => {
  const pixels = waves({ samplesPerPixel: 3 });
  const rgba = Uint8Array.from({ length: (pixels.data.length / 3) * 4 }, (_, i) => pixels.data[i - (i >> 2)]);
  const jfif = [...jpeg.encode({ width: pixels.columns, height: pixels.rows, data: rgba }, 98).data];
  const bare = [255, 0xd8, ...jfif.slice(20)];
  const adobe = (transform) => [
    255,
    0xd8,
    255,
    0xee,
    0,
    14,
    ...Buffer.from("Adobe"),
    0,
    100,
    0,
    0,
    0,
    0,
    transform,
    ...bare.slice(2),
  ];
  const decode = (bytes, PhotometricInterpretation, options = {}) => {
    const file = encodedImage(UID.JPEGBaseline8Bit, { ...attributesOf(pixels), PhotometricInterpretation }, bytes);
    return decodeFrame(file, 0, { registry, ...options });
  };

  test.each([
    ["JFIF", jfif, "YBR_FULL_422", true, 0],
    ["JFIF", jfif, "RGB", true, 1],
    ["Adobe 1", adobe(1), "RGB", true, 1],
    ["Adobe 0", adobe(0), "YBR_FULL", false, 1],
    ["no marker", bare, "YBR_FULL", true, 0],
    ["no marker", bare, "RGB", false, 0],
  ])("color is converted at most once: %s %#", async (_, bytes, photometric, converted, warnings) => {
    const ybr = await decode(jfif, "YBR_FULL", { keepYBR: true });
    const frame = await decode(bytes, photometric);
    expect(difference(ybr.data, pixels.data).mean).toBeGreaterThan(20);
    expect(difference(frame.data, converted ? pixels.data : ybr.data).mean).toBeLessThan(1.5);
    expect([frame.photometric, frame.warnings.length]).toEqual(["RGB", warnings]);
  });

  test("the option color decides against every marker, with no warning", async () => {
    const stored = await decode(jfif, "YBR_FULL", { keepYBR: true });
    const [rgb, ybr] = [
      await decode(jfif, "YBR_FULL", { color: "rgb" }),
      await decode(adobe(0), "RGB", { color: "ybr" }),
    ];
    expect(difference(rgb.data, stored.data).max).toBe(0);
    expect(difference(ybr.data, pixels.data).mean).toBeLessThan(1.5);
    expect([...rgb.warnings, ...ybr.warnings]).toEqual([]);
  });

  test("markers that contradict each other give a warning", async () => {
    const { warnings } = await decode([...jfif.slice(0, 20), ...adobe(0).slice(2)], "RGB");
    expect(warnings).toMatchObject([{ code: "DOUBTFUL_COLOR", option: "color" }]);
  });

  test("data after the image is never passed over in silence", async () => {
    const result = decode([...jfif.slice(0, -2), 1, 2, 3, 4, 5, 255, 0xd9], "YBR_FULL");
    const code = await result.then(
      ({ warnings }) => warnings[0].code,
      (error) => error.code,
    );
    expect(code).toBe(registry === ownCode ? "CORRUPT_FRAME" : "EXCESS_PIXEL_DATA");
  });

  test("a stream that is cut anywhere is an error", async () => {
    for (let length = 2; length < jfif.length - 8; length += 197) {
      for (const tail of [[], [255, 0xd9]]) {
        await expect(decode([...jfif.slice(0, length), ...tail], "YBR_FULL")).rejects.toMatchObject({
          code: "CORRUPT_FRAME",
        });
      }
    }
  });

  test("damage gives a frame or a named fault, never a crash", () => {
    const streams = fc.constantFrom(jfif, [...losslessJpeg(pixels, { restartRows: 4 })]);
    return fc.assert(
      fc.asyncProperty(streams, fc.nat(700), fc.nat(255), async (bytes, at, value) => {
        const result = await decode(bytes.with(at, value), "YBR_FULL").catch((error) => error);
        if (result instanceof DicomError) expect(result.code).not.toBe("DECODE_FAILED");
        else expect(result.data.length).toBe(result.rows * result.columns * result.samplesPerPixel);
      }),
      { numRuns: 40 },
    );
  });
});
