import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpusBytes, SHARED } from "../../../tests/support/corpus.ts";
import { centerOf, scanOf, slicesOf, turned } from "../../../tests/support/series.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { findStacks, loadVolume, patientToIndex } from "./index.ts";
import { readNiftiFile, writeNiftiFile } from "./node/index.ts";

/** Expects two volumes to have the same voxels at the same places and times, in whatever order of axes. */
function expectSame(ours, theirs) {
  expect([theirs.size.toSorted(), theirs.timePoints]).toEqual([ours.size.toSorted(), ours.timePoints]);
  const voxels = ours.data.length / ours.timePoints;
  const [columns, rows] = ours.size;
  for (let at = 0; at < ours.data.length; at += Math.ceil(ours.data.length / 3001)) {
    const index = [at % columns, Math.floor(at / columns) % rows, Math.floor((at % voxels) / columns / rows)];
    const exact = patientToIndex(theirs, centerOf(ours, index));
    const [i, j, k] = exact.map(Math.round);
    const value = theirs.data[i + theirs.size[0] * (j + theirs.size[1] * k) + voxels * Math.floor(at / voxels)];
    const isThere = exact.every((n) => Math.abs(n - Math.round(n)) < 0.02);
    expect(isThere && Math.abs(value - ours.data[at]) <= 1e-5 * Math.abs(value), `voxel ${index}`).toBe(true);
  }
}

async function compareWithDcm2niix(folder) {
  const out = scratch();
  expect(run("dcm2niix", ["-z", "i", "-b", "n", "-f", "theirs", "-o", out, folder]).status).toBe(0);
  const theirs = await readNiftiFile(join(out, "theirs.nii.gz"));
  const [stack] = findStacks(readdirSync(folder).map((name) => parse(readFileSync(join(folder, name)))));
  const ours = await loadVolume(stack);
  expectSame(ours, theirs);
  return { ours, theirs };
}

test.each(["ct-liver", "ct-odd-size", "ct-legacy-converted", "mr-sagittal"])(
  "%s is what dcm2niix makes of it",
  async (name) => {
    await compareWithDcm2niix(join(SHARED, "series", name));
  },
);

test.each(["mr-time-series", "mr-mosaic-axial", "mr-mosaic-sagittal", "mr-enhanced-time-series"])(
  "%s is what dcm2niix makes of it, with its time step",
  async (name) => {
    const { ours, theirs } = await compareWithDcm2niix(join(SHARED, "series", name));
    expect(ours.timeStep).toBeCloseTo(theirs.timeStep, 4);
  },
);

test.each([
  [0.3, 0.2, 0.1],
  [2, 1.5, 4],
  [0, Math.PI, 0],
])("a scan turned by %d, %d and %d is what dcm2niix makes of it", async (...angles) => {
  const folder = scratch();
  const attributes = (k) => ({ InstanceNumber: k + 1, SeriesNumber: 1, RescaleSlope: k + 1, RescaleIntercept: -1000 });
  for (const [k, file] of slicesOf(scanOf({ size: [9, 7, 5], ...turned(...angles) }), { attributes }).entries()) {
    writeFileSync(join(folder, `${k}.dcm`), write(file));
  }
  await compareWithDcm2niix(folder);
});

test("ITK, in plastimatch, reads our NIfTI as we meant it", async () => {
  const folder = scratch();
  const [stack] = findStacks(
    slicesOf(scanOf(turned(2, 1.5, 4)), { attributes: { RescaleSlope: 0.5, RescaleIntercept: -1024 } }),
  );
  await writeNiftiFile(join(folder, "ours.nii.gz"), stack);
  // By way of another format, so that the geometry is ITK's own reading and no copy of the header.
  run("plastimatch", ["convert", "--input", "ours.nii.gz", "--output-img", "between.mha"], { cwd: folder });
  run("plastimatch", ["convert", "--input", "between.mha", "--output-img", "theirs.nii"], { cwd: folder });
  expectSame(await loadVolume(stack), await readNiftiFile(join(folder, "theirs.nii")));
});

test("a dose grid is what plastimatch makes of it", async () => {
  const folder = scratch();
  const file = parse(corpusBytes("pydicom/rtdose.dcm"));
  writeFileSync(join(folder, "dose.dcm"), write(file));
  run("plastimatch", ["convert", "--input", "dose.dcm", "--output-dose-img", "theirs.nii"], { cwd: folder });
  expectSame(await loadVolume(findStacks([file])[0]), await readNiftiFile(join(folder, "theirs.nii")));
});

test.each([0.01, 0.03, 0.055, 0.06, 0.08, 0.12])(
  "ITK opens a scan that is tilted by %d degrees unless we warn, and always once it is resampled",
  async (degrees) => {
    const folder = scratch();
    const shear = Math.tan((degrees * Math.PI) / 180);
    const [stack] = findStacks(slicesOf(scanOf({ size: [8, 8, 60], spacing: [1, 1, 5], shear })));
    const opens = async (name, resample) => {
      const { warnings } = await writeNiftiFile(join(folder, name), stack, { resample });
      return {
        warnings,
        isOpened: /Spacing = 1.0000/.test(run("plastimatch", ["header", name], { cwd: folder }).stdout),
      };
    };
    const plain = await opens("plain.nii", false);
    expect(plain.isOpened).toBe(plain.warnings.length === 0);
    expect((await opens("resampled.nii", true)).isOpened).toBe(true);
  },
);

test.each(["mr-ge-reversed", "mr-uih-diffusion-mosaic", "mr-philips-diffusion-with-trace", "mr-ge-field-map"])(
  "%s gives the same stacks once DCMTK has removed the VRs of its private elements",
  async (name) => {
    const [folder, out] = [join(SHARED, "scans", name), scratch()];
    for (const file of readdirSync(folder)) run("dcmconv", ["+ti", join(folder, file), join(out, file)]);
    const [explicit, implicit] = await Promise.all(
      [folder, out].map((each) => {
        const stacks = findStacks(readdirSync(each).map((file) => parse(readFileSync(join(each, file)))));
        return Promise.all(stacks.map((stack) => loadVolume(stack)));
      }),
    );
    const summary = ({ data, ...rest }) => [rest, createHash("sha256").update(data).digest("hex")];
    expect(implicit.map(summary)).toEqual(explicit.map(summary));
  },
);
