import { gzipSync } from "node:zlib";
import { DicomError } from "@x/dicom-core";
import { memorySource } from "@x/dicom-io";
import { expect, test } from "vitest";
import { readNifti, writeNifti } from "../index.ts";
import { readNiftiSource } from "./read.ts";

const affine = [0, 1, 2, 3].map((row) => [0, 1, 2, 3].map((column) => Number(row === column)));
const fileOf = async (data, size, rescale) => Buffer.from(await writeNifti({ data, size, affine, rescale }));
const failure = (code) => expect.objectContaining({ code });
const small = await fileOf(Uint8Array.of(1, 2), [2, 1, 1]);
/** A gzip file may be several streams in a row. This one is 8 GB of zeros in 8 MB. */
const zeros = Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(2 ** 23))));

/** Reads `start` and the zeros after it. It fails if half of the file is asked for. */
async function readBeforeZeros(start, options) {
  const bytes = Buffer.concat([gzipSync(start), zeros]);
  const source = memorySource(bytes);
  let furthest = 0;
  const read = (offset, length) => {
    furthest = Math.max(furthest, offset + length);
    if (furthest > bytes.length / 2) throw new Error("Inflating does not stop.");
    return source.read(offset, length);
  };
  return readNiftiSource({ size: () => source.size(), read }, options);
}

test("what is no NIfTI file is refused by its header, before the rest is inflated", async () => {
  await expect(readBeforeZeros(Buffer.alloc(400))).rejects.toMatchObject({
    code: "INVALID_NIFTI",
    message: "The bytes are not a NIfTI file.",
  });
});

test.each([
  ["voxels", (bytes) => bytes.fill(Buffer.from([0, 4]), 42, 48)],
  ["extensions", (bytes) => bytes.writeFloatLE(2e9, 108)],
])("%s that are over the limit are refused before they are inflated", async (_, claim) => {
  const bytes = Buffer.from(small);
  claim(bytes);
  await expect(readBeforeZeros(bytes, { maxVolumeBytes: 1e6 })).rejects.toThrow(failure("LIMIT_EXCEEDED"));
});

test("inflating stops soon after the voxels, with a warning", async () => {
  expect(await readBeforeZeros(small)).toMatchObject({ data: Uint8Array.of(1, 2), warnings: [{ code: "EXTRA_DATA" }] });
});

test("a claim that the file is too small to hold is refused before anything is allocated", async () => {
  const bytes = Buffer.from(small).fill(Buffer.from([0xff, 0x7f]), 42, 48);
  await expect(readNifti(gzipSync(bytes), { maxVolumeBytes: Infinity })).rejects.toThrow(failure("TRUNCATED"));
});

test("a wrong checksum is found", async () => {
  const bytes = gzipSync(await fileOf(new Uint8Array(2 ** 20), [1024, 1024, 1]));
  bytes[bytes.length - 6] ^= 1;
  await expect(readNifti(bytes)).rejects.toThrow(failure("INVALID_NIFTI"));
});

test("the limit holds for the scaled values, even if only the last needs a wider type", async () => {
  const stored = new Uint8Array(900_000).fill(3, -1);
  const bytes = gzipSync(await fileOf(stored, [100, 100, 90], { slope: 0.5, intercept: 0 }));
  await expect(readNifti(bytes, { maxVolumeBytes: 1e6 })).rejects.toThrow(failure("LIMIT_EXCEEDED"));
  const { data } = await readNifti(bytes, { maxVolumeBytes: 3.6e6 });
  expect([data.constructor, data[0], data.at(-1)]).toEqual([Float32Array, 0, 1.5]);
});

test("an infinite slope is no scaling, and an infinite intercept is refused", async () => {
  const scaled = async (slope, intercept) =>
    readNifti(await fileOf(Uint8Array.of(0, 2), [2, 1, 1], { slope, intercept }));
  expect((await scaled(Infinity, 5)).data).toEqual(Uint8Array.of(0, 2));
  await expect(scaled(2, Infinity)).rejects.toThrow(failure("INVALID_NIFTI"));
});

test("a whole gzip stream with too few voxels is refused", async () => {
  await expect(readNifti(gzipSync(small.subarray(0, -1)))).rejects.toThrow(failure("TRUNCATED"));
});

test("a failure to read the file is not taken for damage to it", async () => {
  const source = memorySource(gzipSync(small));
  const read = async (offset, length) => {
    if (length > 2) throw new DicomError("SOURCE_CHANGED", "It changed.");
    return source.read(offset, length);
  };
  await expect(readNiftiSource({ size: () => source.size(), read })).rejects.toThrow(failure("SOURCE_CHANGED"));
});

test("an sform and a qform that disagree give a warning", async () => {
  const bytes = Buffer.from(small);
  bytes.writeFloatLE(9, 268);
  expect((await readNifti(bytes)).warnings).toMatchObject([{ code: "FORMS_DISAGREE" }]);
});

test("a file that has its first voxels, and is far too small for the rest, allocates nothing for them", async () => {
  const bytes = (await fileOf(new Uint8Array(2 ** 20), [1024, 1024, 1])).fill(Buffer.from([0xff, 0x7f]), 42, 48);
  await expect(readNifti(gzipSync(bytes), { maxVolumeBytes: Infinity })).rejects.toThrow(failure("TRUNCATED"));
});
