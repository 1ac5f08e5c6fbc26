import { expect, test } from "vitest";
import { Dataset, hasPixelData } from "../index.ts";

test.each([
  ["integer pixels", true, { PixelData: new Uint8Array(2) }],
  ["float pixels", true, { FloatPixelData: new Float32Array(1) }],
  ["double pixels", true, { DoubleFloatPixelData: new Float64Array(1) }],
  ["a spectrum with rows", false, { Rows: 1, Columns: 1, SpectroscopyData: new Float32Array(2) }],
  ["only an icon", false, { IconImageSequence: [{ PixelData: new Uint8Array(2) }] }],
])("hasPixelData of %s is %s", (_, expected, attributes) => {
  expect(hasPixelData(Dataset.from(attributes))).toBe(expected);
});
