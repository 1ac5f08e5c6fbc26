import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpusBytes } from "../../../tests/support/corpus.ts";
import { difference, encodedImage, imageOf, waves } from "../../../tests/support/images.ts";
import { losslessJpeg } from "../../../tests/support/lossless-jpeg.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { decodeFrame, render, TransferSyntaxUID as UID } from "./index.ts";

function outputOf(program: string, options: string, file) {
  const [input, output] = ["in", "out"].map((name) => join(scratch(), name));
  writeFileSync(input, write(file));
  expect(run(program, [...options.split(" "), input, output])).toMatchObject({ status: 0 });
  return readFileSync(output);
}

const through = (program: string, options: string, file) => parse(outputOf(program, options, file));

const gray = waves({ bits: 16, bitsStored: 12 });
const color = waves({ samplesPerPixel: 3 });

test.each([
  ...[1, 2, 3, 4, 5, 6, 7].flatMap((predictor) => [
    [`+el +sv ${predictor}`, 0, waves({ bits: 16, signed: true })],
    [`+el +sv ${predictor} +pt 2`, 0, color],
  ]),
  ["+ee +bt", 1, gray],
  ["+ee +bt +s4", 3, waves({ bits: 16, bitsStored: 12, samplesPerPixel: 3 })],
  ["+ee +bt +n1", 4, waves({ bits: 16, bitsStored: 12, samplesPerPixel: 3 })],
  ["+eb", 1, waves({})],
  ["+eb +cr", 1, color],
  ["+eb +s4", 3, color],
  ["+ep +s4", 3, color],
  ["+es", 1, waves({})],
])("dcmcjpeg %s decodes within %i of dcmdjpeg", async (options, tolerance, pixels) => {
  const compressed = through("dcmcjpeg", options, imageOf(pixels));
  const [ours, theirs] = [await decodeFrame(compressed), await decodeFrame(through("dcmdjpeg", "-q", compressed))];
  expect(difference(ours.data, theirs.data).max).toBeLessThanOrEqual(tolerance);
});

const lut = (first) => [{ LUTDescriptor: [256, first, 12], LUTData: new Uint16Array(256).map((_, i) => (i * i) >> 4) }];
const WINDOW = { WindowCenter: [120], WindowWidth: [180] };

test.each([
  ["a sigmoid", "+Wi 1", { ...WINDOW, VOILUTFunction: "SIGMOID" }],
  ["a VOI LUT after a rescale", "+Wl 1", { RescaleSlope: 1, RescaleIntercept: 50, VOILUTSequence: lut(60) }],
  ["a Modality LUT", "+Wi 1", { WindowCenter: [2000], WindowWidth: [3000], ModalityLUTSequence: lut(0) }],
  [
    "angiography with a Modality LUT",
    "+Wi 1",
    { ...WINDOW, ModalityLUTSequence: lut(0), SOPClassUID: "1.2.840.10008.5.1.4.1.1.12.1" },
  ],
  [
    "MONOCHROME1 with the shape INVERSE",
    "+Wi 1",
    { ...WINDOW, PhotometricInterpretation: "MONOCHROME1", PresentationLUTShape: "INVERSE" },
  ],
])("%s renders within one level of dcmj2pnm %s", async (_, options, attributes) => {
  const file = imageOf(waves({}), attributes);
  const { data } = await render(file, 0, { gray: true });
  expect(difference(data, outputOf("dcmj2pnm", options, file).subarray(-data.length)).max).toBeLessThanOrEqual(1);
});

test("DCMTK reads the restart intervals that the unit tests use", async () => {
  const attributes = { Rows: gray.rows, Columns: gray.columns, BitsAllocated: 16, BitsStored: 12 };
  const file = encodedImage(UID.JPEGLossless, attributes, losslessJpeg(gray, { predictor: 4, restartRows: 2 }));
  expect((await decodeFrame(through("dcmdjpeg", "-q", file))).data).toEqual(gray.data);
});

test.each(["liver", "liver_nonbyte_aligned"])("%s has the same single bits in RLE", async (name) => {
  const [native, rle] = ["", "_rle"].map((end) => parse(corpusBytes(`pydicom-data/${name}${end}.dcm`)));
  for (const index of [0, 1, 2]) {
    const { data } = await decodeFrame(native, index);
    expect(data).toContain(1);
    expect(difference((await decodeFrame(rle, index)).data, data).max).toBe(0);
  }
});
