import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { container, ct, local, number, text } from "../../../tests/support/reports.ts";
import {
  buildMeasurementReport,
  Concepts,
  code,
  findingSiteItem,
  listMeasurements,
  measurementItem,
  observerItems,
  readReport,
  referenceTo,
  ucum,
} from "./index.ts";

const point = (image) => ({ graphicType: "POINT", points: [[1, 1]], image: referenceTo(image) });
const modifier = (name, meaning) => ({ type: "CODE", relationship: "HAS CONCEPT MOD", name, value: local(meaning) });

test("a measurement has its group's context, unless it has its own", () => {
  const size = { name: local("Size"), value: 3.5, unit: ucum("mm") };
  const file = buildMeasurementReport({
    sources: ct,
    observers: [{ person: "Doe^Jane" }],
    procedure: local("CT"),
    groups: [
      {
        trackingID: "A",
        trackingUID: "2.25.1",
        finding: local("Nodule"),
        findingSites: [{ ...local("Lung"), laterality: local("Left") }],
        method: local("Ruler"),
        region: point(ct[0]),
        measurements: [
          size,
          { ...size, findingSites: [local("Liver")], derivation: local("Mean"), inferredFrom: [point(ct[1])] },
        ],
      },
      { trackingID: "B", measurements: [{ ...size, value: undefined, qualifier: local("Failed") }] },
    ],
  });
  const list = listMeasurements(readReport(parse(write(file))).root);
  expect(JSON.parse(JSON.stringify(list))).toStrictEqual(list);
  expect(list).toMatchObject([
    {
      name: "Size",
      code: "99TEST:Size",
      value: 3.5,
      unit: "mm",
      unitScheme: "UCUM",
      trackingID: "A",
      trackingUID: "2.25.1",
      finding: "Nodule",
      findingSite: "Lung",
      laterality: "Left",
      method: "Ruler",
      derivation: null,
      references: ["2.25.301"],
      path: ["Imaging Measurement Report", "Imaging Measurements", "Measurement Group"],
    },
    { findingSite: "Liver", laterality: null, derivation: "Mean", method: "Ruler", references: ["2.25.302"] },
    { trackingID: "B", value: null, qualifier: "Failed", finding: null, findingSite: null, references: [] },
  ]);
  expect(list[0].context).toContainEqual({ name: "Person Observer Name", code: "DCM:121008", value: "Doe^Jane" });
});

test("a number's modifiers do not pass to those that it was worked out from", () => {
  const children = [number("Input", 1, { relationship: "INFERRED FROM" })];
  const root = container(
    "Report",
    measurementItem({ name: local("Size"), value: 2, unit: ucum("mm"), derivation: local("Mean"), children }),
  );
  expect(listMeasurements(root).map(({ derivation, relationship }) => [derivation, relationship])).toEqual([
    ["Mean", "CONTAINS"],
    [null, "INFERRED FROM"],
  ]);
});

test("outside a group, a finding applies to the numbers below it, not beside it", () => {
  const children = [findingSiteItem(local("Lung")), number("Size", 1, { relationship: "HAS PROPERTIES" })];
  const root = container(
    "Report",
    { type: "CODE", name: Concepts.Finding, value: local("Mass"), children },
    number("Height", 2),
  );
  expect(listMeasurements(root).map(({ finding, findingSite }) => [finding, findingSite])).toEqual([
    ["Mass", "Lung"],
    [null, null],
  ]);
});

test("a new observer replaces the old one as a whole", () => {
  const root = container(
    "Report",
    ...observerItems({ person: "Doe" }),
    container("Section", ...observerItems({ deviceUID: "1.2" }), number("Size", 1)),
  );
  expect(listMeasurements(root)[0].context.map(({ value }) => value)).toEqual(["Device", "1.2"]);
});

test("older codes, and a laterality beside its site, are understood", () => {
  const root = container(
    "Report",
    modifier(code("G-C0E3", "SRT", "Finding Site"), "Kidney"),
    modifier(code("G-C171", "SRT", "Laterality"), "Right"),
    number("Size", 1),
  );
  expect(listMeasurements(root)).toMatchObject([{ findingSite: "Kidney", laterality: "Right" }]);
});

test("a dose has its own irradiation event", () => {
  const event = (value) =>
    container(
      "Event",
      { type: "UIDREF", name: code("113769", "DCM", "Event"), value },
      text("Comment", "x"),
      container("Dose", number("DLP", 1)),
    );
  expect(
    listMeasurements(container("Report", event("1.1"), event("1.2"))).map(({ context }) =>
      context.map(({ value }) => value),
    ),
  ).toEqual([["1.1"], ["1.2"]]);
});

test("a number that cannot be read is listed with its problem", () => {
  const root = container("Report", { type: "INVALID", valueType: "NUM", name: local("Size"), problem: "No number" });
  expect(listMeasurements(root)).toMatchObject([{ position: "1.1", name: "Size", value: null, problem: "No number" }]);
});

test("many numbers share many context items without a copy for each", () => {
  const count = 3000;
  const context = Array.from({ length: count }, (_, i) => modifier(local(`Fact ${i}`), "Yes"));
  const numbers = Array.from({ length: count }, () => ({
    ...number("Size", 1),
    children: [modifier(local("Fact 0"), "No")],
  }));
  let reads = 0;
  const { name } = context[7];
  Object.defineProperty(context[7], "name", {
    get() {
      reads++;
      return name;
    },
  });
  const measurements = listMeasurements(container("Report", ...context, ...numbers));
  expect(reads).toBeLessThan(50);
  const last = JSON.parse(JSON.stringify(measurements.at(-1)));
  expect([last.context.length, last.context[0].name, last.context.at(-1).value]).toEqual([count, "Fact 1", "No"]);
});
