import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readSegmentation } from "@x/dicom-seg";
import { findStacks, gridOf, writeNifti } from "@x/dicom-volume";
import { readNiftiFile } from "@x/dicom-volume/node";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { dicom, fill, listing, sample, written } from "../../../../tests/support/cli.ts";
import { numbered, reoriented, scanOf, slicesOf, turned, voxelsOf } from "../../../../tests/support/series.ts";
import { box, contourOn, imageReference, structureSetOf } from "../../../../tests/support/structures.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const scan = scanOf();
const grid = gridOf(findStacks(slicesOf(scan))[0]);
const filesOf = (folder, each, attributes = {}) =>
  Object.fromEntries(slicesOf(each, { attributes }).map((file, k) => [`${folder}/${k}`, write(file)]));
const ct = filesOf("in/ct", scan, { SeriesNumber: 2, SeriesDescription: "../Abdomen 5/5 ü" });
const uneven = filesOf("in/uneven", scanOf({ offsets: [0, 2, 4, 8] }), { SeriesInstanceUID: "1.2.3.7" });
const labels = voxelsOf(scan.size, (i, _, k) => (k === 2 ? 0 : [0, 4, 7, 7][i]), Uint8Array);
const niftiOf = (data, on = grid) =>
  writeNifti(reoriented({ ...on, data }, [1, 2, 0], [true, true, false]), { gzip: true });

describe("volume", () => {
  test("a bad stack and a screenshot do not stop the others, and a second run keeps what is there", async () => {
    const folder = fill(scratch(), { ...ct, ...uneven, "in/picture": sample(), "in/notes.txt": "text" });
    const first = dicom(folder, ["volume", "in", "-o", "out"]);
    expect(first.status).toBe(1);
    expect(first.stderr).toMatch(/error: in\/uneven, series CT: .*4 mm after slice 3.*--resample.*\[UNEVEN_SPACING\]/);
    expect(first.stderr).toContain("1 NIfTI file written, 1 skipped, 1 failed.");
    const [name, ...others] = listing(folder, "out");
    expect([name, others, first.stdout]).toEqual([
      expect.stringMatching(/^ct\/2_CT_Abdomen-5-5-ü_[\da-f]{8}\.nii\.gz$/),
      [],
      `out/${name}\n`,
    ]);
    expect((await readNiftiFile(join(folder, "out", name))).data).toEqual(voxelsOf(scan.size, numbered));

    const second = dicom(folder, ["volume", "in", "-o", "out", "--resample"]);
    expect([second.status, second.stderr]).toEqual([
      0,
      expect.stringMatching(/\[RESAMPLED\][\s\S]*1 already in the output/),
    ]);
    expect((await readNiftiFile(join(folder, second.stdout.trim()))).size).toEqual([4, 3, 5]);
  });

  test("one file takes the one volume, passes over a localizer, and is not replaced unasked", () => {
    const localizer = filesOf("in/scout", scanOf({ size: [4, 3, 1], ...turned(0, 1.5, 0) }));
    const folder = fill(scratch(), { ...ct, ...localizer });
    const run = (...flags) => dicom(folder, ["volume", "in", "-o", "ct.nii", ...flags]);
    expect(run()).toMatchObject({ status: 0, stderr: expect.stringContaining("Skipped") });
    expect(readFileSync(join(folder, "ct.nii"))).toHaveLength(352 + 2 * 60);
    expect(run()).toMatchObject({ status: 1, stderr: expect.stringContaining("--force") });
    expect(run("--force").status).toBe(0);
    fill(folder, uneven);
    expect(run("--force")).toMatchObject({ status: 2, stderr: expect.stringContaining("2 volumes") });
  });

  test("one file takes a diffusion series, and passes over its trace image", async () => {
    const gradients = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 0],
    ].map((DiffusionGradientOrientation, t) =>
      filesOf(`in/${t}`, scan, { InstanceNumber: t, DiffusionBValue: 1000, DiffusionGradientOrientation }),
    );
    const folder = fill(scratch(), Object.assign({}, ...gradients));
    expect(dicom(folder, ["volume", "in", "-o", "dwi.nii"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("Skipped"),
    });
    expect((await readNiftiFile(join(folder, "dwi.nii"))).timePoints).toBe(2);
  });

  test("a slice that is cut short fails its stack and leaves no file", () => {
    const folder = fill(scratch(), { ...ct, "in/ct/4": ct["in/ct/4"].subarray(0, -6) });
    expect(dicom(folder, ["volume", "in", "-o", "out"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("[TRUNCATED]"),
    });
    expect(listing(folder, "out")).toEqual([]);
  });

  test("structures go on the grid of their images, or of --like, and into one file as a label map", async () => {
    const square = (...corners) => [1, 2, 3].map((k) => contourOn(scan, k, box(...corners)));
    const set = structureSetOf({
      "Left/Lung": square(0, 0, 1, 2),
      PTV: square(3, 1, 3, 1),
      Point: [contourOn(scan, 1, [[1, 1]], "POINT")],
    });
    const folder = fill(scratch(), { ...ct, "in/rt": write(set) });
    expect(dicom(folder, ["volume", "in", "-o", "out", "--format", "nii"]).status).toBe(0);
    const names = listing(folder, "out").filter((name) => name.startsWith("5_RTSTRUCT"));
    expect(names.map((name) => name.slice(20))).toEqual(["1_Left-Lung.nii", "2_PTV.nii"]);
    const expected = voxelsOf(
      scan.size,
      (i, j, k) => (k % 4 === 0 ? 0 : Number(i < 2) + 2 * Number(i === 3 && j === 1)),
      Uint8Array,
    );
    expect((await readNiftiFile(join(folder, "out", names[1]))).data).toEqual(expected.map((value) => value >> 1));
    expect(dicom(folder, ["volume", "in/rt", "--like", "in/ct", "-o", "all.nii.gz"]).status).toBe(0);
    expect((await readNiftiFile(join(folder, "all.nii.gz"))).data).toEqual(expected);
  });

  test("an interrupted run is refused with the name of --partial, which keeps its whole time points", async () => {
    const run = [1, 2, 3].map((t) => filesOf(`in/${t}`, scan, { Modality: "MR", AcquisitionNumber: t }));
    const { "in/3/4": _, ...files } = Object.assign({}, ...run);
    const folder = fill(scratch(), files);
    const convert = (...flags) => dicom(folder, ["volume", "in", "-o", "run.nii", ...flags]);
    expect(convert()).toMatchObject({ status: 1, stderr: expect.stringContaining("--partial") });
    expect(convert("--partial")).toMatchObject({ status: 0, stderr: expect.stringContaining("[PARTIAL]") });
    expect((await readNiftiFile(join(folder, "run.nii"))).timePoints).toBe(2);
  });

  test("a faulty structure fails alone, in a folder and in a label map", async () => {
    const square = (k) => contourOn(scan, k, box(0, 0, 1, 1));
    const set = structureSetOf({ Bad: [{ ...square(1), ContourData: [1, 2, 3, 4] }], Good: [1, 2].map(square) });
    const folder = fill(scratch(), { ...ct, rt: write(set) });
    for (const output of ["out/", "map.nii"]) {
      const { status, stdout, stderr } = dicom(folder, ["volume", "rt", "--like", "in/ct", "-o", output]);
      expect([status, stderr]).toEqual([1, expect.stringMatching(/error: rt: Structure 1 \("Bad"\)/)]);
      const { data } = await readNiftiFile(join(folder, stdout.trim()));
      expect([...data.filter(Boolean)]).toEqual(Array(8).fill(output === "out/" ? 1 : 2));
    }
  });

  test("on the grid of --like, contours are as thick as the slices of their images among the inputs", async () => {
    const set = structureSetOf({ A: [0, 2, 4].map((k) => contourOn(scan, k, box(0, 0, 0, 0))) });
    const fine = scanOf({ size: [4, 3, 10], spacing: [0.5, 0.75, 1], origin: [-10, 20, 29.5] });
    const other = filesOf("fine", fine, { SeriesInstanceUID: "1.2.3.7" });
    const folder = fill(scratch(), { ...ct, ...other, "in/rt": write(set) });
    const { stdout } = dicom(folder, ["volume", "in", "--like", "fine", "-o", "out"]);
    const { data } = await readNiftiFile(join(folder, stdout.trim().split("\n").at(-1)));
    expect([...Array(10).keys()].filter((k) => data[12 * k])).toEqual([0, 1, 4, 5, 8, 9]);
  });

  test("each structure goes on the grid of the images that its own contours name", async () => {
    const coarse = scanOf({ size: [4, 3, 3], spacing: [0.5, 0.75, 4] });
    const named = (first, series) => (k) => ({ SOPInstanceUID: `1.2.3.8.${first + k}`, SeriesInstanceUID: series });
    const drawn = (on, first) => [
      { ...contourOn(on, 1, box(0, 0, 1, 1)), ContourImageSequence: [imageReference(first + 1)] },
    ];
    const set = structureSetOf({ A: drawn(scan, 0), B: drawn(coarse, 100) });
    set.delete("ReferencedFrameOfReferenceSequence");
    const images = {
      ...filesOf("in/ct", scan, named(0, "1.2.3.1")),
      ...filesOf("in/pet", coarse, named(100, "1.2.3.7")),
    };
    const folder = fill(scratch(), { ...images, "in/rt": write(set) });
    const { stdout, stderr } = dicom(folder, ["volume", "in", "-o", "out"]);
    const masks = await Promise.all(
      stdout
        .trim()
        .split("\n")
        .slice(2)
        .map((name) => readNiftiFile(join(folder, name))),
    );
    expect([masks.map(({ size }) => size[2]), stderr]).toEqual([[5, 3], "4 NIfTI files written.\n"]);
  });

  test("a set that names no images takes the one series in its frame of reference", async () => {
    const set = structureSetOf({ A: [contourOn(scan, 1, box(0, 0, 1, 1))] });
    set.delete("ReferencedFrameOfReferenceSequence");
    const { stderr } = dicom(fill(scratch(), { ...ct, "in/rt": write(set) }), ["volume", "in", "-o", "out"]);
    expect(stderr).toBe("2 NIfTI files written.\n");
  });

  test("a mosaic that cannot be placed is an error, and is not passed over", () => {
    const folder = fill(scratch(), {
      ...ct,
      "in/mosaic": sample({ ImageType: ["ORIGINAL", "PRIMARY", "M", "VFRAME"] }),
    });
    expect(dicom(folder, ["volume", "in", "-o", "out"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("United Imaging"),
    });
  });

  test.each([
    [["in/ct", "-o", "ct.nrrd"], 2, ".nii"],
    [["in/ct", "-o", "out", "--like", "in/ct"], 2, "have none"],
    [["in/ct", "-o", "out", "--like", "in"], 2, "holds 2 volumes"],
    [["in/picture", "-o", "out"], 1, "no volume"],
    [["nowhere", "-o", "out"], 1, "no such file"],
  ])("%j ends with status %i", (args, status, message) => {
    const folder = fill(scratch(), { ...ct, ...uneven, "in/picture": sample() });
    expect(dicom(folder, ["volume", ...args])).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });
});

describe("segment", () => {
  const SEGMENT = ["segment", "--source", "in/ct", "-o", "seg.dcm"];

  test("a label map in another order of axes becomes a segmentation, and comes back", async () => {
    const folder = fill(scratch(), { ...ct, "mask.nii.gz": await niftiOf(labels) });
    const flags = [
      "--label",
      "7=Liver = all",
      "--color",
      "7=#DD8265",
      "--type",
      "7=SCT:10200004",
      "--algorithm",
      "Net",
    ];
    expect(dicom(folder, [...SEGMENT, "mask.nii.gz", ...flags])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("4 is now 1, 7 is now 2"),
    });
    expect(readSegmentation(written(folder, "seg.dcm")).segments).toMatchObject([
      { label: "Segment 4", algorithm: { type: "AUTOMATIC", name: "Net" } },
      { label: "Liver = all", color: [221, 130, 101], type: { scheme: "SCT", value: "10200004" } },
    ]);
    expect(dicom(folder, ["info", "seg.dcm"]).stdout).toMatch(/Segments +1 Segment 4, 2 Liver = all\n/);
    expect(dicom(folder, ["volume", "seg.dcm", "--like", "mask.nii.gz", "-o", "back.nii"]).status).toBe(0);
    const [given, back] = await Promise.all(
      ["mask.nii.gz", "back.nii"].map((name) => readNiftiFile(join(folder, name))),
    );
    expect(back.data.map((number) => [0, 4, 7][number])).toEqual(given.data);
  });

  test("each of over 255 labels is a segment with a color of its own, and an image is refused", async () => {
    const wide = scanOf({ size: [150, 150, 3] });
    const on = gridOf(findStacks(slicesOf(wide))[0]);
    const regions = voxelsOf(wide.size, (_, j, k) => 1 + j + 150 * k);
    const noise = regions.map((_, at) => 1 + ((at * 7919) % 997));
    const folder = fill(scratch(), {
      ...filesOf("in/ct", wide),
      "regions.nii.gz": await niftiOf(regions, on),
      "noise.nii": await writeNifti({ ...on, data: noise }),
    });
    expect(dicom(folder, [...SEGMENT, "noise.nii"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("is an image"),
    });
    // The color that the first segment would otherwise get.
    expect(dicom(folder, [...SEGMENT, "regions.nii.gz", "--color", "300=ff1919"]).status).toBe(0);
    const segmentation = readSegmentation(written(folder, "seg.dcm"));
    expect(new Set(segmentation.segments.map(({ color }) => color.join())).size).toBe(450);
    expect((await segmentation.labelMap({ grid: on })).data.join()).toBe(regions.join());
  });

  test("a small map whose values change from voxel to voxel is taken, with a warning", async () => {
    const small = scanOf({ size: [10, 10, 3] });
    const map = { ...gridOf(findStacks(slicesOf(small))[0]), data: Uint16Array.from({ length: 300 }, (_, n) => n + 1) };
    const folder = fill(scratch(), { ...filesOf("in/ct", small), "map.nii": await writeNifti(map) });
    expect(dicom(folder, [...SEGMENT, "map.nii"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("Is it an image"),
    });
  });

  test("an interrupted run is a source, and more labels than segment numbers are refused", async () => {
    const run = [1, 2].map((t) => filesOf(`in/ct/${t}`, scan, { Modality: "MR", AcquisitionNumber: t }));
    const { "in/ct/2/4": _, ...files } = Object.assign({}, ...run);
    const many = { ...grid, size: [256, 256, 1], data: Int32Array.from({ length: 65536 }, (_, n) => n + 1) };
    const folder = fill(scratch(), {
      ...files,
      "mask.nii.gz": await niftiOf(labels),
      "many.nii": await writeNifti(many),
    });
    expect(dicom(folder, [...SEGMENT, "many.nii"])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/more than 65,?535/),
    });
    expect(dicom(folder, [...SEGMENT, "mask.nii.gz"]).status).toBe(0);
  });

  test("several masks are a segment each, and a mask of 255 is segment 1", async () => {
    const mask = await niftiOf(labels.map((value) => value && 255));
    const folder = fill(scratch(), { ...ct, "spleen.nii.gz": mask, "b.nii.gz": mask });
    const labelsAfter = (...args) => {
      expect(dicom(folder, [...SEGMENT, "--force", ...args])).toMatchObject({ status: 0, stderr: "" });
      return readSegmentation(written(folder, "seg.dcm")).segments.map(({ label }) => label);
    };
    expect(labelsAfter("spleen.nii.gz", "b.nii.gz", "--label", "2=Lesion")).toEqual(["spleen", "Lesion"]);
    expect(labelsAfter("b.nii.gz", "--label", "1=Liver")).toEqual(["Liver"]);
  });

  test.each([
    [["shifted.nii.gz"], 1, "[SOURCE_MISMATCH]"],
    [["fractions.nii.gz"], 1, "value 0.5"],
    [["in/ct/0"], 1, "in/ct/0: The bytes are not a NIfTI file"],
    [["mask.nii.gz", "--label", "Liver"], 2, "1=Liver"],
    [["mask.nii.gz", "--label", `4=${"x".repeat(65)}`], 2, "64"],
  ])("%j ends with status %i and no file", async (args, status, message) => {
    const folder = fill(scratch(), {
      ...ct,
      "mask.nii.gz": await niftiOf(labels),
      "fractions.nii.gz": await niftiOf(new Float32Array(60).fill(0.5)),
      "shifted.nii.gz": await niftiOf(labels, gridOf(findStacks(slicesOf(scanOf({ origin: [-10, 20, 31] })))[0])),
    });
    expect(dicom(folder, [...SEGMENT, ...args])).toMatchObject({ status, stderr: expect.stringContaining(message) });
    expect(listing(folder)).not.toContain("seg.dcm");
  });
});

test("info says of each series whether it is a regular volume", () => {
  const { stdout } = dicom(fill(scratch(), { ...ct, ...uneven, "in/rt": write(structureSetOf({})) }), ["info", "in"]);
  expect(stdout).toContain("(5 instances)\n      Regular volume: 4 x 3 x 5 voxels of 0.5 x 0.75 x 2 mm\n");
  expect(stdout).toContain("(4 instances)\n      Not a regular volume: Slices are missing or unevenly spaced");
  expect(stdout).toContain("(1 instance)\n      Not a volume: it is a structure set\n");
});

test("info says what sets the stacks of a series apart", () => {
  const files = ["B30f", "B70f"].map((kernel) => filesOf(`in/${kernel}`, scan, { ConvolutionKernel: kernel }));
  const { stdout } = dicom(fill(scratch(), Object.assign({}, ...files)), ["info", "in"]);
  expect(stdout).toMatch(/Regular volume.*\n.*ConvolutionKernel.*"B30f".\n.*Regular volume.*\n.*"B70f"/);
});

test("info says that the series of a split run belong together", () => {
  const attributes = { Modality: "MR", ImageType: ["ORIGINAL", "PRIMARY", "M", "MFSPLIT"], SeriesNumber: 7001 };
  const skewed = scanOf({ down: [0.01, 1, 0] });
  const files = filesOf("in", skewed, { ...attributes, NumberOfTemporalPositions: 9 });
  const { stdout } = dicom(fill(scratch(), files), ["info", "in"]);
  expect(stdout).toContain("split a run into series");
  expect([stdout.includes("off a right angle"), stdout.includes("9 time points")]).toEqual([true, false]);
});
