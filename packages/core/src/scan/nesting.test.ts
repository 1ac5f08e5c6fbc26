// Sequences and items whose lengths or delimiters are wrong. Each test damages one of a known tree, and wants the tree.
import { describe, expect, test } from "vitest";
import { el, encode, ITEM_END, item, part10, SEQUENCE_END, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { expectRead } from "../../../../tests/support/readings.ts";

const S = "OtherPatientIDsSequence";
const OUTER = "ReferencedStudySequence";
const POSITIONS = [0, 1, 2];
const STUDY = el(0x0020000d, "UI", "1.2");
const content = (i) => [el(0x00100020, "LO", `ID${i}`), el(0x00100022, "CS", "TEXT")];
const LINES = [S, ...POSITIONS.flatMap((i) => [`${S}[${i}].PatientID=ID${i}`, `${S}[${i}].TypeOfPatientID=TEXT`])];

const PLACES = [
  { place: "before an element", wrap: (part) => [part, STUDY], at: "", lines: [...LINES, "StudyInstanceUID=1.2"] },
  { place: "at the end of the file", wrap: (part) => part, at: "", lines: LINES, last: true },
  ...[false, true].map((open) => ({
    place: `in an item of ${open ? "undefined" : "defined"} length`,
    wrap: (part) => [seq(0x00081110, [item([part, STUDY], { open }), item(STUDY, { open })], { open }), STUDY],
    at: `${OUTER}[0].`,
    lines: [
      OUTER,
      ...LINES.map((each) => `${OUTER}[0].${each}`),
      `${OUTER}[0].StudyInstanceUID=1.2`,
      `${OUTER}[1].StudyInstanceUID=1.2`,
      "StudyInstanceUID=1.2",
    ],
  })),
];

describe.each(SYNTAXES.flatMap((syntax) => PLACES.map((place) => ({ ...place, syntax, name: syntax.name }))))(
  "$name, $place",
  ({ syntax, place, wrap, at, lines, last }) => {
    const path = at + S;
    const file = (items, form) => part10([el(0x00080060, "CS", "OT"), wrap(seq(0x00101002, items, form))], syntax);
    const check = (items, form, warnings) => expectRead(file(items, form), ["Modality=OT", ...lines], warnings);
    /** Three items in the form `usual`, but for the one at `position`. */
    const items = (usual, position = -1, odd = {}) =>
      POSITIONS.map((i) => item(content(i), i === position ? odd : usual));
    const lastElement = encode(content(0)[1], syntax).length;

    describe.each([false, true])("sequence of undefined length: %s", (open) => {
      test.each([false, true])("is sound with items of undefined length: %s", (inner) =>
        check(items({ open: inner }), { open }, []),
      );

      test.each(POSITIONS)("item %i lacks its delimiter", (i) =>
        check(items({ open: true }, i, { open: true, delimiter: false }), { open }, [
          `MISSING_DELIMITER ${path}[${i}]`,
        ]),
      );

      test.each(POSITIONS)("item %i has a length and a delimiter", (i) =>
        check(items({}, i, { delimiter: true }), { open }, [`STRAY_DELIMITER ${path}`]),
      );

      test.each(POSITIONS)("item %i counts a delimiter in its length", (i) =>
        check(items({}, i, { delimiter: true, off: 8 }), { open }, [`STRAY_DELIMITER ${path}[${i}]`]),
      );

      // Between two undefined lengths, these very bytes are a sequence that lacks its delimiter.
      if (!(open && place.includes("undefined")))
        test.each(POSITIONS)("item %i has two delimiters", (i) =>
          check(items({ open: true }).toSpliced(i + 1, 0, ITEM_END), { open }, [`STRAY_DELIMITER ${path}`]),
        );

      describe.each([2, 8, 1000, -2, -lastElement, -lastElement - 2])("an item's length is off by %i", (off) => {
        test.each(POSITIONS)("at %i", (i) =>
          check(items({}, i, { off }), { open }, [`WRONG_ITEM_LENGTH ${path}[${i}]`]),
        );
      });

      test.each(POSITIONS)("item %i has the length 0", (i) =>
        check(items({}, i, { length: 0 }), { open }, [`WRONG_ITEM_LENGTH ${path}[${i}]`]),
      );

      test.each(POSITIONS)("the last value of item %i runs past it", (i) => {
        const parts = items({}).with(i, item([content(i)[0], el(0x00100022, "CS", "TEXT", { off: 20 })]));
        return check(parts, { open }, [`WRONG_VALUE_LENGTH ${path}[${i}].TypeOfPatientID`]);
      });
    });

    describe.each([false, true])("items of undefined length: %s", (open) => {
      const itemSize = encode(items({ open })[2], syntax).length;
      // At the end of a file, a sequence that wants more is a file that was cut short.
      test.each(last ? [-2, -itemSize] : [2, 8, -2, -itemSize])("the sequence's length is off by %i", (off) =>
        check(items({ open }), { off }, [`WRONG_SEQUENCE_LENGTH ${path}`]),
      );

      if (!last) {
        test("the sequence lacks its delimiter", () =>
          check(items({ open }), { open: true, delimiter: false }, [`MISSING_DELIMITER ${path}`]));
      }

      test("the sequence has a length and a delimiter", () =>
        check(items({ open }), { delimiter: true }, [`STRAY_DELIMITER ${at.slice(0, -1)}`.trim()]));

      test("the sequence counts a delimiter in its length", () =>
        check([items({ open }), SEQUENCE_END], {}, [`STRAY_DELIMITER ${path}`]));
    });
  },
);

describe.each(SYNTAXES)("$name", (syntax) => {
  test.each([1, 2])("a delimiter at %i in the data set ends nothing", async (position) => {
    for (const delimiter of [ITEM_END, SEQUENCE_END]) {
      const bytes = part10(content(0).toSpliced(position, 0, delimiter), syntax);
      await expectRead(bytes, ["PatientID=ID0", "TypeOfPatientID=TEXT"], ["STRAY_DELIMITER"]);
    }
  });

  test.each([false, true])("empty sequences and items are sound (undefined length: %s)", async (open) => {
    const parts = [seq(0x00081110, [], { open }), seq(0x00101002, [item([], { open }), item([], { open })], { open })];
    const file = await expectRead(part10(parts, syntax), [OUTER, S], []);
    expect([file.get(OUTER).length, file.get(S).length]).toEqual([0, 2]);
  });

  test.each([false, true])("a sequence that ends its item lacks its delimiter (undefined length: %s)", (open) => {
    const inner = seq(0x00101002, item(content(0), { open: true }), { open: true, delimiter: false });
    const bytes = part10([seq(0x00081110, [item(inner, { open }), item(STUDY, { open })], { open }), STUDY], syntax);
    const lines = [
      OUTER,
      ...LINES.slice(0, 3).map((each) => `${OUTER}[0].${each}`),
      `${OUTER}[1].StudyInstanceUID=1.2`,
      "StudyInstanceUID=1.2",
    ];
    return expectRead(bytes, lines, [`MISSING_DELIMITER ${OUTER}[0].${S}`]);
  });
});
