import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { pngChunk as chunk, exifOf, pngHeader, pngOf } from "../../../../tests/support/photographs.ts";
import { decodePNG } from "./decode-png.ts";

const image = (...bytes) => chunk("IDAT", deflateSync(Buffer.from(bytes)));

/** A PNG of one row. */
const png = (width, depth, colorType, row, ...chunks) =>
  pngOf(pngHeader(width, 1, depth, colorType), ...chunks, image(0, ...row));

test.each([
  ["2-bit gray is scaled", png(3, 2, 0, [0b00_01_11_00]), 1, Uint8Array.of(0, 85, 255)],
  ["16 bits are kept", png(1, 16, 4, [1, 2, 3, 4]), 2, Uint16Array.of(0x0102, 0x0304)],
  [
    "a palette is looked up",
    png(1, 1, 3, [0x80], chunk("PLTE", [0, 0, 0, 1, 2, 3]), chunk("tRNS", [0, 9])),
    4,
    Uint8Array.of(1, 2, 3, 9),
  ],
  ["bytes after the end are ignored", Buffer.concat([png(1, 8, 0, [7]), Buffer.from("more")]), 1, Uint8Array.of(7)],
])("%s", (_, bytes, channels, data) => {
  expect(decodePNG(bytes)).toMatchObject({ channels, data });
});

test.each([
  ["too few pixels", png(9, 8, 0, [1, 2]), "CORRUPT_FRAME"],
  ["too many pixels", png(1, 8, 0, [1, 2]), "CORRUPT_FRAME"],
  ["no end", png(1, 8, 0, [1]).subarray(0, 50), "CORRUPT_FRAME"],
  ["a claim of two billion pixels", png(2e9, 8, 0, [1]), "LIMIT_EXCEEDED"],
  ["another signature", Buffer.from("GIF89a"), "WRONG_FILE_TYPE"],
])("a file with %s is refused", (_, bytes, code) => {
  expect(() => decodePNG(bytes)).toThrow(expect.objectContaining({ code }));
});

test("a file that lacks only its last chunk is said to be cut short", () => {
  expect(() => decodePNG(png(1, 8, 0, [1]).subarray(0, -12))).toThrow("is cut short");
});

const [ONE, LARGE, PIXEL] = [pngHeader(1, 1), pngHeader(200, 200), image(0, 0)];
const [INDEXED, PALETTE, CLEAR] = [pngHeader(1, 1, 8, 3), chunk("PLTE", [1, 2, 3]), chunk("tRNS", [0])];

test.each([
  ["a second, larger header", [ONE, LARGE, PIXEL], /IHDR chunk twice/],
  ["a second header after the image", [ONE, PIXEL, LARGE], /IHDR chunk twice/],
  ["a second header that is deeper", [ONE, pngHeader(1, 1, 16, 6), PIXEL], /IHDR chunk twice/],
  ["a chunk that passes for the header", [chunk("tEXt", ONE.subarray(8, -4)), LARGE, PIXEL], /start with its header/],
  ["a long header", [chunk("IHDR", [...ONE.subarray(8, -4), 0]), PIXEL], /wrong length/],
  ["no width", [pngHeader(0, 1), PIXEL], /invalid header/],
  ["a depth that its color type cannot have", [pngHeader(1, 1, 2, 2), PIXEL], /invalid header/],
  ["two palettes", [INDEXED, PALETTE, PALETTE, image(0, 1)], /PLTE chunk twice/],
  ["transparency after the image", [INDEXED, PALETTE, PIXEL, CLEAR], /out of order/],
  ["an unknown critical chunk", [ONE, chunk("NEWS", []), PIXEL], /critical chunk/],
  ["no image", [ONE], /damaged/],
  ["too few interlaced pixels", [pngHeader(2, 2, 8, 0, 1), image(0, 1, 2, 0, 3, 4)], /too few pixels/],
  ["EXIF that fails its checksum", [ONE, chunk("eXIf", exifOf(6)).fill(3, 27, 28), PIXEL], /damaged EXIF/],
])("a file with %s is refused", (_, chunks, message) => {
  const refusal = expect.objectContaining({ code: "CORRUPT_FRAME", message: expect.stringMatching(message) });
  expect(() => decodePNG(pngOf(...chunks))).toThrow(refusal);
});

test("the image may be spread over chunks, with others between them", () => {
  const data = deflateSync(Buffer.from([0, 5, 6]));
  const chunks = [chunk("IDAT", data.subarray(0, 4)), chunk("gAMA", []), chunk("IDAT", data.subarray(4))];
  expect(decodePNG(pngOf(pngHeader(2, 1), ...chunks)).data).toEqual(Uint8Array.of(5, 6));
});

// The rows 1 2 3 and 4 5 6 are stored. EXIF says on which sides the first row and the first column belong.
test.each([
  [1, 3, [1, 2, 3, 4, 5, 6]],
  [2, 3, [3, 2, 1, 6, 5, 4]],
  [3, 3, [6, 5, 4, 3, 2, 1]],
  [4, 3, [4, 5, 6, 1, 2, 3]],
  [5, 2, [1, 4, 2, 5, 3, 6]],
  [6, 2, [4, 1, 5, 2, 6, 3]],
  [7, 2, [6, 3, 5, 2, 4, 1]],
  [8, 2, [3, 6, 2, 5, 1, 4]],
  [9, 3, [1, 2, 3, 4, 5, 6]],
])("a picture in orientation %i is turned upright", (orientation, width, samples) => {
  const [header, rows] = [pngHeader(3, 2), image(0, 1, 2, 3, 0, 4, 5, 6)];
  for (const chunks of [
    [chunk("eXIf", exifOf(orientation)), rows],
    [rows, chunk("eXIf", exifOf(orientation, true))],
    [chunk("eXIf", [...Buffer.from("Exif\0\0"), ...exifOf(orientation)]), rows],
  ]) {
    const expected = { width, height: 6 / width, channels: 1, data: Uint8Array.from(samples) };
    expect(decodePNG(pngOf(header, ...chunks))).toEqual(expected);
  }
});

test("turning keeps 16 bits, and the samples of a pixel together", () => {
  const turned = decodePNG(png(2, 16, 4, [1, 0, 2, 0, 3, 0, 4, 0], chunk("eXIf", exifOf(8))));
  expect(turned).toEqual({ width: 1, height: 2, channels: 2, data: Uint16Array.of(0x300, 0x400, 0x100, 0x200) });
});
