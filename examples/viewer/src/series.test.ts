import { Dataset } from "@x/dicom-core";
import { expect, test } from "vitest";
import { groupSeries, locate, seriesOf, stepOf } from "./series.ts";
import { runsOf } from "./worker/order.ts";

const AXIAL = [1, 0, 0, 0, 1, 0];
const SAGITTAL = [0, 1, 0, 0, 0, -1];
let id = 0;
const instance = (name, fields = {}) => ({
  source: { id: id++, name },
  ...{ patientName: "A", patientID: "1", studyUID: "1", studyDate: "", seriesUID: "1.1", frames: 1 },
  ...fields,
});
const names = (...instances) =>
  groupSeries(instances).map((each) => each.instances.map(({ source }) => source.name).join(" "));
const image = (more = {}) =>
  Dataset.from({
    SeriesInstanceUID: "1.1",
    SOPInstanceUID: `1.${id++}`,
    Rows: 2,
    Columns: 2,
    BitsAllocated: 8,
    PixelSpacing: [1, 1],
    ...more,
  });
const at = (z, orientation = AXIAL) => image({ ImagePositionPatient: [0, 0, z], ImageOrientationPatient: orientation });

test("a stack goes by position and is a volume; a localizer and a file with no image follow it", () => {
  const runs = runsOf(new Map([new Dataset(), at(0, SAGITTAL), at(5), at(-5), at(0)].entries()));
  expect(runs.map((run) => [run.id, run.volume])).toEqual([
    [3, 0],
    [4, 0],
    [2, 0],
    [1, undefined],
    [0, undefined],
  ]);
});

test("two patients never share a series, nor do files without a series UID", () => {
  expect(names(instance("a"), instance("b", { patientID: "2" }))).toEqual(["a", "b"]);
  expect(names(instance("a", { seriesUID: "" }), instance("b", { seriesUID: "" }))).toEqual(["a", "b"]);
});

test("a patient's latest study comes first", () => {
  expect(
    names(instance("old", { studyDate: "2020-01-01" }), instance("new", { studyUID: "2", studyDate: "2024-01-01" })),
  ).toEqual(["new", "old"]);
});

test("steps run through every frame of every file", () => {
  const instances = [instance("a"), instance("b"), instance("c")];
  const headers = [image({ NumberOfFrames: 2 }), new Dataset(), image({ NumberOfFrames: 900 })];
  const series = seriesOf(
    { key: "", instances },
    runsOf(new Map(instances.map(({ source }, i) => [source.id, headers[i]]))),
  );
  expect(series.length).toBe(900 + 3);
  const places = [1, 2, 3, 900 + 2].map((step) => locate(series, step));
  expect(places.map((place) => place.instance.source.name + place.frame)).toEqual(["a1", "c0", "c1", "b0"]);
  expect(places.map((place) => stepOf(series, place))).toEqual([1, 2, 3, 900 + 2]);
});
