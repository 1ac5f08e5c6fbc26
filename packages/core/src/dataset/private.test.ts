import { expect, test } from "vitest";
import { el, IMPLICIT, item, part10, seq } from "../../../../tests/support/build.ts";
import { codeOf } from "../../../../tests/support/faults.ts";
import { Dataset, PrivateDictionary, parse } from "../index.ts";

const CONTENT = [
  el(0x00290010, "LO", "ONE"),
  el(0x00290012, "LO", "TWO"),
  el(0x00291001, "LO", "a"),
  el(0x00291201, "US", 7),
];
const sample = () => parse(part10(CONTENT));
const tags = (dataset) => Array.from(dataset, ({ tag }) => tag);

test("a private element is found in whichever block its creator has", () => {
  expect([sample().privateTag("TWO", 0x29, 1), sample().privateTag("THREE", 0x29, 1)]).toEqual([0x00291201, undefined]);
  expect([sample().getPrivate("TWO", 0x29, 1), sample().getPrivate("TWO", 0x29, 2)]).toEqual([[7], undefined]);
});

test("setPrivate uses the creator's block, or the first that has neither a creator nor elements", () => {
  const file = sample().setPrivate("TWO", 0x29, 1, 8).set(0x00291101, "orphan", { vr: "LO" });
  file.setPrivate("THREE", 0x29, 5, "new", { vr: "SH" });
  expect([file.get(0x00291201), file.get(0x00290013), file.get(0x00291305)]).toEqual([[8], ["THREE"], ["new"]]);
});

test("a setPrivate that fails reserves no block", () => {
  const file = sample();
  expect(codeOf(() => file.setPrivate("THREE", 0x29, 1, "x"))).toBe("VR_REQUIRED");
  expect(tags(file)).toEqual(tags(sample()));
});

test("a full group is an error", () => {
  const dataset = new Dataset();
  for (let block = 0x10; block <= 0xff; block++) dataset.set(0x00090000 + block, `MAKER ${block}`);
  expect(codeOf(() => dataset.setPrivate("LATE", 9, 0, 1, { vr: "US" }))).toBe("LIMIT_EXCEEDED");
});

test.each([
  ["", 0x29, 1],
  ["ONE", 0x28, 1],
  ["ONE", 0x29, 0x1001],
  ["ONE", 7, 1],
])("(%j, %i, %i) names no private element", (...args) => {
  expect(codeOf(() => sample().getPrivate(...args))).toBe("INVALID_ARGUMENT");
});

test("merge puts private elements in their creator's block, never in another's", () => {
  const other = new Dataset()
    .setPrivate("TWO", 0x29, 2, "two", { vr: "LO" })
    .setPrivate("THREE", 0x29, 1, [{ Rows: 1 }], { vr: "SQ" });
  other.set(0x00290012, "FOUR").set(0x00291201, 4, { vr: "UL" });
  const file = sample().merge(other);
  const found = [
    ["ONE", 1],
    ["TWO", 1],
    ["TWO", 2],
    ["FOUR", 1],
  ].map(([creator, low]) => file.getPrivate(creator, 0x29, low));
  expect(found).toEqual([["a"], [7], ["two"], [4]]);
  expect(file.getPrivate("THREE", 0x29, 1)[0].get("Rows")).toBe(1);
  expect(tags(new Dataset().merge(sample()))).toEqual(tags(sample()));
});

test("a private dictionary gives VR and shape, in new items at any depth and to elements that move out", () => {
  const dictionary = new PrivateDictionary([{ creator: "TWO", group: 0x29, element: 1, vr: "US", vm: "1" }]);
  const file = parse(part10([seq(0x00081140, [item([])]), CONTENT], IMPLICIT), { dictionary });
  expect([file.get(0x00291201), new Dataset().setElement(file.element(0x00291201)).get(0x00291201)]).toEqual([7, 7]);
  file.set("ContentSequence", [{ ContentSequence: [{}] }]);
  expect(
    file.at("ContentSequence[0].ContentSequence[0]").setPrivate("TWO", 0x29, 1, 9).getPrivate("TWO", 0x29, 1),
  ).toBe(9);
});
