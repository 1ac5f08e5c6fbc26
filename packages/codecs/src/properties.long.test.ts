import { Element, parse } from "@x/dicom-core";
import { DicomError, decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { anyPixels, difference, imageOf, waves } from "../../../tests/support/images.ts";
import { registerCodecs } from "./index.ts";
import { readCodestream } from "./jpeg2000/codestream.ts";
import { readPackets } from "./jpeg2000/packets.ts";

registerCodecs();

const LOSSLESS = [UID.JPEGLSLossless, UID.JPEG2000Lossless, UID.HTJ2KLossless, UID.JPEGXLLossless];

test.each(LOSSLESS)("%s loses nothing", (syntax) =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), async (pixels) => {
      const frame = await decodeFrame(parse(write(await transcode(imageOf(pixels), syntax))));
      expect([frame.data, frame.warnings, frame.lossy]).toEqual([pixels.data, [], false]);
    }),
    { numRuns: 150 },
  ),
);

test.each([UID.JPEG2000, UID.HTJ2K, UID.HTJ2KLossless])("the packets of %s always fit their true size", (syntax) =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), async (pixels) => {
      const { bytes } = await readFrame(await transcode(imageOf(pixels), syntax), 0);
      expect(readPackets(readCodestream(bytes)).wrongSize).toBeUndefined();
    }),
  ),
);

test("near-lossless JPEG-LS keeps within maxError and within Bits Stored", () =>
  fc.assert(
    fc.asyncProperty(anyPixels([8, 16]), fc.integer({ min: 1, max: 5 }), async (pixels, maxError) => {
      fc.pre(maxError < 2 ** (pixels.bitsStored - 1));
      const file = await transcode(imageOf(pixels), UID.JPEGLSNearLossless, { maxError });
      // Widening Bits Stored to the coded precision shows the samples before our own decoder would clamp them.
      const precision = pixels.bitsStored > 8 ? pixels.bitsStored : file.get("BitsAllocated");
      const { data, signed } = await decodeFrame(file.set("BitsStored", precision).set("HighBit", precision - 1));
      expect(difference(data, pixels.data).max).toBeLessThanOrEqual(maxError);
      expect(Math.max(...data)).toBeLessThan(2 ** (pixels.bitsStored - Number(signed)));
    }),
    { numRuns: 300 },
  ));

test.each([...LOSSLESS, UID.JPEGBaseline8Bit, UID.HTJ2KLosslessRPCL])(
  "a changed byte in %s gives a frame or a named fault",
  async (syntax) => {
    const file = await transcode(imageOf(waves({})), syntax);
    const { bytes } = await readFrame(file, 0);
    await fc.assert(
      fc.asyncProperty(fc.nat(400), fc.nat(255), async (at, value) => {
        file.setElement(Element.encapsulated([bytes.slice().fill(value, at, at + 1)]));
        const result = await decodeFrame(file, 0, { maxFrameBytes: 1e6 }).catch((error) => error);
        if (result instanceof DicomError) expect(result.code).not.toBe("DECODE_FAILED");
        else expect(result.data.length).toBe(result.rows * result.columns * result.samplesPerPixel);
      }),
      { numRuns: 60 },
    );
  },
);
