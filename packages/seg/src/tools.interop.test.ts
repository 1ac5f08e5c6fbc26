import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { validateModules } from "@x/dicom-iod/validate";
import { findStacks, gridOf } from "@x/dicom-volume";
import { readNiftiFile } from "@x/dicom-volume/node";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { corpusBytes, SHARED } from "../../../tests/support/corpus.ts";
import { centerOf, reoriented, scanOf, slicesOf, turned, voxelsOf } from "../../../tests/support/series.ts";
import { around, box, contourOn, structureSetOf } from "../../../tests/support/structures.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { buildSegmentation, readSegmentation, readStructureSet } from "./index.ts";

const dcmjs = createRequire(new URL("../../../tests/package.json", import.meta.url))("dcmjs");
const seriesOf = (name) =>
  readdirSync(join(SHARED, "series", name)).map((file) => parse(readFileSync(join(SHARED, "series", name, file))));
const same = (a, b) => Buffer.from(a).equals(Buffer.from(b));

describe.each([
  "ct-liver",
  "ct-odd-size",
  "ct-tilted",
  "ct-legacy-converted",
  "mr-sagittal",
  "mr-mosaic-sagittal",
  "mr-enhanced-time-series",
])("a segmentation of %s", (name) => {
  const [stack] = findStacks(seriesOf(name));
  const grid = gridOf(stack);
  const [columns, rows] = grid.size;
  const labelOf = (i, j, k) =>
    k === 1 ? 0 : [0, 1, 0, 2, 2][(i + (j >> 1) + k) % 5] * Number(i < columns / 2 + j / 3);
  const labelMap = { ...grid, data: voxelsOf(grid.size, labelOf, Uint8Array) };
  const segments = [
    { label: "Liver", color: [221, 130, 101], type: { value: "10200004", scheme: "SCT", meaning: "Liver" } },
    { label: "Lésion", color: [0, 60, 255], algorithm: { type: "AUTOMATIC", name: "Net" } },
  ];
  const file = buildSegmentation({
    source: stack,
    segments,
    labelMap: reoriented(labelMap, [2, 0, 1], [true, false, true]),
  });
  const bytes = write(file);

  test("has no error in dciodvfy or in our own validation", () => {
    const path = join(scratch(), "seg.dcm");
    writeFileSync(path, bytes);
    const { stderr } = run("dciodvfy", [path]);
    expect(stderr).toMatch(/^Segmentation$/m);
    expect(stderr.match(/^Error.*/gm) ?? []).toEqual([]);
    expect(validateModules(parse(bytes)).filter(({ severity }) => severity === "error")).toEqual([]);
  });

  test("gives dcmjs the same masks, colors and source images", () => {
    const { DicomMessage, DicomMetaDictionary, BitArray, Colors } = dcmjs.data;
    const theirs = DicomMetaDictionary.naturalizeDataset(DicomMessage.readFile(new Uint8Array(bytes).buffer).dict);
    const bits = BitArray.unpack([theirs.PixelData].flat()[0]);
    const data = new Uint8Array(labelMap.data.length);
    for (const [n, groups] of theirs.PerFrameFunctionalGroupsSequence.entries()) {
      const position = groups.PlanePositionSequence.ImagePositionPatient;
      const isHere = (k) => centerOf(grid, [0, 0, k]).every((x, axis) => Math.abs(x - position[axis]) < 0.01);
      const k = [...Array(grid.size[2]).keys()].find(isHere);
      const source = groups.DerivationImageSequence.SourceImageSequence;
      expect(source.ReferencedSOPInstanceUID).toBe(stack.frames[k].dataset.get("SOPInstanceUID"));
      const number = groups.SegmentIdentificationSequence.ReferencedSegmentNumber;
      for (let at = 0; at < columns * rows; at++)
        if (bits[n * columns * rows + at]) data[k * columns * rows + at] += number;
    }
    expect(same(data, labelMap.data)).toBe(true);
    const colors = theirs.SegmentSequence.map((item) =>
      Colors.dicomlab2RGB(item.RecommendedDisplayCIELabValue).map((part) => Math.abs(Math.round(255 * part))),
    );
    expect(colors).toEqual(segments.map(({ color }) => color));
  });
});

test("dcmjs's viewer adapter puts our segments on the right pixels of the right images", () => {
  const files = seriesOf("ct-liver");
  const [stack] = findStacks(files);
  const labelMap = {
    ...gridOf(stack),
    data: voxelsOf(stack.size, (i, j, k) => Number(k !== 1 && i < 99 && j > 300 + k) * (1 + (i & 1)), Uint8Array),
  };
  const bytes = write(buildSegmentation({ source: files, labelMap, segments: [{ label: "A" }, { label: "B" }] }));
  const get = (module, id) => {
    const { dataset, plane } = stack.frames[Number(id.slice(3))];
    return {
      imagePlaneModule: {
        rows: 512,
        columns: 512,
        rowCosines: plane.across,
        columnCosines: plane.down,
        imagePositionPatient: plane.position,
      },
      generalSeriesModule: { seriesInstanceUID: stack.seriesInstanceUID },
      imagePixelModule: { rows: 512, columns: 512 },
      sopCommonModule: { sopInstanceUID: dataset.get("SOPInstanceUID") },
      instance: { Rows: 512, Columns: 512, SOPInstanceUID: dataset.get("SOPInstanceUID") },
    }[module];
  };
  const state = dcmjs.adapters.Cornerstone.Segmentation.generateToolState(
    ["id:0", "id:1", "id:2"],
    new Uint8Array(bytes).buffer,
    { get },
  );
  expect(same(new Uint16Array(state.labelmapBufferArray[0]), labelMap.data)).toBe(true);
});

describe("segmentations of other programs", () => {
  test("dcmqi's liver has its description, and lies on its CT without resampling", async () => {
    const segmentation = readSegmentation(seriesOf("seg-liver")[0]);
    const [stack] = findStacks(seriesOf("ct-liver"));
    expect(segmentation).toMatchObject({
      sourceSeries: [stack.seriesInstanceUID],
      segments: [{ label: "Liver", type: { meaning: "Liver" } }],
    });
    const { data, warnings } = await segmentation.mask(1, { grid: gridOf(stack) });
    expect([data.reduce((a, b) => a + b, 0), warnings]).toEqual([107098, []]);
    expect(await segmentation.milliliters(1)).toBeCloseTo((107098 * 0.810547 ** 2) / 1000, 2);
  });

  test.each([
    ["liver.dcm", ["liver_rle.dcm", "liver_expb.dcm", "liver_deflate.dcm"]],
    ["liver_nonbyte_aligned.dcm", ["liver_nonbyte_aligned_rle.dcm", "liver_nonbyte_aligned_deflate.dcm"]],
  ])("%s has the same mask in other transfer syntaxes", async (model, others) => {
    const maskOf = async (name) => (await readSegmentation(parse(corpusBytes(`pydicom-data/${name}`))).mask(1)).data;
    const expected = await maskOf(model);
    expect(expected.includes(1)).toBe(true);
    for (const name of others) expect(same(await maskOf(name), expected), name).toBe(true);
  });
});

describe.each([
  ["axial", {}],
  ["prone", turned(Math.PI, 0, 0)],
])("structures on an %s scan", (_, orientation) => {
  const scan = scanOf({ size: [120, 100, 20], spacing: [0.9, 1.1, 2.5], origin: [-50.3, -61.7, 12], ...orientation });
  const on = (slices, outlines) => slices.flatMap((k) => outlines(k).map((points) => contourOn(scan, k, points)));
  const range = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);
  const structures = {
    Ball: on(range(2, 16), (k) => [around([60.2, 48.7], () => 30 * Math.sqrt(1 - ((k - 9) / 8) ** 2))]),
    Star: on(range(0, 19), (k) => [around([50, 50], (angle) => 22 + 14 * Math.sin(5 * angle + k / 4), 200)]),
    Wall: on(range(5, 12), () => [around([70.3, 40.1], () => 20), around([71.3, 40.1], () => 16.5)]),
    Pair: on([3, 4, 5, 11, 12], () => [around([20.4, 20.3], () => 4.2), box(90, 70, 101, 77)]),
  };

  test("agree with plastimatch to a Dice of 0.98", async () => {
    const folder = scratch();
    mkdirSync(join(folder, "ct"));
    const files = slicesOf(scan, { value: () => 0 });
    for (const [k, file] of files.entries()) writeFileSync(join(folder, "ct", `${k}.dcm`), write(file));
    const bytes = write(structureSetOf(structures));
    writeFileSync(join(folder, "rt.dcm"), bytes);
    const flags = "--input rt.dcm --referenced-ct ct --xor-contours --output-prefix masks --prefix-format nii";
    expect(run("plastimatch", ["convert", ...flags.split(" ")], { cwd: folder }).status).toBe(0);

    const set = readStructureSet(parse(bytes));
    for (const { number, label } of set.segments) {
      const theirs = await readNiftiFile(join(folder, "masks", `${label}.nii`));
      expect(theirs.size).toEqual(scan.size);
      const { data } = await set.mask(number, { grid: theirs });
      const count = (isIn) => data.reduce((sum, _, at) => sum + Number(Boolean(isIn(at))), 0);
      const dice =
        (2 * count((at) => data[at] && theirs.data[at])) / (count((at) => data[at]) + count((at) => theirs.data[at]));
      expect(dice, label).toBeGreaterThanOrEqual(0.98);
    }
  });
});
