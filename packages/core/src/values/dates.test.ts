import { DicomDate, DicomDateTime, DicomTime } from "@x/dicom-dcmtime";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkValue } from "./check.ts";

const pair = fc.constantFrom(
  "00",
  "01",
  "02",
  "04",
  "12",
  "13",
  "14",
  "23",
  "24",
  "28",
  "29",
  "30",
  "31",
  "59",
  "60",
  "61",
);
const pairs = (maxLength: number) => fc.array(pair, { maxLength, size: "max" }).map((each) => each.join(""));
const year = fc.constantFrom("0000", "0001", "0004", "1900", "2000", "2023", "2024", "9999");
const fraction = fc.constantFrom("", "", "", ".", ".1", ".123456", ".1234567");
const offset = fc.constantFrom("", "", "+0000", "-0000", "-1200", "-1201", "+1400", "+1401", "+0560", "+05");
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((each) => each.join(""));

test.each([
  ["DA", DicomDate, joined(year, pair, pair)],
  ["TM", DicomTime, joined(pair, pairs(3), fraction)],
  ["DT", DicomDateTime, joined(year, pairs(5), fraction, offset)],
] as const)("the check of a %s agrees with dcmtime", (vr, type, texts) => {
  const parses = (text: string) => {
    try {
      return type.parse(text) !== undefined && !/\.(?!\d)/.test(text);
    } catch {
      return false;
    }
  };
  fc.assert(
    fc.property(texts, (text) => {
      expect(checkValue(text, vr) === undefined).toBe(parses(text));
    }),
    { numRuns: 5000 },
  );
});
