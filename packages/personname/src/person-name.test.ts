import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { PersonName } from "./index.ts";

const invalid = (message) =>
  expect.objectContaining({ name: "DicomError", code: "INVALID_VALUE", message: expect.stringMatching(message) });
const part = fc.oneof(
  fc.constant(""),
  fc.string({ unit: fc.constantFrom(..."aZé .-'山ﾔ홍𠮷"), maxLength: 10 }).map((text) => text.trim()),
);
const group = fc.record({ familyName: part, givenName: part, middleName: part, namePrefix: part, nameSuffix: part });
const nameText = fc
  .array(
    fc.array(part, { maxLength: 5 }).map((parts) => parts.join("^")),
    { maxLength: 3 },
  )
  .map((groups) => groups.join("="));

describe("parse", () => {
  it("reads the examples of PS3.5 6.2.1.1", () => {
    expect(PersonName.parse("Adams^John Robert Quincy^^Rev.^B.A. M.Div.").alphabetic).toEqual({
      familyName: "Adams",
      givenName: "John Robert Quincy",
      middleName: "",
      namePrefix: "Rev.",
      nameSuffix: "B.A. M.Div.",
    });
    expect(PersonName.parse("Yamada^Tarou=山田^太郎=やまだ^たろう")).toMatchObject({
      vr: "PN",
      ideographic: { familyName: "山田", givenName: "太郎" },
      phonetic: { familyName: "やまだ", givenName: "たろう" },
    });
  });

  it("keeps separators as they were, and drops only the padding", () => {
    fc.assert(
      fc.property(nameText, fc.constantFrom("", " ", "\0"), (text, padding) => {
        expect(String(PersonName.parse(text + padding))).toBe(text);
      }),
    );
  });

  it("leaves spaces around a component out of the component", () => {
    expect(PersonName.parse(" Doe ^ Jane").alphabetic).toMatchObject({ familyName: "Doe", givenName: "Jane" });
  });

  it.each([
    ["Doe=b=c=d", /4 groups.*at most 3/],
    ["Doe=1^2^3^4^5^6", /ideographic group has 6 components.*at most 5/],
    ["Doe\\Roe", /several names/],
    [undefined, /must be text/],
  ])("refuses %j without quoting it", (text, message) => {
    expect(() => PersonName.parse(text)).toThrow(invalid(message));
    expect(() => PersonName.parse(text)).toThrow(invalid(text ? /^(?!.*Doe)/ : /./));
  });

  it("knows a name of nothing but separators as empty", () => {
    expect(["", "^^^^", " ^ ==", "==^a"].map((text) => PersonName.parse(text).isEmpty)).toEqual([
      true,
      true,
      true,
      false,
    ]);
  });

  it("gives a frozen value", () => {
    const name = PersonName.parse("Doe");
    expect([name, name.alphabetic, name.phonetic].every(Object.isFrozen)).toBe(true);
  });
});

describe("from", () => {
  it("writes inner separators and no trailing ones", () => {
    expect(String(PersonName.from({ alphabetic: { familyName: "Doe", namePrefix: "Dr." } }))).toBe("Doe^^^Dr.");
    expect(String(PersonName.from({ phonetic: { givenName: "たろう" } }))).toBe("==^たろう");
    expect(String(PersonName.from({}))).toBe("");
  });

  it("keeps every component in its place", () => {
    fc.assert(
      fc.property(fc.record({ alphabetic: group, ideographic: group, phonetic: group }), (groups) => {
        expect(PersonName.parse(String(PersonName.from(groups)))).toMatchObject(groups);
      }),
    );
  });

  it("changes one group of a name that is spread into it", () => {
    const name = PersonName.parse("Yamada^Tarou=山田^太郎");
    expect(String(PersonName.from({ ...name, alphabetic: { familyName: "X" } }))).toBe("X=山田^太郎");
  });

  it.each(["a^b", "a=b", "a\\b", "a\nb", 7])("refuses the component %j", (givenName) => {
    expect(() => PersonName.from({ alphabetic: { givenName } })).toThrow(invalid(/alphabetic givenName/));
  });

  it("refuses keys that it would otherwise drop", () => {
    expect(() => PersonName.from({ familyName: "Doe" })).toThrow(invalid(/alphabetic, ideographic, phonetic/));
    expect(() => PersonName.from({ alphabetic: { family: "Doe" } })).toThrow(invalid(/familyName/));
    expect(() => PersonName.from({ alphabetic: "Doe" })).toThrow(invalid(/must be an object/));
  });

  it("limits a group to 64 characters, not code units", () => {
    const make = (length) => PersonName.from({ ideographic: { familyName: "𠮷".repeat(length) } });
    expect(make(64).isEmpty).toBe(false);
    expect(() => make(65)).toThrow(invalid(/65 characters/));
  });
});

describe("JSON", () => {
  it("has a key for each group that is not empty (PS3.18 F.2.2)", () => {
    expect(JSON.stringify(PersonName.parse("Wang^XiaoDong=王^小東="))).toBe(
      '{"Alphabetic":"Wang^XiaoDong","Ideographic":"王^小東"}',
    );
    expect(String(PersonName.fromJSON({ Phonetic: "a^b" }))).toBe("==a^b");
  });

  it("loses nothing but empty trailing groups", () => {
    fc.assert(
      fc.property(nameText, (text) => {
        expect(String(PersonName.fromJSON(PersonName.parse(text).toJSON()))).toBe(text.replace(/=+$/, ""));
      }),
    );
  });

  it.each([{ Alphabetic: "a=b" }, { Alphabetic: 1 }, { alphabetic: "a" }, "Doe", null, []])("refuses %j", (json) => {
    expect(() => PersonName.fromJSON(json)).toThrow(invalid(/Alphabetic/));
  });
});

describe("equals", () => {
  it.each([
    ["Doe^Jane", "Doe^Jane^^^=^=", true],
    ["Doe^Jane", "Doe ^ Jane ", true],
    ["Andr\u00e9", "Andre\u0301", true],
    ["Doe^Jane", "Doe^^Jane", false],
    ["Doe^Jane", "Doe^Jane=山田", false],
    ["Doe", "=Doe", false],
    ["Doe", "DOE", false],
  ])("%j and %j: %s", (a, b, equal) => {
    expect([PersonName.parse(a).equals(b), PersonName.parse(b).equals(PersonName.parse(a))]).toEqual([equal, equal]);
  });

  it("ignores case on request, but not accents", () => {
    const name = PersonName.parse("Strauß^Jörg");
    expect(["STRAUSS^JÖRG", "STRAUSS^JORG"].map((text) => name.equals(text, { ignoreCase: true }))).toEqual([
      true,
      false,
    ]);
  });
});

describe("toDisplay", () => {
  it.each([
    ["Adams^John Robert Quincy^^Rev.^B.A. M.Div.", undefined, "Rev. John Robert Quincy Adams, B.A. M.Div."],
    ["Doe^Jane^Q", undefined, "Jane Q Doe"],
    ["^^^^", undefined, ""],
    ["=山田^太郎", undefined, "山田 太郎"],
    ["ﾔﾏﾀﾞ^ﾀﾛｳ", undefined, "ﾔﾏﾀﾞ ﾀﾛｳ"],
    ["Hong^Gildong=洪^吉洞=홍^길동", "phonetic", "홍 길동"],
    ["Doe", "ideographic", ""],
    ["Doe\r\n\x1b^Jane", undefined, "Jane Doe"],
  ])("shows %j", (text, group, display) => {
    expect(PersonName.parse(text).toDisplay({ group })).toBe(display);
  });
});
