import { expect, test } from "vitest";
import { VendorDictionary, vendorElementName } from "./index.ts";

const vendors = new VendorDictionary();
const text = (value) => new TextEncoder().encode(value);
const found = (bytes, vr) => ({ vr, length: bytes.length, bytes: Uint8Array.from(bytes) });
const GE = "GEMS_ACQU_01";
const [SL, DS, LO] = [0x00191061, 0x00191024, 0x00191018];

test("an element is named in whichever block it is, whatever pads its creator", () => {
  expect(vendorElementName(`${GE} \0`, 0x00194261)).toBe("Number of views");
  expect(vendors.lookup(GE, 0x00194261)).toMatchObject({
    tag: 0x00194261,
    keyword: "NumberOfViews",
    vr: ["SL"],
  });
  expect(vendors.lookup("PAPYRUS 3.0", 0x60031000)?.vr).toEqual(["IS"]);
});

test.each([
  ["constructor", SL],
  [GE, 0x00190010],
  [GE, 0x00181061],
  [GE, 0x00991061],
])("%s has no entry for %i", (creator, tag) => {
  expect([vendors.lookup(creator, tag), vendorElementName(creator, tag)]).toEqual([undefined, undefined]);
});

test.each([
  ["a number of the right size", GE, SL, [40, 6, 0, 0], ["SL"]],
  ["a number of another size", GE, SL, [40, 6], []],
  ["two numbers where there is one", GE, SL, [1, 0, 0, 0, 2, 0, 0, 0], []],
  ["digits where a binary number belongs", GE, SL, text("1576"), []],
  ["a decimal", GE, DS, text(" 1.5e3\\-2 "), ["DS"]],
  ["a word where a decimal belongs", GE, DS, text("NONE"), []],
  ["a binary number where text belongs", GE, LO, [65, 0, 0, 0], []],
  ["more doubles than the table says", "SIEMENS MR HEADER", 0x00191029, new Uint8Array(24), ["FD"]],
  ["a float", "GEMS_IMAG_01", 0x00271041, [0, 0, 128, 63], ["FL"]],
  ["an integer where a float belongs", "GEMS_IMAG_01", 0x00271041, [5, 0, 0, 0], []],
])("with no VR in the file, %s is decoded only if it fits", (_, creator, tag, bytes, vr) => {
  for (const written of [undefined, "UN"]) {
    expect(vendors.lookup(creator, tag, found(bytes, written))).toMatchObject({
      vr,
      keyword: expect.stringMatching(/./),
    });
  }
});

test("the file's own VR is kept, and values beyond the vendor's VM are not hidden", () => {
  expect(vendors.lookup(GE, SL, found(text("1\\2 "), "IS"))).toMatchObject({ vr: ["IS"], vm: { max: Infinity } });
  expect(vendors.lookup(GE, SL, found([1, 0, 0, 0], "SL")).vm.max).toBe(1);
});

test("the caller's definitions come first", () => {
  const own = new VendorDictionary([{ creator: GE, group: 0x19, element: 0x61, vr: "UL", keyword: "Views" }]);
  expect([own.lookup(GE, SL).keyword, own.lookup(GE, DS).vr]).toEqual(["Views", ["DS"]]);
});
