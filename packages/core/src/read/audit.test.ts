// The defects that lie in values.
import { describe, expect, test } from "vitest";
import { el, image, item, part10, raw, SYNTAXES, seq } from "../../../../tests/support/build.ts";
import { expectRead, expectSameReadings, warningsIn } from "../../../../tests/support/readings.ts";
import { parse } from "../index.ts";

const MODALITY = el(0x00080060, "CS", "OT");
const charset = (term) => el(0x00080005, "CS", term);

describe.each(SYNTAXES)("$name", (syntax) => {
  describe.each(["", "ReferencedStudySequence[0]."])("at %j", (at) => {
    test.each([
      ["WRONG_PADDING", "PatientID", [el(0x00100020, "LO", "ABC\0")], "ABC"],
      ["WRONG_PADDING", "StudyInstanceUID", [el(0x0020000d, "UI", "1.2 ")], "1.2"],
      ["WRONG_PADDING", "SeriesNumber", [el(0x00200011, "IS", "7\0")], 7],
      ["DECIMAL_COMMA", "PixelSpacing", [el(0x00280030, "DS", "0,5\\1,25")], [0.5, 1.25]],
      ["EXTRA_VALUES", "PatientID", [el(0x00100020, "LO", "A\\B")], "A"],
      ["EXTRA_VALUES", "Rows", [el(0x00280010, "US", [1, 2])], 1],
      ["INVALID_TEXT", "PatientName", [charset("ISO_IR 192"), el(0x00100010, "PN", "A\xff")], "A\ufffd"],
      ["MISSPELLED_CHARSET", "SpecificCharacterSet", [charset("ISO IR 100")], ["ISO IR 100"]],
      ["UNKNOWN_CHARSET", "SpecificCharacterSet", [charset("KLINGON")], ["KLINGON"]],
      [undefined, "SeriesNumber", [el(0x00200011, "IS", "  ")], undefined],
      [undefined, "Rows", [el(0x00280010, "US")], undefined],
      [undefined, "StudyInstanceUID", [el(0x0020000d, "UI", "1..02.x")], "1..02.x"],
      [undefined, "ImageComments", [el(0x00204000, "LT", "C:\\scans, 1,5")], "C:\\scans, 1,5"],
    ])("%s for %s", async (code, keyword, parts, value) => {
      const bytes = part10(at ? [MODALITY, seq(0x00081110, item(parts))] : parts, syntax);
      const file = parse(bytes);
      expect([file.at(at + keyword), warningsIn(file)]).toEqual([value, code ? [`${code} ${at}${keyword}`] : []]);
      await expectSameReadings(bytes, { sizes: [50], options: { strict: true } });
    });
  });

  test("a number of the wrong size is a warning, and throws from get alone", () => {
    const file = parse(part10([MODALITY, el(0x00189087, "FD", raw("abcd")), el(0x00280010, "US", 1)], syntax));
    expect([warningsIn(file), file.get("Rows")]).toEqual([["WRONG_VALUE_LENGTH DiffusionBValue"], 1]);
    expect(() => file.get("DiffusionBValue")).toThrow(expect.objectContaining({ code: "INVALID_VALUE" }));
  });

  test.each([
    [0, true],
    [16, true],
    [18, false],
    [20, true],
  ])("%i bytes for 3 by 3 words: wrong is %s, in an icon too", async (length, wrong) => {
    const pixels = [image({ rows: 3, columns: 3, bits: 16 }), el(0x7fe00010, "OW", new Uint8Array(length))];
    const bytes = part10([pixels[0], seq(0x00880200, item(pixels)), pixels[1], el(0xfffcfffc, "OB", [1, 2])], syntax);
    const file = parse(bytes);
    const paths = wrong ? ["IconImageSequence[0].PixelData", "PixelData"] : [];
    expect(warningsIn(file)).toEqual(paths.map((path) => `WRONG_PIXEL_DATA_LENGTH ${path}`));
    expect(file.element(0xfffcfffc).length).toBe(2);
    await expectSameReadings(bytes, { sizes: [50] });
  });

  test("an icon whose pixels run past its item leaves the image whole", () => {
    const icon = seq(0x00880200, item(el(0x7fe00010, "OW", [1, 2], { length: 4096 })));
    const lines = ["Modality=OT", "IconImageSequence", "IconImageSequence[0].PixelData", "PixelData"];
    return expectRead(part10([MODALITY, icon, el(0x7fe00010, "OW", new Uint8Array(8192))], syntax), lines, [
      "WRONG_VALUE_LENGTH IconImageSequence[0].PixelData",
    ]);
  });
});

test("warnings come in file order, each at the start of its element", () => {
  const start = part10([]).length;
  const file = parse(
    part10([el(0x00100010, "PN", "A\0"), el(0x00100020, "LO", raw("A")), el(0x00101030, "DS", "1,5")]),
  );
  expect(file.warnings.map(({ code, offset }) => [code, offset - start])).toEqual([
    ["WRONG_PADDING", 0],
    ["ODD_LENGTH", 10],
    ["DECIMAL_COMMA", 19],
  ]);
});

test("pixel data with a text VR gets the same warnings however it is read", () =>
  expectSameReadings(part10([image(), el(0x7fe00010, "SH", raw("\xff\xfe\xfd\0"))])));
