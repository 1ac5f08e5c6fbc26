import { parse, SOPClassUID } from "@x/dicom-core";
import { findStacks, gridOf } from "@x/dicom-volume";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  anyAxes,
  anyScan,
  enhancedOf,
  reoriented,
  scanOf,
  slicesOf,
  turned,
  voxelsOf,
} from "../../../tests/support/series.ts";
import { around, box, contourOn, structureSetOf } from "../../../tests/support/structures.ts";
import { buildSegmentation, isSegmentation, isStructureSet, readSegmentation, readStructureSet } from "./index.ts";

const scan = scanOf({ size: [5, 3, 6] });
const source = slicesOf(scan);
const gridFor = (each) => gridOf(findStacks(slicesOf(each))[0]);
const grid = gridFor(scan);
const maskOf = (value, on = grid, Type = Uint8Array) => ({ ...on, data: voxelsOf(on.size, value, Type) });
const failure = (code, text = "") => expect.objectContaining({ code, message: expect.stringContaining(text) });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const LIVER = { value: "10200004", scheme: "SCT", meaning: "Liver" };

/** A segmentation as another program might write it. Each frame is `[slice, segment]`. */
function foreign(
  each,
  frames,
  value,
  { measures = { SpacingBetweenSlices: each.spacing[2] }, numbers = [1], ...attributes } = {},
) {
  const groups = (n) => ({
    SegmentIdentificationSequence: frames[n][1] && [{ ReferencedSegmentNumber: frames[n][1] }],
  });
  const file = enhancedOf(
    each,
    frames.map(([k]) => k),
    { groups, value: (i, j, k, n) => value(i, j, k, frames[n][1]) },
  );
  file.at("SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]").merge(measures);
  const SegmentSequence = numbers.map((SegmentNumber) => ({ SegmentNumber, SegmentLabel: `S${SegmentNumber}` }));
  return file.merge({
    SOPClassUID: SOPClassUID.SegmentationStorage,
    SegmentationType: "BINARY",
    SegmentSequence,
    ...attributes,
  });
}

describe("reading", () => {
  const dots = (i, j, k) => Number((i + 2 * j + k) % 3 === 0);

  test("frames in any order and orientation land on a grid with any order of axes", async () => {
    const property = fc.asyncProperty(anyScan, anyAxes, fc.nat(), async (each, axes, seed) => {
      const kept = [...Array(each.size[2]).keys()].filter((k) => k === 1 || (seed >> k) & 1).reverse();
      const segmentation = readSegmentation(
        foreign(
          each,
          kept.map((k) => [k, 1]),
          dots,
        ),
      );
      const expected = reoriented(
        maskOf((i, j, k) => dots(i, j, k) * kept.includes(k), gridFor(each)),
        ...axes,
      );
      const mask = await segmentation.mask(1, { grid: expected });
      expect([mask.data.join(""), mask.warnings]).toEqual([expected.data.join(""), []]);
      const voxel = each.spacing.reduce((a, b) => a * b) / 1000;
      expect(await segmentation.milliliters(1)).toBeCloseTo(expected.data.filter(Boolean).length * voxel, 3);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test("a cropped segmentation with flipped axes lands in its place", async () => {
    const flipped = scanOf({ ...turned(0, Math.PI, 0), size: [2, 2, 2], origin: scan.at(1, 2, 4) });
    const segmentation = readSegmentation(
      foreign(
        flipped,
        [
          [0, 1],
          [1, 1],
        ],
        (i, j, k) => Number(i + j + k === 0 || i + j + k === 3),
      ),
    );
    const expected = maskOf((...index) => Number(["1,2,4", "2,1,3"].includes(index.join())));
    expect((await segmentation.mask(1, { grid })).data).toEqual(expected.data);
  });

  test("frames that are each cropped differently share one grid", async () => {
    const file = foreign(
      scanOf({ size: [2, 2, 3] }),
      [
        [0, 1],
        [1, 1],
        [2, 1],
      ],
      () => 1,
    );
    file.setAt("PerFrameFunctionalGroupsSequence[1].PlanePositionSequence[0].ImagePositionPatient", scan.at(2, 1, 1));
    const { size, data } = await readSegmentation(file).mask(1);
    expect([size, data]).toEqual([
      [4, 3, 3],
      voxelsOf(size, (i, j, k) => Number(k === 1 ? i > 1 && j > 0 : i < 2 && j < 2), Uint8Array),
    ]);
  });

  test.each([
    [{ SpacingBetweenSlices: 2 }, [0, 4], 5, []],
    [{ SliceThickness: 2 }, [0, 3, 5], 6, []],
    [{ SpacingBetweenSlices: 0, SliceThickness: 3 }, [1, 2, 3, 5], 5, ["ASSUMED_SPACING"]],
    [{ SpacingBetweenSlices: 7 }, [0, 3, 5], 6, ["ASSUMED_SPACING"]],
    [{ SliceThickness: 2 }, [0, 2, 4], 3, ["ASSUMED_SPACING"]],
    [{}, [1, 4], 2, ["ASSUMED_SPACING"]],
  ])(
    "with %j, the slices %j make a grid of %i, and stay those slices of the source",
    async (measures, slices, count, warnings) => {
      const segmentation = readSegmentation(
        foreign(
          scan,
          slices.map((k) => [k, 1]),
          () => 1,
          { measures },
        ),
      );
      expect([segmentation.grid().size[2], codes(segmentation)]).toEqual([count, warnings]);
      expect((await segmentation.mask(1, { grid })).data).toEqual(
        maskOf((_i, _j, k) => Number(slices.includes(k))).data,
      );
    },
  );

  test("a finer grid is filled with no gaps, and one that is too small says so", async () => {
    const segmentation = readSegmentation(
      foreign(
        scan,
        [
          [1, 1],
          [2, 1],
        ],
        (i) => Number(i === 2),
      ),
    );
    const fine = gridFor(scanOf({ size: [10, 3, 12], spacing: [0.25, 0.75, 1], origin: [-10.125, 20, 29.5] }));
    const mask = await segmentation.mask(1, { grid: fine });
    expect([mask.data, codes(mask)]).toEqual([
      maskOf((i, _, k) => Number(i >> 1 === 2 && k >= 2 && k < 6), fine).data,
      ["RESAMPLED"],
    ]);
    expect(codes(await segmentation.mask(1, { grid: { ...grid, size: [5, 3, 2] } }))).toEqual(["OUTSIDE_GRID"]);
  });

  test("overlapping segments have their own masks, and a label map only on request", async () => {
    const file = foreign(
      scan,
      [
        [0, 2],
        [0, 1],
      ],
      (i, _j, _k, segment) => Number(i === 1 || i === 2 * segment),
      { numbers: [1, 2] },
    );
    const segmentation = readSegmentation(file);
    expect([...(await segmentation.mask(2)).data.subarray(0, 5)]).toEqual([0, 1, 0, 0, 1]);
    await expect(segmentation.labelMap()).rejects.toThrow(failure("OVERLAPPING_SEGMENTS", '1 ("S1") and 2 ("S2")'));
    expect([...(await segmentation.labelMap({ overlap: "last" })).data.subarray(0, 5)]).toEqual([0, 2, 1, 0, 2]);
  });

  test("a fractional segment keeps its fractions, or is cut at a threshold", async () => {
    const attributes = { SegmentationType: "FRACTIONAL", MaximumFractionalValue: 100 };
    const segmentation = readSegmentation(foreign(scan, [[0, 1]], (i) => 25 * i, attributes));
    const row = ({ data }) => [...data.subarray(0, 5)];
    const mask = await segmentation.mask(1);
    expect([row(mask), mask.rescale]).toEqual([[0, 25, 50, 75, 100], { slope: 0.01, intercept: 0 }]);
    expect(row(await segmentation.mask(1, { threshold: 0.75 }))).toEqual([0, 0, 0, 1, 1]);
    expect(row(await segmentation.labelMap())).toEqual([0, 0, 1, 1, 1]);
    for (const options of [{}, { grid }])
      expect(await segmentation.milliliters(1, options)).toBeCloseTo((3 * 2.5 * 0.75) / 1000, 9);
  });

  test("a label map of 16 bits leaves out its background, and refuses a value that it does not describe", async () => {
    const attributes = { SegmentationType: "LABELMAP", numbers: [9, 300, 2], PixelPaddingValue: 9 };
    const segmentation = readSegmentation(foreign(scan, [[0]], (i) => [9, 300, 2, 2, 9][i], attributes));
    expect(segmentation.segments.map(({ number }) => number)).toEqual([300, 2]);
    expect((await segmentation.labelMap()).data.subarray(0, 5)).toEqual(Uint16Array.of(0, 300, 2, 2, 0));
    expect([...(await segmentation.mask(2)).data.subarray(0, 5)]).toEqual([0, 0, 1, 1, 0]);
    await expect(readSegmentation(foreign(scan, [[0]], () => 7, attributes)).labelMap()).rejects.toThrow(
      failure("INVALID_SEGMENTATION", "7"),
    );
  });

  test("what cannot be a mask is refused clearly", async () => {
    const plain = () => foreign(scan, [[0, 1]], dots);
    expect([isSegmentation(source[0]), isSegmentation(plain()), isStructureSet(plain())]).toEqual([false, true, false]);
    expect(() => readSegmentation(source[0])).toThrow(failure("NOT_A_SEGMENTATION"));
    expect(() => readSegmentation(plain().set("DimensionOrganizationType", "TILED_FULL"))).toThrow(
      failure("UNSUPPORTED_SEGMENTATION", "slide"),
    );
    expect(() => readSegmentation(foreign(scan, [[0, 4]], dots))).toThrow(failure("INVALID_SEGMENTATION", "segment 4"));
    await expect(readSegmentation(plain()).mask(2)).rejects.toThrow(failure("INVALID_ARGUMENT"));
    await expect(readSegmentation(plain()).mask(1, { grid: { ...grid, frameOfReferenceUID: "1.9" } })).rejects.toThrow(
      failure("SOURCE_MISMATCH"),
    );
    await expect(readSegmentation(plain().set("NumberOfFrames", 2e9)).mask(1)).rejects.toThrow(failure("NO_GEOMETRY"));
  });
});

describe("building", () => {
  const labels = (i, j, k) => [0, 0, 5, 0, 9, 0, 0][(i + 2 * j + 3 * k) % 7] * Number(k !== 1);
  const segments = [
    { label: "Five", number: 5 },
    { label: "Nine", number: 9 },
  ];

  test("a label map with any order of axes is stored on the source's pixels, bit after bit", async () => {
    const property = fc.asyncProperty(anyScan, anyAxes, async (each, axes) => {
      const on = gridFor(each);
      const labelMap = reoriented(maskOf(labels, on), ...axes);
      const file = parse(write(buildSegmentation({ source: slicesOf(each).reverse(), labelMap, segments })));
      const [columns, rows] = each.size;
      const bits = [...file.element("PixelData").bytes].flatMap((byte) =>
        [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => (byte >> bit) & 1),
      );
      const stored = new Uint8Array(labelMap.data.length);
      for (const [n, groups] of file.get("PerFrameFunctionalGroupsSequence").entries()) {
        const position = groups.at("PlanePositionSequence[0].ImagePositionPatient");
        const k = [...Array(each.size[2]).keys()].find((slice) =>
          each.at(0, 0, slice).every((x, axis) => Math.abs(x - position[axis]) < 1e-3),
        );
        const frame = bits.slice(n * columns * rows, (n + 1) * columns * rows);
        const [number] = groups.at("SegmentIdentificationSequence[0].ReferencedSegmentNumber");
        expect(frame).toContain(1);
        for (const [at, bit] of frame.entries()) stored[k * columns * rows + at] += bit * segments[number - 1].number;
      }
      expect(stored.join()).toBe(maskOf(labels, on).data.join());
      const back = await readSegmentation(file).labelMap({ grid: labelMap });
      expect(back.data.map((number) => segments[number - 1]?.number ?? 0).join()).toBe(labelMap.data.join());
    });
    await fc.assert(property, { numRuns: 25 });
  });

  test("descriptions come back, and each frame refers to its source", () => {
    const described = {
      label: "Leber ü",
      description: "All of it",
      color: [221, 130, 101],
      category: { value: "urn:oid:1.2", scheme: "", meaning: "Organ" },
      type: LIVER,
      modifiers: [{ value: "12345678901234567", scheme: "99X", meaning: "Long" }],
      region: LIVER,
      algorithm: { type: "AUTOMATIC", name: "Net" },
    };
    const enhanced = enhancedOf(scan, [5, 4, 3, 2, 1, 0]).set("LossyImageCompression", "01");
    const mask = maskOf((_i, _j, k) => Number(k === 1));
    const file = parse(
      write(
        buildSegmentation(
          { source: [enhanced], segments: [{ ...described, mask }] },
          { attributes: { SeriesNumber: 7 } },
        ),
      ),
    );
    expect(readSegmentation(file)).toMatchObject({
      segments: [{ number: 1, ...described }],
      sourceSeries: ["1.2.3.1"],
      frameOfReferenceUID: "1.2.3.2",
      warnings: [],
    });
    const reference = file.at("PerFrameFunctionalGroupsSequence[0].DerivationImageSequence[0].SourceImageSequence[0]");
    expect([reference.get("ReferencedSOPInstanceUID"), reference.get("ReferencedFrameNumber")]).toEqual([
      enhanced.get("SOPInstanceUID"),
      [5],
    ]);
    expect(
      ["PatientID", "SeriesNumber", "NumberOfFrames", "LossyImageCompression"].map((key) => file.get(key)),
    ).toEqual(["P1", 7, 1, "01"]);
  });

  test("the kinds of image in one series share their grid, so together they are still a source", () => {
    const kernels = ["B30f", "B70f"].flatMap((ConvolutionKernel) =>
      slicesOf(scan, { attributes: { ConvolutionKernel } }),
    );
    const file = buildSegmentation({ source: kernels, segments: [{ label: "A", mask: maskOf(() => 1) }] });
    expect(file.at("ReferencedSeriesSequence[0].ReferencedInstanceSequence")).toHaveLength(6);
  });

  test("a source that was stored mirrored does not share its pixels' places with the segmentation", () => {
    const [stack] = findStacks(source);
    const mirrored = { ...stack, frames: stack.frames.map((frame) => ({ ...frame, mirror: "vertical" })) };
    const file = buildSegmentation({ source: mirrored, segments: [{ label: "A", mask: maskOf(() => 1) }] });
    const derivation = file.at("PerFrameFunctionalGroupsSequence[0].DerivationImageSequence[0]");
    expect(derivation.at("SourceImageSequence[0].SpatialLocationsPreserved")).toBe("NO");
  });

  test("masks may be cropped, overlap or be empty", async () => {
    const cropped = maskOf(() => 255, gridFor(scanOf({ size: [2, 1, 2], origin: scan.at(3, 2, 4) })));
    const masks = [cropped, maskOf(() => 0), maskOf(() => 1)];
    const segmentation = readSegmentation(
      buildSegmentation({ source, segments: masks.map((mask) => ({ label: "A", mask })) }),
    );
    const expected = [(i, j, k) => Number(i > 2 && j === 2 && k > 3), () => 0, () => 1];
    for (const [n, value] of expected.entries())
      expect((await segmentation.mask(n + 1, { grid })).data).toEqual(maskOf(value).data);
  });

  test("a tilted source keeps its sheared grid, and an uneven one can be segmented where the mask fits", async () => {
    const tilted = scanOf({ shear: 0.3, ...turned(0, 0.3, 0) });
    const labelMap = maskOf((i, j, k) => Number(k !== 2 && i === j), gridFor(tilted));
    const back = await readSegmentation(
      buildSegmentation({ source: slicesOf(tilted), labelMap, segments: [{ label: "A" }] }),
    ).mask(1);
    expect([back.data, back.affine.flat()]).toEqual([
      labelMap.data,
      labelMap.affine.flat().map((x) => expect.closeTo(x, 4)),
    ]);
    const mask = maskOf((_i, _j, k) => Number(k !== 2));
    const file = buildSegmentation({ source: source.toSpliced(2, 1), segments: [{ label: "A", mask }] });
    expect((await readSegmentation(file).mask(1, { grid })).data).toEqual(mask.data);
  });

  test.each([
    ["is shifted by half a pixel", { origin: [-9.75, 20, 30], size: [3, 3, 6] }, "part of a pixel"],
    ["is shifted by half a slice", { origin: [-10, 20, 31] }, "between"],
    ["has other pixels", { spacing: [0.6, 0.75, 2] }, "another size"],
    ["is turned", turned(0.2, 0, 0), "orientation"],
    ["has thicker slices", { spacing: [0.5, 0.75, 4], size: [5, 3, 3] }, "between"],
    ["has thinner slices", { spacing: [0.5, 0.75, 1] }, "45 of its marked voxels"],
    ["sticks out", { size: [6, 3, 6] }, "18 of its marked voxels"],
    ["is somewhere else", { origin: [-10, 20, 300] }, "none of its slices"],
  ])("a mask that %s is refused", (_, changes, reason) => {
    const mask = maskOf(() => 1, gridFor(scanOf({ size: scan.size, ...changes })));
    expect(() => buildSegmentation({ source, segments: [{ label: "A", mask }] })).toThrow(
      failure("SOURCE_MISMATCH", reason),
    );
  });

  test.each([
    [{ labelMap: maskOf(labels), segments: [segments[0]] }, "value 9"],
    [{ labelMap: maskOf(() => 0.5, grid, Float32Array), segments }, "threshold"],
    [{ labelMap: maskOf(labels), segments: [segments[0], segments[0]] }, "own whole number"],
    [{ labelMap: { ...grid, data: new Uint8Array(3) }, segments }, "needs 90"],
    [{ segments }, "either"],
    [{ labelMap: new Uint8Array(90), segments }, "{ ...volume, data }"],
    [{ labelMap: maskOf(labels), segments: [{ label: "A", colour: [1, 2, 3] }] }, "color?"],
    [{ labelMap: maskOf(labels), segments: [{ label: "A", algorithm: { type: "AUTOMATIC" } }] }, "name"],
    [
      { source: [...source, ...slicesOf(scan, { attributes: { EchoTime: 5 } })], labelMap: maskOf(labels), segments },
      "2 stacks",
    ],
  ])("wrong input %# is refused", (input, reason) => {
    expect(() => buildSegmentation({ source, ...input })).toThrow(failure("INVALID_ARGUMENT", reason));
  });
});

describe("structure sets", () => {
  const wide = scanOf({ size: [12, 10, 6] });
  const on = gridFor(wide);
  const inBox = (i, j, [left, top, right, bottom]) => i >= left && i <= right && j >= top && j <= bottom;
  const [outer, hole, island, beside] = [
    [1, 1, 9, 8],
    [3, 3, 7, 7],
    [5, 5, 5, 5],
    [8, 0, 11, 2],
  ];
  const ring = (i, j) => inBox(i, j, outer) && !inBox(i, j, hole);

  test("nested contours are holes and islands, in any orientation and on a grid with any order of axes", async () => {
    const property = fc.asyncProperty(anyScan, anyAxes, async (any, axes) => {
      const each = scanOf({ ...any, size: [12, 10, 6] });
      const contours = [1, 2, 4].flatMap((k) =>
        [island, outer, hole].map((corners) => contourOn(each, k, box(...corners))),
      );
      const value = (i, j, k) => Number([1, 2, 4].includes(k) && (ring(i, j) || inBox(i, j, island)));
      const expected = reoriented(maskOf(value, gridFor(each)), ...axes);
      const mask = await readStructureSet(structureSetOf({ Ring: contours })).mask(1, { grid: expected });
      expect([mask.data.join(""), mask.warnings]).toEqual([expected.data.join(""), []]);
    });
    await fc.assert(property, { numRuns: 20 });
  });

  test.each([
    [
      "a keyhole",
      [[...box(...outer), box(...outer)[0], ...box(...hole).reverse(), box(...hole)[3]]],
      "CLOSED_PLANAR",
      ring,
    ],
    ["a contour written twice", [box(...outer), box(...hole), box(...outer)], "CLOSED_PLANAR", ring],
    [
      "contours that overlap",
      [box(...outer), box(...beside)],
      "CLOSED_PLANAR",
      (i, j) => inBox(i, j, outer) || inBox(i, j, beside),
    ],
    [
      "exclusive or",
      [box(...outer), box(...beside)],
      "CLOSEDPLANAR_XOR",
      (i, j) => inBox(i, j, outer) !== inBox(i, j, beside),
    ],
    ["an open line", [box(...outer)], "OPEN_PLANAR", () => false],
  ])("%s is filled rightly", async (_, outlines, type, inside) => {
    const set = readStructureSet(structureSetOf({ A: outlines.map((points) => contourOn(wide, 3, points, type)) }));
    expect((await set.mask(1, { grid: on })).data).toEqual(
      maskOf((i, j, k) => Number(k === 3 && inside(i, j)), on).data,
    );
  });

  test("structures have their names, colors, contours and sizes", async () => {
    const even = scanOf({ spacing: [1, 1, 2] });
    const tube = [0, 1, 2].flatMap((k) =>
      [20, 10].map((radius) =>
        contourOn(
          even,
          k,
          around([0, 0], () => radius, 360),
        ),
      ),
    );
    const set = readStructureSet(
      parse(write(structureSetOf({ Tube: tube, Isocenter: [contourOn(even, 1, [[1, 2]], "POINT")] }))),
    );
    expect(set).toMatchObject({
      sourceSeries: ["1.2.3.1"],
      warnings: [],
      segments: [
        { number: 1, label: "Tube", color: [1, 128, 255], interpretedType: "ORGAN", hasVolume: true },
        {
          number: 2,
          color: [2, 128, 255],
          hasVolume: false,
          contours: [{ type: "POINT", points: Float64Array.of(-9, 22, 32) }],
        },
      ],
    });
    const exact = (Math.PI * 300 * 6) / 1000;
    expect(await set.milliliters(1)).toBeCloseTo(exact, 2);
    const own = await set.labelMap();
    expect([own.warnings, own.data.filter(Boolean).length * 0.002]).toEqual([[], expect.closeTo(exact, 1)]);
    const oblique = gridFor(
      scanOf({ ...turned(0, 0.4, 0), size: [60, 60, 40], spacing: [1, 1, 1], origin: [-40, 0, 2] }),
    );
    expect(await set.milliliters(1, { grid: oblique })).toBeCloseTo(exact, 1);
  });

  test("contours fill the thinner slices of another series, but two that are far apart stay on their own", async () => {
    const square = (k) => contourOn(wide, k, box(...outer));
    const attributes = { SeriesInstanceUID: "1.2.3.7" };
    const thin = gridOf(
      findStacks(slicesOf(scanOf({ size: [12, 10, 12], spacing: [0.5, 0.75, 1] }), { attributes }))[0],
    );
    const slicesIn = ({ data }) => [...Array(12).keys()].filter((k) => data[120 * k + 13]);
    expect(
      slicesIn(await readStructureSet(structureSetOf({ A: [1, 2, 3].map(square) })).mask(1, { grid: thin })),
    ).toEqual([1, 2, 3, 4, 5, 6]);
    const apart = readStructureSet(structureSetOf({ A: [0, 5].map(square) }));
    expect([slicesIn(await apart.mask(1, { grid: on })), codes(apart)]).toEqual([[0, 5], ["ASSUMED_SPACING"]]);
  });

  test("a contour too long for an explicit VR is read, and absurd ones are refused", async () => {
    const long = structureSetOf({
      A: [
        contourOn(
          wide,
          1,
          around([5, 5], () => 3.3, 4000),
        ),
      ],
    });
    expect(readStructureSet(parse(write(long))).segments[0].contours[0].points).toHaveLength(12000);
    const read = (ContourData) =>
      readStructureSet(structureSetOf({ A: [{ ContourGeometricType: "CLOSED_PLANAR", ContourData }] }));
    await expect(read([1, 2, 3, 4]).mask(1)).rejects.toThrow(failure("INVALID_SEGMENTATION"));
    await expect(read([0, 0, 0, 9, 0, 0, 9, 9, 9, 0, 9, 0]).mask(1)).rejects.toThrow(
      failure("INVALID_SEGMENTATION", "not flat"),
    );
    await expect(read([0, 0, 30, 1e6, 0, 30, 0, 1e6, 30]).mask(1, { grid: on })).rejects.toThrow(
      failure("LIMIT_EXCEEDED"),
    );
  });
});
