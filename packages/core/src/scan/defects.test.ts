// One group of tests for each way in which real files break the rules of encoding.
import { describe, expect, test } from "vitest";
import {
  BIG,
  EXPLICIT,
  el,
  encode,
  header,
  IMPLICIT,
  ITEM_END,
  item,
  part10,
  raw,
  SEQUENCE_END,
  SYNTAXES,
  seq,
  within,
} from "../../../../tests/support/build.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { expectRead, outline } from "../../../../tests/support/readings.ts";
import { parse } from "../index.ts";

const MODALITY = el(0x00080060, "CS", "OT");
const NAME = el(0x00100010, "PN", "Doe^Jo");
const ID = el(0x00100020, "LO", "A1");
const SEX = el(0x00100040, "CS", "F");
const STUDY = el(0x0020000d, "UI", "1.2");
const PIXELS = el(0x7fe00010, "OW", [1, 2]);
const TEXTS = ["PatientName=Doe^Jo", "PatientID=A1", "PatientSex=F"];
const OTHER_IDS = 0x00101002;
const S = "OtherPatientIDsSequence";

/** Where three elements can lie: the parts around them, and what a read then finds. */
const PLACES = [
  { place: "the data set", wrap: (parts) => parts, at: "", lines: (inner) => inner },
  ...[false, true].flatMap((open) =>
    [true, false].map((last) => ({
      place: `an item of ${open ? "undefined" : "defined"} length${last ? " that ends the file" : ""}`,
      wrap: (parts) => [MODALITY, seq(OTHER_IDS, item(parts, { open }), { open }), last ? [] : STUDY],
      at: `${S}[0].`,
      lines: (inner) => [
        "Modality=OT",
        S,
        ...inner.map((each) => `${S}[0].${each}`),
        ...(last ? [] : ["StudyInstanceUID=1.2"]),
      ],
    })),
  ),
];
const inEach = (syntaxes) =>
  syntaxes.flatMap((syntax) => PLACES.map((place) => ({ ...place, syntax, name: syntax.name })));
const POSITIONS = [0, 1, 2];
const FIELDS = [
  [0x00100010, "PN", "Doe^Jo", "PatientName"],
  [0x00100020, "LO", "A1", "PatientID"],
  [0x00100040, "CS", "F ", "PatientSex"],
];
/** The three elements, with the one at `position` made by `make`. */
const spoil = (position, make) => FIELDS.map(([tag, vr, text], i) => (i === position ? make : el)(tag, vr, text));

describe.each(inEach(SYNTAXES))("$name, in $place", ({ syntax, wrap, at, lines }) => {
  const check = (parts, inner, warnings) => expectRead(part10(wrap(parts), syntax), lines(inner), warnings);
  const owner = at ? ` ${at.slice(0, -1)}` : "";

  test("sound elements give no warning", () => check([NAME, ID, SEX], TEXTS, []));

  test.each(POSITIONS)("an odd length at %i is read as written", (position) =>
    check(
      spoil(position, (tag, vr, text) => el(tag, vr, raw(`${text} `))),
      TEXTS,
      [`ODD_LENGTH ${at}${FIELDS[position][3]}`],
    ),
  );

  test("unsorted tags come out in order", async () => {
    await check([ID, NAME, SEX], TEXTS, [`UNSORTED_TAGS ${at}PatientName`]);
    await check([SEX, ID, NAME], TEXTS, [`UNSORTED_TAGS ${at}PatientID`, `UNSORTED_TAGS ${at}PatientName`]);
  });

  test.each([1, 2, 3])("of a tag repeated at %i, the first counts", (position) =>
    check([NAME, ID, SEX].toSpliced(position, 0, el(0x00100010, "PN", "Other")), TEXTS, [
      `DUPLICATE_TAG ${at}PatientName`,
    ]),
  );

  test.each([1, 2, 3])("zeros at %i are passed over", (position) =>
    check([NAME, ID, SEX].toSpliced(position, 0, new Uint8Array(8)), TEXTS, [
      position === 3 && !at ? "TRAILING_BYTES" : `STRAY_BYTES${owner}`,
    ]),
  );

  test("a private value that only starts like a sequence keeps its bytes", async () => {
    const value = within(IMPLICIT, [header(0xfffee000, undefined, 400), raw("no items")]);
    const parts = [NAME, el(0x00110010, "LO", "ACME"), el(0x00111001, "UN", value), el(0x00120010, "LO", "X")];
    const inner = [TEXTS[0], "(0011,0010)=ACME", "(0011,1001)", "ClinicalTrialSponsorName=X"];
    const file = await check(parts, inner, [`NOT_A_SEQUENCE ${at}(0011,1001)`]);
    expect(file.find(0x00111001).element.bytes).toEqual(value);
  });

  test("a sequence tag that holds text keeps its bytes", async () => {
    const file = await check(
      [seq(0x00081140, raw("not an item!")), NAME],
      ["ReferencedImageSequence", TEXTS[0]],
      [`NOT_A_SEQUENCE ${at}ReferencedImageSequence`],
    );
    expect(file.find(0x00081140).element.bytes).toEqual(raw("not an item!"));
  });

  test("bytes of undefined length end at their delimiter", async () => {
    const parts = [
      NAME,
      el(0x00420011, "OB", raw("%PDF\xfe\xff\xdd\xe0 1.4"), { open: true }),
      el(0x00420012, "LO", "pdf"),
    ];
    const inner = [TEXTS[0], "EncapsulatedDocument", "MIMETypeOfEncapsulatedDocument=pdf"];
    const file = await check(parts, inner, [`UNDEFINED_LENGTH ${at}EncapsulatedDocument`]);
    expect(file.find(0x00420011).element.bytes).toEqual(raw("%PDF\xfe\xff\xdd\xe0 1.4"));
  });
});

describe.each(inEach([EXPLICIT, BIG]))("$name, in $place", ({ syntax, wrap, at, lines }) => {
  const check = (parts, inner, warnings) => expectRead(part10(wrap(parts), syntax), lines(inner), warnings);
  const noVR = { ...syntax, explicit: false };
  // The first element of a data set is what tells its transfer syntax.
  const positions = at ? POSITIONS : [1, 2];

  test.each(positions)("an element in implicit VR at %i is read", (position) =>
    check(
      spoil(position, (...field) => within(noVR, el(...field))),
      TEXTS,
      [`UNEXPECTED_IMPLICIT_VR ${at}${FIELDS[position][3]}`],
    ),
  );

  test.each(POSITIONS)("a known tag as UN at %i gets the dictionary's VR", (position) =>
    check(
      spoil(position, (tag, _, text) => el(tag, "UN", text)),
      TEXTS,
      [`UN_KNOWN_TAG ${at}${FIELDS[position][3]}`],
    ),
  );

  test("a number as UN is little endian", () =>
    check([NAME, el(0x00280010, "UN", raw("\x01\x02"))], [TEXTS[0], "Rows=513"], [`UN_KNOWN_TAG ${at}Rows`]));

  describe.each([
    ["ZZ", true],
    ["ZZ", false],
    ["  ", true],
    ["\0\0", true],
    ["??", true],
  ])("the VR %j, short form %s,", (vr, short) => {
    // In big endian, two zeros and a short length are just an implicit header.
    const code = vr === "\0\0" && syntax.big ? "UNEXPECTED_IMPLICIT_VR" : "UNKNOWN_VR";
    const codes = code === "UNKNOWN_VR" && vr === "\0\0" ? [code, "UN_KNOWN_TAG"] : [code];
    test.each(POSITIONS)("at %i is read around", (position) =>
      check(
        spoil(position, (tag, _, text) => [header(tag, vr, text.length, short), raw(text)]),
        TEXTS,
        codes.map((each) => `${each} ${at}${FIELDS[position][3]}`),
      ),
    );
  });

  describe.each([
    [false, false],
    [false, true],
    [true, false],
    [true, true],
  ])("UN holding items (undefined lengths: %s, %s)", (outer, open) => {
    const un = (tag, inner) => [
      header(tag, "UN", outer ? 0xffffffff : inner.length),
      inner,
      within(IMPLICIT, outer ? SEQUENCE_END : []),
    ];
    const items = (inner) => within(IMPLICIT, [item(inner, { open }), item([], { open }), item(ID, { open })]);

    test.each([
      [0x00081140, "ReferencedImageSequence"],
      [0x00091001, "(0009,1001)"],
    ])("under %i is a sequence", (tag, path) =>
      check(
        [un(tag, items([NAME, el(0x00280010, "US", 258)])), SEX],
        [path, `${path}[0].${TEXTS[0]}`, `${path}[0].Rows=258`, `${path}[2].${TEXTS[1]}`, TEXTS[2]],
        [`UN_SEQUENCE ${at}${path}`],
      ),
    );

    test("is read when an item is in explicit VR", () => {
      const path = "(0009,1001)";
      const warnings = [`UN_SEQUENCE ${at}${path}`, `UNEXPECTED_EXPLICIT_VR ${at}${path}[0]`];
      return check(
        [un(0x00091001, items(within(EXPLICIT, NAME))), SEX],
        [path, `${path}[0].${TEXTS[0]}`, `${path}[2].${TEXTS[1]}`, TEXTS[2]],
        warnings,
      );
    });
  });
});

describe("implicit VR", () => {
  test.each([false, true])("a private sequence is found by its items (undefined length: %s)", (open) => {
    const parts = [el(0x00090010, "LO", "ACME"), seq(0x00091001, item(ID, { open }), { open }), SEX];
    return expectRead(
      part10(parts, IMPLICIT),
      ["(0009,0010)=ACME", "(0009,1001)", `(0009,1001)[0].${TEXTS[1]}`, TEXTS[2]],
      [],
    );
  });

  test("a private creator is LO, and its elements are UN", () => {
    const file = parse(part10([el(0x00090010, "LO", "ACME"), el(0x00091001, "LO", "text")], IMPLICIT));
    expect([...file].map(({ vr }) => vr)).toEqual(["LO", "UN"]);
  });

  test.each([
    [0, 65535],
    [1, -1],
  ])("US or SS follows Pixel Representation %i, before it, after it and in items", (sign, value) => {
    const parts = [
      el(0x00189810, "US", 65535),
      el(0x00280103, "US", sign),
      el(0x00280106, "US", 65535),
      seq(0x00409096, item(el(0x00409216, "US", 65535))),
    ];
    return expectRead(
      part10(parts, IMPLICIT),
      [
        `ZeroVelocityPixelValue=${value}`,
        `PixelRepresentation=${sign}`,
        `SmallestImagePixelValue=${value}`,
        "RealWorldValueMappingSequence",
        `RealWorldValueMappingSequence[0].RealWorldValueFirstValueMapped=${value}`,
      ],
      [],
    );
  });

  test("a length that spells a VR is still a length", async () => {
    const long = el(0x00091001, "UN", new Uint8Array(0x4f4c));
    for (const open of [false, true]) {
      const file = parse(part10([MODALITY, seq(OTHER_IDS, item([long, ID], { open }), { open })], IMPLICIT));
      expect([outline(file), file.warnings]).toEqual([
        ["Modality=OT", S, `${S}[0].(0009,1001)`, `${S}[0].${TEXTS[1]}`],
        [],
      ]);
    }
  });

  test("pixels that start like an item stay pixels", () =>
    expectRead(part10([MODALITY, el(0x7fe00010, "OW", item([]))], IMPLICIT), ["Modality=OT", "PixelData"], []));

  test.each([false, true])("an item in explicit VR is read (undefined length: %s)", (open) =>
    expectRead(
      part10(
        [MODALITY, seq(OTHER_IDS, [item(within(EXPLICIT, [NAME, ID]), { open }), item(SEX, { open })], { open })],
        IMPLICIT,
      ),
      ["Modality=OT", S, `${S}[0].${TEXTS[0]}`, `${S}[0].${TEXTS[1]}`, `${S}[1].${TEXTS[2]}`],
      [`UNEXPECTED_EXPLICIT_VR ${S}[0]`],
    ),
  );
});

describe.each(SYNTAXES)("$name: bytes after the data set", (syntax) => {
  const TAILS = {
    "a line end": "\r\n",
    "two zeros": "\0\0",
    "a block of zeros": "\0".repeat(5000),
    text: "scanned by ACME 2.0",
    "0xFF": "\xff".repeat(64),
  };

  test.each(Object.entries(TAILS))("%s is a warning, with or without pixels", async (_, tail) => {
    await expectRead(part10([NAME, PIXELS, raw(tail)], syntax), [TEXTS[0], "PixelData"], ["TRAILING_BYTES"]);
    await expectRead(part10([NAME, ID, raw(tail)], syntax), TEXTS.slice(0, 2), ["TRAILING_BYTES"]);
  });

  test.each(["\0", "\n"])("the one byte %j is a warning after pixels, and before them may be a cut", async (tail) => {
    await expectRead(part10([NAME, PIXELS, raw(tail)], syntax), [TEXTS[0], "PixelData"], ["TRAILING_BYTES"]);
    expect(faultOf(() => parse(part10([NAME, raw(tail)], syntax))).code).toBe("TRUNCATED");
  });

  test("a zero that makes the size even is padding", () =>
    expectRead(
      part10([NAME, el(0x00100020, "LO", raw("A")), raw("\0")], syntax),
      [TEXTS[0], "PatientID=A"],
      ["ODD_LENGTH PatientID", "TRAILING_BYTES"],
    ));

  test("garbage with elements behind it is lost data, and throws", () => {
    for (const garbage of ["\xff".repeat(10), "\xff".repeat(2000), "\0".repeat(2000)]) {
      const error = faultOf(() => parse(part10([NAME, raw(garbage), ID, PIXELS], syntax)));
      expect([error.code, outline(error.partial)]).toEqual(["CORRUPT", [TEXTS[0]]]);
    }
  });

  test("garbage in an item throws, with its place", () => {
    const bytes = part10([MODALITY, seq(OTHER_IDS, item([NAME, raw("\xff".repeat(16)), ID]))], syntax);
    const offset = bytes.length - encode(ID, syntax).length - 16;
    expect(faultOf(() => parse(bytes))).toMatchObject({ code: "CORRUPT", path: `${S}[0]`, offset });
  });
});

test("a flood of one defect gives a hundred warnings", () => {
  const file = parse(part10([NAME, Array(500).fill(ITEM_END), ID]));
  expect([file.warnings.length, file.get("PatientID")]).toEqual([100, "A1"]);
});

test("a private sequence of undefined length may be out of order in implicit VR", () => {
  const late = seq(0x00091002, item(el(0x00100020, "LO", "ID")), { open: true });
  const bytes = part10([el(0x00200010, "SH", "S1"), late], IMPLICIT);
  const lines = ["(0009,1002)", "(0009,1002)[0].PatientID=ID", "StudyID=S1"];
  return expectRead(bytes, lines, ["UNSORTED_TAGS (0009,1002)"]);
});

test("a stray zero is passed over, even if the header that it seems to start would end with the file", () => {
  // With the zero before it, the next header has the length 0x0c53.
  const rest = [el(0x00280004, "CS", "MONOCHROME2"), el(0x00420011, "OB", new Uint8Array(0x0c53 - 25))];
  const file = parse(part10([el(0x00200010, "SH", raw("S")), raw("\0"), rest]));
  expect(file.get("PhotometricInterpretation")).toBe("MONOCHROME2");
});
