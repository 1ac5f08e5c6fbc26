import fc from "fast-check";
import { expect, test } from "vitest";
import { csaBytes } from "../../../../tests/support/csa.ts";
import { readCSA } from "./index.ts";

const ELEMENTS = [
  ["EchoLinePosition", "IS", ["64      ", "", "", "", "", ""]],
  ["SliceNormalVector", "FD", ["0.00000000", "-0.10799944", "9.9e-1", "", "", ""]],
  ["Absent", "DS", []],
  ["Coil", "LO", ["Körper", "", "12"]],
  ["Odd", "IS", ["1", "X_1"]],
];

test.each(["SV10", "old", "old with raised lengths"])("reads names and values of the form %s", (form) => {
  expect([...readCSA(csaBytes(ELEMENTS, form)).values()]).toEqual([
    { name: "EchoLinePosition", vr: "IS", values: [64] },
    { name: "SliceNormalVector", vr: "FD", values: [0, -0.10799944, 0.99] },
    { name: "Absent", vr: "DS", values: [] },
    { name: "Coil", vr: "LO", values: ["Körper", "", "12"] },
    { name: "Odd", vr: "IS", values: ["1", "X_1"] },
  ]);
});

test("refuses a header that is cut short anywhere", () => {
  const bytes = csaBytes(ELEMENTS, "SV10");
  for (let length = 0; length < bytes.length; length++) {
    expect(() => readCSA(bytes.subarray(0, length))).toThrow(expect.objectContaining({ code: "INVALID_CSA" }));
  }
});

test("damaged bytes give a header or INVALID_CSA", () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x7f, 0xff)), { minLength: 1, maxLength: 6 });
  const property = fc.property(fc.constantFrom("SV10", "old"), edits, (form, changes) => {
    const bytes = csaBytes(ELEMENTS, form);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    try {
      return readCSA(bytes).size <= ELEMENTS.length;
    } catch (error) {
      return error.code === "INVALID_CSA";
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
