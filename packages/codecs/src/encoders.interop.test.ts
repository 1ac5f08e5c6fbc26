import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { decodeFrame, decodeFrames, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { difference, imageOf, noise, waves } from "../../../tests/support/images.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { registerCodecs } from "./index.ts";

registerCodecs();

const EIGHT_BITS = [{ bits: 8 }, { bits: 8, samplesPerPixel: 3 }];
const GRAY = [
  { bits: 8, signed: true },
  { bits: 16 },
  { bits: 16, bitsStored: 12 },
  { bits: 16, signed: true },
  { bits: 16, bitsStored: 12, signed: true },
];
const NARROW = [
  { bits: 8, bitsStored: 6 },
  { bits: 16, bitsStored: 8 },
  { bits: 16, bitsStored: 8, signed: true },
];
const ALL = [...EIGHT_BITS, ...GRAY, { bits: 16, samplesPerPixel: 3 }];
// GDCM writes several frames only for a SOP class that has them.
const MULTI_FRAME = { SOPClassUID: "1.2.840.10008.5.1.4.1.1.3.1" };
const YBR = { bits: 8, samplesPerPixel: 3, photometric: "YBR_FULL" };

/** Every frame's samples, by way of a tool that writes a native file. */
const byTool =
  (program: string, ...options: string[]) =>
  async (file) => {
    const [input, output] = ["in.dcm", "out.dcm"].map((name) => join(scratch(), name));
    writeFileSync(input, write(file));
    expect(run(program, [...options, input, output])).toMatchObject({ status: 0, stderr: "" });
    const samples = [];
    for await (const frame of decodeFrames(parse(readFileSync(output)), { keepYBR: true })) samples.push(frame.data);
    return samples.flatMap((data) => Array.from(data));
  };

async function byOpenJpeg(file) {
  const [input, output] = ["in.j2c", "out.rawl"].map((name) => join(scratch(), name));
  const samples = [];
  for await (const { index, data, samplesPerPixel, bitsStored, signed } of decodeFrames(file)) {
    writeFileSync(input, (await readFrame(file, index)).bytes);
    expect(run("opj_decompress", ["-i", input, "-o", output])).toMatchObject({ status: 0 });
    const planes = new data.constructor(new Uint8Array(readFileSync(output)).buffer);
    const spare = signed ? 32 - bitsStored : 0;
    const at = (i) => ((i % samplesPerPixel) * planes.length + i - (i % samplesPerPixel)) / samplesPerPixel;
    samples.push(...planes.map((_, i) => (planes[at(i)] << spare) >> spare));
  }
  return samples;
}

const gdcm = byTool("gdcmconv", "--raw");
const exact = ({ max }) => max === 0;
const close = ({ mean }, bitsStored) => mean < 2 ** bitsStored / 100;

describe.each([
  ["RLELossless", "DCMTK", byTool("dcmdrle"), [...ALL, YBR, { bits: 32 }], exact],
  // GDCM misreads 16-bit color in RLE, DCMTK's too.
  ["RLELossless", "GDCM", gdcm, [...EIGHT_BITS, ...GRAY], exact],
  ["JPEGLosslessSV1", "DCMTK", byTool("dcmdjpeg", "+cn"), [...ALL, YBR], exact],
  ["JPEGLossless", "GDCM", gdcm, ALL, exact],
  ["JPEGLSLossless", "DCMTK", byTool("dcmdjpls"), [...ALL, ...NARROW, YBR], exact],
  ["JPEGLSNearLossless", "DCMTK", byTool("dcmdjpls"), [...ALL, ...NARROW], ({ max }) => max <= 2],
  ["JPEG2000Lossless", "GDCM", gdcm, [...ALL, YBR], exact],
  ["JPEG2000", "GDCM", gdcm, ALL, close],
  ["HTJ2KLossless", "OpenJPEG", byOpenJpeg, [...ALL, YBR], exact],
  ["HTJ2KLosslessRPCL", "OpenJPEG", byOpenJpeg, [...EIGHT_BITS, ...GRAY], exact],
  ["HTJ2K", "OpenJPEG", byOpenJpeg, ALL, close],
  ["JPEGBaseline8Bit", "DCMTK", byTool("dcmdjpeg"), EIGHT_BITS, close],
])("%s is read by %s", (keyword, _, read, kinds, isGood) => {
  test.each(kinds)("%j", async (kind) => {
    const pixels = waves({ ...kind, frames: 2 });
    const file = await transcode(imageOf(pixels, MULTI_FRAME), UID[keyword], { ratio: 4 });
    expect(difference(await read(file), pixels.data)).toSatisfy((error) => isGood(error, pixels.bitsStored));
    expect(file.get("LossyImageCompression")).toBe(isGood === exact ? undefined : "01");
    expect((await decodeFrame(file)).warnings).toEqual([]);
  });
});

test.each([...ALL, ...NARROW])("noise of %j in JPEG-LS is read by DCMTK, with and without loss", async (kind) => {
  const pixels = noise({ ...kind, rows: 160, columns: 160 });
  for (const maxError of [0, 1, 2, 3]) {
    const syntax = maxError ? UID.JPEGLSNearLossless : UID.JPEGLSLossless;
    const file = await transcode(imageOf(pixels), syntax, { maxError });
    expect(difference(await byTool("dcmdjpls")(file), pixels.data).max).toBeLessThanOrEqual(maxError);
  }
});
