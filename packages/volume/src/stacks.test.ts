import { Dataset, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { csaBytes } from "../../../tests/support/csa.ts";
import {
  anyScan,
  centerOf,
  enhancedOf,
  imageOf,
  numbered,
  scanOf,
  slicesOf,
  sum,
  turned,
  voxelsOf,
  written,
} from "../../../tests/support/series.ts";
import { findStacks, loadVolume } from "./index.ts";

const near = (point) => point.map((x) => expect.closeTo(x, 3));
const scan = scanOf();
const sizes = (files) =>
  findStacks(files).map(({ size, timePoints, problem }) => problem?.code ?? [size[2], timePoints]);

/** Expects the one stack of `files` to have each voxel of the scan in its place. */
async function expectScan(files, { size, at }, value = numbered) {
  const stacks = findStacks(files);
  expect(stacks.map(({ problem }) => problem)).toEqual([undefined]);
  const volume = await loadVolume(stacks[0]);
  expect(volume.size).toEqual(size);
  expect([...volume.data].join()).toBe(voxelsOf(size, value).join());
  for (const index of [
    [0, 0, 0],
    [size[0] - 1, 0, 0],
    [0, size[1] - 1, 0],
    [1, 1, size[2] - 1],
  ]) {
    expect(centerOf(volume, index)).toEqual(near(at(...index)));
  }
  return volume;
}

describe("geometry", () => {
  const shuffled = anyScan.chain((each) =>
    fc.tuple(fc.constant(each), fc.shuffledSubarray([...Array(each.size[2]).keys()], { minLength: each.size[2] })),
  );

  test("slices and frames of any orientation, size and order make the scan", async () => {
    const property = fc.asyncProperty(shuffled, async ([each, order]) => {
      const files = slicesOf(each, {
        attributes: (k) => ({ InstanceNumber: order[k], SliceThickness: 9, SpacingBetweenSlices: 9 }),
      });
      const volume = await expectScan(
        order.map((k) => files[k]),
        each,
      );
      expect(volume.warnings).toEqual([]);
      await expectScan([enhancedOf(each, order)], each);
    });
    await fc.assert(property, { numRuns: 40 });
  });

  test("a slice missing from the middle of any scan is found", () => {
    const property = fc.property(anyScan, fc.nat(), fc.integer({ min: 4, max: 12 }), (each, n, count) => {
      const files = slicesOf(scanOf({ ...each, size: [2, 2, count] }), { decimals: 2 });
      expect(sizes(files)).toEqual([[count, 1]]);
      expect(sizes(files.toSpliced(1 + (n % (count - 2)), 1))).toEqual(["UNEVEN_SPACING"]);
    });
    fc.assert(property, { numRuns: 40 });
  });

  test("the gaps are named", async () => {
    const [stack] = findStacks(slicesOf(scanOf({ offsets: [0, 2, 4, 8, 10, 13] })));
    expect(stack.affine).toBeUndefined();
    await expect(loadVolume(stack)).rejects.toMatchObject({
      code: "UNEVEN_SPACING",
      option: "resample",
      message: expect.stringContaining(
        "usual gap is 2 mm, but it is 4 mm after slice 3 (z = 34 mm), 3 mm after slice 5 (z = 40 mm).",
      ),
    });
  });

  test.each([
    [0.03, [[5, 1]]],
    [0.05, ["UNEVEN_SPACING"]],
    [0.5, ["UNEVEN_SPACING"]],
  ])("a slice may be off its place by 2 in 100 of the spacing: %d mm of 2 gives %j", (by, expected) => {
    expect(sizes(slicesOf(scanOf({ offsets: [0, 2.001, 4 + by, 6, 8] })))).toEqual(expected);
  });

  test("however coarsely positions are rounded, a slice may not be off by over a fifth of the spacing", () => {
    expect(sizes(slicesOf(scanOf({ offsets: [0, 0.3, 0.7, 0.9, 1.2] })))).toEqual(["UNEVEN_SPACING"]);
  });

  test("positions rounded to a tenth of a millimeter are even, and leave the affine at right angles", () => {
    const [stack] = findStacks(slicesOf(scanOf({ size: [2, 2, 41], spacing: [1, 1, 0.625] }), { decimals: 1 }));
    expect(stack.affine.map((row) => row[2])).toEqual([0, 0, 0.625, 0]);
  });

  test("gantry tilt gives a sheared affine and a warning", async () => {
    const tilted = scanOf({ ...turned(0, 0.3, 0), shear: Math.tan(0.3) });
    const { warnings } = await expectScan(slicesOf(tilted), tilted);
    expect(warnings).toEqual([{ code: "GANTRY_TILT", message: expect.stringContaining("17.2 degrees") }]);
  });

  test("rows and columns that are off a right angle give a warning", () => {
    expect(findStacks(slicesOf(scanOf({ down: [0.01, 1, 0] })))[0].warnings).toEqual([
      { code: "SKEWED_SLICES", message: expect.stringContaining("0.57 degrees") },
    ]);
  });

  test("a slice shifted within its plane is not passed over", () => {
    const files = slicesOf(scan);
    files[2].set("ImagePositionPatient", scan.at(3, 0, 2));
    expect(findStacks(files)[0].problem.message).toContain("slice 3 (z = 34 mm) is 1.5 mm off");
  });

  test.each([
    ["ImagePositionPatient", null],
    ["ImagePositionPatient", ["1", "x", "3"]],
    ["ImageOrientationPatient", [0, 0, 0, 0, 0, 0]],
    ["ImageOrientationPatient", [1, 0, 0, 1, 0, 0]],
    ["PixelSpacing", [0, 1]],
  ])("with %s of %j the frames are in order of instance, and are no volume", async (keyword, value) => {
    const files = slicesOf(scan, { attributes: (k) => ({ InstanceNumber: 9 - k }) });
    for (const file of files) file.set(keyword, value, { check: false });
    const [stack] = findStacks(files);
    expect(stack.frames.map(({ dataset }) => files.indexOf(dataset))).toEqual([4, 3, 2, 1, 0]);
    await expect(loadVolume(stack, { resample: true })).rejects.toMatchObject({
      code: "NO_GEOMETRY",
      message: expect.stringContaining(keyword),
    });
  });

  test("a claim of two billion frames costs nothing", () => {
    expect(sizes([slicesOf(scan)[0].set("NumberOfFrames", 2e9)])).toEqual(["NO_GEOMETRY"]);
  });
});

describe("splitting", () => {
  test.each([
    ["series", { SeriesInstanceUID: "1.2.3.7" }],
    ["frame of reference", { FrameOfReferenceUID: "1.2.3.8" }],
    ["echo time", { EchoTime: 10.5 }],
    ["echo number", { EchoNumbers: 2 }],
    ["image type", { ImageType: ["ORIGINAL", "PRIMARY", "P"] }],
    ["later value of image type", { ImageType: ["ORIGINAL", "PRIMARY", "AXIAL", "FAT"] }],
    ["pixel spacing", { PixelSpacing: [1, 1] }],
  ])("another %s is another stack", (_, other) => {
    const files = [
      ...slicesOf(scan, { attributes: { EchoTime: 10 } }),
      ...slicesOf(scan, { attributes: { EchoTime: 10, ...other } }),
    ];
    expect(sizes(files)).toEqual([
      [5, 1],
      [5, 1],
    ]);
  });

  test("GE's magnitude and phase are told apart", () => {
    const of = (type) => slicesOf(scan).map((file) => file.setPrivate("GEMS_PARM_01", 0x43, 0x2f, type, { vr: "SS" }));
    expect(sizes([...of(0), ...of(1)])).toEqual([
      [5, 1],
      [5, 1],
    ]);
  });

  test("localizers, other sizes and other objects do not join the stack, which comes first", () => {
    const next = { size: [4, 3, 1], origin: scan.at(0, 0, 4).with(2, 40) };
    const others = [
      Dataset.from({ Modality: "SR" }),
      ...slicesOf(scanOf(next), { attributes: { ImageType: ["ORIGINAL", "PRIMARY", "LOCALIZER"] } }),
      ...slicesOf(scanOf({ ...next, ...turned(0, 1, 0) })),
      ...slicesOf(scanOf({ ...next, size: [3, 4, 1] })),
    ];
    expect(sizes([...others, ...slicesOf(scan)])).toEqual([
      [5, 1],
      [1, 1],
      [1, 1],
      [1, 1],
    ]);
  });

  test("marks and slight changes of echo time along one scan do not split it", () => {
    const attributes = (k) => ({
      EchoTime: 1.5 + k / 100,
      ImageType: ["ORIGINAL", "PRIMARY", "AXIAL", ...(k < 2 ? ["ADD"] : [])],
    });
    expect(sizes(slicesOf(scan, { attributes }))).toEqual([[5, 1]]);
  });

  test("a copy counts once, but slices that share a UID all count", () => {
    const files = slicesOf(scan, { attributes: { SOPInstanceUID: "1.2.3.4" } });
    expect(sizes([...files, files[0], parse(write(files[3]))])).toEqual([[5, 1]]);
  });

  test("overlapping CT phases and stations side by side are separate, but acquisitions with a gap are not", () => {
    const phase = (AcquisitionNumber, offsets) => slicesOf(scanOf({ offsets }), { attributes: { AcquisitionNumber } });
    expect(sizes([...phase(1, [0, 2, 4, 6]), ...phase(2, [4, 6, 8])])).toEqual([
      [4, 1],
      [3, 1],
    ]);
    expect(sizes([...phase(1, [0, 2, 4]), ...phase(2, [8, 10, 12])])).toEqual(["UNEVEN_SPACING"]);
    expect(sizes([...slicesOf(scan), ...slicesOf(scanOf({ origin: [-10, 220, 30] }))])).toEqual([
      [5, 1],
      [5, 1],
    ]);
  });
});

describe("time", () => {
  const seriesOf = (times) =>
    times.flatMap((attributes, t) =>
      slicesOf(scan, {
        attributes: { Modality: "MR", InstanceNumber: 9 - t, ...attributes },
        value: (...index) => numbered(...index) + 1000 * t,
      }),
    );
  const inOrder = voxelsOf([4, 3, 15], (i, j, k) => numbered(i, j, k % 5) + 1000 * Math.floor(k / 5));

  test.each([
    ["AcquisitionTime", ["095958.5", "100000.5", "100002.5"], 2],
    ["AcquisitionTime", ["235958", "000001", "000004"], 3],
    ["TemporalPositionIdentifier", [1, 2, 10], undefined],
    ["TriggerTime", [0, 40, 80], 0.04],
    ["FrameReferenceTime", [500, 5000, 60000], undefined],
    ["AcquisitionNumber", [1, 2, 3], undefined],
  ])("repeated positions follow %s of %j, not the instance numbers", async (keyword, values, timeStep) => {
    const volume = await loadVolume(findStacks(seriesOf(values.map((value) => ({ [keyword]: value }))).reverse())[0]);
    expect([volume.timePoints, volume.timeStep, [...volume.data]]).toEqual([3, timeStep, [...inOrder]]);
  });

  test("diffusion images that are numbered differently in each slice stay together", async () => {
    const files = seriesOf([0, 500, 1000].map((DiffusionBValue) => ({ DiffusionBValue })));
    for (const [n, file] of files.entries()) file.set("InstanceNumber", (Math.floor(n / 5) + (n % 5)) % 3);
    expect([...(await loadVolume(findStacks(files)[0])).data]).toEqual([...inOrder]);
  });

  test("a time point that lacks a slice is refused, even with resample", async () => {
    const [stack] = findStacks(seriesOf([{}, {}, {}]).slice(1));
    expect(stack.frames).toHaveLength(14);
    await expect(loadVolume(stack, { resample: true })).rejects.toMatchObject({
      code: "UNEVEN_SPACING",
      message: expect.stringContaining("usually has 3 frames, but slice 1 (z = 30 mm) has 2."),
    });
  });
});

describe("multi-frame kinds", () => {
  const reversed = (i, j, frame) => numbered(i, j, 4 - frame);
  const dose = (each, k, GridFrameOffsetVector, value) =>
    imageOf(
      each,
      { Modality: "RTDOSE", ImagePositionPatient: written(each.at(0, 0, k)), GridFrameOffsetVector },
      value,
      5,
    );

  test("a dose grid's offsets are along the normal, in either direction, or else are z", async () => {
    const oblique = scanOf(turned(1, 2, 3));
    await expectScan([dose(oblique, 0, [0, 2, 4, 6, 8])], oblique);
    await expectScan([dose(oblique, 4, [0, -2, -4, -6, -8], reversed)], oblique);
    await expectScan([dose(scan, 0, [30, 32, 34, 36, 38])], scan);
    const prone = scanOf(turned(0, Math.PI, 0));
    await expectScan([dose(prone, 0, [30, 28, 26, 24, 22])], prone);
    expect(sizes([dose(scan, 0, [0, 2, 4])]).at(-1)).toBe("NO_GEOMETRY");
  });

  test("the doses of two beams are two stacks", () => {
    expect(sizes([dose(scan, 0, [0, 2, 4, 6, 8]), dose(scan, 0, [0, 2, 4, 6, 8])])).toEqual([
      [5, 1],
      [5, 1],
    ]);
  });

  const nuclear = (k, attributes, value, frames = 5) => {
    const detector = { ImagePositionPatient: scan.at(0, 0, k), ImageOrientationPatient: [1, 0, 0, 0, 1, 0] };
    const own = { Modality: "NM", ImageType: ["ORIGINAL", "PRIMARY", "RECON TOMO"], ImageOrientationPatient: null };
    return imageOf(scan, { ...own, DetectorInformationSequence: [detector], ...attributes }, value, frames);
  };

  test("an NM reconstruction is stacked by the sign of its spacing, and its gates are time points", async () => {
    await expectScan([nuclear(0, { SpacingBetweenSlices: 2, SliceVector: [1, 2, 3, 4, 5] })], scan);
    await expectScan([nuclear(4, { SpacingBetweenSlices: -2 }, reversed)], scan);
    const gated = { SpacingBetweenSlices: 2, SliceVector: [1, 2, 1, 2], TimeSlotVector: [2, 2, 1, 1] };
    expect(findStacks([nuclear(0, gated, numbered, 4)])[0].frames.map(({ frame }) => frame)).toEqual([2, 3, 0, 1]);
    expect(sizes([nuclear(0, { SliceThickness: 2, ImageType: ["ORIGINAL", "PRIMARY", "TOMO"] })])).toEqual([
      "NO_GEOMETRY",
    ]);
  });

  const mosaic = (sign, csa = true) => {
    const position = sum(scan.at(0, 0, sign > 0 ? 0 : 4), [scan.across, -4 * 0.5], [scan.down, -3 * 0.75]);
    const attributes = {
      ImageType: ["ORIGINAL", "PRIMARY", "M", "MOSAIC"],
      ImagePositionPatient: position,
      SpacingBetweenSlices: 2,
    };
    const tile = (i, j) => Math.floor(i / 4) + 3 * Math.floor(j / 3);
    const value = (i, j) => (tile(i, j) > 4 ? 0 : (sign > 0 ? numbered : reversed)(i % 4, j % 3, tile(i, j)));
    const file = imageOf({ ...scan, size: [12, 9] }, attributes, value);
    const header = csaBytes([
      ["NumberOfImagesInMosaic", "US", ["5"]],
      ["SliceNormalVector", "FD", ["0", "0", `${sign}`]],
    ]);
    return csa ? file.setPrivate("SIEMENS CSA HEADER", 0x29, 0x10, header, { vr: "OB" }) : file;
  };

  test.each([
    ["is damaged", Uint8Array.of(1, 2, 3, 4)],
    ["no usable count", csaBytes([["NumberOfImagesInMosaic", "US", ["5000"]]])],
    ["no usable count", csaBytes([["SliceNormalVector", "FD", ["0", "0", "1"]]])],
  ])("a mosaic whose CSA header %s is refused", (text, header) => {
    const file = mosaic(1).setPrivate("SIEMENS CSA HEADER", 0x29, 0x10, header, { vr: "OB" });
    expect(findStacks([file])[0].problem.message).toContain(text);
  });

  test("a mosaic's slices run along its CSA normal, and without that are refused", async () => {
    await expectScan([mosaic(1)], scan);
    await expectScan([mosaic(-1)], scan);
    expect(findStacks([mosaic(1, false)])[0].problem).toMatchObject({
      code: "NO_GEOMETRY",
      message: expect.stringContaining("CSA"),
    });
  });
});

test("what is no list of data sets is refused", () => {
  for (const wrong of [undefined, slicesOf(scan)[0], [Promise.resolve()], "path"]) {
    expect(() => findStacks(wrong)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
  }
});
