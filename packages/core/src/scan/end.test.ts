import { describe, expect, test } from "vitest";
import {
  DEFLATED,
  el,
  encapsulated,
  encode,
  item,
  JPEG,
  part10,
  raw,
  SYNTAXES,
  seq,
} from "../../../../tests/support/build.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { expectSameReadings, outline } from "../../../../tests/support/readings.ts";
import { stride } from "../../../../tests/support/thorough.ts";
import { parse } from "../index.ts";

const ID = el(0x00100020, "LO", "A1");
const nested = (tag, open, inner = open) =>
  seq(tag, [item([ID, seq(0x00101002, item(ID, { open }), { open: inner })], { open: inner }), item([], { open })], {
    open,
  });
const sample = (syntax) => [
  el(0x00080000, "UL", 0),
  el(0x00080060, "CS", "OT"),
  nested(0x00081110, false),
  nested(0x00081111, true),
  nested(0x00081115, false, true),
  nested(0x00081120, true, false),
  el(0x00090010, "LO", "ACME"),
  nested(0x00091001, false),
  el(0x00100000, "UL", 0),
  el(0x00100010, "PN", "Doe^Jo"),
  el(0x300a0002, "SH", "Plan"),
  el(0x60000010, "US", 1),
  syntax === JPEG ? encapsulated([[raw("\xff\xd8\xff\xe0"), raw("..\xff\xd9")]]) : el(0x7fe00010, "OW", [1, 2, 3, 4]),
  el(0x7fe10010, "LO", "ACME"),
  el(0xfffcfffc, "OB", [0, 0]),
];

describe.each([...SYNTAXES, JPEG])("a file in $name, cut at each byte", (syntax) => {
  const parts = sample(syntax);
  const bytes = part10(parts, syntax);
  const boundaries = parts.map((_, count) => part10(parts.slice(0, count), syntax).length);
  const whole = outline(parse(bytes));

  test("throws TRUNCATED with what was read, unless the cut is between top-level elements", () => {
    for (let size = 132; size < bytes.length; size += stride(3)) {
      const read = () => parse(bytes.subarray(0, size));
      const before = boundaries.findLast((boundary) => boundary <= size);
      if (before === size) {
        expect(read().warnings, `at ${size}`).toEqual([]);
        continue;
      }
      const { code, offset, partial } = faultOf(read);
      expect([size, code, partial.complete, offset <= size]).toEqual([size, "TRUNCATED", false, true]);
      const kept = before ? outline(parse(bytes.subarray(0, before))) : [];
      expect(outline(partial).slice(0, kept.length)).toEqual(whole.slice(0, kept.length));
    }
  });

  test("is read alike in all three ways", async () => {
    for (let size = 126; size < bytes.length; size += 7 * stride(7))
      await expectSameReadings(bytes.subarray(0, size), { sizes: [61] });
  });
});

test("a deflated file that is cut anywhere throws TRUNCATED", async () => {
  const bytes = part10(sample(DEFLATED), DEFLATED);
  const start = part10([], { ...DEFLATED, deflated: false }).length;
  for (let size = start; size < bytes.length; size += stride(7)) {
    expect(() => parse(bytes.subarray(0, size)), `at ${size}`).toThrow(/cut short/);
    if (size % 5 === 0) await expectSameReadings(bytes.subarray(0, size), { sizes: [61] });
  }
});

test("the error names the element, which is kept as far as it goes", () => {
  const bytes = part10([seq(0x00101002, [item(ID), item(el(0x00100020, "LO", "ABCDEF"))])]).subarray(0, -4);
  const error = faultOf(() => parse(bytes));
  expect(error).toMatchObject({
    code: "TRUNCATED",
    offset: bytes.length,
    path: "OtherPatientIDsSequence[1].PatientID",
  });
  expect(error.message).toContain("4 bytes");
  expect(error.partial.elementAt(error.path)).toMatchObject({ truncated: true, bytes: raw("AB") });
  expect(Object.keys(error)).not.toContain("partial");
});

test.each(SYNTAXES)("a length of 4 GB in $name allocates nothing", async (syntax) => {
  const bytes = part10([ID, el(0x7fe00010, "OW", encode([raw("pixels")]), { length: 0xfffffffe })], syntax);
  expect(faultOf(() => parse(bytes))).toMatchObject({ code: "TRUNCATED", path: "PixelData" });
  await expectSameReadings(bytes);
});
