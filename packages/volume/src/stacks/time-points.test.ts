import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { enhancedOf, scanOf, slicesOf, turned, volumeNumbersIn, volumesOf } from "../../../../tests/support/series.ts";
import { findStacks, loadVolume } from "../index.ts";

const scan = scanOf();
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const stackOf = (volumes) => findStacks(volumesOf(scan, volumes))[0];
const orderOf = async (stack) => volumeNumbersIn(await loadVolume(stack));

describe("order", () => {
  test("frames that only their UIDs tell apart are refused", async () => {
    const stack = stackOf([{ InstanceNumber: 1 }, { InstanceNumber: 1 }]);
    expect(stack.partial).toBeUndefined();
    await expect(loadVolume(stack, { resample: true })).rejects.toMatchObject({
      code: "UNEVEN_SPACING",
      message: expect.stringContaining("nothing puts the frames of slice 1 (z = 30 mm) in order"),
    });
  });

  test("the frame numbers of different files put nothing in order", () => {
    const files = [enhancedOf(scan, [0, 1, 2]), enhancedOf(scan, [2, 0, 1])];
    expect(findStacks(files)[0].problem.message).toContain("nothing puts");
  });

  test.each([
    ["InstanceNumber", [2, 1]],
    ["ContentTime", ["120001", "120000"]],
    ["DiffusionBValue", [1000, 200]],
  ])("frames that differ only in %s follow it, with a warning", async (keyword, values) => {
    const stack = stackOf(values.map((value) => ({ [keyword]: value })));
    expect([await orderOf(stack), codes(stack)]).toEqual([[1, 0], ["ASSUMED_ORDER"]]);
  });

  test("instance numbers are enough for a run that says how many time points it has, or for diffusion", () => {
    expect(codes(stackOf([1, 2].map((n) => ({ InstanceNumber: n, NumberOfTemporalPositions: 2 }))))).toEqual([]);
    expect(codes(stackOf([1, 2].map((n) => ({ InstanceNumber: n, DiffusionBValue: 500 * n }))))).toEqual([]);
  });

  test("the phases of a gated reconstruction go by their percentage, not by the clock", async () => {
    const phase = (NominalPercentageOfRespiratoryPhase, AcquisitionTime) => ({
      NominalPercentageOfRespiratoryPhase,
      AcquisitionTime,
    });
    expect(await orderOf(stackOf([phase(50, "120000"), phase(0, "120002")]))).toEqual([1, 0]);
  });

  test("times count even where an anonymizer has spoiled the date", async () => {
    const at = (time) => (file) =>
      file.set("AcquisitionDate", "00000000", { check: false }).set("AcquisitionTime", time);
    expect(await orderOf(stackOf([at("120002"), at("120000")]))).toEqual([1, 0]);
  });

  test("times that would mix the volumes give way to acquisition numbers, with a warning", async () => {
    const stack = stackOf(
      [0, 1, 2].map((t) => (file, k) => file.merge({ AcquisitionNumber: t, AcquisitionTime: `12000${(t + k) % 3}` })),
    );
    expect([await orderOf(stack), codes(stack)]).toEqual([[0, 1, 2], ["ASSUMED_ORDER"]]);
  });

  test("the phases of one heartbeat go by their trigger times, and the beats of a perfusion scan by the clock", async () => {
    const gated = (CardiacNumberOfImages) =>
      stackOf(
        [0, 1].map((t) => ({ CardiacNumberOfImages, TriggerTime: 10 + 40 * t, AcquisitionTime: `12000${1 - t}` })),
      );
    expect([await orderOf(gated(2)), await orderOf(gated(1))]).toEqual([
      [0, 1],
      [1, 0],
    ]);
  });

  test("the standard's spin labels go M0, control, label", () => {
    const groups = (frame) => ({
      MRArterialSpinLabelingSequence: [{ ASLContext: ["LABEL", "CONTROL", "M_ZERO_SCAN"][frame] }],
    });
    expect(findStacks([enhancedOf(scan, [0, 0, 0], { groups })])[0].frames.map(({ frame }) => frame)).toEqual([
      2, 1, 0,
    ]);
  });

  test("a cine loop has its frame time", () => {
    const loop = enhancedOf(scan, [0, 0, 0]).set("FrameTime", 40);
    expect(findStacks([loop])).toMatchObject([{ timeStep: 0.04, warnings: [{ code: "SINGLE_SLICE" }] }]);
  });
});

describe("time points that lack slices", () => {
  const LABELS = {
    "temporal positions": (file, t) => file.set("TemporalPositionIdentifier", t + 1),
    "acquisition numbers": (file, t) => file.set("AcquisitionNumber", t + 1),
    "a time for each volume": (file, t) => file.set("AcquisitionTime", `12000${t}`),
    "frame reference times": (file, t) => file.set("FrameReferenceTime", 1000 * t),
    "b-values": (file, t) => file.set("DiffusionBValue", 100 * t),
  };
  const NUMBERINGS = {
    "instance numbers by volume": (file, t, k) => file.set("InstanceNumber", 5 * t + k + 1),
    "instance numbers by slice": (file, t, k) => file.set("InstanceNumber", 4 * k + t + 1),
    "a time for each slice": (file, t, k) => file.set("AcquisitionTime", `1200${t}${k}`),
  };
  const runOf = (mark) =>
    volumesOf(
      scan,
      [0, 1, 2, 3].map((t) => (file, k) => mark(file, t, k)),
    );

  test.each(Object.entries(LABELS))("are left out of the partial stack by their %s", async (_, mark) => {
    const [stack] = findStacks(runOf(mark).toSpliced(19, 1).toSpliced(5, 1));
    await expect(loadVolume(stack)).rejects.toMatchObject({ code: "UNEVEN_SPACING", option: "partial" });
    expect(await orderOf(stack.partial)).toEqual([0, 2]);
    expect(stack.partial.warnings[0]).toEqual({
      code: "PARTIAL",
      message: expect.stringContaining("2 of 4 time points are whole. Left out, counting from 1: number 2, number 4."),
    });
  });

  test("with only instance numbers, an interrupted run keeps all before the interruption", async () => {
    const [stack] = findStacks(runOf(NUMBERINGS["instance numbers by volume"]).slice(0, 17));
    expect(await orderOf(stack.partial)).toEqual([0, 1, 2]);
  });

  test.each(Object.entries({ ...LABELS, ...NUMBERINGS }))("never lead to a mixed volume, given %s", async (_, mark) => {
    const files = runOf(mark);
    const property = fc.asyncProperty(fc.uniqueArray(fc.nat(19), { minLength: 1, maxLength: 3 }), async (lost) => {
      const [{ problem, partial }] = findStacks(files.filter((_, n) => !lost.includes(n)));
      expect(problem).toBeDefined();
      const kept = partial ? await orderOf(partial) : [];
      expect(kept.filter((t) => lost.some((n) => Math.floor(n / 5) === t))).toEqual([]);
    });
    await fc.assert(property, { numRuns: 40 });
  });

  test.each(Object.entries(LABELS).slice(0, 2))("are found by %s even if every position lacks one", async (_, mark) => {
    const [stack] = findStacks(runOf(mark).filter((_, n) => ![5, 6, 12, 13, 14].includes(n)));
    expect([stack.problem.code, await orderOf(stack.partial)]).toEqual(["UNEVEN_SPACING", [0, 3]]);
  });
});

describe("counts", () => {
  test.each(["TemporalPositionIdentifier", "AcquisitionNumber"])("a jump in %s is a missing time point", (keyword) => {
    expect(stackOf([1, 2, 4].map((n) => ({ [keyword]: n }))).warnings).toEqual([
      { code: "MISSING_TIME_POINTS", message: expect.stringContaining("after 2") },
    ]);
    expect(codes(stackOf([1, 3, 5].map((n) => ({ [keyword]: n }))))).toEqual([]);
  });

  test.each(["NumberOfTemporalPositions", "NumberOfTimeSlices"])("%s is compared with the time points", (keyword) => {
    const runOf = (count) => stackOf([1, 2].map((AcquisitionNumber) => ({ AcquisitionNumber, [keyword]: count })));
    expect([codes(runOf(2)), codes(runOf(3))]).toEqual([[], ["MISSING_TIME_POINTS"]]);
  });

  test("a PET scan that lacks its last slice says so, unless it is derived or one of several orientations", () => {
    const pet = (attributes = {}, each = scan) =>
      slicesOf(each, { attributes: { Modality: "PT", NumberOfSlices: 5, ...attributes } });
    expect(findStacks(pet()).map(codes)).toEqual([[]]);
    expect(findStacks(pet().slice(0, 4)).map(codes)).toEqual([["MISSING_SLICES"]]);
    expect(findStacks(pet({ ImageType: ["DERIVED", "PRIMARY"] }).slice(0, 4)).map(codes)).toEqual([[]]);
    expect(findStacks([...pet().slice(0, 3), ...pet({}, scanOf(turned(0, 1, 0))).slice(0, 2)]).map(codes)).toEqual([
      ["SEVERAL_SCANS"],
      ["SEVERAL_SCANS"],
    ]);
  });

  test("a concatenation that lacks a part says so", () => {
    const parts = [
      [0, 1],
      [2, 3],
    ].map((order) => enhancedOf(scan, order).merge({ ConcatenationUID: "1.9", InConcatenationTotalNumber: 2 }));
    expect([codes(findStacks(parts)[0]), codes(findStacks([parts[0], parts[0]])[0])]).toEqual([[], ["MISSING_PARTS"]]);
  });
});
