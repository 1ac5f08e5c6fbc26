import { Dataset } from "@x/dicom-core";
import { findStacks, gridOf } from "@x/dicom-volume";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { anyScan, scanOf, slicesOf, turned } from "../../../../tests/support/series.ts";
import { around, box, contourOn, imageReference, structureSetOf } from "../../../../tests/support/structures.ts";
import { buildSegmentation, readStructureSet } from "../index.ts";

/** Pixels of 1 mm, and slices at these heights. */
const scanAt = (offsets, more = {}) => scanOf({ size: [12, 12, 1], spacing: [1, 1, 1], offsets, ...more });
const every = (step, count, first = 0) => Array.from({ length: count }, (_, n) => first + n * step);
const stackOf = (offsets, SeriesInstanceUID = "1.2.3.1") =>
  findStacks(slicesOf(scanAt(offsets), { attributes: { SeriesInstanceUID } }))[0];
const gridAt = (offsets, series) => gridOf(stackOf(offsets, series), { resample: true });
/** As a NIfTI file has it, with nothing about its images. */
const bare = ({ size, affine }) => ({ size, affine });
/** Squares of 100 square mm. */
const squares = (offsets, type) =>
  offsets.map((_, k) =>
    contourOn(
      scanAt(offsets),
      k,
      [
        [0.5, 0.5],
        [10.5, 0.5],
        [10.5, 10.5],
        [0.5, 10.5],
      ],
      type,
    ),
  );
const setOf = (structures, options) => readStructureSet(structureSetOf(structures, options));
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const failure = (code, text = "") => expect.objectContaining({ code, message: expect.stringContaining(text) });

/** The slices on which a mask has the whole square, and its warnings. It must have nothing else. */
async function slicesIn(set, options, number = 1) {
  const mask = await set.mask(number, options);
  const counts = every(1, mask.size[2]).map((k) => mask.data.subarray(144 * k, 144 * (k + 1)).filter(Boolean).length);
  expect(counts.filter((count) => count !== 0 && count !== 100)).toEqual([]);
  return [counts.flatMap((count, k) => (count ? [k] : [])), ...codes(mask)];
}

describe("thickness", () => {
  const ct = gridAt(every(3, 10));
  const BOX = squares(every(3, 6, 6));

  test("a structure on finer planes changes neither the size nor the mask of another", async () => {
    for (const others of [{}, { Fine: squares(every(1, 11, 9)) }]) {
      const set = setOf({ Box: BOX, ...others }, { images: 10 });
      expect(await set.milliliters(1)).toBeCloseTo(1.8, 6);
      expect(await set.milliliters(1, { grid: set.grid() })).toBeCloseTo(1.8, 6);
      expect(await slicesIn(set, { grid: gridAt(every(3, 10, 1), "1.2.3.7") })).toEqual([[2, 3, 4, 5, 6, 7]]);
    }
  });

  test("no other structure changes a mask or a size", async () => {
    const heights = fc.uniqueArray(fc.nat(54), { minLength: 1, maxLength: 8 }).map((each) => each.map((n) => n / 2));
    const property = fc.asyncProperty(heights, heights, async (own, other) => {
      const results = [{}, { Other: squares(other) }].map(async (others) => {
        const set = setOf({ Own: squares(own), ...others }, { images: 10 });
        const grids = [ct, bare(ct), gridAt(every(2, 14, 0.5), "1.2.3.7")];
        return [await set.milliliters(1), await Promise.all(grids.map((grid) => slicesIn(set, { grid })))];
      });
      expect(await results[1]).toEqual(await results[0]);
    });
    await fc.assert(property, { numRuns: 25 });
  });

  test("any slices of any scan give exactly those slices, and their size", async () => {
    const slices = fc.uniqueArray(fc.nat(11), { minLength: 1 });
    const property = fc.asyncProperty(anyScan, slices, async (any, drawn) => {
      const scan = scanOf({ ...any, size: [12, 12, 12] });
      const [source] = findStacks(slicesOf(scan));
      const set = setOf({ A: drawn.map((k) => contourOn(scan, k, box(1, 1, 10, 10))) });
      expect((await slicesIn(set, { grid: gridOf(source) }))[0]).toEqual(drawn.toSorted((a, b) => a - b));
      const exact = (drawn.length * 9.8 ** 2 * scan.spacing.reduce((a, b) => a * b)) / 1000;
      expect((await set.milliliters(1, { source })) / exact).toBeCloseTo(1, 2);
    });
    await fc.assert(property, { numRuns: 20 });
  });

  test("a small structure far from the origin finds its oblique slices, though its points are rounded", async () => {
    const scan = scanOf({ ...turned(0.4, 0.3, 0), size: [12, 12, 9], spacing: [1, 1, 1], origin: [300, -200, 400] });
    const rounded = (contour) => ({ ...contour, ContourData: contour.ContourData.map((x) => Number(x.toFixed(1))) });
    const set = setOf({
      A: [2, 4, 6].map((k) =>
        rounded(
          contourOn(
            scan,
            k,
            around([5, 5], () => 1.2, 7),
          ),
        ),
      ),
    });
    const { data } = await set.mask(1, { grid: gridOf(findStacks(slicesOf(scan))[0]) });
    expect(every(1, 9).filter((k) => data[144 * k + 65])).toEqual([2, 4, 6]);
  });

  const thin = gridAt(every(1, 30));

  test.each([
    ["its series", thin, 0],
    ["a NIfTI file with as many slices as the set lists", bare(thin), 30],
    ["a series with another UID, and as many slices", gridAt(every(1, 30), "1.2.3.7"), 30],
  ])("sparse contours stay on their slices of %s", async (_, grid, images) => {
    for (const drawn of [
      [5, 15, 25],
      [4, 6, 8, 10],
    ]) {
      expect(await slicesIn(setOf({ A: squares(drawn) }, { images }), { grid })).toEqual([drawn, "SPARSE_CONTOURS"]);
    }
  });

  test("where nothing says whether even gaps are thick slices or slices left out, there is a warning", async () => {
    const grid = bare(thin);
    expect(await slicesIn(setOf({ A: squares([3, 6, 9]) }), { grid })).toEqual([every(1, 9, 2), "ASSUMED_SPACING"]);
    const far = setOf({ A: squares([5, 15, 25]) });
    expect(await slicesIn(far, { grid })).toEqual([[5, 15, 25], "ASSUMED_SPACING", "SPARSE_CONTOURS"]);
    expect(codes(far)).toEqual(["ASSUMED_SPACING"]);
    expect(codes(setOf({ A: squares([0, 1, 2, 6, 10, 14]) }))).toEqual(["ASSUMED_SPACING"]);
  });

  test("contours that lie between the slices of their images keep their own spacing", async () => {
    const set = setOf({ A: squares([3.5, 6, 8.5]) });
    expect(await slicesIn(set, { grid: thin })).toEqual([every(1, 7, 3), "ASSUMED_SPACING"]);
  });

  test.each([0.134, -0.5, 1, 1.5])("contours that all miss their slices by %d mm are as thick as those", async (by) => {
    const set = setOf({ A: squares([3 + by, 6 + by, 21 + by]) });
    expect(await set.milliliters(1, { source: stackOf(every(3, 10)) })).toBeCloseTo(0.9, 6);
    expect(await slicesIn(set, { grid: ct })).toEqual([[1, 2, 7]]);
  });

  test("a set that names no series finds its images by the UIDs that its contours name", async () => {
    const attributes = (k) => ({ SOPInstanceUID: imageReference(k).ReferencedSOPInstanceUID });
    const grid = gridOf(findStacks(slicesOf(scanAt(every(1, 12)), { attributes }))[0]);
    const named = [2, 4, 6].map((k) => ({ ...squares([k])[0], ContourImageSequence: [imageReference(k)] }));
    const file = structureSetOf({ A: named });
    file.delete("ReferencedFrameOfReferenceSequence");
    expect(await slicesIn(readStructureSet(file), { grid })).toEqual([[2, 4, 6], "SPARSE_CONTOURS"]);
  });

  test("the set's own grid has room for all of a structure with thicker slices", async () => {
    const set = setOf({ Thick: squares([8, 12, 16]), Thin: squares([10, 12, 14]) });
    expect(await set.milliliters(1, { grid: set.grid() })).toBeCloseTo(1.2, 6);
  });

  test("the images, a stated spacing or the set's list of images each give a sparse structure its size", async () => {
    const contours = squares([4, 8, 12]);
    const stated = structureSetOf({ A: contours });
    stated.at("ROIContourSequence[0]").set("SourcePixelPlanesCharacteristicsSequence", [{ SpacingBetweenSlices: 1 }]);
    const listed = contours.map((each, n) => ({ ...each, ContourImageSequence: [imageReference(25 - 4 * n)] }));
    const sizes = await Promise.all([
      setOf({ A: contours }).milliliters(1, { source: stackOf(every(1, 30)) }),
      readStructureSet(stated).milliliters(1),
      setOf({ A: contours.map((each) => ({ ...each, ContourSlabThickness: 1 })) }).milliliters(1),
      setOf({ A: listed }, { images: 30 }).milliliters(1),
    ]);
    expect(sizes).toEqual(Array(4).fill(expect.closeTo(0.3, 6)));
  });

  test("of two series, a structure is on the one whose images its contours name", async () => {
    const onMR = squares([3, 6, 9]).map((each, k) => ({ ...each, ContourImageSequence: [imageReference(100 + k)] }));
    const file = structureSetOf({ A: onMR }, { images: 30 });
    const study = file.at("ReferencedFrameOfReferenceSequence[0].RTReferencedStudySequence[0]");
    const mr = { SeriesInstanceUID: "1.2.3.7", ContourImageSequence: every(1, 8, 100).map(imageReference) };
    study.set("RTReferencedSeriesSequence", [...study.get("RTReferencedSeriesSequence"), mr]);
    expect((await slicesIn(readStructureSet(file), { grid: thin }))[0]).toEqual(every(1, 9, 2));
    expect(await readStructureSet(file).milliliters(1, { source: stackOf(every(1, 30)) })).toBeCloseTo(0.9, 6);
  });

  test("one stray contour does not thin the others", async () => {
    expect(await setOf({ A: squares([0, 3, 6, 6.3, 9, 12, 15]) }).milliliters(1)).toBeCloseTo(1.8, 6);
  });

  describe("on images that lack a slice", () => {
    const grid = gridAt([0, 3, 6, 12, 15, 18, 21]);
    const across = squares([3, 6, 12, 15]);

    test("leaves no hole, whether or not that slice has a contour", async () => {
      expect(await slicesIn(setOf({ A: across }), { grid })).toEqual([[1, 2, 3, 4, 5], "MISSING_SLICES"]);
      expect(await slicesIn(setOf({ A: squares([6, 9, 12]) }), { grid })).toEqual([[2, 3, 4]]);
    });

    test("does not lengthen a structure that ends beside it, or fill a slice that exists", async () => {
      expect(await slicesIn(setOf({ A: squares([3, 6, 15, 21]) }), { grid })).toEqual([[1, 2, 5, 7]]);
      expect(await slicesIn(setOf({ A: squares([12, 15]) }), { grid })).toEqual([[4, 5]]);
    });

    test("does not join two parts across many images that the set lists", async () => {
      const [cut, parts] = [gridAt([0, 3, 6, 24, 27]), squares([6, 24])];
      expect(await slicesIn(setOf({ A: parts }, { images: 10 }), { grid: cut })).toEqual([[2, 8], "MISSING_SLICES"]);
      expect(await slicesIn(setOf({ A: parts }, { images: 5 }), { grid: cut })).toEqual([
        every(1, 7, 2),
        "MISSING_SLICES",
      ]);
      expect(await slicesIn(setOf({ A: across }, { images: 8 }), { grid })).toEqual([
        [1, 2, 3, 4, 5],
        "MISSING_SLICES",
      ]);
    });

    test("is told from the count of images on a NIfTI file's grid, with a warning", async () => {
      const on = (images) => slicesIn(setOf({ A: across }, { images }), { grid: bare(grid) });
      expect(await on(7)).toEqual([[1, 2, 3, 4, 5], "ASSUMED_SPACING"]);
      expect(await on(8)).toEqual([[1, 2, 4, 5]]);
      expect(await on(6)).toEqual([[1, 2, 4, 5], "ASSUMED_SPACING"]);
    });
  });

  test("each contour has the thickness of its own slice where the spacing changes", async () => {
    const source = stackOf([0, 2, 4, 6, 11, 16, 21]);
    expect(await setOf({ A: squares([4, 6, 11]) }).milliliters(1, { source })).toBeCloseTo(1.05, 6);
  });

  test("contours on a few much thinner slices each keep their own", async () => {
    const source = stackOf([...every(5, 6), ...every(1, 3, 26), ...every(5, 6, 33)]);
    expect(await setOf({ A: squares([26, 27]) }).milliliters(1, { source })).toBeCloseTo(0.2, 6);
  });

  test("a small structure on much thinner planes is not merged into one slice", async () => {
    const set = setOf({ A: squares([8.5, 9, 9.5]) });
    expect(await set.milliliters(1, { source: stackOf(every(3, 10)) })).toBeCloseTo(0.15, 6);
  });

  test("contours beyond the images' end are as thick as the last slice", async () => {
    const set = setOf({ A: squares([-30, 3, 6, 9, 40]) });
    expect(await set.milliliters(1, { source: stackOf([0, 3, 6]) })).toBeCloseTo(1.5, 6);
  });

  test("the set's own grid says where it does not fit a structure, and loses none", async () => {
    const set = setOf({ Box: BOX, Odd: squares([10, 14, 18, 22]), Lone: squares([7.5]) });
    const masks = await Promise.all([1, 2, 3].map((number) => set.mask(number)));
    expect(masks.map(codes)).toEqual([[], ["RESAMPLED"], ["ASSUMED_SPACING", "RESAMPLED"]]);
    expect(masks[2].data.filter(Boolean)).toHaveLength(100);
  });

  test("the set's own grid says so if the images make a contour thicker than it has room for", async () => {
    const mask = await setOf({ A: squares([6]) }).mask(1, { source: stackOf(every(3, 10)) });
    expect(codes(mask)).toEqual(["RESAMPLED"]);
  });

  test("a structure that falls between a grid's voxels says so", async () => {
    expect(await slicesIn(setOf({ A: squares([1, 1.5, 2]) }), { grid: ct })).toEqual([[], "EMPTY_MASK"]);
  });

  test("images of another frame of reference are refused as the source", async () => {
    const source = { ...stackOf([0, 3]), frameOfReferenceUID: "1.9" };
    await expect(setOf({ A: BOX }).milliliters(1, { source })).rejects.toThrow(failure("SOURCE_MISMATCH"));
  });
});

describe("faults", () => {
  const grid = gridAt(every(3, 6));
  const GOOD = squares([3, 6, 9]);
  const changed = (change) => GOOD.with(1, { ...GOOD[1], ...change });
  const raised = (by) => changed({ ContourData: GOOD[1].ContourData.with(5, 36 + by) });
  const zigzag = every(1, 4000).flatMap((n) => [(n % 3) - 5, n % 2 ? 1400 : -1400, 36]);
  const fanned = every(1, 20).map((n) => ({ ...GOOD[0], ContourData: [0, 0, 0, 99, 0, 0, 0, 99, 9 * n] }));

  test.each([
    ["a point far out of its plane", raised(5), "INVALID_SEGMENTATION"],
    ["a number too few", changed({ ContourData: GOOD[1].ContourData.slice(1) }), "INVALID_SEGMENTATION"],
    ["a point ten meters away", changed({ ContourData: GOOD[1].ContourData.with(0, 1e4) }), "LIMIT_EXCEEDED"],
    ["contours that face every way", fanned, "INVALID_SEGMENTATION"],
  ])("%s costs only its own structure", async (_, contours, code) => {
    const set = setOf({ Bad: contours, Good: GOOD });
    expect([codes(set), set.segments[0].problem]).toEqual([["FAULTY_STRUCTURE"], failure(code, '1 ("Bad")')]);
    await expect(set.mask(1, { grid })).rejects.toThrow(failure(code));
    await expect(set.milliliters(1)).rejects.toThrow(failure(code));
    expect(await slicesIn(set, { grid }, 2)).toEqual([[1, 2, 3]]);
    const map = await set.labelMap();
    expect([map.data.filter(Boolean).join(""), codes(map)]).toEqual(["2".repeat(300), ["FAULTY_STRUCTURE"]]);
  });

  test("a contour that crosses every row thousands of times is refused before it is filled", async () => {
    const set = setOf({ A: changed({ ContourData: zigzag }) });
    await expect(set.mask(1, { grid })).rejects.toThrow(failure("LIMIT_EXCEEDED", "cross its rows"));
  });

  test("a set whose only structure is faulty gives that fault for its grid", () => {
    expect(() => setOf({ A: fanned }).grid()).toThrow(failure("INVALID_SEGMENTATION", "over 16 directions"));
  });

  test("contours that were not fetched are the caller's error, and no fault of a structure", () => {
    const json = structureSetOf({ A: GOOD }).toJSON();
    json["30060039"].Value[0]["30060040"].Value[0]["30060050"] = { vr: "DS", BulkDataURI: "bulk/1" };
    expect(() => readStructureSet(Dataset.fromJSON(json))).toThrow(failure("NOT_LOADED"));
  });

  test("two structures with one number, and contours of no structure, cost no other", async () => {
    const file = structureSetOf({ A: GOOD, B: GOOD, C: GOOD });
    file.at("StructureSetROISequence[1]").set("ROINumber", 1);
    const set = readStructureSet(file);
    expect(codes(set)).toEqual(["UNMATCHED_CONTOURS", "FAULTY_STRUCTURE", "FAULTY_STRUCTURE"]);
    await expect(set.mask(1)).rejects.toThrow(failure("INVALID_SEGMENTATION", "same ROINumber"));
    expect(await slicesIn(set, { grid }, 3)).toEqual([[1, 2, 3]]);
  });

  const line = squares([12], "OPEN_PLANAR");

  test.each([
    ["a point half a millimeter out of its plane", raised(0.5), ["BENT_CONTOUR"]],
    ["a contour that states more points than it has", changed({ NumberOfContourPoints: 9 }), ["SHORT_CONTOUR"]],
    ["an open line", [...GOOD, ...line], ["OPEN_CONTOURS"]],
    ["an unknown type", changed({ ContourGeometricType: "INTERPOLATED" }), ["UNKNOWN_CONTOUR_TYPE"]],
    ["no type", changed({ ContourGeometricType: null }), ["UNKNOWN_CONTOUR_TYPE"]],
    ["a space in the type", changed({ ContourGeometricType: "CLOSED PLANAR" }), []],
  ])("a structure with %s is whole, and has the warnings that fit", async (_, contours, expected) => {
    const set = setOf({ A: contours });
    expect([await slicesIn(set, { grid }), codes(set)]).toEqual([[[1, 2, 3]], expected]);
  });

  test.each([
    ["is open", [0, 25, 36, -3, 28, 36, -6, 25, 36, -7, 22, 36]],
    ["is not flat", raised(5)[1].ContourData],
  ])("a contour of an unknown type that %s is left out with a warning", async (_, ContourData) => {
    const set = setOf({ A: changed({ ContourGeometricType: "SKETCH", ContourData }) });
    expect(set.warnings[0]).toMatchObject(failure("UNKNOWN_CONTOUR_TYPE", "1 were left out"));
    expect(await slicesIn(set, { grid })).toEqual([[1, 3]]);
  });

  test("contours in two directions say that their sizes add up", () => {
    const upright = { ...GOOD[0], ContourData: [-9, 25, 31, -1, 25, 31, -1, 25, 39, -9, 25, 39] };
    expect(codes(setOf({ A: [...GOOD, upright] }))).toContain("MIXED_PLANES");
  });

  test("a structure that was read can be built into a segmentation", async () => {
    const set = setOf({ A: GOOD });
    const segments = [{ ...set.segments[0], problem: undefined, mask: await set.mask(1, { grid }) }];
    expect(buildSegmentation({ source: stackOf(every(3, 6)), segments }).get("NumberOfFrames")).toBe(3);
  });
});
