import { Dataset, DicomFile, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { ct, local } from "../../../../tests/support/reports.ts";
import {
  buildContent,
  buildReport,
  findItems,
  isReport,
  itemAt,
  listMeasurements,
  readContent,
  readReport,
  walkItems,
} from "../index.ts";

const coded = (meaning) => [{ CodeValue: meaning, CodingSchemeDesignator: "99TEST", CodeMeaning: meaning }];
const item = (ValueType, rest = {}) => ({
  RelationshipType: "CONTAINS",
  ValueType,
  ConceptNameCodeSequence: coded("name"),
  ...rest,
});
const text = (TextValue, rest = {}) => item("TEXT", { TextValue, ...rest });
const number = (rest) =>
  item("NUM", { MeasuredValueSequence: [{ MeasurementUnitsCodeSequence: coded("mm"), ...rest }] });
const link = (...ReferencedContentItemIdentifier) => ({
  RelationshipType: "INFERRED FROM",
  ReferencedContentItemIdentifier,
});
const document = (...ContentSequence) =>
  DicomFile.from(
    {
      ...item("CONTAINER"),
      RelationshipType: undefined,
      ContinuityOfContent: "SEPARATE",
      SOPClassUID: "1.2",
      SOPInstanceUID: "1.3",
      ContentSequence,
    },
    { check: false },
  );
const read = (...items) => readReport(parse(write(document(...items))));
const uids = { ReferencedSOPClassUID: "1.2", ReferencedSOPInstanceUID: "1.3" };

test.each([
  ["a number that is not one", number({ NumericValue: "abc" }), /"abc"/],
  ["two numbers", number({ NumericValue: [1, 2] }), /2 values/],
  ["a measured value with no number", number({}), /NumericValue is missing/],
  ["two codes", item("CODE", { ConceptCodeSequence: [...coded("a"), ...coded("b")] }), /2 items/],
  ["no text", item("TEXT"), /TextValue is missing/],
  ["half a point", item("SCOORD", { GraphicType: "POINT", GraphicData: [1, 2, 3] }), /multiple of 2/],
  ["an unknown shape", item("SCOORD", { GraphicType: "constructor", GraphicData: [1, 2] }), /not a kind/],
  ["no instance", item("IMAGE", { ReferencedSOPSequence: [{ ReferencedSOPClassUID: "1.2" }] }), /InstanceUID/],
  ["no value type", item(undefined), /ValueType is missing/],
])("an item with %s is reported, kept, and costs no other", (_, bad, message) => {
  const items = [text("before"), { ...bad, ContentSequence: [text("below")] }, text("after")];
  const { root, warnings } = read(...items);
  expect(warnings).toEqual([{ code: "INVALID_ITEM", position: "1.2", message: expect.stringMatching(message) }]);
  expect([...walkItems(root)].map(({ item }) => item.value ?? item.type)).toEqual([
    "CONTAINER",
    "before",
    "INVALID",
    "below",
    "after",
  ]);
  expect(buildContent(root).get("ContentSequence")[1].toJSON()).toEqual(
    document(...items)
      .at("ContentSequence[1]")
      .toJSON(),
  );
});

test("an unknown value type is kept with its elements", () => {
  const table = item("TABLE", { TabulatedValuesSequence: [{ NumberOfTableRows: 2 }] });
  const { root, warnings } = read(table);
  expect(warnings).toMatchObject([{ code: "UNKNOWN_VALUE_TYPE", position: "1.1" }]);
  expect(root.children[0]).toMatchObject({ type: "UNKNOWN", valueType: "TABLE", name: local("name") });
  expect(buildContent(root.children[0]).toJSON()).toEqual(Dataset.from(table).toJSON());
});

test("elements that have no property are written back, in items, codes and references", () => {
  const source = Dataset.from(
    item("IMAGE", {
      RelationshipType: "HAS FRIENDS",
      ConceptNameCodeSequence: [{ ...coded("a")[0], ContextIdentifier: "244" }],
      ReferencedSOPSequence: [{ ...uids, IconImageSequence: [{ Rows: 1 }] }],
    }),
  ).setPrivate("ACME", 0x41, 1, "kept", { vr: "LO" });
  const { root } = read(source);
  expect(buildContent(root).at("ContentSequence[0]").toJSON()).toEqual(source.toJSON());
});

test.each([
  ["0.33333", 1 / 3, 1 / 3, 0],
  ["1.2e3", 1234, 1234, 0],
  ["12.5", 125, 12.5, 1],
  ["12.5", Number.NaN, 12.5, 1],
])("%s beside the double %d is read as %d", (NumericValue, FloatingPointValue, value, warned) => {
  const { root, warnings } = read(number({ NumericValue, FloatingPointValue }));
  expect([root.children[0].value, warnings.length]).toEqual([value, warned]);
});

test("an item that breaks a rule keeps its value", () => {
  const { root, warnings } = read(
    number({ NumericValue: 4, MeasurementUnitsCodeSequence: undefined }),
    text("a", { ConceptNameCodeSequence: undefined }),
    item("SCOORD", { GraphicType: "CIRCLE", GraphicData: [1, 2] }),
  );
  expect(warnings.map(({ code, position }) => `${code} ${position}`)).toEqual(
    [1, 2, 3].map((n) => `NONCONFORMANT_ITEM 1.${n}`),
  );
  expect(root.children.map(({ value }) => value)).toEqual([4, "a", { graphicType: "CIRCLE", points: [[1, 2]] }]);
});

test("a link leads to the item itself, and follows it when the tree is edited", () => {
  const { root, warnings } = read(text("a", { ContentSequence: [link(1, 2)] }), text("b"));
  expect(warnings).toEqual([]);
  expect(itemAt(root, "1.1.1")).toEqual({ type: "REFERENCE", relationship: "INFERRED FROM", target: root.children[1] });
  root.children.reverse();
  expect(buildContent(root).at("ContentSequence[1].ContentSequence[0].ReferencedContentItemIdentifier")).toEqual([
    1, 1,
  ]);
});

test.each([
  [[1, 9], /not in the tree/],
  [[2], /not in the tree/],
  [[1, 1], /ancestor/],
  [[1, 1, 1], /itself a link/],
])("a link to %j is invalid", (target, message) => {
  const { root, warnings } = read(text("a", { ContentSequence: [link(...target)] }));
  expect(warnings).toEqual([{ code: "INVALID_ITEM", position: "1.1.1", message: expect.stringMatching(message) }]);
  expect(itemAt(root, "1.1.1").type).toBe("INVALID");
});

test("below one item, a link is not resolved against the wrong root", () => {
  const { root } = readContent(Dataset.from(text("a", { ContentSequence: [text("b"), link(1, 1)] })));
  expect(root.children[1].type).toBe("INVALID");
});

test("an item of an acquisition context is read too", () => {
  const context = {
    ValueType: "NUMERIC",
    ConceptNameCodeSequence: coded("dose"),
    NumericValue: 2,
    MeasurementUnitsCodeSequence: coded("ml"),
  };
  expect(listMeasurements(readContent(Dataset.from(context)).root)).toMatchObject([
    { name: "dose", value: 2, unit: "ml" },
  ]);
});

test("items are found by concept, whatever the meaning, and by type", () => {
  const { root } = read(text("a"), number({ NumericValue: 1 }), text("b", { ConceptNameCodeSequence: coded("other") }));
  const name = { value: "name", scheme: "99TEST" };
  expect(findItems(root, name).map(({ position }) => position)).toEqual(["1", "1.1", "1.2"]);
  expect(findItems(root, name, "NUM").map(({ item }) => item.value)).toEqual([1]);
  expect(findItems(root, { ...name, scheme: "DCM" })).toEqual([]);
});

test("a file that was only partly read says so", () => {
  const { warnings } = readReport(parse(write(document(text("a"))), { stopAt: "ContentSequence" }));
  expect(warnings).toMatchObject([{ code: "PARTIAL_FILE" }]);
});

test("what is not a report is refused", () => {
  expect([isReport(ct[0]), isReport(buildReport({ type: "CONTAINER", name: local("a") }))]).toEqual([false, true]);
  expect(() => readReport(ct[0])).toThrow(expect.objectContaining({ code: "NOT_A_REPORT" }));
  expect(() => readReport(new Uint8Array(4))).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
});

test("a data set or a tree that contains itself is refused", () => {
  const dataset = Dataset.from(text("a"));
  const tree = { type: "CONTAINER", children: [] };
  tree.children.push(tree);
  const tooDeep = expect.objectContaining({ code: "LIMIT_EXCEEDED" });
  expect(() => readContent(dataset.set("ContentSequence", [dataset]))).toThrow(tooDeep);
  expect(() => buildContent(tree)).toThrow(tooDeep);
});
