import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { BIG, EXPLICIT, el, IMPLICIT, item, part10, raw, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { codeOf, faultOf } from "../../../../tests/support/faults.ts";
import { Dataset, Element, parse } from "../index.ts";

const CONTENT = [
  el(0x00080060, "CS", "CT"),
  seq(0x00081140, [
    item([el(0x00081155, "UI", "1.2"), seq(0x0040a170, [item([el(0x00080100, "SH", "deep")])])]),
    item([el(0x00081155, "UI", "1.3")]),
  ]),
  el(0x00100010, "PN", "Doe^Jo"),
  el(0x00100020, "LO"),
  el(0x00280010, "US", 512),
];
const DEEP = "ReferencedImageSequence[0].PurposeOfReferenceCodeSequence[0].CodeValue";
const sample = (syntax = EXPLICIT) => parse(part10(CONTENT, syntax));
const keywords = (dataset) => Array.from(dataset, ({ keyword }) => keyword);

describe("keys", () => {
  test("a keyword, a number and a typed tag name the same element", () => {
    for (const key of ["Rows", 0x00280010, "(0028,0010)", "00280010"]) expect(sample().get(key)).toBe(512);
  });

  test("a misspelled keyword is an error that suggests the right one", () => {
    const error = faultOf(() => sample().get("PatientNmae"));
    expect([error.code, error.message]).toEqual(["UNKNOWN_KEYWORD", expect.stringContaining("PatientName?")]);
  });

  test.each([undefined, null, -1, 1.5, 2 ** 32, {}])("%s is no key", (key) => {
    expect(codeOf(() => sample().has(key))).toBe("INVALID_ARGUMENT");
  });
});

describe("editing", () => {
  test("has tells an empty element from an absent one", () => {
    const file = sample();
    expect([file.has("PatientID"), file.get("PatientID")]).toEqual([true, undefined]);
    expect([file.has("StudyID"), file.get("StudyID")]).toEqual([false, undefined]);
  });

  test("iteration and size follow edits, in tag order, and the input is never changed", () => {
    const bytes = part10(CONTENT);
    const file = parse(bytes).set("Columns", 1).set("StudyDate", "20200101").set("Rows", 2);
    file.delete("PatientName");
    expect(keywords(file)).toEqual([
      "StudyDate",
      "Modality",
      "ReferencedImageSequence",
      "PatientID",
      "Rows",
      "Columns",
    ]);
    expect(file.size).toBe(6);
    expect(bytes).toEqual(part10(CONTENT));
  });

  test("unsorted and repeated tags are given in order and once, and a deleted one does not come back", () => {
    const file = parse(part10([el(0x00100020, "LO", "1st"), el(0x00080060, "CS", "CT"), el(0x00100020, "LO", "2nd")]));
    expect(Array.from(file, ({ text }) => text)).toEqual(["CT", "1st"]);
    file.delete("PatientID");
    expect(keywords(file)).toEqual(["Modality"]);
  });

  test("elements can be deleted while iterating", () => {
    const file = sample();
    for (const { tag } of file) file.delete(tag);
    expect(file.size).toBe(0);
  });

  test("setIfAbsent leaves even an empty element alone", () => {
    const file = sample().setIfAbsent("PatientID", "x").setIfAbsent("StudyID", "y");
    expect([file.get("PatientID"), file.get("StudyID")]).toEqual([undefined, "y"]);
  });

  test("take returns the element once, and delete tells whether there was one", () => {
    const file = sample();
    expect([file.take("Rows").value, file.take("Rows")]).toEqual([512, undefined]);
    expect([file.delete("Modality"), file.delete("Modality")]).toEqual([true, false]);
  });

  test("retain takes a list or a test", () => {
    expect(keywords(sample().retain(["Rows", 0x00080060, "StudyID"]))).toEqual(["Modality", "Rows"]);
    expect(keywords(sample().retain(({ vr }) => vr === "PN"))).toEqual(["PatientName"]);
  });

  test("setElement takes only an element, and becomes the parent of its items", () => {
    const dataset = new Dataset().setElement(sample().element("ReferencedImageSequence"));
    expect(dataset.get("ReferencedImageSequence")[1].parent).toBe(dataset);
    expect(codeOf(() => dataset.setElement({ tag: 1 }))).toBe("INVALID_ARGUMENT");
  });

  test.each(SYNTAXES)("the array of items is live, even for an empty sequence in $name", (syntax) => {
    const file = parse(part10([seq(0x00081140, [])], syntax));
    file.get("ReferencedImageSequence").push(Dataset.from({ Rows: 1 }));
    expect(file.at("ReferencedImageSequence[0].Rows")).toBe(1);
  });

  test("an item knows its parent and its file's transfer syntax", () => {
    const file = sample(BIG);
    const inner = file.at("ReferencedImageSequence[0].PurposeOfReferenceCodeSequence[0]");
    expect(inner.parent.parent).toBe(file);
    expect([inner.transferSyntax, file.parent, new Dataset().transferSyntax]).toEqual([BIG.uid, undefined, undefined]);
  });
});

describe("from", () => {
  test("takes nested plain objects, leaves out undefined, and makes null empty", () => {
    const dataset = Dataset.from({
      StudyID: undefined,
      PatientID: null,
      ContentSequence: [{ ContentSequence: [{ Rows: 3 }] }],
    });
    expect(keywords(dataset)).toEqual(["PatientID", "ContentSequence"]);
    expect(dataset.at("ContentSequence[0].ContentSequence[0].Rows")).toBe(3);
  });

  test("copies elements, so that their items are its own", () => {
    const file = sample();
    Dataset.from(file).setAt(DEEP, "other");
    expect(file.at(DEEP)).toBe("deep");
    expect(file.at("ReferencedImageSequence[0]").parent).toBe(file);
  });

  test("checks values at every depth, unless told not to", () => {
    const values = { ContentSequence: [{ Modality: "c*" }] };
    expect(codeOf(() => Dataset.from(values))).toBe("INVALID_VALUE");
    expect(Dataset.from(values, { check: false }).at("ContentSequence[0].Modality")).toBe("c*");
  });

  test("refuses what is neither values nor elements", () => {
    for (const source of [null, "text", [1], { ContentSequence: ["text"] }, { ContentSequence: Array(1) }]) {
      expect(codeOf(() => Dataset.from(source))).toBe("INVALID_ARGUMENT");
    }
    expect(codeOf(() => new Dataset({ Rows: 1 }))).toBe("INVALID_ARGUMENT");
  });
});

describe("clone, merge and equals", () => {
  test("a clone and its original are edited apart, whether or not the items had been looked at", () => {
    for (const file of [sample(), sample().setAt(DEEP, "deep"), Dataset.from(sample())]) {
      const clone = file.clone().setAt(DEEP, "clone");
      file.deleteAt("ReferencedImageSequence[1]");
      expect([file.at(DEEP), clone.at(DEEP), clone.get("ReferencedImageSequence").length]).toEqual([
        "deep",
        "clone",
        2,
      ]);
      expect(clone.at("ReferencedImageSequence[0]").parent).toBe(clone);
    }
  });

  test("merge overwrites unless told not to, and copies items", () => {
    const other = Dataset.from({ Rows: 1, ContentSequence: [{ Columns: 2 }] });
    expect(sample().merge(other, { overwrite: false }).get("Rows")).toBe(512);
    const merged = sample().merge(other).merge({ StudyID: "s" }).setAt("ContentSequence[0].Columns", 9);
    expect([merged.get("Rows"), merged.get("StudyID"), other.at("ContentSequence[0].Columns")]).toEqual([1, "s", 2]);
  });

  test("equals looks through syntax, padding, number form, character set and group lengths", () => {
    const a = [
      el(0x00080005, "CS", "ISO_IR 100"),
      el(0x00100010, "PN", "\xe9"),
      el(0x00101030, "DS", "1.50"),
      el(0x00283006, "US", [1, 2]),
    ];
    const b = [
      el(0x00080005, "CS", "ISO_IR 192"),
      el(0x00100000, "UL", 0),
      el(0x00100010, "PN", raw("\xc3\xa9\0\0")),
      el(0x00101030, "DS", "15e-1"),
      a[3],
    ];
    expect(parse(part10(a, BIG)).equals(parse(part10(b, IMPLICIT)))).toBe(true);
  });

  test.each([
    ["a nested value", (file) => file.setAt(DEEP, "x")],
    ["a number", (file) => file.set("Rows", 513)],
    ["a VR", (file) => file.set("Modality", "CT", { vr: "LO", check: false })],
    ["an empty element", (file) => file.delete("PatientID")],
    ["the order of items", (file) => file.get("ReferencedImageSequence").reverse()],
    ["the number of items", (file) => file.get("ReferencedImageSequence").pop()],
  ])("equals sees a difference in %s", (_, edit) => {
    const file = sample();
    edit(file);
    expect([file.equals(sample()), sample().equals(file)]).toEqual([false, false]);
  });
});

describe("paths", () => {
  test("at gives a value, an item, or undefined for whatever is missing", () => {
    const file = sample();
    expect([file.at(DEEP), file.at("Rows"), file.at("(0008,1140)[1].00081155")]).toEqual(["deep", 512, "1.3"]);
    expect(file.at("ReferencedImageSequence[1]")).toBe(file.get("ReferencedImageSequence")[1]);
    for (const path of ["ReferencedImageSequence[2].Rows", "ContentSequence[0]", "Rows[0].Rows"])
      expect(file.at(path)).toBeUndefined();
    expect(file.elementAt(DEEP).vr).toBe("SH");
  });

  test.each(["", "A..B", "ReferencedImageSequence.Rows", "ContentSequence[-1].Rows", "ContentSequence[0]x"])(
    "%j is no path",
    (path) => {
      expect(["INVALID_PATH", "UNKNOWN_KEYWORD"]).toContain(codeOf(() => sample().at(path)));
    },
  );

  test("a path to an item is no path to an element", () => {
    expect(codeOf(() => sample().elementAt("ReferencedImageSequence[0]"))).toBe("INVALID_PATH");
    expect(codeOf(() => sample().setAt("ReferencedImageSequence[0]", null))).toBe("INVALID_PATH");
  });

  test("setAt makes sequences on the way, and adds an item one past the end", () => {
    const file = sample()
      .setAt("ContentSequence[0].ContentSequence[0].Rows", 1)
      .setAt("ReferencedImageSequence[2].Rows", 2);
    expect([file.at("ContentSequence[0].ContentSequence[0].Rows"), file.at("ReferencedImageSequence[2].Rows")]).toEqual(
      [1, 2],
    );
  });

  test.each([
    ["ReferencedImageSequence[3].Rows", 1, "INVALID_PATH"],
    ["ContentSequence[0].Modality[0].Rows", 1, "INVALID_PATH"],
    ["ContentSequence[0].Rows", -1, "INVALID_VALUE"],
    ["ReferencedImageSequence[2].Rows", -1, "INVALID_VALUE"],
  ])("setAt(%s, %s) fails and changes nothing", (path, value, code) => {
    const file = sample();
    expect(codeOf(() => file.setAt(path, value))).toBe(code);
    expect(file.equals(sample())).toBe(true);
  });

  test("deleteAt removes an element or an item", () => {
    const file = sample();
    const paths = [DEEP, DEEP, "ReferencedImageSequence[2]", "ContentSequence[0].Rows", "ReferencedImageSequence[0]"];
    expect(paths.map((path) => file.deleteAt(path))).toEqual([true, false, false, false, true]);
    expect(file.at("ReferencedImageSequence[0].ReferencedSOPInstanceUID")).toBe("1.3");
  });
});

describe("walking", () => {
  test("walk gives each sequence before what it holds, with paths that lead back", () => {
    const file = sample().set(0x60023000, new Uint8Array(2));
    const entries = [...file.walk()];
    expect(entries.map(({ depth }) => depth)).toEqual([0, 0, 1, 1, 2, 1, 0, 0, 0, 0]);
    expect([entries[4].path, entries[9].path]).toEqual([DEEP, "(6002,3000)"]);
    for (const { path, element } of entries) expect(file.elementAt(path).equals(element)).toBe(true);
  });

  test("edits made during a walk last, and a deleted sequence is not entered", () => {
    const file = sample();
    const seen = [];
    for (const { element, dataset } of file.walk()) {
      seen.push(element.keyword);
      if (element.keyword === "PurposeOfReferenceCodeSequence" || element.vr === "UI") dataset.delete(element.tag);
    }
    expect(seen).not.toContain("CodeValue");
    expect(file.get("ReferencedImageSequence").map(({ size }) => size)).toEqual([0, 0]);
  });

  test("find and findAll search every depth", () => {
    expect([sample().find("CodeValue").path, sample().find("StudyID")]).toEqual([DEEP, undefined]);
    expect(
      sample()
        .findAll("ReferencedSOPInstanceUID")
        .map(({ element }) => element.text),
    ).toEqual(["1.2", "1.3"]);
  });

  test("a data set that contains itself is an error everywhere, not a hang or an overflow", () => {
    const [loop, twin] = [new Dataset(), new Dataset()].map((dataset) => dataset.set("ContentSequence", [dataset]));
    const values = {};
    values.ContentSequence = [values];
    const calls = [
      () => [...loop.walk()],
      () => loop.clone(),
      () => loop.toJSON(),
      () => String(loop),
      () => loop.equals(twin),
      () => loop.transferSyntax,
      () => Dataset.from(values),
    ];
    for (const call of calls) expect(codeOf(call)).toBe("LIMIT_EXCEEDED");
  });
});

describe("as text", () => {
  test("toString is a tree, and Node's inspection shows it", () => {
    const dataset = Dataset.from({
      Rows: 2,
      PatientID: null,
      ContentSequence: [{ FrameIncrementPointer: 0x00181063 }],
      PixelData: new Uint8Array(4),
    });
    expect(
      String(dataset)
        .replace(/(\w) {2,}/g, "$1 ")
        .split("\n"),
    ).toEqual([
      "(0010,0020) LO PatientID (empty)",
      "(0028,0010) US Rows 2",
      "(0040,A730) SQ ContentSequence (1 item)",
      "  [0]",
      "    (0028,0009) AT FrameIncrementPointer (0018,1063)",
      "(7FE0,0010) OB PixelData (4 bytes)",
    ]);
    expect(inspect(dataset)).toMatch(/^Dataset \{\n {2}\(0010,0020\)/);
    expect([inspect(new Dataset()), inspect(Element.from("Rows", "US", 2))]).toEqual([
      "Dataset {}",
      expect.stringMatching(/^Element .*Rows +2$/),
    ]);
  });

  test("long values are cut, control characters are spelled out, and bad values are shown", () => {
    const text = String(
      parse(
        part10([el(0x00100020, "LO", "\x07"), el(0x00104000, "LT", "x".repeat(200)), el(0x00280010, "US", raw("abc"))]),
      ),
    );
    expect(text).toMatch(/\[\\x07\]\n.*\[x{64}\.\.\.\] \(200 bytes\)\n.*61 62 63 \(3 bytes\)$/);
  });
});
