import { expect, test } from "vitest";
import { groupSeries, locate, planeOf, stepOf } from "./series.ts";

const AXIAL = [1, 0, 0, 0, 1, 0];
const SAGITTAL = [0, 1, 0, 0, 0, -1];
let id = 0;
const instance = (name, fields = {}) => ({
  source: { id: id++, name },
  ...{ patientName: "A", patientID: "1", studyUID: "1", seriesUID: "1.1", frames: 1 },
  ...fields,
});
const at = (name, instanceNumber, position, orientation = AXIAL) =>
  instance(name, { instanceNumber, plane: planeOf(position, orientation) });
const names = (...instances) =>
  groupSeries(instances).map((each) => each.instances.map(({ source }) => source.name).join(" "));

test("slices go by their distance along the normal, whatever their numbers", () => {
  expect(names(at("c", 1, [0, 0, 10]), at("a", 2, [9, 9, -20]), at("b", 3, [0, 0, 9]))).toEqual(["a b c"]);
  expect(names(at("b", 1, [1, 0, 0], SAGITTAL), at("a", 2, [2, 0, 5], SAGITTAL))).toEqual(["a b"]);
});

test("slices in one place go by number, and then by name", () => {
  expect(names(at("x", 2, [0, 0, 0]), at("10", 1, [0, 0, 0]), at("9", 1, [0, 0, 0]))).toEqual(["9 10 x"]);
});

test("a localizer goes after the stack, and does not upset it", () => {
  expect(names(at("scout", 1, [0, 0, 0], SAGITTAL), at("b", 2, [0, 0, 5]), at("a", 3, [0, 0, -5]))).toEqual([
    "a b scout",
  ]);
});

test("views that turn about the patient go by number", () => {
  const turned = (n) => at(String(n), n, [-n, -n, 0], [Math.cos(n / 5), Math.sin(n / 5), 0, 0, 0, -1]);
  expect(names(...[3, 1, 4, 2].map(turned))).toEqual(["1 2 3 4"]);
});

test.each([
  [[], AXIAL],
  [[0, 0, 0], []],
  [
    [0, 0, 0],
    [0, 0, 0, 0, 0, 0],
  ],
])("position %j and orientation %j make no plane", (position, orientation) => {
  expect(planeOf(position, orientation)).toBeUndefined();
});

test("two patients never share a series, nor do files without a series UID", () => {
  expect(names(instance("a"), instance("b", { patientID: "2" }))).toEqual(["a", "b"]);
  expect(names(instance("a", { seriesUID: "" }), instance("b", { seriesUID: "" }))).toEqual(["a", "b"]);
});

test("steps run through every frame of every file", () => {
  const files = [instance("a", { frames: 2 }), instance("b", { frames: 0 }), instance("c", { frames: 2e9 })];
  const [series] = groupSeries(files);
  expect(series.length).toBe(2e9 + 3);
  const places = [1, 2, 3, 2e9 + 2].map((step) => locate(series, step));
  expect(places.map(({ instance, frame }) => instance.source.name + frame)).toEqual(["a1", "b0", "c0", "c1999999999"]);
  expect(stepOf(series, files[2])).toBe(3);
});
