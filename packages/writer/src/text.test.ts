// Text keeps its value whatever happens to the character set.
import { Dataset, parse } from "@x/dicom-core";
import { expect, test } from "vitest";
import { el, encode, item, part10, seq } from "../../../tests/support/build.ts";
import { ANNEX_EXAMPLES } from "../../../tests/support/charset-examples.ts";
import { codeOf } from "../../../tests/support/faults.ts";
import { write, writeDataset } from "./index.ts";

const charset = (terms) => el(0x00080005, "CS", terms);
const name = (text) => el(0x00100010, "PN", text);
const id = (text) => el(0x00100020, "LO", text);
const content = (...items) =>
  seq(
    0x0040a730,
    items.map((each) => item(each)),
  );
const utf8 = (text) => Buffer.from(text).toString("latin1");
const read = (parts, options) => parse(part10(parts), options);
const expectBody = (dataset, parts, options) =>
  expect(Buffer.from(writeDataset(dataset, options)).toString("latin1")).toBe(
    Buffer.from(encode(parts)).toString("latin1"),
  );
const [LATIN, CYRILLIC, UTF8] = ["ISO_IR 100", "ISO_IR 144", "ISO_IR 192"].map(charset);

test.each(ANNEX_EXAMPLES.filter(({ vr }) => vr === "PN"))(
  "a name is written as in PS3.5 $section",
  ({ terms, text, bytes }) => {
    const expected = [charset(terms.join("\\")), name(Buffer.from(bytes).toString("latin1"))];
    expectBody(Dataset.from({ SpecificCharacterSet: terms, PatientName: text }), expected);
  },
);

test("a new value is written in the set of its own item", () => {
  const file = read([LATIN, content([CYRILLIC], [])]).set("PatientID", "é");
  file.setAt("ContentSequence[0].PatientID", "Ж").setAt("ContentSequence[1].PatientID", "ü");
  expectBody(file, [LATIN, id("\xe9"), content([CYRILLIC, id("\xb6")], [id("\xfc")])]);
});

test("a value that the set cannot hold moves the whole file to UTF-8, but not the data set in memory", () => {
  const unknown = el(0x00111001, "UN", "\xe9");
  const file = read([LATIN, name("\xe9"), unknown, content([CYRILLIC, id("\xb6")], [id("\xfc")])]).set(
    "PatientID",
    "山",
  );
  expectBody(file, [UTF8, name(utf8("é")), id(utf8("山")), unknown, content([UTF8, id(utf8("Ж"))], [id(utf8("ü"))])]);
  expect(file.get("SpecificCharacterSet")).toEqual(["ISO_IR 100"]);
});

test("a data set that names no set gets one only if it needs one, or utf8 asks", () => {
  expectBody(Dataset.from({ PatientID: "a" }), id("a"));
  expectBody(Dataset.from({ PatientID: "a" }), [UTF8, id("a")], { utf8: true });
  expectBody(Dataset.from({ PatientID: "é" }), [UTF8, id(utf8("é"))]);
});

test("changing or deleting the set converts the text, in items too", () => {
  const file = () => read([UTF8, name(utf8("Ж")), content([id(utf8("я"))])]);
  expectBody(file().set("SpecificCharacterSet", "ISO_IR 144"), [CYRILLIC, name("\xb6"), content([id("\xef")])]);
  expectBody(file().set("SpecificCharacterSet", "ISO_IR 100"), [UTF8, name(utf8("Ж")), content([id(utf8("я"))])]);
  expectBody(read([LATIN, name("\xe9")]).retain(["PatientName"]), [UTF8, name(utf8("é"))]);
});

test("an element or item is converted to the set that it moves into, or that it is written without", () => {
  const donor = read([UTF8, name(utf8("é")), content([id(utf8("ü"))])]);
  expectBody(donor.at("ContentSequence[0]"), [UTF8, id(utf8("ü"))]);
  const file = read([LATIN])
    .setElement(donor.element("PatientName"))
    .set("ContentSequence", donor.get("ContentSequence"));
  expectBody(file, [LATIN, name("\xe9"), content([id("\xfc")])]);
});

test("a tilde is not copied into JIS X 0201, where that byte is an overline", () => {
  expectBody(read([id("a~")]).set("SpecificCharacterSet", "ISO_IR 13"), [UTF8, id("a~")]);
});

test("text read under defaultCharset is kept as it is, and labelled once other text joins it", () => {
  const file = () => read([name("\xb6")], { defaultCharset: "ISO_IR 144" });
  expectBody(file().set("PatientID", "a"), [name("\xb6"), id("a")]);
  expectBody(file(), [UTF8, name(utf8("Ж"))], { normalize: true });
  expectBody(file().setElement(read([CYRILLIC, id("\xef")]).element("PatientID")), [
    UTF8,
    name(utf8("Ж")),
    id(utf8("я")),
  ]);
});

test("normalize spells the set as the standard does", () => {
  expectBody(read([charset("ISO IR 100"), name("\xe9")]), [LATIN, name("\xe9")], { normalize: true });
});

test("text in an unknown set keeps its bytes when it is given a name, and is never passed off as UTF-8", () => {
  const file = () => read([charset("KLINGON"), name("\xb6")]);
  expectBody(file().set("PatientID", "a"), [charset("KLINGON"), name("\xb6"), id("a")]);
  expectBody(file().set("SpecificCharacterSet", "ISO_IR 144"), [CYRILLIC, name("\xb6")]);
  expect(codeOf(() => write(file().set("PatientID", "é")))).toBe("UNKNOWN_CHARSET");
  expectBody(file(), [UTF8, name("\xb6")], { utf8: true, check: false });
});

test("bytes that cannot be decoded are carried, not replaced", () => {
  expectBody(read([UTF8, name("a\xff")]).set("SpecificCharacterSet", "ISO_IR 100"), [LATIN, name("a\xff")]);
});

test("escape sequences never pass for sound UTF-8", () => {
  const escaped = name("\x1b$B;3ED\x1b(B");
  expect(read([UTF8, escaped]).warnings).toMatchObject([{ code: "INVALID_TEXT" }]);
  expect(codeOf(() => write(read([charset("\\ISO 2022 I87"), escaped]), { utf8: true }))).toBe("UNKNOWN_CHARSET");
});

test.each(["UL", "OB"])("a character set with the VR %s is written as it is read", (vr) => {
  const terms = el(0x00080005, vr, "ISO_IR 144");
  expectBody(read([terms, name("\xb0")]).set("PatientID", "Б"), [terms, name("\xb0"), id("\xb1")]);
});
