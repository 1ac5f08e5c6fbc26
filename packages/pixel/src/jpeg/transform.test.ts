import { expect, test } from "vitest";
import { encodeJfif } from "./baseline-encoder.ts";
import { decodeJpeg } from "./decoder.ts";
import { transformJPEG } from "./transform.ts";

/** A picture of four flat quarters, which are 0, 80, 160 and 240 in reading order. */
function quarters(width, height) {
  const level = (_, i) => (i % width < width / 2 ? 0 : 80) + (i < (width * height) / 2 ? 0 : 160);
  return encodeJfif({ width, height, channels: 1, data: Uint8Array.from({ length: width * height }, level) }, 100);
}

function decoded(result) {
  if (!(result instanceof Uint8Array)) return result;
  const { columns, rows, bytes } = decodeJpeg(result, { rows: 0, photometric: "MONOCHROME2", maxFrameBytes: 1e6 });
  return { width: columns, height: rows, data: bytes };
}

// EXIF says at which sides of the upright picture the first row and the first column lie.
test.each([
  [1, [0, 1, 2, 3]],
  [2, [1, 0, 3, 2]],
  [3, [3, 2, 1, 0]],
  [4, [2, 3, 0, 1]],
  [5, [0, 2, 1, 3]],
  [6, [2, 0, 3, 1]],
  [7, [3, 1, 2, 0]],
  [8, [1, 3, 0, 2]],
])("orientation %i puts the quarters in the order %j, as a JPEG if the blocks are whole", (orientation, order) => {
  for (const [columns, rows] of [
    [24, 8],
    [10, 6],
  ]) {
    const result = transformJPEG(quarters(columns, rows), orientation);
    expect(result instanceof Uint8Array).toBe(columns === 24 || orientation === 1 || orientation === 5);
    const { width, height, data } = decoded(result);
    expect([width, height]).toEqual(orientation < 5 ? [columns, rows] : [rows, columns]);
    expect([0, width - 1, data.length - width, data.length - 1].map((i) => Math.round(data[i] / 80))).toEqual(order);
  }
});

test("a quarter turn and its inverse lose nothing", () => {
  const noise = Uint8Array.from({ length: 16 * 24 * 3 }, (_, i) => (i * i * 31) % 251);
  const jpeg = encodeJfif({ width: 16, height: 24, channels: 3, data: noise }, 80);
  expect(transformJPEG(transformJPEG(jpeg, 6), 8)).toEqual(transformJPEG(jpeg, 1));
  expect(decoded(transformJPEG(jpeg, 1))).toEqual(decoded(jpeg));
});

test("a size that the data cannot hold is refused before a block is read", () => {
  const jpeg = Buffer.from(quarters(8, 8));
  jpeg.writeUInt32BE(30000 * 65537, jpeg.indexOf("ffc0", "hex") + 5);
  // Reading a block would end at the missing table.
  jpeg[jpeg.indexOf("ffdb", "hex") + 1] = 0xfe;
  expect(() => transformJPEG(jpeg, 1)).toThrow(/ends before the image does/);
});
