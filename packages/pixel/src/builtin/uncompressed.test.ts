import { deflateRawSync } from "node:zlib";
import { parse, parseStream } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { encodedImage, rawImage } from "../../../../tests/support/images.ts";
import { decodeFrame, transcode, TransferSyntaxUID as UID } from "../index.ts";

const inflated = (attributes, length: number) =>
  decodeFrame(encodedImage(UID.DeflatedImageFrameCompression, attributes, deflateRawSync(Buffer.alloc(length, 7))));

test("a deflated frame may have a byte of padding, and more is reported", async () => {
  expect(await inflated({ Columns: 3 }, 4)).toMatchObject({ data: Uint8Array.of(7, 7, 7), warnings: [] });
  expect((await inflated({ Columns: 3 }, 5)).warnings).toMatchObject([{ code: "EXCESS_PIXEL_DATA" }]);
});

test("a deflated frame takes no more memory than both its data and its image call for", async () => {
  await expect(inflated({ Columns: 3 }, 17 * 2 ** 20)).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  await expect(inflated({ Rows: 30000, Columns: 30000 }, 9)).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
});

describe("4:2:2 with an odd number of columns", () => {
  const YBR = { Rows: 2, Columns: 3, SamplesPerPixel: 3, PhotometricInterpretation: "YBR_FULL_422" };
  const PADDED = [1, 2, 50, 60, 3, 0, 51, 61, 4, 5, 52, 62, 6, 0, 53, 63];
  const EXPANDED = [1, 50, 60, 2, 50, 60, 3, 51, 61, 4, 52, 62, 5, 52, 62, 6, 53, 63];
  const UNPADDED = [1, 2, 50, 60, 3, 4, 51, 61, 5, 6, 52, 62];
  const RUN_ON = [1, 50, 60, 2, 50, 60, 3, 51, 61, 4, 51, 61, 5, 52, 62, 6, 52, 62];
  const raised = (cells, index) => cells.map((cell) => cell + 10 * index);
  const summary = ({ data, warnings }) => [[...data], warnings.map(({ code }) => code)];
  const options = { keepYBR: true };

  describe.each([
    ["rows padded to whole pairs", PADDED, EXPANDED, []],
    ["pairs that run on", UNPADDED, RUN_ON, ["UNPAIRED_COLUMN"]],
    ["chroma that was expanded", EXPANDED, EXPANDED, []],
  ])("with %s", (_, cells, samples, codes) => {
    test.each([8, 16])("each frame of %i bits is found, however the file is read", async (BitsAllocated) => {
      const indexes = [0, 1, 2];
      const all = (BitsAllocated === 8 ? Uint8Array : Uint16Array).from(indexes.flatMap((i) => raised(cells, i)));
      const bytes = write(rawImage({ ...YBR, BitsAllocated, NumberOfFrames: 3 }, all));
      const expected = indexes.map((index) => [raised(samples, index), codes]);
      const [parsed, streamed] = [[], []];
      for (const index of indexes) parsed.push(summary(await decodeFrame(parse(bytes), index, options)));
      for await (const event of parseStream(new Blob([bytes]).stream())) {
        if (event.type === "frame") streamed.push(summary(await decodeFrame(event.dataset, event.frame, options)));
      }
      expect([parsed, streamed]).toEqual([expected, expected]);
      const rle = await transcode(parse(bytes), UID.RLELossless);
      expect([...(await decodeFrame(rle, 2, options)).data]).toEqual(raised(samples, 2));
    });

    test("a deflated frame is read in the same way", async () => {
      const file = encodedImage(UID.DeflatedImageFrameCompression, YBR, deflateRawSync(Buffer.from(cells)));
      expect(summary(await decodeFrame(file, 0, options))).toEqual([samples, codes]);
    });
  });

  test("one padded column, which is longer than an expanded one, is told from it", async () => {
    const column = async (cells) => summary(await decodeFrame(rawImage({ ...YBR, Columns: 1 }, cells), 0, options));
    const expected = [[1, 50, 60, 2, 51, 61], []];
    expect([await column([1, 0, 50, 60, 2, 0, 51, 61]), await column(expected[0])]).toEqual([expected, expected]);
  });
});
