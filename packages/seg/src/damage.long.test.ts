import { DicomError, parse } from "@x/dicom-core";
import { extractPlane, findStacks, gridOf, loadVolume, writeNifti } from "@x/dicom-volume";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { enhancedOf, imageOf, numbered, scanOf, slicesOf, voxelsOf } from "../../../tests/support/series.ts";
import { box, contourOn, structureSetOf } from "../../../tests/support/structures.ts";
import { buildSegmentation, readSegmentation, readStructureSet } from "./index.ts";

const scan = scanOf();
const slices = slicesOf(scan);
const grid = gridOf(findStacks(slices)[0]);
const labelMap = { ...grid, data: voxelsOf(scan.size, (i, _, k) => (i + k) % 3, Uint8Array) };
const segments = [{ label: "A", color: [1, 2, 3] }, { label: "B" }];
const limit = { maxVolumeBytes: 2 ** 22 };

const onImages = (...others) => [
  async (file) => {
    for (const stack of findStacks([file, ...others])) {
      const volume = await loadVolume(stack, { ...limit, resample: true });
      expect(volume.affine.flat().every(Number.isFinite)).toBe(true);
      await writeNifti(volume);
      extractPlane(volume, "coronal", scan.at(1, 1, 1));
    }
  },
  (file) => write(buildSegmentation({ source: [file, ...others], labelMap, segments })),
];
const onMasks = (read) => [
  (file) => read(file).labelMap(limit),
  (file) => read(file).mask(1, { grid, ...limit }),
  (file) => read(file).milliliters(1, limit),
];

const dose = { Modality: "RTDOSE", ImagePositionPatient: scan.origin, GridFrameOffsetVector: [0, 2, 4, 6, 8] };
const contours = [1, 2, 3].flatMap((k) =>
  [box(0, 0, 3, 2), box(1, 1, 1, 1)].map((points) => contourOn(scan, k, points)),
);
const KINDS = [
  ["a slice", slices[2], onImages(...slices.toSpliced(2, 1))],
  ["an enhanced image", enhancedOf(scan, [0, 1, 2, 3, 4]), onImages()],
  ["a dose", imageOf(scan, dose, numbered, 5), onImages()],
  ["a segmentation", buildSegmentation({ source: slices, labelMap, segments }), onMasks(readSegmentation)],
  ["a structure set", structureSetOf({ A: contours }), onMasks(readStructureSet)],
];

const ODD_NUMBERS = [0, -1, 1, 2, 65535, 1e-300, 1e-5, 9e5, 1e300, -1e300];

/** Removes or empties an element, changes its VR, or changes one of its numbers. */
function damage(file, [which, how, place, number]) {
  const entries = [...file.walk()].filter(({ element }) => element.tag >>> 16 > 2);
  const { dataset, element } = entries[which % entries.length];
  const isNumeric = ["DS", "IS", "US", "UL"].includes(element.vr);
  if (how === 0) dataset.delete(element.tag);
  else if (how === 1) dataset.set(element.tag, null);
  else if (how === 2) dataset.set(element.tag, "X", { vr: "LO", check: false });
  else if (isNumeric && element.values.length > 0) {
    dataset.set(element.tag, element.values.with(place % element.values.length, number), { check: false });
  }
}

async function ignoringDicomErrors(work) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof DicomError)) throw error;
  }
}

test.each(KINDS)("%s with any values gives a result or a DicomError", async (_, model, uses) => {
  const bytes = write(model);
  for (const use of uses) await use(parse(bytes));
  const change = fc.tuple(fc.nat(999), fc.nat(7), fc.nat(99), fc.constantFrom(...ODD_NUMBERS));
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 5 }), async (changes) => {
    const file = parse(bytes);
    for (const each of changes) await ignoringDicomErrors(() => damage(file, each));
    for (const use of uses) await ignoringDicomErrors(() => use(file));
  });
  await fc.assert(property, { numRuns: 300 });
});
