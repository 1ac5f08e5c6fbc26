import { expect, test } from "vitest";
import { PrivateDictionary } from "./index.ts";

const GAIN = { creator: "ACME 1", group: 0x0029, element: 0x08, vr: "DS", vm: "2-2n", keyword: "Gain" };

test.each([0x00291008, 0x0029ff08])("an element is found in any block, under a padded creator: %i", (tag) => {
  const vm = { min: 2, max: Infinity, step: 2 };
  const entry = new PrivateDictionary([GAIN]).lookup("ACME 1 \0", tag);
  expect(entry).toEqual({ tag, keyword: "Gain", vr: ["DS"], vm, retired: false });
});

test.each([
  ["another creator", "ACME 2", 0x00291008],
  ["another group", "ACME 1", 0x00271008],
  ["another element", "ACME 1", 0x00291009],
  ["a tag outside every block", "ACME 1", 0x00290008],
])("%s has no entry", (_, creator, tag) => {
  expect(new PrivateDictionary([GAIN]).lookup(creator, tag)).toBeUndefined();
});

test("a later definition replaces an earlier one, and a binary VR has one value", () => {
  const dictionary = new PrivateDictionary([GAIN]).add({ ...GAIN, vr: "OB" });
  expect(dictionary.lookup("ACME 1", 0x00291008)).toMatchObject({ vr: ["OB"], vm: { min: 1, max: 1 } });
});

test.each([
  ["creator", " "],
  ["group", 0x0028],
  ["group", 0x0007],
  ["group", 0xffff],
  ["element", 0x1008],
  ["vr", "ds"],
  ["vm", "3-2"],
  ["vm", "n"],
])("the %s %j is refused by name", (field, value) => {
  expect(() => new PrivateDictionary([{ ...GAIN, [field]: value }])).toThrow(
    expect.objectContaining({ code: "INVALID_ARGUMENT", message: expect.stringContaining(`has the ${field} `) }),
  );
});
