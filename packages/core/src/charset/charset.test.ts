import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ANNEX_EXAMPLES, EXTENSION_TERMS, PLAIN_TERMS, raw } from "../../../../tests/support/charset-examples.ts";
import { runs } from "../../../../tests/support/thorough.ts";
import { charsetOf } from "./index.ts";

function read(terms, vr, bytes) {
  const charset = charsetOf(terms.split("\\"));
  return [charset.decode(raw(bytes), vr), charset.isValid(raw(bytes), vr)];
}

describe("legal text", () => {
  test.each(ANNEX_EXAMPLES)("PS3.5 $section decodes", ({ terms, vr, text, bytes }) => {
    expect(charsetOf(terms).decode(bytes, vr)).toBe(text);
    expect(charsetOf(terms).isValid(bytes, vr)).toBe(true);
  });

  test.each([
    ["GBK", "\x81\\\\A", "乗\\A"],
    ["GB18030", "\x81\\\\\x81^", "乗\\乛"],
    ["\\ISO 2022 IR 87", "\x1b$B$\\\\!\x1b(B\\A", "ぼ棔\\A"],
    ["\\ISO 2022 IR 87", "\x1b$B$^$=\x1b(B^A", "まそ^A"],
  ])("a delimiter's byte inside a character of %s is no delimiter", (terms, bytes, text) => {
    expect(read(terms, "PN", bytes)).toEqual([text, true]);
  });

  test("each group of a name can have its own set", () => {
    const terms = "ISO 2022 IR 100\\ISO 2022 IR 144\\ISO 2022 IR 149";
    expect(read(terms, "PN", "\xe9=\x1b-L\xe9=\x1b$)C\xc8\xab=\xe9")).toEqual(["é=щ=홍=é", true]);
  });

  test.each([
    ["PN", "щ^é"],
    ["LO", "щ^щ"],
    ["LO", "щ\\é"],
    ["LT", "щ\\щ"],
    ["LT", "щ\né"],
    ["LT", "щ\té"],
  ])("only the delimiters of %s bring back the first set: %j", (vr, text) => {
    expect(read("ISO 2022 IR 100\\ISO 2022 IR 144", vr, `\x1b-L\xe9${text[1]}\xe9`)).toEqual([text, true]);
  });

  test.each([
    ["LT", "¥‾"],
    ["LO", "\\‾"],
    ["UR", "\\~"],
    ["AE", "\\~"],
  ])("0x5C and 0x7E under JIS X 0201 in %s are %s", (vr, text) => {
    expect(read("ISO_IR 13", vr, "\\~")).toEqual([text, true]);
  });

  test("padding and a byte order mark are kept", () => {
    expect(read("ISO_IR 192", "LO", "\xef\xbb\xbfA \0")).toEqual(["\ufeffA \0", true]);
  });

  test("a value of megabytes decodes", () => {
    expect(read("ISO_IR 100", "UT", "\xe9".repeat(2e6))[0] === "é".repeat(2e6)).toBe(true);
  });
});

describe("illegal text is read as well as it can be, and is not valid", () => {
  test.each([
    ["Latin-1 with no label", "", "M\xfcller", "Müller"],
    ["UTF-8 with no label", "", "M\xc3\xbcller", "Müller"],
    ["Shift JIS labelled as JIS X 0201", "ISO_IR 13", "\x8eR\x93c^\x95\\", "山田^表"],
    ["Korean with no escape", "\\ISO 2022 IR 149", "\xc8\xab", "홍"],
    ["a set that was not declared", "", "\x1b$B;3\x1b(B", "山"],
    ["a vendor's character", "\\ISO 2022 IR 87", "\x1b$B-!\x1b(B", "①"],
    ["an unknown escape", "\\ISO 2022 IR 87", "\x1b$(Q;3\x1b(BA", "\ufffdA"],
    ["half a character", "\\ISO 2022 IR 87", "\x1b$B;3E\x1b(B^A", "山\ufffd^A"],
    ["half an escape", "\\ISO 2022 IR 87", "A\x1b$", "A\x1b$"],
    ["a gap in the set", "ISO_IR 138", "\xc0", "\ufffd"],
    ["a C1 control", "ISO_IR 100", "\x92", "\u0092"],
    ["broken UTF-8", "ISO_IR 192", "\xe7\x8e\\A", "\ufffd\\A"],
    ["a four-byte code in GBK", "GBK", "\x949\xfc6", "😀"],
    ["high bytes in an unknown set", "KOI8-R", "\xe9", "é"],
  ])("%s", (_, terms, bytes, text) => {
    expect(read(terms, "PN", bytes)).toEqual([text, false]);
  });

  test("no bytes make decoding throw, and a replacement character is never valid", () => {
    const escapes = fc.constantFrom("\x1b", "\x1b$B", "\x1b(B", "\x1b(J", "\x1b$)C", "\x1b$(D", "\x1b-L", "\x1b)I");
    const unit = fc.oneof(escapes, fc.nat(255).map(String.fromCharCode));
    const terms = fc.array(fc.constantFrom("", "?", ...EXTENSION_TERMS, ...PLAIN_TERMS), { maxLength: 3 });
    fc.assert(
      fc.property(terms, fc.constantFrom("PN", "LO", "LT"), fc.string({ unit }), (names, vr, bytes) => {
        const [text, valid] = read(names.join("\\"), vr, bytes);
        return text.length <= bytes.length && !(valid && text.includes("\ufffd"));
      }),
      { numRuns: runs(5000) },
    );
  });
});

describe("terms", () => {
  test.each(["", ...PLAIN_TERMS, ...EXTENSION_TERMS])("%j is defined", (term) => {
    expect(charsetOf([term]).status).toBe("ok");
  });

  test.each([
    ["ISO IR 100", "ISO_IR 100"],
    ["ISO-IR 100", "ISO_IR 100"],
    ["iso_ir_144", "ISO_IR 144"],
    ["IS0_IR100", "ISO_IR 100"],
    ["ISO-8859-15", "ISO_IR 203"],
    ["UTF-8", "ISO_IR 192"],
    ["ISO 2022 IR 192", "ISO_IR 192"],
    ["ISO_IR 6", ""],
    ["GB-18030", "GB18030"],
    ["ISO 2022 GBK", "GBK"],
    ["ISO_IR 149", "ISO 2022 IR 149"],
    ["\\ISO_2022_IR_87", "\\ISO 2022 IR 87"],
    ["ISO_IR 13\\ISO_IR 87", "ISO 2022 IR 13\\ISO 2022 IR 87"],
    ["ISO_IR 100\\ISO_IR 100", "ISO_IR 100"],
    ["\\ISO_IR 192", "ISO_IR 192"],
  ])("%s is a misspelling of %j", (written, meant) => {
    const { status, terms } = charsetOf(written.split("\\"));
    expect([status, terms.join("\\")]).toEqual(["misspelled", meant]);
  });

  test.each(["ISO_IR 999", "ISO", "constructor", "ISO_IR 100\\ISO_IR 192"])("%s is unknown, and is kept", (written) => {
    const { status, terms } = charsetOf(written.split("\\"));
    expect([status, terms.join("\\")]).toEqual(["unknown", written]);
  });

  test("padding and the two ways to name ASCII make no difference", () => {
    expect(charsetOf([" ISO_IR 100\0"])).toBe(charsetOf(["ISO_IR 100"]));
    expect(charsetOf(["ISO 2022 IR 6", "ISO 2022 IR 87"])).toBe(charsetOf(["", "ISO 2022 IR 87"]));
    expect(charsetOf([""])).toBe(charsetOf([]));
  });
});
