import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { difference, encodedImage, imageOf, pnmOf, readPnm, waves } from "../../../../tests/support/images.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import { registerCodecs } from "../index.ts";

registerCodecs();

/** Gives bytes to cjxl, djxl or ImageMagick in a file with the extension `from`, and reads what it writes. */
function through(program: string, bytes, from: string, to: string, ...options: string[]) {
  const [input, output] = [`in.${from}`, `out.${to}`].map((name) => join(scratch(), name));
  writeFileSync(input, bytes);
  expect(run(program, [input, ...options, output])).toMatchObject({ status: 0 });
  return readFileSync(output);
}

const pnm = ({ samplesPerPixel }) => (samplesPerPixel > 1 ? "ppm" : "pgm");

/** Debian's cjxl 0.7 reads a PGM of 12 bits as one of 16, so it is given the samples scaled to 16. */
function byCjxl(pixels, ...options: string[]) {
  const { bitsStored } = pixels;
  const max = 2 ** bitsStored - 1;
  const data = Uint16Array.from(pixels.data, (sample) => Math.round(((sample & max) * 65535) / max));
  const given = pnmOf({ ...pixels, data, bitsStored: 16 });
  return through("cjxl", given, pnm(pixels), "jxl", `--override_bitdepth=${bitsStored}`, ...options);
}

/** It writes 12 bits scaled to 16, too. */
function byDjxl(bytes, pixels) {
  const isWide = pixels.bitsStored > 8;
  const { data } = readPnm(through("djxl", bytes, "jxl", pnm(pixels), `--bits_per_sample=${isWide ? 16 : 8}`));
  return Array.from(data, (sample) => (isWide ? (sample * (2 ** pixels.bitsStored - 1)) / 65535 : sample));
}

function fileOf(syntax, pixels, bytes, attributes = {}) {
  const image = imageOf(pixels);
  const names = ["Rows", "Columns", "SamplesPerPixel", "PhotometricInterpretation", "BitsAllocated", "BitsStored"];
  const described = Object.fromEntries([...names, "PixelRepresentation"].map((name) => [name, image.get(name)]));
  return parse(write(encodedImage(syntax, { ...described, ...attributes }, bytes)));
}

const UNSIGNED = [
  { bits: 8 },
  { bits: 16 },
  { bits: 16, bitsStored: 12 },
  { bits: 8, samplesPerPixel: 3 },
  { bits: 16, samplesPerPixel: 3 },
];
const SIGNED = [
  { bits: 8, signed: true },
  { bits: 16, signed: true },
  { bits: 16, bitsStored: 12, signed: true },
];

test.each([...UNSIGNED, ...SIGNED])("lossless %j from cjxl decodes exactly, in a container or bare", async (kind) => {
  const pixels = waves(kind);
  for (const container of [0, 1]) {
    const bytes = byCjxl(pixels, "-d", "0", "-e", "3", `--container=${container}`);
    const frame = await decodeFrame(fileOf(UID.JPEGXLLossless, pixels, bytes));
    expect([frame.data, frame.lossy, frame.warnings]).toEqual([pixels.data, false, []]);
  }
});

test.each([...UNSIGNED, ...SIGNED])("djxl reads our %j exactly", async (kind) => {
  const pixels = waves(kind);
  const { bytes } = await readFrame(await transcode(imageOf(pixels), UID.JPEGXLLossless), 0);
  const max = 2 ** pixels.bitsStored - 1;
  expect(byDjxl(bytes, pixels).map(Math.round)).toEqual(Array.from(pixels.data, (sample) => sample & max));
});

test.each(UNSIGNED)("lossy %j is what djxl gives, and is known to be lossy", async (kind) => {
  const pixels = waves(kind);
  const bytes = byCjxl(pixels, "-d", "1", "-e", "3");
  const attributes = pixels.samplesPerPixel > 1 ? { PhotometricInterpretation: "XYB" } : {};
  const frame = await decodeFrame(fileOf(UID.JPEGXL, pixels, bytes, attributes));
  const max = 2 ** pixels.bitsStored - 1;
  expect(difference(frame.data, byDjxl(bytes, pixels)).mean).toBeLessThan(max / 500);
  expect([frame.lossy, frame.warnings, frame.photometric]).toEqual([true, [], expect.stringMatching(/RGB|MONO/)]);
});

test.each([1, 3])("a recompressed JPEG of %i components gives the JPEG's picture", async (samplesPerPixel) => {
  const pixels = waves({ samplesPerPixel });
  const baseline = await transcode(imageOf(pixels), UID.JPEGBaseline8Bit);
  const bytes = through("cjxl", (await readFrame(baseline, 0)).bytes, "jpg", "jxl", "--lossless_jpeg=1");
  const PhotometricInterpretation = baseline.get("PhotometricInterpretation");
  const file = fileOf(UID.JPEGXLJPEGRecompression, pixels, bytes, { PhotometricInterpretation });
  const frame = await decodeFrame(file);
  expect(difference(frame.data, (await decodeFrame(baseline)).data).mean).toBeLessThan(1);
  expect([frame.lossy, frame.warnings]).toEqual([true, []]);
  expect((await transcode(file, UID.ExplicitVRLittleEndian)).get("LossyImageCompression")).toBe("01");
});

test("signed samples that were raised into the unsigned range get a warning", async () => {
  const signed = { ...waves({ bits: 16, bitsStored: 12, signed: true }), bitsStored: 16 };
  const raised = { ...signed, data: Uint16Array.from(signed.data, (sample) => sample + 32768) };
  const codes = async (pixels) =>
    (await decodeFrame(fileOf(UID.JPEGXL, signed, byCjxl(pixels, "-d", "0", "-e", "1")))).warnings.map((w) => w.code);
  expect([await codes(signed), await codes(raised)]).toEqual([[], ["SIGN_MISMATCH"]]);
});

test("an alpha channel is left out", async () => {
  const pixels = waves({ samplesPerPixel: 3 });
  const png = through(
    "convert",
    pnmOf(pixels),
    "ppm",
    "png",
    "-alpha",
    "set",
    "-channel",
    "A",
    "-evaluate",
    "set",
    "50%",
  );
  const frame = await decodeFrame(fileOf(UID.JPEGXLLossless, pixels, through("cjxl", png, "png", "jxl", "-d", "0")));
  expect(frame.data).toEqual(pixels.data);
});
