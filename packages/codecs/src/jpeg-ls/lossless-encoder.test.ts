import { CodecRegistry, decodeFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import fc from "fast-check";
import { expect, test } from "vitest";
import { anyPixels, difference, imageOf, noise } from "../../../../tests/support/images.ts";
import { registerCodecs } from "../index.ts";
import { charls, Interleave } from "./charls.ts";
import { encodeLossless } from "./lossless-encoder.ts";

const create = (componentCount) => (classes) => {
  const encoder = new classes.JpegLSEncoder();
  encoder.setInterleaveMode(componentCount > 1 ? Interleave.line : Interleave.none);
  return encoder;
};

test("writes the very bytes that CharLS does, wherever that has room", () =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), async ({ data, rows, columns, samplesPerPixel, bitsStored }) => {
      const bitsPerSample = Math.max(bitsStored, 8);
      const samples = Array.from(data, (sample) => sample & (2 ** bitsPerSample - 1));
      const info = { width: columns, height: rows, bitsPerSample, componentCount: samplesPerPixel, isSigned: false };
      const expected = await charls.encode(create(samplesPerPixel), samples, info).catch(() => fc.pre(false));
      expect(Buffer.from(encodeLossless(samples, info)).toString("hex")).toBe(Buffer.from(expected).toString("hex"));
    }),
    { numRuns: 100 },
  ));

test("takes over for noise, which grows", async () => {
  const registry = new CodecRegistry();
  registerCodecs(registry);
  const pixels = noise({ rows: 160, columns: 160 });
  const file = await transcode(imageOf(pixels), UID.JPEGLSLossless, { registry });
  expect(file.element("PixelData").length).toBeGreaterThan(pixels.data.length + 1200);
  expect(difference((await decodeFrame(file, 0, { registry })).data, pixels.data).max).toBe(0);
});
