import fc from "fast-check";
import { expect, test } from "vitest";
import { runs } from "../../../../tests/support/thorough.ts";
import { parse } from "../index.ts";

const KEYS = [
  ["Modality", 0x0008, 0x0060, "CS"],
  ["PatientName", 0x0010, 0x0010, "PN"],
  ["SliceThickness", 0x0018, 0x0050, "DS"],
  ["InstanceNumber", 0x0020, 0x0013, "IS"],
  ["ImageComments", 0x0020, 0x4000, "LT"],
  ["Rows", 0x0028, 0x0010, "US"],
] as const;

const outcome = (read: () => unknown) => {
  try {
    return read();
  } catch (error) {
    return error.code;
  }
};

test("get by keyword, which takes a short cut, gives what the element does", () => {
  const byte = fc.constantFrom(...Buffer.from(" \0\\12.,-eA~\x1b\xe9", "latin1"));
  fc.assert(
    fc.property(
      fc.constantFrom(...KEYS),
      fc.array(byte, { maxLength: 5 }),
      fc.boolean(),
      ([keyword, group, element, vr], value, explicit) => {
        const length = explicit ? [...Buffer.from(vr), value.length, 0] : [value.length, 0, 0, 0];
        const bytes = Uint8Array.of(group, 0, element & 0xff, element >> 8, ...length, ...value);
        const file = parse(bytes, { transferSyntax: explicit ? "1.2.840.10008.1.2.1" : "1.2.840.10008.1.2" });
        expect(outcome(() => file.get(keyword))).toEqual(outcome(() => file.element(keyword).value));
      },
    ),
    { numRuns: runs(5000) },
  );
});
