// What a frame may cost, by default and when asked.
import { deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { encodedImage, imageOf, rawImage } from "../../../tests/support/images.ts";
import { decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "./index.ts";

const outcome = (file, options = {}) =>
  decodeFrame(file, 0, options).then(
    ({ data }) => data.length,
    (error) => error.code,
  );
const small = () => imageOf({ data: new Uint8Array(4096), rows: 64, columns: 64 });
const COMPRESSED = ["RLELossless", "JPEGBaseline8Bit", "JPEGLosslessSV1", "DeflatedImageFrameCompression"];

test.each(["ExplicitVRLittleEndian", ...COMPRESSED])("%s decodes to maxFrameBytes, and no further", async (name) => {
  const file = await transcode(small(), UID[name]);
  expect(await outcome(file, { maxFrameBytes: 4096 })).toBe(4096);
  expect(await outcome(file, { maxFrameBytes: 4095 })).toBe("LIMIT_EXCEEDED");
});

describe("a tiny file that claims a huge image", () => {
  test.each(COMPRESSED)("is corrupt at 1 GiB, and over the limit beyond: %s", async (name) => {
    const { bytes } = await readFrame(await transcode(small(), UID[name]), 0);
    const claiming = (Rows) => {
      const stream = Buffer.from(bytes);
      // A JPEG stream has a size of its own, after the precision of 8 bits.
      if (name.startsWith("JPEG")) stream.writeUInt32BE(Rows * 65536 + 32768, stream.indexOf("0800400040", "hex") + 1);
      return encodedImage(UID[name], { Rows, Columns: 32768 }, stream);
    };
    expect([await outcome(claiming(32768)), await outcome(claiming(32769))]).toEqual([
      "CORRUPT_FRAME",
      "LIMIT_EXCEEDED",
    ]);
  });

  test("is cut short if it is native", async () => {
    expect(await outcome(rawImage({ Rows: 65535, Columns: 65535 }, [1, 2]))).toBe("TRUNCATED");
  });
});

test("a deflate bomb in a frame is refused", async () => {
  const file = encodedImage(UID.DeflatedImageFrameCompression, { Columns: 2 }, deflateRawSync(new Uint8Array(2 ** 24)));
  expect(await outcome(file, { maxFrameBytes: 2 ** 20 })).toBe("LIMIT_EXCEEDED");
});
