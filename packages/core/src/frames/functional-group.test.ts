import { expect, test } from "vitest";
import { codeOf } from "../../../../tests/support/faults.ts";
import { Dataset, Element, functionalGroup } from "../index.ts";

const measures = (spacing) => ({ PixelMeasuresSequence: [{ PixelSpacing: [spacing, spacing] }] });
const image = () =>
  Dataset.from({
    PixelSpacing: [9, 9],
    SharedFunctionalGroupsSequence: [measures(1)],
    PerFrameFunctionalGroupsSequence: [{}, measures(2), { PixelMeasuresSequence: [] }],
  });

test("a frame's own group wins, and one without has the shared group", () => {
  const spacingOf = (index) => functionalGroup(image(), index, "PixelMeasuresSequence").get("PixelSpacing")[0];
  expect([0, 1, 2, 3].map(spacingOf)).toEqual([1, 2, 1, 1]);
});

test("a group that is in neither place is undefined", () => {
  expect(functionalGroup(image(), 0, "PlanePositionSequence")).toBeUndefined();
  expect(functionalGroup(Dataset.from(measures(1)), 0, "PixelMeasuresSequence")).toBeUndefined();
});

test.each([0x00289110, 0x00291010])("a frame's group %i that is only bytes is not passed over", (tag) => {
  const dataset = image();
  dataset.at("PerFrameFunctionalGroupsSequence[0]").setElement(Element.from(tag, "OB", Uint8Array.of(1, 2)));
  expect(codeOf(() => functionalGroup(dataset, 0, tag))).toBe("INVALID_VALUE");
});

test.each([-1, 0.5, Number.NaN, undefined])("the index %s is refused", (index) => {
  expect(codeOf(() => functionalGroup(image(), index, "PixelMeasuresSequence"))).toBe("INVALID_ARGUMENT");
});

test("a misspelled keyword is refused, even where there are no groups", () => {
  expect(codeOf(() => functionalGroup(new Dataset(), 0, "PixelMeasureSequence"))).toBe("UNKNOWN_KEYWORD");
});
