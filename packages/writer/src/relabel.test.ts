// Text under a wrong label, and text that is not valid under its own. The bytes are those that iconv gives.
import { Dataset, parse } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import { EXPLICIT, el, IMPLICIT, item, part10, seq } from "../../../tests/support/build.ts";
import { faultOf } from "../../../tests/support/faults.ts";
import { warningsIn } from "../../../tests/support/readings.ts";
import { write } from "./index.ts";

const UTF8 = "ISO_IR 192";
const label = (terms) => (terms === undefined ? [] : el(0x00080005, "CS", terms));
const name = (bytes) => el(0x00100010, "PN", bytes);

function written(dataset, options = {}) {
  const warnings = [];
  const file = parse(write(dataset, { ...options, onWarning: (warning) => warnings.push(warning) }));
  return { file, codes: warnings.map(({ code }) => code), warnings };
}

describe.each([
  ["GBK", "\xc1\xd6^\xd0\xa1\xd3\xea", "林^小雨", "GBK"],
  ["gb2312", "\xc1\xd6^\xd0\xa1\xd3\xea", "林^小雨", "GBK"],
  ["ISO_IR 144", "\xb8\xd2\xd0\xdd", "Иван", "ISO_IR 144"],
  ["iso-8859-5", "\xb8\xd2\xd0\xdd", "Иван", "ISO_IR 144"],
  ["utf-8", "M\xc3\xbcller", "Müller", UTF8],
  ["latin1", "M\xfcller", "Müller", "ISO_IR 100"],
  ["ISO 2022 IR 87", "\x1b$B?9\x1b(B", "森", "\\ISO 2022 IR 87"],
  ["\\ISO 2022 IR 149", "\xb1\xe8", "김", "\\ISO 2022 IR 149"],
  ["windows-1251", "\xc8\xe2\xe0\xed", "Иван", undefined],
  [" CP1251 ", "\xc8\xe2\xe0\xed", "Иван", undefined],
  ["KOI8-R", "\xe9\xd7\xc1\xce", "Иван", undefined],
  ["windows-1252", "\x8aimi\x9e \x8c", "Šimiž Œ", undefined],
  ["EUC-KR", "\xb1\xe8", "김", undefined],
  // The second byte of each is that of a backslash.
  ["Shift_JIS", "\x94\\\x8f\\", "能十", undefined],
  ["big5", "\xb3\\", "許", undefined],
])("forceCharset %j", (forceCharset, bytes, text, term) => {
  const read = (wrong, syntax = EXPLICIT) => {
    const nested = seq(0x00400275, [item([label("ISO_IR 126"), name(bytes)]), item(name(bytes))]);
    return parse(part10([label(wrong), name(bytes), seq(0x0040a730, [item(nested)])], syntax), { forceCharset });
  };
  const names = (file) => file.findAll("PatientName").map(({ element }) => element.value);

  test("reads all text in it, and gives what is written a right label", () => {
    for (const wrong of ["ISO_IR 101", UTF8, "NONSENSE", undefined]) {
      expect(names(read(wrong))).toEqual([text, text, text]);
      const { file, codes } = written(read(wrong));
      expect(names(file)).toEqual([text, text, text]);
      expect(warningsIn(file)).toEqual([]);
      expect(file.element("SpecificCharacterSet").text).toBe(term ?? UTF8);
      expect(codes).toEqual(term ? [] : ["MOVED_TO_UTF8"]);
    }
  });

  test("the text stays right through edits, copies and conversions", () => {
    const outputs = [
      write(read("ISO_IR 101", IMPLICIT).set("PatientID", "ก"), { transferSyntax: EXPLICIT.uid }),
      write(read("ISO_IR 101"), { utf8: true }),
      write(read("ISO_IR 101"), { normalize: true }),
      write(read("ISO_IR 101").set("SpecificCharacterSet", "GB18030")),
      write(Dataset.from(read("ISO_IR 101"))),
      write(Dataset.from(read(term))),
      write(Dataset.fromJSON(read("ISO_IR 101").toJSON())),
    ];
    for (const output of outputs) expect(names(parse(output))).toEqual([text, text, text]);
  });
});

test.each(["", "klingon", "utf-16", "cp99999"])("forceCharset %j is refused", (forceCharset) => {
  const fault = faultOf(() => parse(part10(name("A")), { forceCharset }));
  expect(fault).toMatchObject({ code: "INVALID_ARGUMENT", option: "forceCharset" });
});

test("a move to UTF-8 is reported with its cause, unless it was asked for", () => {
  const edited = parse(part10([label("ISO_IR 100"), name("A")])).set("PatientID", "林");
  expect(written(edited).warnings).toEqual([{ code: "MOVED_TO_UTF8", message: expect.stringContaining("PatientID") }]);
  expect(written(edited, { utf8: true }).codes).toEqual([]);
  expect(written(edited.set("PatientID", "é")).codes).toEqual([]);
});

test.each([
  ["ISO_IR 126", "\xc1\xff\xe2", "Α\ufffdβ"],
  ["GBK", "\xc1\xd6\xff^\xd0\xa1", "林\ufffd^小"],
  ["\\ISO 2022 IR 87", "\x1b$B?9\x1b(Zx\x1b(B^A", "森\ufffd^A"],
])("one bad character in %s does not stop the rest converting, and is reported", (terms, bytes, text) => {
  const input = part10([label(terms), name(bytes)]);
  const { file, warnings } = written(parse(input), { utf8: true });
  expect(file.get("PatientName")).toBe(text);
  expect(warningsIn(file)).toEqual([]);
  expect(warnings).toMatchObject([{ code: "CHARACTERS_REPLACED", path: "PatientName" }]);
  // While the character set stays, so do the bytes.
  const { element } = written(parse(input).set("PatientID", "A1")).file.find("PatientName");
  expect(element.bytes).toEqual(parse(input).element("PatientName").bytes);
});

test("bytes that only the label that was set can decode are kept under it", () => {
  const file = parse(part10([label(UTF8), name("M\xfcller")])).set("SpecificCharacterSet", "ISO_IR 100");
  expect(written(file).file.get("PatientName")).toBe("Müller");
});

test.each([
  ["Mori^Ai=\x1b$B?9\x1b(B^\x1b$B0&\x1b(B=\x1b(ISX\x1b(B^\x1b(I12\x1b(B", "Mori^Ai=森^愛=ﾓﾘ^ｱｲ"],
  // These katakana have the bytes of "\", "^" and "=".
  ["\x1b(I\\@^=\x1b(B^A", "ﾜﾀﾞｽ^A"],
])("katakana in G0 are read with a warning, and converted: %j", (bytes, text) => {
  const file = parse(part10([label("ISO 2022 IR 6\\ISO 2022 IR 87\\ISO 2022 IR 13"), name(bytes)]));
  expect(file.get("PatientName")).toBe(text);
  expect(warningsIn(file)).toEqual(["INVALID_TEXT PatientName"]);
  const converted = written(file, { utf8: true });
  expect(new TextDecoder().decode(converted.file.element("PatientName").bytes).trim()).toBe(text);
  expect(converted.codes).toEqual([]);
});
