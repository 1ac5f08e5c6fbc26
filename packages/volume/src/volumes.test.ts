import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { parse } from "@x/dicom-core";
import { setPixelData } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { afterAll, describe, expect, test, vi } from "vitest";
import {
  anyAxes,
  anyScan,
  centerOf,
  numbered,
  reoriented,
  scanOf,
  slicesOf,
  turned,
  voxelsOf,
} from "../../../tests/support/series.ts";
import {
  extractPlane,
  findStacks,
  gridOf,
  indexToPatient,
  loadVolume,
  orientationLetters,
  patientToIndex,
  readNifti,
  readSlices,
  valueAt,
  writeNifti,
} from "./index.ts";
import { readNiftiFile, writeNiftiFile } from "./node/index.ts";

const scan = scanOf();
const stackOf = (each, options) => findStacks(slicesOf(each, options))[0];
const near = (point, digits = 3) => point.map((x) => expect.closeTo(x, digits));
const failure = (code) => expect.objectContaining({ code });

describe("values", () => {
  test.each([
    [Uint8Array, () => [1, -300], () => 301],
    [Int8Array, () => [1, -302], () => 301],
    [Int16Array, () => [1, -1024], numbered],
    [Int16Array, () => [-2, 0], numbered],
    [Uint16Array, (k) => [1, k === 3 ? 40000 : 0], numbered],
    [Int32Array, (k) => [1, [0, -1024, 0, 40000, 0][k]], numbered],
    [Float32Array, (k) => [k === 2 ? 0.5 : 1, 0], numbered],
    [Float64Array, (k) => [0.1 * (k + 1), 0], numbered],
    [Float64Array, (k) => [k === 4 ? 0.5 : 1, k === 0 ? 2 ** 24 : 0], numbered],
  ])("each slice has its own rescale, and %o is the smallest exact type", async (Type, rescaleOf, value) => {
    const attributes = (k) => ({ RescaleSlope: rescaleOf(k)[0].toFixed(1), RescaleIntercept: rescaleOf(k)[1] });
    const { data } = await loadVolume(stackOf(scan, { attributes, value }));
    const real = (i, j, k) => value(i, j, k) * Number(attributes(k).RescaleSlope) + rescaleOf(k)[1];
    expect(data).toEqual(voxelsOf(scan.size, real, Type));
  });

  test("stored values come with their rescale, if they have but one", async () => {
    const volume = await loadVolume(stackOf(scan, { attributes: { RescaleSlope: 2, RescaleIntercept: -5 } }), {
      values: "stored",
    });
    expect([volume.data, volume.rescale]).toEqual([voxelsOf(scan.size, numbered), { slope: 2, intercept: -5 }]);
    const varied = stackOf(scan, { attributes: (k) => ({ RescaleSlope: k + 1 }) });
    expect((await loadVolume(varied, { values: "stored" })).rescale).toBeUndefined();
  });

  test("a Modality LUT is applied, and a malformed rescale is an error", async () => {
    const lut = { LUTDescriptor: [2, 0, 16], LUTData: Uint16Array.of(7, 900) };
    const stack = stackOf(scan, { attributes: { ModalityLUTSequence: [lut] }, value: (i) => i % 2 });
    expect([...(await loadVolume(stack)).data.subarray(0, 3)]).toEqual([7, 900, 7]);
    const files = slicesOf(scan);
    files[1].set("RescaleSlope", "x", { check: false });
    await expect(loadVolume(findStacks(files)[0])).rejects.toThrow(failure("INVALID_VALUE"));
  });

  test("color stays interleaved, also through NIfTI", async () => {
    const files = slicesOf(scan);
    for (const [k, file] of files.entries()) {
      setPixelData(file, {
        data: Uint8Array.from({ length: 36 }, (_, n) => 36 * k + n),
        rows: 3,
        columns: 4,
        samplesPerPixel: 3,
      });
    }
    const back = await readNifti(await writeNifti(await loadVolume(findStacks(files)[0])));
    expect([back.samplesPerPixel, [...back.data]]).toEqual([3, [...Array(180).keys()]]);
  });
});

describe("loading", () => {
  test("progress is reported, and a signal stops it", async () => {
    const controller = new AbortController();
    const onProgress = vi.fn((done) => done === 2 && controller.abort());
    await expect(loadVolume(stackOf(scan), { onProgress, signal: controller.signal })).rejects.toThrow(
      failure("ABORTED"),
    );
    expect(onProgress.mock.calls).toEqual([
      [1, 5],
      [2, 5],
    ]);
  });

  test("a volume over the limit is refused, and can be read slice by slice", async () => {
    const stack = stackOf(scan);
    await expect(loadVolume(stack, { maxVolumeBytes: 119 })).rejects.toMatchObject({
      code: "LIMIT_EXCEEDED",
      option: "maxVolumeBytes",
    });
    const corners = [];
    for await (const { data, index, time } of readSlices(stack, { maxVolumeBytes: 119 }))
      corners.push([data[0], index, time]);
    expect(corners).toEqual([0, 1, 2, 3, 4].map((k) => [numbered(0, 0, k), k, 0]));
  });

  test("headers are enough to find a stack, and open gives the pixels", async () => {
    const bytes = new Map(slicesOf(scan).map((file) => [parse(write(file), { stopAt: "PixelData" }), write(file)]));
    const [stack] = findStacks(bytes.keys());
    await expect(loadVolume(stack)).rejects.toThrow(failure("NO_PIXEL_DATA"));
    const closed = [];
    const open = (header) => {
      const file = parse(bytes.get(header));
      closed.push(vi.spyOn(file, "close"));
      return file;
    };
    expect([...(await loadVolume(stack, { open })).data]).toEqual([...voxelsOf(scan.size, numbered)]);
    expect(closed.map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1, 1, 1]);
  });

  test.each([
    { resampel: true },
    { values: "raw" },
    { values: "stored", resample: true },
    { maxVolumeBytes: 0 },
    { open: 1 },
  ])("the options %j are refused", (options) =>
    expect(loadVolume(stackOf(scan), options)).rejects.toThrow(failure("INVALID_ARGUMENT")),
  );
});

describe("resampling", () => {
  const ramp = ([x, y, z]) => 5000 + 3 * x - 7 * y + 11 * z;

  test.each([
    ["uneven", { offsets: [0, 2, 4, 8, 10, 13] }],
    ["tilted", { shear: 0.31, ...turned(0, 0.3, 0) }],
    ["skewed", { down: [0.018, Math.sqrt(1 - 0.018 ** 2), 0] }],
    ["tilted back and uneven", { shear: -0.2, offsets: [0, 2, 4, 7, 9], ...turned(1, 2, 3) }],
  ])("a linear ramp stays one in a stack that is %s", async (_, changes) => {
    const each = scanOf({ size: [5, 14, 5], ...changes });
    const stack = stackOf(each, { value: (...index) => ramp(each.at(...index)), Type: Float32Array });
    const volume = await loadVolume(stack, { resample: true });
    expect(volume).toMatchObject({ ...gridOf(stack, { resample: true }), warnings: [{ code: "RESAMPLED" }] });
    const step = volume.affine.slice(0, 3).map((row) => row[2] / volume.spacing[2]);
    expect(step).toEqual(near(each.normal));
    for (let k = 0; k < each.size[2]; k++) {
      for (const index of [
        [0, 0, k],
        [4, 13, k],
      ])
        expect(valueAt(volume, each.at(...index))).toBeDefined();
    }
    for (let k = 0; k < volume.size[2]; k++) {
      const point = centerOf(volume, [2, volume.size[1] >> 1, k]);
      expect(valueAt(volume, point)).toBeCloseTo(ramp(point), 0);
    }
  });

  test("what a tilted slice does not cover gets its lowest value, not 0", async () => {
    const stack = stackOf(scanOf({ shear: 0.375 }), { attributes: { RescaleSlope: 1, RescaleIntercept: -1324 } });
    const { data, size } = await loadVolume(stack, { resample: true });
    // Each slice is one row further down than the one before.
    const expected = (i, j, k) => (j >= k && j < k + 3 ? numbered(i, j - k, k) : numbered(0, 0, k)) - 1324;
    expect([size, data]).toEqual([[4, 7, 5], voxelsOf(size, expected, Float32Array)]);
  });

  test("each row of a skewed slice is moved to its place", async () => {
    const each = scanOf({ size: [9, 200, 2], down: [0.018, Math.sqrt(1 - 0.018 ** 2), 0] });
    const stack = stackOf(each, { value: (...index) => ramp(each.at(...index)), Type: Float32Array });
    const volume = await loadVolume(stack, { resample: true });
    const point = centerOf(volume, [8, 190, 1]);
    expect(valueAt(volume, point)).toBeCloseTo(ramp(point), 1);
  });

  test("every stack has right angles in its file or a warning, and has them once it is resampled", async () => {
    const slight = fc.integer({ min: -300, max: 300 }).map((n) => n / 1e5);
    const hasQform = async (volume) => Buffer.from(await writeNifti(volume)).readInt16LE(252) > 0;
    const property = fc.asyncProperty(slight, slight, async (shear, skew) => {
      const down = [skew, Math.sqrt(1 - skew ** 2), 0];
      const stack = stackOf(scanOf({ size: [4, 3, 12], spacing: [0.5, 0.75, 5], shear, down }));
      expect(await hasQform(await loadVolume(stack))).toBe(stack.warnings.length === 0);
      expect(await hasQform(await loadVolume(stack, { resample: true }))).toBe(true);
    });
    await fc.assert(property, { numRuns: 40, examples: [[Math.tan((0.08 * Math.PI) / 180), 0]] });
  });

  test("a regular stack is left as it is", async () => {
    expect(await loadVolume(stackOf(scan), { resample: true })).toEqual(await loadVolume(stackOf(scan)));
  });

  test("one position that is far off does not start an endless job", async () => {
    const stack = stackOf(scanOf({ offsets: [0, 2, 4, 6, 9e5] }));
    await expect(readSlices(stack, { resample: true, maxVolumeBytes: 1e6 }).next()).rejects.toThrow(
      failure("LIMIT_EXCEEDED"),
    );
  });
});

describe("looking", () => {
  test("index and patient convert both ways, in any orientation", () => {
    const property = fc.property(anyScan, (each) => {
      const grid = gridOf(stackOf(each));
      expect(indexToPatient(grid, [1, 0, 1])).toEqual(near(each.at(1, 0, 1)));
      expect(patientToIndex(grid, each.at(0, 1, 1))).toEqual(near([0, 1, 1]));
    });
    fc.assert(property, { numRuns: 20 });
  });

  test("the letters name the sides, the main one first", () => {
    expect(orientationLetters(gridOf(stackOf(scan)))).toEqual({
      left: "R",
      right: "L",
      top: "A",
      bottom: "P",
      first: "F",
      last: "H",
    });
    expect(orientationLetters(gridOf(stackOf(scanOf(turned(0, -1, 0)))))).toMatchObject({ top: "HA", bottom: "FP" });
  });

  test("the planes are the same whatever the order of the volume's axes", async () => {
    const volume = await loadVolume(stackOf(scan));
    const expected = {
      axial: [[4, 3], (x, y) => numbered(x, y, 3), "RA"],
      coronal: [[4, 5], (x, y) => numbered(x, 2, 4 - y), "RH"],
      sagittal: [[3, 5], (x, y) => numbered(1, x, 4 - y), "AH"],
    };
    const property = fc.property(anyAxes, (axes) => {
      for (const [name, [size, value, letters]] of Object.entries(expected)) {
        const plane = extractPlane(reoriented(volume, ...axes), name, scan.at(1, 2, 3));
        const { left, top } = orientationLetters(plane);
        expect([plane.width, plane.height, left + top]).toEqual([...size, letters]);
        expect(plane.data).toEqual(voxelsOf([...size, 1], value, Float32Array));
      }
    });
    fc.assert(property, { numRuns: 20 });
  });

  test("values between voxels are interpolated on request, and there is none outside", async () => {
    const volume = await loadVolume(stackOf(scan));
    const point = centerOf(volume, [1.25, 0.25, 2.75]);
    expect([valueAt(volume, point), valueAt(volume, point, { interpolation: "linear" })]).toEqual([601, 578.75]);
    expect(valueAt(volume, centerOf(volume, [3.6, 0, 0]))).toBeUndefined();
    expect(extractPlane(volume, "axial", [0, 0, 0]).data.every(Number.isNaN)).toBe(true);
  });
});

describe("NIfTI", () => {
  const folder = mkdtempSync(join(tmpdir(), "nifti-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const fileOf = async (each, options) => Buffer.from(await writeNifti(await loadVolume(stackOf(each, options))));

  test("sform and qform each give back any grid", async () => {
    const property = fc.asyncProperty(anyScan, anyAxes, async (each, axes) => {
      const voxels = reoriented(await loadVolume(stackOf(each)), ...axes);
      const bytes = Buffer.from(await writeNifti(voxels));
      const both = await readNifti(bytes);
      bytes.writeInt16LE(0, 254);
      for (const [back, digits] of [
        [both, 3],
        [await readNifti(bytes), 1],
      ]) {
        expect([back.size, back.data, back.warnings]).toEqual([voxels.size, voxels.data, []]);
        expect(back.affine.flat()).toEqual(near(voxels.affine.flat(), digits));
      }
    });
    await fc.assert(property, { numRuns: 40 });
  });

  test("the header is in RAS and holds no text, and a sheared grid has no qform", async () => {
    const bytes = await fileOf(scan);
    const floats = (at, count) => Array.from({ length: count }, (_, n) => bytes.readFloatLE(at + 4 * n));
    expect(floats(280, 12)).toEqual([-0.5, 0, 0, 10, 0, -0.75, 0, -20, 0, 0, 2, 30]);
    expect(floats(256, 6)).toEqual([0, 0, 1, 10, -20, 30]);
    expect([...bytes.subarray(4, 38), ...bytes.subarray(148, 252), ...bytes.subarray(328, 344)].some(Boolean)).toBe(
      false,
    );
    expect([bytes.readInt16LE(252), (await fileOf(scanOf({ shear: 0.3 }))).readInt16LE(252)]).toEqual([1, 0]);
  });

  test("gzip goes both ways with zlib's", async () => {
    const volume = await loadVolume(stackOf(scan));
    expect(gunzipSync(await writeNifti(volume, { gzip: true }))).toEqual(await fileOf(scan));
    expect((await readNifti(gzipSync(await fileOf(scan)))).data).toEqual(volume.data);
  });

  test("a big-endian file of 64-bit integers, in meters and with scaling, is read", async () => {
    const bytes = Buffer.alloc(352 + 16);
    bytes.writeInt32BE(348, 0);
    for (const [at, value] of [
      [40, 2],
      [42, 2],
      [44, 1],
      [70, 1024],
      [252, 1],
    ])
      bytes.writeInt16BE(value, at);
    for (const [at, value] of [
      [76, -1],
      [80, 0.5],
      [84, 0.25],
      [88, 2],
      [108, 352],
      [112, 2],
      [116, 1],
      [268, 1],
    ])
      bytes.writeFloatBE(value, at);
    bytes[123] = 1;
    bytes.write("n+1", 344);
    bytes.writeBigInt64BE(-3n, 352);
    bytes.writeBigInt64BE(700n, 360);
    const { data, affine } = await readNifti(bytes);
    expect([data, affine.slice(0, 3)]).toEqual([
      Int16Array.of(-5, 1401),
      [
        [-500, 0, 0, -1000],
        [0, -250, 0, 0],
        [0, 0, -2000, 0],
      ],
    ]);
  });

  test("a file that is cut short, has no place or is too large says so", async () => {
    const bytes = await fileOf(scan);
    await expect(readNifti(bytes.subarray(0, -1))).rejects.toThrow(failure("TRUNCATED"));
    await expect(readNifti(gzipSync(bytes).subarray(0, -9))).rejects.toThrow(failure("INVALID_NIFTI"));
    await expect(readNifti(bytes, { maxVolumeBytes: 100 })).rejects.toThrow(failure("LIMIT_EXCEEDED"));
    await expect(readNifti(Buffer.from(bytes).fill(0, 252, 256))).rejects.toThrow(failure("NO_GEOMETRY"));
  });

  test("a damaged header gives a volume or a DicomError", async () => {
    const bytes = await fileOf(scan);
    const edits = fc.array(fc.tuple(fc.nat(351), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), {
      minLength: 1,
      maxLength: 8,
    });
    const property = fc.asyncProperty(edits, (changes) => {
      const damaged = Buffer.from(bytes);
      for (const [at, value] of changes) damaged[at] = value;
      return readNifti(damaged).then(
        ({ affine }) => affine.flat().every(Number.isFinite),
        ({ name }) => name === "DicomError",
      );
    });
    await fc.assert(property, { numRuns: 300 });
  });

  test.each([
    ["one rescale", { attributes: { RescaleSlope: 0.5, RescaleIntercept: -1024 } }],
    ["several", { attributes: (k) => ({ RescaleSlope: k + 1 }) }],
  ])("a stack with %s is written to a file with its real values", async (name, options) => {
    const stack = stackOf(scan, options);
    await writeNiftiFile(join(folder, `${name}.nii`), stack);
    expect((await readNiftiFile(join(folder, `${name}.nii`))).data).toEqual((await loadVolume(stack)).data);
  });

  test.each([
    ["decimal slopes", (k) => ({ RescaleSlope: (0.1 * (k + 1)).toFixed(1) }), Float64Array],
    ["whole intercepts", (k) => ({ RescaleSlope: 1, RescaleIntercept: -1000 * k }), Int32Array],
    [
      "a Modality LUT",
      () => ({ ModalityLUTSequence: [{ LUTDescriptor: [2, 500, 16], LUTData: Uint16Array.of(7, 900) }] }),
      Float64Array,
    ],
  ])("a stack with %s that is over the limit is written a slice at a time", async (name, attributes, Type) => {
    const stack = stackOf(scan, { attributes });
    const open = vi.fn((header) => header);
    await writeNiftiFile(join(folder, `${name}.nii`), stack, { maxVolumeBytes: 50, open });
    const { data } = await readNiftiFile(join(folder, `${name}.nii`));
    expect([data, open.mock.calls.length]).toEqual([Type.from((await loadVolume(stack)).data), 5]);
  });

  test("writing values on a sheared grid warns that the file has no qform", async () => {
    const volume = await loadVolume(stackOf(scanOf({ shear: 0.3 })));
    expect((await writeNiftiFile(join(folder, "sheared.nii"), volume)).warnings).toMatchObject([{ code: "SHEARED" }]);
  });

  test("slices of mixed sign are written whole", async () => {
    const files = [...slicesOf(scan).slice(0, 3), ...slicesOf(scan, { Type: Int16Array, value: () => -1 }).slice(3)];
    await writeNiftiFile(join(folder, "mixed.nii"), findStacks(files)[0]);
    expect((await readNiftiFile(join(folder, "mixed.nii"))).data.at(-1)).toBe(-1);
    await writeNiftiFile(join(folder, "mixed-large.nii"), findStacks(files)[0], { maxVolumeBytes: 50 });
    expect((await readNiftiFile(join(folder, "mixed-large.nii"))).data.at(-1)).toBe(-1);
  });

  test("a .gz file of several blocks is one gzip stream, and a refused stack leaves no file", async () => {
    const voxels = { ...gridOf(stackOf(scan)), size: [1000, 1000, 7], data: new Uint8Array(7e6).fill(3, 1e6, 6.5e6) };
    await writeNiftiFile(join(folder, "large.nii.gz"), voxels);
    expect(gunzipSync(readFileSync(join(folder, "large.nii.gz"))).equals(await writeNifti(voxels))).toBe(true);
    const before = readdirSync(folder);
    await expect(writeNiftiFile(join(folder, "no.nii"), stackOf(scanOf({ offsets: [0, 1, 3] })))).rejects.toThrow(
      failure("UNEVEN_SPACING"),
    );
    expect(readdirSync(folder)).toEqual(before);
  });
});

test("freeing large slices leaves the caller's files whole", async () => {
  const large = scanOf({ size: [256, 256, 3] });
  const stack = findStacks(slicesOf(large).map((file) => parse(write(file))))[0];
  const expected = Buffer.from(voxelsOf(large.size, numbered).buffer);
  for (const values of ["stored", "real"])
    expect(expected.equals(Buffer.from((await loadVolume(stack, { values })).data.buffer))).toBe(true);
});
