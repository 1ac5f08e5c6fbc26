import { expect, test } from "vitest";
import { enhancedOf, scanOf, slicesOf, volumeNumbersIn, volumesOf } from "../../../../tests/support/series.ts";
import { findStacks, loadVolume } from "../index.ts";

const scan = scanOf();
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const contents = (files) =>
  Promise.all(findStacks(files).map(async (stack) => volumeNumbersIn(await loadVolume(stack))));
const timed = (volumes) =>
  volumesOf(
    scan,
    volumes.map((each, t) => ({ AcquisitionNumber: t + 1, InstanceNumber: t + 1, ...each })),
  );

test.each([
  ["ConvolutionKernel", "B30f", "B70f"],
  ["ReconstructionMethod", "OSEM", "FBP"],
  ["CorrectedImage", ["DECY", "ATTN"], ["DECY"]],
  ["Units", "BQML", "CNTS"],
  ["SliceThickness", 2, 5],
  ["KVP", 80, 140],
  ["RescaleType", "HU", "Z_EFF"],
  ["ScanningSequence", "SE", "IR"],
  ["SequenceVariant", "MTC", "SP"],
  ["MagnetizationTransfer", "NONE", "OFF_RESONANCE"],
  ["FlipAngle", 5, 20],
  ["InPlanePhaseEncodingDirection", "COL", "ROW"],
  ["RectilinearPhaseEncodeReordering", "LINEAR", "REVERSE_LINEAR"],
])("images that differ in %s are separate stacks, each with its own repeats", async (keyword, one, other) => {
  const files = timed([one, other, one, other].map((value) => ({ [keyword]: value })));
  expect(await contents(files)).toEqual([
    [0, 2],
    [1, 3],
  ]);
  expect(findStacks(files)[0].warnings).toEqual([{ code: "SEVERAL_KINDS", message: expect.stringContaining(keyword) }]);
});

test("a setting that one time point does not state, or that is rounded otherwise, splits nothing", async () => {
  const files = timed([{ FlipAngle: 90, SliceThickness: 2 }, { SliceThickness: 1.99999 }, { FlipAngle: 90 }]);
  expect(await contents(files)).toEqual([[0, 1, 2]]);
});

test("two kernels that nothing else tells apart come in the same order whatever their UIDs", async () => {
  for (const uids of [
    ["1.1", "1.2"],
    ["1.2", "1.1"],
  ]) {
    const kernels = ["B70f", "B30f"].map((ConvolutionKernel, t) => ({ ConvolutionKernel, SOPInstanceUID: uids[t] }));
    expect(await contents(volumesOf(scan, kernels))).toEqual([[1], [0]]);
  }
});

test("two kernels whose slices alternate are two stacks, and one that follows another is a warning", () => {
  const stacksFor = (kernelOf) =>
    findStacks(slicesOf(scanOf({ size: [4, 3, 6] }), { attributes: (k) => ({ ConvolutionKernel: kernelOf(k) }) }));
  expect(stacksFor((k) => `B${k % 2}`).map(({ size }) => size[2])).toEqual([3, 3]);
  expect(stacksFor((k) => `B${Number(k > 2)}`).map(codes)).toEqual([["CHANGING_METHOD"]]);
});

test("a setting that changes along the scan splits nothing", () => {
  const files = slicesOf(scan, { attributes: (k) => ({ KVP: [100, 120][k % 2], SliceThickness: 2 + k }) });
  expect(findStacks(files).map(codes)).toEqual([[]]);
});

test.each([
  ["kernel", (n) => ({ CTReconstructionSequence: [{ ConvolutionKernel: `B${n}` }] })],
  ["energy", (n) => ({ MultienergyCTCharacteristicsSequence: [{ MonoenergeticEnergyEquivalent: 40 + n }] })],
  ["label", (n) => ({ RealWorldValueMappingSequence: [{ LUTLabel: `K${n}` }] })],
  [
    "quantity",
    (n) => ({
      RealWorldValueMappingSequence: [
        { QuantityDefinitionSequence: [{ ConceptCodeSequence: [{ CodeMeaning: `Q${n}` }] }] },
      ],
    }),
  ],
])("the frames of an enhanced image are separated by their %s", (_, groupsOf) => {
  const file = enhancedOf(scan, [0, 0, 1, 1], { groups: (frame) => groupsOf(frame % 2) });
  expect(findStacks([file]).map(({ frames }) => frames.map(({ frame }) => frame))).toEqual([
    [0, 2],
    [1, 3],
  ]);
});

const unweighted = { DiffusionBValue: 0, DiffusionGradientOrientation: [0, 0, 0] };
const along = (DiffusionGradientOrientation) => ({ DiffusionBValue: 1000, DiffusionGradientOrientation });

test.each([
  ["a gradient of zeros", along([0, 0, 0])],
  ["its directionality", { DiffusionBValue: 1000, DiffusionDirectionality: "ISOTROPIC" }],
])("a trace image, known by %s, leaves the directional images and comes after them", async (_, trace) => {
  const nearlyUnweighted = { ...unweighted, DiffusionBValue: 5 };
  expect(await contents(timed([trace, unweighted, along([1, 0, 0]), nearlyUnweighted]))).toEqual([[1, 2, 3], [0]]);
  expect(await contents(timed([unweighted, trace]))).toEqual([[0, 1]]);
});

test.each([
  [{ InversionTime: 100 }, { InversionTime: 900 }, ["CHANGING_CONTRAST"]],
  [{ RepetitionTime: 8000 }, { RepetitionTime: 4000 }, ["CHANGING_CONTRAST"]],
  [{ RepetitionTime: 900 }, { RepetitionTime: 1000 }, []],
])("volumes of %j and %j are one stack with the warnings %j", (first, second, expected) => {
  expect(findStacks(timed([first, second])).map(codes)).toEqual([expected]);
});

test("CT acquisitions whose slices fall evenly between each other are two scans, if one followed the other", () => {
  const stacksFor = (timeOf) =>
    findStacks(
      slicesOf(scanOf({ size: [4, 3, 6] }), {
        attributes: (k) => ({ AcquisitionNumber: k % 2, AcquisitionTime: timeOf(k) }),
      }),
    );
  expect(stacksFor((k) => `120${k % 2}0${k}`).map(codes)).toEqual([["SEVERAL_SCANS"], ["SEVERAL_SCANS"]]);
  expect(stacksFor((k) => `12000${k}`).map(codes)).toEqual([[]]);
});

test("components with one Image Type say which they are", () => {
  const stacks = findStacks(timed(["REAL", "IMAGINARY"].map((ComplexImageComponent) => ({ ComplexImageComponent }))));
  expect(stacks.map(({ warnings }) => warnings[0].message.split(" ").at(-1))).toEqual(['"REAL".', '"IMAGINARY".']);
});

test("slices that each have a series of their own say that they may be one scan", () => {
  const stacksFor = (numberOf) =>
    findStacks(slicesOf(scan, { attributes: (k) => ({ SeriesInstanceUID: `1.2.${k}`, SeriesNumber: numberOf(k) }) }));
  expect(codes(stacksFor(() => 3)[0])).toEqual(["SINGLE_SLICE", "SCATTERED_SLICES"]);
  expect(codes(stacksFor((k) => k)[0])).toEqual(["SINGLE_SLICE"]);
});

test("the whole time points of a component say which it is too", () => {
  const files = timed(["REAL", "IMAGINARY", "REAL"].map((ComplexImageComponent) => ({ ComplexImageComponent })));
  expect(codes(findStacks(files.slice(0, -1))[0].partial)).toEqual(["PARTIAL", "SEVERAL_KINDS"]);
});

test("a trace image says that it is one", () => {
  const stacks = findStacks(timed([along([1, 0, 0]), along([0, 0, 0])]));
  expect(stacks.map(codes)).toEqual([["SEVERAL_KINDS"], ["SEVERAL_KINDS", "TRACE_IMAGE"]]);
});
