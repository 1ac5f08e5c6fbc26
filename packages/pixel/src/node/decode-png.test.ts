import { crc32, deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { decodePNG } from "./decode-png.ts";

function chunk(type, content) {
  const body = Buffer.concat([Buffer.from(type), Buffer.from(content)]);
  const bytes = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(body.length - 4);
  bytes.writeUInt32BE(crc32(body), bytes.length - 4);
  return bytes;
}

/** A PNG of one row. */
function png(width, depth, colorType, row, ...chunks) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 1, depth, colorType, 0, 0, 0]);
  header.writeUInt32BE(width);
  const image = chunk("IDAT", deflateSync(Buffer.from([0, ...row])));
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", header),
    ...chunks,
    image,
    chunk("IEND", []),
  ]);
}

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
