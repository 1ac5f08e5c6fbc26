import { expect, test } from "vitest";
import { encodedImage, imageOf } from "../../../../tests/support/images.ts";
import { decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "../index.ts";

function rle(attributes, ...segments: number[][]) {
  const header = new Uint32Array(16);
  header[0] = segments.length;
  for (let i = 0; i < segments.length; i++) header[i + 1] = 64 + segments.slice(0, i).flat().length;
  return decodeFrame(encodedImage(UID.RLELossless, attributes, [...new Uint8Array(header.buffer), ...segments.flat()]));
}

test("the first segment is the high byte, and 128 does nothing", async () => {
  const frame = await rle({ Columns: 3, BitsAllocated: 16 }, [254, 1], [128, 2, 4, 5, 6, 0]);
  expect([[...frame.data], frame.warnings]).toEqual([[0x104, 0x105, 0x106], []]);
});

test("single bits may be packed, or have a byte each", async () => {
  const attributes = { Columns: 4, BitsAllocated: 1 };
  expect([...(await rle(attributes, [0, 0b1101])).data]).toEqual([1, 0, 1, 1]);
  expect([...(await rle(attributes, [3, 1, 0, 1, 1, 0])).data]).toEqual([1, 0, 1, 1]);
});

test.each([
  ["a short segment", [[254, 1]]],
  ["a literal run that is cut", [[3, 1, 2, 3]]],
  [
    "the wrong number of segments",
    [
      [253, 1],
      [253, 1],
    ],
  ],
])("%s is an error", async (_, segments) => {
  await expect(rle({ Columns: 4 }, ...segments)).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
});

test("a segment that is too long is reported", async () => {
  expect((await rle({ Columns: 4 }, [240, 1])).warnings).toMatchObject([{ code: "EXCESS_PIXEL_DATA" }]);
});

test("no run that is written crosses a row", async () => {
  const file = await transcode(imageOf({ data: new Uint8Array(6).fill(9), rows: 2, columns: 3 }), UID.RLELossless);
  expect([...(await readFrame(file, 0)).bytes.subarray(64)]).toEqual([254, 9, 254, 9]);
});

test("a run may reach from one band into the next", async () => {
  // Runs of 127 bytes, of which none ends where a band does.
  const runs = Array.from({ length: 300 }, (_, i) => (i % 2 ? [130, i % 256] : [126, ...Array(127).fill(i % 256)]));
  const { data, warnings } = await rle({ Rows: 300, Columns: 127, BitsAllocated: 16 }, runs.flat(), runs.flat());
  expect([data.findIndex((value, i) => value !== 0x101 * (Math.floor(i / 127) % 256)), warnings]).toEqual([-1, []]);
});

test("a few bytes cannot claim a huge image", async () => {
  await expect(rle({ Rows: 30000, Columns: 30000 }, [129, 1])).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
});
