import { JpegMarker, jpegSegments } from "@x/dicom-io/internal/codestream";
import { expect, test } from "vitest";
import { difference, encodedImage } from "../../../../tests/support/images.ts";
import { decodeFrame, TransferSyntaxUID as UID } from "../index.ts";

// One 12-bit image, as `dcmcjpeg +bt +q 40` writes it with +ee, +es and +ep. All three hold the same coefficients.
const ORIGINAL = Array.from({ length: 209 }, (_, i) => (i % 19 > 12 ? 4095 : Math.floor(i / 19) * 300 + (i % 19) ** 2));
const SEQUENTIAL = Buffer.from(
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABQODxIPDRQSEBIXFRQYHjIhHhwcHj0sLiQySUBMS0dARkVQWnNiUFVtVkVGZIhlbXd7gYKBTmCNl4x9lnN+gXz/wQALDAALABMBAREA/8QAFgABAQEAAAAAAAAAAAAAAAAACQgK/8QAKxAAAAIGBwkAAAAAAAAAAAAAAQQAAwUGBxICCREUJpGjCAoTFRgikqHR/9oACAEBAAA/AB3LVSfeGH9FHb3TnYb6Zqx2I75crul+g802VPw5bZ2wxltmh6TXAgRloYOVOGHCXiP1LHq8HOd53oyNo2xmSXJmKbuL1dJYrAQEaImSwiGYBkiKp///2Q==",
  "base64",
);
const SPECTRAL = Buffer.from(
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABQODxIPDRQSEBIXFRQYHjIhHhwcHj0sLiQySUBMS0dARkVQWnNiUFVtVkVGZIhlbXd7gYKBTmCNl4x9lnN+gXz/wgALDAALABMBAREA/8QAFgABAQEAAAAAAAAAAAAAAAAACQgK/9oACAEBAAAAAB3dvXAEdjor/8QAHRAAAQQCAwAAAAAAAAAAAAAABgAEBwkIChIYIv/aAAgBAQABBQBtUn71OcG+s1jqbRgFc68A4eHpkX//xAAnEAABAgELBQAAAAAAAAAAAAABBAUDAAIGBxAREhQmkaMTFZKh0f/aAAgBAQAGPwAaf4ZVj0y7XlM9U85tWPp4b8bwzRbuD1YNOIvE/ZPStmaU6NRPo5HhzokMEEzSpTEjcDaz///Z",
  "base64",
);
const PROGRESSIVE = Buffer.from(
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABQODxIPDRQSEBIXFRQYHjIhHhwcHj0sLiQySUBMS0dARkVQWnNiUFVtVkVGZIhlbXd7gYKBTmCNl4x9lnN+gXz/wgALDAALABMBAREA/8QAFgABAQEAAAAAAAAAAAAAAAAACAcJ/9oACAEBAAAAAR27dcAjZEV//8QAGxAAAgMAAwAAAAAAAAAAAAAAAAQCBQcGCBb/2gAIAQEAAQUCjkh1O4N5nRyNYkZ4muvcn//EACQQAAADBQkAAAAAAAAAAAAAAAECAwAFEBI0BBETFDFjcqHB/9oACAEBAAY/AqfpnjbMKWdzqJabyI+QpyMsZFIpDZcQvDkWH//EABsQAAEEAwAAAAAAAAAAAAAAAAABECFRETHB/9oACAEBAAE/IZBuNqG2HK5Cw0LqGP/aAAgBAQAAABB3/8QAHhABAAAFBQAAAAAAAAAAAAAAAQAQESGRQYGx0fD/2gAIAQEAAT8QtYNzl5a/dJU/ndweYcEVOmQxL///2Q==",
  "base64",
);

const ATTRIBUTES = { Rows: 11, Columns: 19, BitsAllocated: 16, BitsStored: 12 };
const decode = (...parts: Uint8Array[]) =>
  decodeFrame(encodedImage(UID.JPEGFullProgressionNonHierarchical1012, ATTRIBUTES, Buffer.concat(parts)));

const segments = [...jpegSegments(PROGRESSIVE)];
/** Where the data of each scan ends. */
const scanEnds = segments.filter((_, i) => segments[i - 1]?.marker === JpegMarker.SOS).map(({ offset }) => offset);

test("spectral selection and full progression give what the sequential process gives", async () => {
  const { data } = await decode(SEQUENTIAL);
  expect(difference(data, ORIGINAL).mean).toBeLessThan(10);
  expect(await decode(SPECTRAL)).toMatchObject({ data, lossy: true, warnings: [] });
  expect(await decode(PROGRESSIVE)).toMatchObject({ data, lossy: true, warnings: [] });
});

test("a stream that is cut anywhere, even between scans, is an error", async () => {
  // A fragment of odd length would be padded, and the padding could pass for data.
  for (let length = 100; length < PROGRESSIVE.length - 2; length += 2) {
    await expect(decode(PROGRESSIVE.subarray(0, length))).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
  }
});

test("a stream may end with EOI before its finest detail", async () => {
  const { data } = await decode(PROGRESSIVE.subarray(0, scanEnds.at(-2)), Uint8Array.of(0xff, 0xd9));
  expect(difference(data, ORIGINAL).mean).toBeLessThan(20);
  expect(data).not.toEqual((await decode(PROGRESSIVE)).data);
});

test.each([
  ["lost", 2, 3],
  ["repeated", 3, 2],
])("a scan that is %s is an error", async (_, last, resumed) => {
  const damaged = decode(PROGRESSIVE.subarray(0, scanEnds[last]), PROGRESSIVE.subarray(scanEnds[resumed]));
  await expect(damaged).rejects.toThrow("scans are out of order");
});

test.each([SEQUENTIAL, PROGRESSIVE])("a tiny stream cannot claim a huge image: %#", async (stream) => {
  const bytes = Buffer.from(stream);
  bytes.set([0x50, 0, 0x50, 0], segments.find(({ marker }) => marker === JpegMarker.SOF2).start + 1);
  const before = process.memoryUsage().arrayBuffers;
  await expect(decode(bytes)).rejects.toMatchObject({ code: "CORRUPT_FRAME" });
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e8);
});
