import { expect, test } from "vitest";
import { isVR, VRS } from "./index.ts";

const where = (holds) =>
  Object.keys(VRS)
    .filter((vr) => holds(VRS[vr]))
    .join(" ");

test("there are 34 VRs, in upper case", () => {
  expect(Object.keys(VRS).filter(isVR)).toHaveLength(34);
  expect(["pn", "XX", "", "toString", ["PN"], undefined].filter(isVR)).toEqual([]);
});

test.each([
  ["a 32-bit length (PS3.5 7.1.2)", (vr) => vr.longLength, "OB OD OF OL OV OW SQ SV UC UN UR UT UV"],
  ["a character set (PS3.5 6.1.2.3)", (vr) => vr.usesCharset, "LO LT PN SH ST UC UT"],
  ["one value only (PS3.5 6.4)", (vr) => !vr.multiValued, "LT OB OD OF OL OV OW SQ ST UN UR UT"],
  ["a space as padding (PS3.5 6.2)", (vr) => vr.padding === 0x20, "AE AS CS DA DS DT IS LO LT PN SH ST TM UC UR UT"],
  ["2-byte values", (vr) => vr.size === 2, "OW SS US"],
  ["4-byte values", (vr) => vr.size === 4, "AT FL OF OL SL UL"],
  ["8-byte values", (vr) => vr.size === 8, "FD OD OV SV UV"],
  ["at most 16 characters", (vr) => vr.maxLength === 16, "AE CS DS SH"],
  ["at most 64 characters", (vr) => vr.maxLength === 64, "LO PN UI"],
])("the VRs with %s", (_, holds, vrs) => {
  expect(where(holds)).toBe(vrs);
});
