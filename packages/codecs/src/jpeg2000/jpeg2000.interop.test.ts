import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { describe, expect, test } from "vitest";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { difference, encodedImage, imageOf, noise, pnmOf, readPnm, waves } from "../../../../tests/support/images.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import { registerCodecs } from "../index.ts";
import { readCodestream } from "./codestream.ts";
import { readPackets } from "./packets.ts";

registerCodecs();

function byOpjCompress(pixels, options: string, extension = "j2c") {
  const [input, output] = [pixels.samplesPerPixel > 1 ? "in.ppm" : "in.pgm", `out.${extension}`].map((name) =>
    join(scratch(), name),
  );
  writeFileSync(input, pnmOf(pixels));
  const given = options.split(" ").filter(Boolean);
  expect(run("opj_compress", ["-i", input, "-o", output, ...given])).toMatchObject({ status: 0 });
  return new Uint8Array(readFileSync(output));
}

function byOpjDecompress(bytes, reduce: number) {
  const [input, output] = ["in.j2c", "out.pnm"].map((name) => join(scratch(), name));
  writeFileSync(input, bytes);
  expect(run("opj_decompress", ["-i", input, "-o", output, "-r", String(reduce)])).toMatchObject({ status: 0 });
  return readPnm(readFileSync(output));
}

const attributesOf = ({ rows, columns, samplesPerPixel, bitsStored }) => ({
  Rows: rows,
  Columns: columns,
  SamplesPerPixel: samplesPerPixel,
  PhotometricInterpretation: samplesPerPixel > 1 ? "YBR_RCT" : "MONOCHROME2",
  BitsAllocated: bitsStored > 8 ? 16 : 8,
  BitsStored: bitsStored,
});

describe.each([{ bits: 8 }, { bits: 16, bitsStored: 12 }, { bits: 8, samplesPerPixel: 3 }])("%j", (kind) => {
  const pixels = waves({ ...kind, rows: 101, columns: 139 });

  test.each([
    ["JPEG 2000", () => byOpjCompress(pixels, "")],
    ["tiled JPEG 2000", () => byOpjCompress(pixels, "-t 48,40 -n 4")],
    ["HTJ2K", async () => (await readFrame(await transcode(imageOf(pixels), UID.HTJ2KLossless), 0)).bytes],
  ])("%s at a reduced resolution is what opj_decompress gives", async (_, encode) => {
    const bytes = await encode();
    for (const reduce of [1, 2, 3]) {
      const frame = await decodeFrame(encodedImage(UID.JPEG2000Lossless, attributesOf(pixels), bytes), 0, { reduce });
      const { data, rows, columns } = byOpjDecompress(bytes, reduce);
      expect(frame).toMatchObject({ rows, columns, reduced: reduce, warnings: [] });
      expect(difference(frame.data, data).max).toBe(0);
    }
  });

  test("the reversible wavelet is known to be lossy if passes were left out, with no attribute to say so", async () => {
    for (const [options, lossy] of [
      ["-r 15", true],
      ["-r 40,15,1", false],
      ["", false],
    ]) {
      const file = encodedImage(
        UID.JPEG2000,
        attributesOf(pixels),
        byOpjCompress(noise({ ...pixels, ...kind }), options),
      );
      expect((await decodeFrame(file)).lossy).toBe(lossy);
      const native = await transcode(file, UID.ExplicitVRLittleEndian);
      expect(native.get("LossyImageCompression")).toBe(lossy ? "01" : undefined);
    }
  });

  test("a JP2 file is unwrapped", async () => {
    const file = encodedImage(UID.JPEG2000Lossless, attributesOf(pixels), byOpjCompress(pixels, "", "jp2"));
    expect((await decodeFrame(file)).data).toEqual(pixels.data);
  });
});

test("a codestream that lacks any one tile is refused, though it ends as it should", async () => {
  const pixels = waves({ rows: 64, columns: 64 });
  const bytes = Buffer.from(byOpjCompress(pixels, "-t 32,32 -n 3"));
  const starts = [0, 1, 2, 3].map((tile) => bytes.indexOf(`ff90000a000${tile}`, "hex"));
  for (const [tile, start] of starts.entries()) {
    const without = Buffer.concat([bytes.subarray(0, start), bytes.subarray(starts[tile + 1] ?? -2)]);
    const file = encodedImage(UID.JPEG2000Lossless, attributesOf(pixels), without);
    await expect(decodeFrame(file)).rejects.toThrow(/ends before the image does/);
  }
});

describe("the check of packets against the size", () => {
  const packetsFitSize = (codestream) => !readPackets(codestream).wrongSize;
  const claiming = (bytes, side) => {
    const changed = Buffer.from(bytes);
    for (const at of [8, 12, 24, 28]) changed.writeUInt32BE(side, at);
    return readCodestream(changed);
  };

  test("passes every codestream of the corpus", async () => {
    let count = 0;
    for (const { name, hasPixels, intact } of corpus()) {
      const file = hasPixels && intact ? parse(corpusBytes(name)) : undefined;
      if (!/\.4\.(9[01]|20[123])$/.test(file?.transferSyntax)) continue;
      expect([name, packetsFitSize(readCodestream((await readFrame(file, 0)).bytes))]).toEqual([name, true]);
      count++;
    }
    expect(count).toBeGreaterThan(20);
  });

  test.each([
    ...["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"].map((order) => `-p ${order} -r 40,10,1`),
    "-SOP -EPH -b 16,32",
    "-TP R -I -r 5",
    "-n 1",
    "-c [32,32]",
  ])("tells the true size from a false one with %s", (options) => {
    const bytes = byOpjCompress(waves({ rows: 201, columns: 263, samplesPerPixel: 3 }), options);
    expect([readCodestream(bytes), claiming(bytes, 12000)].map(packetsFitSize)).toEqual([true, false]);
  });
});
