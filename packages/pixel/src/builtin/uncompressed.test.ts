import { deflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { encodedImage } from "../../../../tests/support/images.ts";
import { decodeFrame, TransferSyntaxUID as UID } from "../index.ts";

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
