import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpusBytes, corpusPath } from "../../../../tests/support/corpus.ts";
import { difference, encodedImage, imageOf, waves } from "../../../../tests/support/images.ts";
import { losslessJpeg } from "../../../../tests/support/lossless-jpeg.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import { decodeFrame, transcode, TransferSyntaxUID as UID } from "../index.ts";
import { encodeJfif } from "./baseline-encoder.ts";

/** What a program makes of some bytes. IN and OUT stand for its files. */
function outputOf(command: string, bytes: Uint8Array): Buffer {
  const folder = scratch();
  writeFileSync(join(folder, "IN"), bytes);
  const [program, ...args] = command.split(" ");
  expect(run(program, args, { cwd: folder })).toMatchObject({ status: 0 });
  return readFileSync(join(folder, "OUT"));
}

const through = (command: string, file) => parse(outputOf(`${command} IN OUT`, write(file)));
const samplesOf = async (file) => (await decodeFrame(file)).data;

const IMAGES = {
  "8-bit gray": () => imageOf(waves({})),
  "8-bit color": () => imageOf(waves({ samplesPerPixel: 3 })),
  "12-bit gray": () => imageOf(waves({ bits: 16, bitsStored: 12 })),
  "12-bit color": () => imageOf(waves({ bits: 16, bitsStored: 12, samplesPerPixel: 3 })),
  "a real MR": () => parse(corpusBytes("pydicom-data/MR2_UNCR.dcm")),
  "a real ultrasound": () => parse(corpusBytes("pydicom-data/US1_UNCR.dcm")),
};

test.each(
  ["+es", "+ep"].flatMap((process) => [
    [process, "+be", "8-bit gray", 1],
    [process, "+be +n1", "8-bit color", 4],
    [process, "+bt +q 100", "12-bit gray", 1],
    [process, "+bt +q 5", "12-bit gray", 1],
    [process, "+bt +s4", "12-bit color", 3],
    [process, "+bt +s2", "12-bit color", 4],
    [process, "+bt +np", "12-bit color", 4],
    [process, "+bt", "a real MR", 1],
    [process, "+be +s2", "a real ultrasound", 4],
  ]),
)("dcmcjpeg %s %s of %s decodes within %i of dcmdjpeg, and just as +ee does", async (process, options, name, limit) => {
  const file = through(`dcmcjpeg ${process} ${options}`, IMAGES[name]());
  const ours = await samplesOf(file);
  expect(difference(ours, await samplesOf(through("dcmdjpeg", file))).max).toBeLessThanOrEqual(limit);
  expect(difference(ours, await samplesOf(through(`dcmcjpeg +ee ${options}`, IMAGES[name]()))).max).toBe(0);
});

test.each(["SC_rgb_dcmtk_+eb+cy+n1", "SC_rgb_dcmtk_+eb+cy+np", "SC_rgb_jpeg_lossy_gdcm", "examples_ybr_color"])(
  "the built-in decoder gives the subsampled %s as dcmdjpeg does",
  async (name) => {
    const bytes = readFileSync(corpusPath(`pydicom/${name}.dcm`));
    const theirs = await samplesOf(parse(outputOf("dcmdjpeg IN OUT", bytes)));
    expect(difference(await samplesOf(parse(bytes)), theirs).max).toBeLessThanOrEqual(4);
  },
);

test("DCMTK reads the tables for each component that the unit tests use", async () => {
  const pixels = waves({ samplesPerPixel: 3 });
  const attributes = {
    Rows: 45,
    Columns: 67,
    SamplesPerPixel: 3,
    PhotometricInterpretation: "RGB",
    PlanarConfiguration: 0,
  };
  const file = encodedImage(UID.JPEGLossless, attributes, losslessJpeg(pixels, { predictor: 5, unevenCodes: true }));
  expect(await samplesOf(through("dcmdjpeg +cn", file))).toEqual(pixels.data);
});

test.each([
  ["a real MR", IMAGES["a real MR"]],
  ["a real ultrasound", IMAGES["a real ultrasound"]],
  ["rare large steps", () => imageOf({ rows: 300, columns: 301, data: Uint16Array.from({ length: 90300 }, rareStep) })],
])("DCMTK reads our lossless JPEG of %s", async (_, image) => {
  const encoded = await transcode(image(), UID.JPEGLosslessSV1);
  const original = await samplesOf(image());
  expect(difference(await samplesOf(through("dcmdjpeg", encoded)), original).max).toBe(0);
  expect(difference(await samplesOf(encoded), original).max).toBe(0);
});

/** Each category is half as common as the one before, so the longest codes have the most extra bits. */
function rareStep(_, i: number): number {
  return i % 2 ? 0 : (i & -i) - 1;
}

test.each([1, 3, 4])("ImageMagick reads a JPEG file made from %i channels", (channels) => {
  const { data, rows, columns } = waves({ samplesPerPixel: channels });
  const file = encodeJfif({ width: columns, height: rows, channels, data }, 95);
  const theirs = outputOf(`convert -regard-warnings jpeg:IN -depth 8 ${channels === 1 ? "gray" : "rgb"}:OUT`, file);
  expect(difference(theirs, channels === 4 ? data.filter((_, i) => i % 4 < 3) : data).mean).toBeLessThan(1.5);
});
