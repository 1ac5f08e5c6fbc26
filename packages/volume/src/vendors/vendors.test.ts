import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { csaBytes } from "../../../../tests/support/csa.ts";
import {
  enhancedOf,
  imageOf,
  numbered,
  scanOf,
  volumeNumbersIn,
  volumesOf,
  voxelsOf,
} from "../../../../tests/support/series.ts";
import { findStacks, loadVolume } from "../index.ts";

const scan = scanOf();
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const load = (files) => Promise.all(findStacks(files).map((stack) => loadVolume(stack)));
const contents = async (files) => (await load(files)).map(volumeNumbersIn);
const implicit = (files) =>
  files.map((file) => parse(write(file, { transferSyntax: TransferSyntaxUID.ImplicitVRLittleEndian })));
/** Sets private elements of one block, each given as `[low byte, VR, value]`. */
const block =
  (creator, group) =>
  (dataset, ...elements) => {
    for (const [low, vr, value] of elements) dataset.setPrivate(creator, group, low, value, { vr });
    return dataset;
  };

describe("GE", () => {
  const [acquisition, relationship, parameters] = [
    block("GEMS_ACQU_01", 0x19),
    block("GEMS_RELA_01", 0x21),
    block("GEMS_PARM_01", 0x43),
  ];
  const sequence = (name, count, mark) =>
    volumesOf(
      scan,
      Array.from({ length: count }, (_, t) => (file, k) => {
        acquisition(file, [0x9c, "LO", name]).merge({
          Manufacturer: "GE MEDICAL SYSTEMS",
          InstanceNumber: 5 * t + k + 1,
        });
        mark(file, t);
      }),
    );
  const polar = (mode, attributesOf = (t) => ({ TemporalPositionIdentifier: t + 1 }), axis = "COL") =>
    sequence("research/epi_pepolar", 4, (file, t) =>
      acquisition(file, [0xb3, "DS", mode]).merge({ InPlanePhaseEncodingDirection: axis, ...attributesOf(t) }),
    );
  /** For each stack, its volumes and the rest of its first voxel, which is 320 if the rows were reversed. */
  const turned = async (files) => (await load(files)).map((volume) => [volumeNumbersIn(volume), volume.data[0] % 1000]);

  test.each([
    [0, [[[0, 1, 2, 3], 300]]],
    [1, [[[0, 1, 2, 3], 320]]],
    [
      2,
      [
        [[0, 2], 320],
        [[1, 3], 300],
      ],
    ],
    [
      3,
      [
        [[0, 2], 300],
        [[1, 3], 320],
      ],
    ],
  ])("epi_pepolar in mode %i has its reversed volumes apart, and the right way round", async (mode, expected) => {
    expect(await turned(polar(mode))).toEqual(expected);
    expect(await turned(implicit(polar(mode)))).toEqual(expected);
    const withoutCreator = polar(mode);
    for (const file of withoutCreator) file.delete(0x00190010);
    expect(await turned(withoutCreator)).toEqual(expected);
    expect(await turned(polar(mode, () => ({})))).toEqual(expected);
  });

  test.each([
    ["COL", (i, j, k) => numbered(i, 2 - j, k)],
    ["ROW", (i, j, k) => numbered(3 - i, j, k)],
  ])("with phase encoding along %s every voxel is turned, on the grid of the forward images", async (axis, value) => {
    const [reversed, forward] = await load(polar(2, undefined, axis).slice(0, 10));
    expect([[...reversed.data], reversed.affine]).toEqual([[...voxelsOf(scan.size, value)], forward.affine]);
    expect([codes(reversed), codes(forward)]).toEqual([["SEVERAL_KINDS", "MIRRORED"], ["SEVERAL_KINDS"]]);
  });

  test("a run that lacks its first volume still has the right ones turned", async () => {
    const expected = [
      [[1, 3], 300],
      [[2], 320],
    ];
    expect(await turned(polar(2).slice(5))).toEqual(expected);
    const located = polar(2, () => ({})).map((file) => relationship(file, [0x4f, "SS", 5]));
    expect(await turned(implicit(located).slice(5))).toEqual(expected);
  });

  test("volumes that can only be counted say so, and are refused if a slice is missing", () => {
    const files = polar(2, () => ({}));
    expect(findStacks(files)[0].warnings.find(({ code }) => code === "MIRRORED").message).toContain("counted");
    expect(findStacks(files.slice(1)).map(({ problem }) => problem.code)).toEqual(["NO_GEOMETRY"]);
  });

  test("an EPI sequence that has lost its name warns if its mode may be one that reverses", () => {
    const unnamed = (mode) => polar(mode).map((file) => acquisition(file, [0x9c, "LO", null], [0x9e, "LO", "EPI"]));
    expect([0, 2].map((mode) => codes(findStacks(unnamed(mode))[0]))).toEqual([[], ["MAY_BE_MIRRORED"]]);
  });

  test("an unknown mode turns nothing, and warns", () => {
    expect(findStacks(polar(7)).map(codes)).toEqual([["MAY_BE_MIRRORED"]]);
  });

  test.each(["B0rf", "3db0map"])("%s gives the field map and the magnitude as two stacks", async (name) => {
    expect(await contents(sequence(name, 2, () => {}))).toEqual([[0], [1]]);
    const counted = sequence(name, 2, (file) => relationship(file, [0x4f, "SS", 5]).set("ImagesInAcquisition", 10));
    const volumes = await load(counted.slice(1));
    expect(volumes.map((each) => [volumeNumbersIn(each), codes(each)])).toEqual([
      [[1], ["SEVERAL_KINDS"]],
      [[0], ["MISSING_SLICES", "SEVERAL_KINDS"]],
    ]);
  });

  test("the perfusion and proton density images of spin labeling are two stacks", async () => {
    const files = sequence("asl", 2, (file, t) =>
      parameters(file, [0xa3, "CS", ["PSEUDOCONTINUOUS", "CONTINUOUS"][t]]),
    );
    expect(await contents(files)).toEqual([[0], [1]]);
  });

  test("the combined image leaves a diffusion series", async () => {
    const files = sequence("epi2", 4, (file, t) => parameters(file, [0x30, "SS", [14, 3, 4, 15][t]]));
    expect(await contents(implicit(files))).toEqual([[0, 1, 2], [3]]);
  });
});

describe("Philips", () => {
  const [imaging, mr1, mr5, mr6] = [
    block("Philips Imaging DD 001", 0x2001),
    ...[1, 5, 6].map((n) => block(`Philips MR Imaging DD 00${n}`, 0x2005)),
  ];

  test("spin labeling goes by repeat, then control before label, then delay, whatever the instance numbers", async () => {
    const volume = (t) => (file, k) =>
      mr5(file, [0x29, "CS", t & 2 ? "LABEL" : "CONTROL"]).merge({
        TemporalPositionIdentifier: 1 + (t >> 2),
        TriggerTime: 300 + 250 * (t & 1) + 30 * k,
        AcquisitionTime: "120000",
        InstanceNumber: (5 * t + 3 * k) % 8,
      });
    const times = [...Array(8).keys()];
    expect(await contents(implicit(volumesOf(scan, times.map(volume))))).toEqual([times]);
  });

  const enhanced = (count, mark, groupsOf = (_t) => ({})) => {
    const order = Array.from({ length: 2 * count }, (_, frame) => Math.floor(frame / count));
    const value = (i, j, k, frame) => numbered(i, j, k) + 1000 * (frame % count);
    const file = enhancedOf(scan, order, { value, groups: (frame) => groupsOf(frame % count) });
    for (const [frame, groups] of file.get("PerFrameFunctionalGroupsSequence").entries()) {
      mark(mr5(groups, [0x0f, "SQ", [{}]]).getPrivate("Philips MR Imaging DD 005", 0x2005, 0x0f)[0], frame % count);
    }
    return [imaging(file, [0x18, "SL", 2])];
  };

  test("an enhanced image has its labels and its types in a private functional group", async () => {
    const delay = (t) => ({
      CardiacSynchronizationSequence: [{ NominalCardiacTriggerDelayTime: 300 + 250 * (t >> 1) }],
    });
    const labeled = enhanced(4, (item, t) => mr5(item, [0x29, "CS", t & 1 ? "LABEL" : "CONTROL"]), delay);
    expect(await contents(labeled)).toEqual([[0, 2, 1, 3]]);
    const dixon = enhanced(2, (item, t) => item.set("ImageType", ["DERIVED", "PRIMARY", "WF"[t]]));
    expect(await contents(dixon)).toEqual([[0], [1]]);
    expect(await contents(enhanced(2, (item, t) => mr1(item, [0x6e, "CS", ["SE", "IR"][t]])))).toEqual([[0], [1]]);
  });

  test("diffusion follows the order of acquisition, without the trace image that only private elements mark", async () => {
    const volume =
      ([b, direction, order], t) =>
      (file) =>
        mr6(imaging(file, [0x03, "FL", b], [0x04, "CS", direction]), [0x96, "IS", order]).set("InstanceNumber", t);
    const files = volumesOf(
      scan,
      [
        [1000, "I", 4],
        [1000, "O", 3],
        [0, "I", 1],
        [1000, "M", 2],
      ].map(volume),
    );
    expect(await contents(implicit(files))).toEqual([[2, 3, 1], [0]]);
  });

  test("jumbled diffusion images go by the numbers of their b-value and gradient, with a warning", async () => {
    const volume =
      ([b, gradient], t) =>
      (file, k) =>
        mr5(file, [0x12, "IS", b], [0x13, "IS", gradient]).set("InstanceNumber", (t + k + 1) % 3);
    const files = volumesOf(
      scan,
      [
        [1, 9],
        [2, 1],
        [2, 2],
      ].map(volume),
    );
    expect([await contents(files), codes(findStacks(files)[0])]).toEqual([[[0, 1, 2]], ["ASSUMED_ORDER"]]);
    expect(await contents(enhanced(3, (item, t) => mr5(item, [0x13, "IS", 3 - t])))).toEqual([[2, 1, 0]]);
  });

  test("volumes whose scale their rescale does not undo say so", () => {
    const scaled = (RescaleSlope) =>
      volumesOf(scan, [
        (file) => mr1(file, [0x0e, "FL", 1]).merge({ AcquisitionNumber: 1, RescaleSlope: 1 }),
        (file) => mr1(file, [0x0e, "FL", 4]).merge({ AcquisitionNumber: 2, RescaleSlope }),
      ]);
    expect([1, 0.25].map((slope) => codes(findStacks(scaled(slope))[0]))).toEqual([["CHANGING_SCALE"], []]);
  });

  test("a scan with fewer slices than it states says so", () => {
    expect(findStacks(volumesOf(scan, [(file) => imaging(file, [0x18, "SL", 6])])).map(codes)).toEqual([
      ["MISSING_SLICES"],
    ]);
  });
});

describe("Siemens", () => {
  const split = (run, count, { isRelated = true, first = 1, mark = "MFSPLIT" } = {}) =>
    volumesOf(
      scan,
      Array.from({ length: count }, (_, t) => ({
        ImageType: ["ORIGINAL", "PRIMARY", "M", "ND", mark],
        SeriesInstanceUID: `1.2.3.${run}.${9 - t}`,
        SeriesNumber: 1000 * run + first + t,
        AcquisitionNumber: first + t,
        RelatedSeriesSequence: isRelated ? [{ SeriesInstanceUID: `1.2.4.${run}` }] : undefined,
      })),
    );

  test.each([true, false])(
    "the series of a split run are one stack, and two runs are two (related: %s)",
    async (isRelated) => {
      const files = [...split(8, 2, { isRelated }), ...split(7, 3, { isRelated })];
      expect(await contents(files)).toEqual([
        [0, 1, 2],
        [0, 1],
      ]);
      expect(findStacks(files)[0].seriesInstanceUID).toBe("1.2.3.7.9");
    },
  );

  test("a split run may pass a thousand time points, and series with no mark stay apart", async () => {
    expect(await contents(split(7, 3, { first: 999 }))).toEqual([[0, 1, 2]]);
    expect(await contents(split(7, 2, { mark: "NORM" }))).toEqual([[0], [1]]);
  });

  const [csa, xa] = [block("SIEMENS CSA HEADER", 0x29), block("SIEMENS MR SDI 02", 0x21)];
  const header = (...element) => [0x10, "OB", csaBytes([element])];

  test.each([
    ["polarity", (file, n) => csa(file, header("PhaseEncodingDirectionPositive", "IS", [`${n}`]))],
    ["coil channel", (file, n, t) => csa(file, header("ICE_Dims", "LO", [`${n + 1}_1_1_${t}_1`]))],
    ["polarity in XA", (file, n) => xa(file, [0x1c, "IS", n])],
    ["coil channel in XA", (file, n, t) => xa(file, [0x06, "LO", `${n + 1}_1_1_${t}_1`])],
  ])("another %s is another stack", async (_, mark) => {
    const volumes = [0, 1, 2, 3].map(
      (t) => (file) => mark(file, t % 2, t).merge({ AcquisitionNumber: t, InstanceNumber: t }),
    );
    expect(await contents(implicit(volumesOf(scan, volumes)))).toEqual([
      [0, 2],
      [1, 3],
    ]);
  });

  test("a trace image leaves a diffusion series", async () => {
    const volumes = [
      [0, "NONE"],
      [1000, "DIRECTIONAL"],
      [1000, "ISOTROPIC"],
    ].map(
      ([b, kind], t) =>
        (file) =>
          block("SIEMENS MR HEADER", 0x19)(file, [0x0c, "IS", b], [0x0d, "CS", kind]).set("AcquisitionNumber", t),
    );
    expect(await contents(volumesOf(scan, volumes))).toEqual([[0, 1], [2]]);
  });
});

describe("United Imaging", () => {
  /** Five slices, last first, in three columns and two rows of tiles. */
  const mosaic = (t, { count = 5, size = [12, 6] } = {}) => {
    const tile = (i, j) => Math.floor(i / 4) + 3 * Math.floor(j / 3);
    const value = (i, j) => (tile(i, j) > 4 ? 0 : numbered(i % 4, j % 3, 4 - tile(i, j)) + 1000 * t);
    const attributes = { Modality: "MR", ImageType: ["ORIGINAL", "PRIMARY", "M", "VFRAME"], InstanceNumber: 9 - t };
    const items = [4, 3, 2, 1, 0].map((k) => ({
      ImagePositionPatient: scan.at(0, 0, k),
      AcquisitionTime: `1200${t}${k}`,
    }));
    return block("Image Private Header", 0x65)(
      imageOf({ ...scan, size }, attributes, value),
      [0x50, "DS", count],
      [0x51, "SQ", items],
    );
  };

  test("a mosaic that has lost its sequence says so", () => {
    const file = mosaic(0);
    file.delete(0x00651051);
    expect(findStacks([file])[0].problem.message).toContain("has lost the United Imaging sequence");
  });

  test("each tile of a mosaic has its own position and time", async () => {
    const [volume] = await load(implicit([mosaic(1), mosaic(0)]));
    expect([volumeNumbersIn(volume), volume.timeStep, volume.warnings]).toEqual([[0, 1], 10, []]);
    expect([...volume.data.subarray(0, 60)]).toEqual([...voxelsOf(scan.size, numbered)]);
    expect(volume.affine.map((row) => row[3])).toEqual([...scan.origin, 1]);
  });

  test.each([
    [{ count: 6 }, "positions for 5"],
    [{ size: [12, 9] }, "does not divide"],
  ])("a mosaic with %j is refused", (changes, text) => {
    expect(findStacks([mosaic(0, changes)])[0].problem).toMatchObject({
      code: "NO_GEOMETRY",
      message: expect.stringContaining(text),
    });
  });
});
