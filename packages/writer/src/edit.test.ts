// An edit changes the edited element and the lengths around it. Each test builds a file twice, with the old value and
// with the new, and the writer must turn the first into the second.
import { Dataset, parse } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import {
  BIG,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  ITEM_END,
  item,
  JPEG,
  meta,
  PREAMBLE,
  part10,
  raw,
  SEQUENCE_END,
  SYNTAXES,
  seq,
  within,
} from "../../../tests/support/build.ts";
import { write } from "./index.ts";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const MODALITY = el(0x00080060, "CS", "OT");
const LAST = el(0x00700081, "LO", "last");
const OPEN = { open: true };
const id = (text) => el(0x00100020, "LO", text);
const content = (items, form = {}) => seq(0x0040a730, items, form);

/** Sets the one Patient ID that is "old", wherever it is. */
function expectEdit(build) {
  const before = build(id("old"));
  const file = parse(before);
  expect(hex(write(file))).toBe(hex(before));
  file
    .findAll("PatientID")
    .find(({ element }) => element.text === "old")
    .dataset.set("PatientID", "a longer one");
  const after = write(file);
  expect(hex(after)).toBe(hex(build(id("a longer one"))));
  expect(parse(after).toJSON()).toEqual(file.toJSON());
}

const group = (number, parts) => (syntax) =>
  encode([el(number * 0x10000, "UL", encode(parts, syntax).length), parts], syntax);

/** Defects that lie beside the edited element, in any data set. */
const BESIDE = {
  nothing: (x) => [x],
  "an odd length and wrong padding": (x) => [el(0x00100010, "PN", raw("odd")), x, el(0x00100021, "LO", raw("a\0"))],
  "unsorted tags": (x) => [el(0x00100030, "DA", "20200101"), x, el(0x00100010, "PN", "A")],
  "a repeated tag": (x) => [el(0x00100010, "PN", "A"), el(0x00100010, "PN", "B"), x],
  "a known tag as UN": (x) => [el(0x00100010, "UN", "AB"), x],
  "a right group length": (x) => group(0x10, [x, el(0x00100030, "DA")]),
  "a wrong group length elsewhere": (x) => [x, el(0x00200000, "UL", 99), el(0x00200010, "SH", "A")],
  "a sequence with no delimiter": (x) => [seq(0x00081140, [item([id("in")])], { open: true, delimiter: false }), x],
  "an item of the wrong length": (x) => [
    x,
    seq(0x00101002, [item([id("in")], { off: 2 }), item([])]),
    el(0x00101010, "AS"),
  ],
  "bytes that only start like an item": (x) => [
    x,
    el(0x00110010, "LO", "A"),
    el(0x00111001, "UN", [item(raw("no"), { off: 9 })]),
  ],
};

describe.each(SYNTAXES)("in $name", (syntax) => {
  describe.each(Object.entries(BESIDE))("beside %s", (_, beside) => {
    test("at the top", () => expectEdit((x) => part10([MODALITY, beside(x), LAST], syntax)));

    test.each([{}, OPEN])("two sequences down, of the form %j", (form) => {
      const inner = (x) => content([item([id("other")]), item([MODALITY, beside(x)], form), item([], OPEN)], form);
      expectEdit((x) => part10([MODALITY, group(0x40, content([item([inner(x)], form)], form)), LAST], syntax));
    });
  });

  test("between items that are followed by needless delimiters", () => {
    expectEdit((x) =>
      part10(
        [
          MODALITY,
          content(
            [id("a"), x, id("b")].map((each) => item([each], { delimiter: true })),
            OPEN,
          ),
          LAST,
        ],
        syntax,
      ),
    );
  });

  test("between stray delimiters and trailing bytes", () => {
    expectEdit((x) =>
      part10([MODALITY, SEQUENCE_END, x, ITEM_END, el(0x7fe00010, "OB", [1, 2]), raw("trailing bytes")], syntax),
    );
  });

  test("the lengths around the edit are put right if they were wrong", () => {
    const file = parse(
      part10([el(0x00400000, "UL", 1), content([item([id("old")], { off: 2 }), item([])]), LAST], syntax),
    );
    file.setAt("ContentSequence[0].PatientID", "new");
    expect(write(file)).toEqual(part10([group(0x40, content([item([id("new")]), item([])])), LAST], syntax));
  });

  test("adding and deleting change the group's length, and a repeated tag goes with its first", () => {
    const file = parse(part10([group(0x08, MODALITY), group(0x10, [id("a"), id("b"), el(0x00100030, "DA")])], syntax));
    file.set("StudyDate", null).delete("PatientID");
    expect(write(file)).toEqual(
      part10([group(0x08, [el(0x00080020, "DA"), MODALITY]), group(0x10, el(0x00100030, "DA"))], syntax),
    );
  });

  test("a new last element goes before trailing bytes, which go when the pixels do", () => {
    const pixels = el(0x7fe00010, "OB", [1, 2]);
    const bytes = part10([MODALITY, pixels, raw("trailing bytes")], syntax);
    expect(write(parse(bytes).set("DataSetTrailingPadding", null))).toEqual(
      part10([MODALITY, pixels, el(0xfffcfffc, "OB"), raw("trailing bytes")], syntax),
    );
    expect(write(parse(bytes).retain(["Modality"]))).toEqual(part10([MODALITY], syntax));
  });

  test("an item added to an empty sequence is written", () => {
    const file = parse(part10([MODALITY, content([])], syntax));
    file.get("ContentSequence").push(Dataset.from({ PatientID: "new" }));
    expect(write(file)).toEqual(part10([MODALITY, content([item([id("new")])])], syntax));
  });

  test.each(SYNTAXES)("an element and an item from $name keep their values", (other) => {
    const numbers = [el(0x00189087, "FD", 1.5), el(0x00280009, "AT", [0x18, 0x1063]), el(0x00281201, "OW", [1, 2])];
    const donor = parse(part10([numbers, content([item(numbers)])], other));
    const file = parse(part10([MODALITY, content([item([id("own")])])], syntax));
    file.get("ContentSequence").push(donor.take("ContentSequence").items[0]);
    expect(write(file.merge(donor))).toEqual(
      part10([MODALITY, numbers, content([item([id("own")]), item(numbers)])], syntax),
    );
  });
});

describe("inside a sequence that is not encoded as its file is", () => {
  const PRIVATE = el(0x00110010, "LO", "MAKER");

  test.each([
    [EXPLICIT, {}],
    [EXPLICIT, OPEN],
    [BIG, {}],
    [BIG, OPEN],
  ])("UN in %j of the form %j", (syntax, form) => {
    const items = (x) => within(IMPLICIT, [item([x, PRIVATE], form), form.open ? SEQUENCE_END : []]);
    expectEdit((x) => part10([MODALITY, el(0x0040a730, "UN", items(x), { ...form, delimiter: false }), LAST], syntax));
  });

  test("implicit items in an explicit sequence", () => {
    expectEdit((x) => part10([MODALITY, content(within(IMPLICIT, item([x, PRIVATE]))), LAST]));
  });

  test("an implicit sequence in an explicit file", () => {
    expectEdit((x) => part10([MODALITY, within(IMPLICIT, content([item([x, PRIVATE])])), LAST]));
  });

  test("explicit items in an implicit file", () => {
    expectEdit((x) =>
      part10([MODALITY, content(within(EXPLICIT, item([x, PRIVATE, el(0x00111001, "US", 1)]))), LAST], IMPLICIT),
    );
  });
});

test("a file with a private transfer syntax keeps its head", () => {
  expectEdit((x) => encode([PREAMBLE, meta("1.2.3.4"), MODALITY, x]));
});

test.each([IMPLICIT, EXPLICIT])("stray zeros in $name stay, and count in their group's length", (syntax) => {
  const around = (x) => [
    MODALITY,
    group(0x10, [el(0x00100010, "PN", "A"), new Uint8Array(8), x, el(0x00100030, "DA")]),
  ];
  expectEdit((x) => part10(around(x), syntax));
  expectEdit((x) => part10([MODALITY, content([item(around(x))])], syntax));
});

test("fragments and a wrong offset table are copied", () => {
  expectEdit((x) => part10([MODALITY, x, encapsulated([[raw("ab"), raw("odd")]], [7])], JPEG));
});

test("a long run of stray delimiters is kept", () => {
  expectEdit((x) => part10([MODALITY, new Uint8Array(Buffer.alloc(400_000, encode(ITEM_END))), x]));
});

test("broken fragments in a defined length keep it, so that the file can still be read", () => {
  const fragments = encode([item([]), item(raw("abcd"), { off: 2 })]);
  const written = write(parse(part10(el(0x7fe00010, "OB", fragments), JPEG)), { normalize: true });
  expect(parse(written).element("PixelData").bytes).toEqual(fragments);
});

test("pixel data with the VR UN is copied in a big-endian file", () => {
  const bytes = part10([el(0x00280100, "US", 16), el(0x7fe00010, "UN", raw("abcd"))], BIG);
  expect(write(parse(bytes))).toEqual(bytes);
});

test("bytes under a sequence's tag are refused in implicit VR, where they would be read as items", () => {
  const file = parse(part10(el(0x00081140, "OB", item(raw("not an element")))));
  expect(() => write(file, { transferSyntax: IMPLICIT.uid })).toThrow(/misread as SQ/);
});

test("a private sequence whose length was wrong is still a sequence after an edit", () => {
  const first = encode(item(el(0x00100020, "LO", "ID")), IMPLICIT);
  const second = item([el(0x00100020, "LO", "ID"), encapsulated([[raw("ab")]])]);
  const file = parse(part10(seq(0x00091001, [first, second], { length: first.length }), IMPLICIT));
  file.setAt("00091001[1].PatientID", "new");
  expect(parse(write(file)).at("00091001[1].PatientID")).toBe("new");
});

test("new sequences are written 512 deep, and no deeper", () => {
  const nested = (depth) => (depth === 0 ? new Dataset() : new Dataset().set("ContentSequence", [nested(depth - 1)]));
  expect(parse(write(nested(512)), { maxDepth: 512 }).findAll("ContentSequence").length).toBe(512);
  expect(() => write(nested(513))).toThrow(/nested over 512 deep/);
});

test("an untouched big-endian file is copied whole, odd group length and all", () => {
  const bytes = part10([el(0x00080000, "UN", raw("\0\0\0\0")), el(0x00080060, "CS", "OT")], BIG);
  expect(write(parse(bytes))).toEqual(bytes);
});

test("trailing bytes do not become an item of a new sequence", () => {
  const file = parse(part10([el(0x00081110, "OB", [1, 2]), item([])]));
  file.set("ReferencedStudySequence", [{ PatientID: "A" }]);
  expect(parse(write(file)).get("ReferencedStudySequence").length).toBe(1);
});

test("a command group length that is not 4 bytes is refused in implicit VR, where it is no element", () => {
  const dataset = new Dataset().set(0, Uint8Array.of(1, 2), { vr: "OB", check: false });
  expect(() => write(dataset, { transferSyntax: IMPLICIT.uid })).toThrow(/misread/);
});
