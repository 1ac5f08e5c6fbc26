import { createHash } from "node:crypto";
import { Element, parse } from "@x/dicom-core";
import { CodecRegistry, DicomError, decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { anyPixels, difference, imageOf, waves } from "../../../tests/support/images.ts";
import { registerCodecs } from "./index.ts";

const registry = new CodecRegistry();
registerCodecs(registry);
const encode = (pixels, syntax, options = {}) => transcode(imageOf(pixels), syntax, { registry, ...options });
const decode = (file, index = 0, options = {}) => decodeFrame(file, index, { registry, ...options });

test("registering globally can be undone", async () => {
  const file = await encode(waves({}), UID.JPEGLSLossless);
  const remove = registerCodecs();
  expect((await decodeFrame(file)).data).toEqual(waves({}).data);
  remove();
  await expect(decodeFrame(file)).rejects.toMatchObject({ code: "NO_DECODER" });
});

test.each([UID.JPEGLSLossless, UID.JPEG2000Lossless, UID.HTJ2KLossless])("%s loses nothing", (syntax) =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), async (pixels) => {
      const frame = await decode(parse(write(await encode(pixels, syntax))));
      expect([frame.data, frame.warnings, frame.lossy]).toEqual([pixels.data, [], false]);
    }),
    { numRuns: 150 },
  ),
);

test("JPEG-LS says so when noise does not fit its buffer", async () => {
  const data = new Uint8Array(createHash("shake256", { outputLength: 65536 }).digest());
  await expect(encode({ data, rows: 256, columns: 256 }, UID.JPEGLSLossless)).rejects.toThrow(/like noise/);
});

test("near-lossless JPEG-LS keeps within maxError, or refuses to risk a sign", () =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), async (pixels) => {
      const file = await encode(pixels, UID.JPEGLSNearLossless, { maxError: 1 }).catch((error) => error);
      if (file instanceof DicomError) expect(file.message).toMatch(/flip the sign/);
      else expect(difference((await decode(file)).data, pixels.data).max).toBeLessThanOrEqual(1);
    }),
  ));

test.each([UID.JPEG2000, UID.HTJ2K])("ringing in %s does not wrap round", async (syntax) => {
  const data = Uint16Array.from({ length: 64 * 64 }, (_, i) => (i % 64 < 21 + (i >> 8) ? 0 : 4095));
  const frame = await decode(await encode({ data, rows: 64, columns: 64, bitsStored: 12 }, syntax));
  expect(difference(frame.data, data).max).toBeLessThan(1000);
});

test.each([UID.JPEGBaseline8Bit, UID.JPEG2000, UID.HTJ2K])("%s takes an image of any small size", async (syntax) => {
  for (const [rows, columns] of [
    [1, 1],
    [1, 9],
    [3, 2],
    [17, 1],
  ]) {
    for (const samplesPerPixel of [1, 3]) {
      const pixels = waves({ rows, columns, samplesPerPixel });
      const frame = await decode(await encode(pixels, syntax, { ratio: 1 }));
      expect(difference(frame.data, pixels.data).mean).toBeLessThan(6);
    }
  }
});

test("JPEG baseline gives YBR on request, and stays marked as lossy when decompressed", async () => {
  const red = { data: new Uint8Array(192).map((_, i) => (i % 3 ? 0 : 255)), rows: 8, columns: 8, samplesPerPixel: 3 };
  const file = await encode(red, UID.JPEGBaseline8Bit, { quality: 100 });
  expect([...(await decode(file, 0, { keepYBR: true })).data.subarray(0, 3)]).toEqual([76, 85, 255]);
  file.delete("LossyImageCompression");
  const native = await transcode(file, UID.ExplicitVRLittleEndian, { registry });
  expect([native.get("PhotometricInterpretation"), native.get("LossyImageCompression")]).toEqual(["RGB", "01"]);
});

describe.each([
  UID.JPEGBaseline8Bit,
  UID.JPEGLSLossless,
  UID.JPEG2000Lossless,
  UID.HTJ2KLossless,
  UID.HTJ2KLosslessRPCL,
])("damage in %s", (syntax) => {
  async function withFirstFrame(change) {
    const file = await encode(waves({ frames: 2 }), syntax);
    const [first, second] = [(await readFrame(file, 0)).bytes, (await readFrame(file, 1)).bytes];
    return file.setElement(Element.encapsulated([change(first.slice()), second]));
  }

  test("a cut frame is an error, in silence, and its neighbor decodes at the same time", async () => {
    const printed = [vi.spyOn(console, "log"), vi.spyOn(console, "error"), vi.spyOn(console, "warn")];
    const expected = (await decode(await withFirstFrame((bytes) => bytes), 1)).data;
    for (const part of [0.01, 0.1, 0.5, 0.95]) {
      const file = await withFirstFrame((bytes) => bytes.subarray(0, bytes.length * part));
      const [bad, good] = await Promise.allSettled([decode(file, 0), decode(file, 1)]);
      expect([bad.reason?.code, good.value.data]).toEqual(["CORRUPT_FRAME", expected]);
    }
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
    vi.restoreAllMocks();
  });

  test("a changed byte gives a frame or a named fault", () =>
    fc.assert(
      fc.asyncProperty(fc.nat(400), fc.nat(255), async (at, value) => {
        const file = await withFirstFrame((bytes) => bytes.fill(value, at, at + 1));
        const result = await decode(file, 0, { maxFrameBytes: 1e6 }).catch((error) => error);
        if (result instanceof DicomError) expect(result.code).not.toBe("DECODE_FAILED");
        else expect(result.data.length).toBe(result.rows * result.columns * result.samplesPerPixel);
      }),
      { numRuns: 60 },
    ));
});
