import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { DicomFile, Element, parse } from "@x/dicom-core";
import { decodeFrame, readFrame, TransferSyntaxUID, transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { dicom, fill, listing, sample, written } from "../../../../tests/support/cli.ts";
import { scratch } from "../../../../tests/support/tools.ts";

registerCodecs();
const ramp = Uint8Array.from({ length: 64 * 64 }, (_, i) => (i % 64) + (i >> 6));
const bytes8 = { Rows: 64, Columns: 64, BitsAllocated: 8, BitsStored: 8, HighBit: 7, PixelData: ramp };

/** The samples of a PNG without alpha, by way of pngjs, which the pixel package has. */
function samplesOf(...path: string[]) {
  const { PNG } = createRequire(new URL("../../../pixel/", import.meta.url))("pngjs");
  return [...PNG.sync.read(readFileSync(join(...path)), { skipRescale: true }).data].filter((_, i) => i % 4 === 0);
}

describe("convert", () => {
  test.each([
    ["implicit", "", 0],
    ["Big Endian", ".2", 0],
    ["DeflatedExplicitVRLittleEndian", ".1.99", 0],
    ["RLE", ".5", 0],
    ["1.2.840.10008.1.2.4.70", ".4.70", 0],
    ["jpeg-ls", ".4.80", 0],
    ["jpeg-ls-near", ".4.81", 2],
    ["jpeg2000", ".4.90", 0],
    ["jpeg2000-lossy", ".4.91", 8],
    ["htj2k", ".4.201", 0],
    ["htj2k-lossy", ".4.203", 8],
    ["jpeg-xl", ".4.110", 0],
    ["jpeg-baseline", ".4.50", 8],
  ])("reaches %s", async (name, suffix, tolerance) => {
    const folder = fill(scratch(), { a: sample(bytes8) });
    expect(dicom(folder, ["convert", "a", "-o", "b", "--syntax", name])).toMatchObject({ status: 0, stderr: "" });
    const file = written(folder, "b");
    expect(file.transferSyntax).toBe(`1.2.840.10008.1.2${suffix}`);
    const { data } = await decodeFrame(file, 0);
    expect(Math.max(...ramp.map((value, i) => Math.abs(value - data[i])))).toBeLessThanOrEqual(tolerance);
    expect(file.get("SOPInstanceUID") === "1.2.3.4.1").toBe(tolerance === 0);
  });

  const json = JSON.stringify(parse(sample({ PatientName: "Müller^Zoë" })).toJSON());
  test.each([
    ["UTF-8", Buffer.from(json)],
    ["UTF-8 with a BOM", Buffer.from(`\ufeff${json}\r\n`)],
    ["UTF-16", Buffer.from(`\ufeff${json}`, "utf16le")],
    ["big-endian UTF-16 with no BOM", Buffer.from(json, "utf16le").swap16()],
    ["a list of one", Buffer.from(` [${json}]`)],
  ])("takes DICOM JSON in %s", (_, content) => {
    const folder = fill(scratch(), { a: content });
    expect(dicom(folder, ["convert", "a", "-o", "b"])).toMatchObject({ status: 0, stderr: "" });
    expect(written(folder, "b").get("PatientName")).toBe("Müller^Zoë");
  });

  test("takes back what json printed of a compressed file", async () => {
    const folder = fill(scratch(), { a: sample(bytes8) });
    dicom(folder, ["convert", "a", "-o", "b", "--syntax", "rle"]);
    const { bytes } = dicom(folder, ["convert", "-", "-o", "-"], { input: dicom(folder, ["json", "b"]).stdout });
    expect((await decodeFrame(parse(bytes), 0)).data).toEqual(ramp);
  });

  test("refuses broken JSON, an unknown syntax, and quality for a lossless one", () => {
    const folder = fill(scratch(), { a: sample(), json: json.slice(0, -9) });
    expect(dicom(folder, ["convert", "json", "-o", "b"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("INVALID_JSON"),
    });
    expect(dicom(folder, ["convert", "a", "-o", "b", "--syntax", "zip"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("jpeg-ls"),
    });
    expect(dicom(folder, ["convert", "a", "-o", "b", "--syntax", "rle", "--quality", "5"]).status).toBe(2);
    expect(listing(folder)).toEqual(["a", "json"]);
  });

  test.each([
    ["b.png", "dicom image"],
    ["B.JPG", "dicom image"],
    ["b.json", "dicom json"],
    ["b.nii.gz", "dicom volume"],
  ])("refuses to write DICOM as %s, and names %s", (output, command) => {
    const folder = fill(scratch(), { a: sample() });
    const stderr = expect.stringContaining(command);
    expect(dicom(folder, ["convert", "a", "-o", output])).toMatchObject({ status: 2, stderr });
    expect(listing(folder)).toEqual(["a"]);
  });

  test("gives a file with no meta one, and copies a sound file exactly", () => {
    const whole = Buffer.from(sample());
    const folder = fill(scratch(), { whole, bare: whole.subarray(144 + whole.readUInt32LE(140)) });
    dicom(folder, ["convert", "whole", "bare", "-o", "out"]);
    expect(readFileSync(join(folder, "out/whole"))).toEqual(whole);
    expect(written(folder, "out/bare").warnings).toEqual([]);
  });

  test("warns of a result that the standard does not permit", () => {
    const wide = sample({ BitsAllocated: 32, BitsStored: 32, HighBit: 31, PixelData: new Uint8Array(16) });
    const { status, stderr } = dicom(fill(scratch(), { wide }), ["convert", "wide", "-o", "b", "--syntax", "rle"]);
    expect([status, stderr]).toEqual([0, expect.stringContaining("NONSTANDARD_PIXEL_FORMAT")]);
  });

  test("writes the same files on several threads as on one: for one file's frames, and for a batch", () => {
    const frames = sample({ NumberOfFrames: 9, PixelData: Uint16Array.from({ length: 36 }, (_, i) => i) });
    const slices = Array.from({ length: 40 }, (_, i) => [`in/${i}`, sample({ PixelData: Uint16Array.of(i, 1, 2, 3) })]);
    const folder = fill(scratch(), { frames, ...Object.fromEntries(slices) });
    for (const jobs of ["1", "3"]) {
      for (const input of ["frames", "in"]) {
        expect(dicom(folder, ["convert", input, "-o", `${jobs}/`, "--syntax", "htj2k", "-j", jobs]).status).toBe(0);
      }
      expect(dicom(folder, ["image", `${jobs}/frames`, "-o", `${jobs}/`, "--raw", "-j", jobs]).status).toBe(0);
    }
    const contents = (name) => listing(folder, name).map((file) => readFileSync(join(folder, name, file)));
    expect(contents("3")).toEqual(contents("1"));
    expect([contents("3").length, samplesOf(folder, "3/frames-0009.png")]).toEqual([50, [32, 33, 34, 35]]);
  });

  test("mirrors a folder, stays out of its own output, and does only what is left when run again", () => {
    const folder = fill(scratch(), { "in/x/a": sample(), "in/y/a": sample(), "in/notes.txt": "some text" });
    const args = ["convert", "in", "-o", "in/out", "--syntax", "implicit"];
    expect(dicom(folder, args)).toMatchObject({ status: 0, stderr: "2 files converted, 1 not DICOM.\n" });
    fill(folder, { "in/z": sample() });
    expect(dicom(folder, args).stderr).toContain("1 file converted, 2 already");
    expect(listing(folder, "in/out")).toEqual(["x/a", "y/a", "z"]);
    expect(dicom(folder, ["convert", "in", "-o", "in", "--force"]).status).toBe(2);
  });
});

describe("image", () => {
  const twoFrames = sample({ NumberOfFrames: 2, PixelData: Uint16Array.of(0, 100, 200, 1000, 1, 2, 3, 4) });

  test("applies a window, and with --raw keeps the stored values of the frame chosen", () => {
    const folder = fill(scratch(), { a: twoFrames });
    expect(dicom(folder, ["image", "a", "-o", "w.png", "--window", "128,256"]).stderr).toContain("Only frame 1 of 2");
    expect(samplesOf(folder, "w.png")).toEqual([0, 100, 200, 255]);
    dicom(folder, ["image", "a", "-o", "r.png", "--raw", "--frame", "2"]);
    expect(samplesOf(folder, "r.png")).toEqual([1, 2, 3, 4]);
    expect(dicom(folder, ["image", "a", "-o", "l.jpg", "--frame", "1", "--window", "-600,1500"]).status).toBe(0);
    expect(
      dicom(folder, ["image", "a", "-o", "-", "--format", "jpg", "--frame", "1", "--window", "Lung"]).bytes,
    ).toEqual(readFileSync(join(folder, "l.jpg")));
  });

  test("saves every frame to a folder, under names that cannot clash", () => {
    const folder = fill(scratch(), {
      "in/m.dcm": twoFrames,
      "in/s": sample(),
      "in/s.dcm": sample(),
      "in/none": sample({ PixelData: undefined }),
    });
    expect(dicom(folder, ["image", "in", "-o", "out"])).toMatchObject({
      status: 0,
      stderr: "3 files saved as pictures, 1 skipped.\n",
    });
    expect(listing(folder, "out")).toEqual(["m-0001.png", "m-0002.png", "s.dcm.png", "s.png"]);
  });

  test.each([
    [["-o", "x.png", "--frame", "0"], 2],
    [["-o", "x.png", "--frame", "3"], 1],
    [["-o", "x.png", "--window", "40"], 2],
    [["-o", "x.jpg", "--raw"], 2],
    [["-o", "x.bmp"], 2],
    [["-o", "x.png", "--plugin", "nowhere"], 2],
  ])("refuses %j", (args, status) => {
    const folder = fill(scratch(), { a: twoFrames });
    expect(dicom(folder, ["image", "a", ...args]).status).toBe(status);
    expect(listing(folder)).toEqual(["a"]);
  });

  test("on several threads, a damaged frame costs only itself", async () => {
    const file = await transcode(parse(twoFrames), TransferSyntaxUID.RLELossless);
    file.setElement(Element.encapsulated([new Uint8Array(64), (await readFrame(file, 1)).bytes]));
    const folder = fill(scratch(), { a: write(file) });
    const { status, stderr } = dicom(folder, ["image", "a", "-o", "out", "-j", "2"]);
    expect([status, stderr, listing(folder, "out")]).toEqual([1, expect.stringContaining("Frame 1:"), ["a-0002.png"]]);
  });

  test("decodes a private syntax with a plugin", () => {
    const file = DicomFile.from(parse(sample({ ...bytes8, Rows: 1, Columns: 2 })), { transferSyntax: "1.2.3.99" });
    file.setElement(Element.encapsulated([Uint8Array.of(1, 2)]));
    const plugin =
      'export default (pixel) => pixel.registerDecoder("1.2.3.99", { decode: (bytes) => ({ bytes: bytes.map((b) => b * 10) }) });';
    const folder = fill(scratch(), { a: write(file), "plugin.mjs": plugin });
    expect(dicom(folder, ["image", "a", "-o", "a.png"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("--plugin"),
    });
    expect(dicom(folder, ["image", "a", "-o", "a.png", "--raw", "--plugin", "plugin.mjs"]).status).toBe(0);
    expect(samplesOf(folder, "a.png")).toEqual([10, 20]);
  });
});
