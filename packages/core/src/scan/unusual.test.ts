// Files that break the rules in their meta, at their top level, or in the header of their pixel data.
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import {
  BIG,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  image,
  item,
  meta,
  PREAMBLE,
  part10,
  raw,
  SYNTAXES,
  seq,
  within,
  words,
} from "../../../../tests/support/build.ts";
import {
  ACR_NEMA_BIG,
  DEFECTIVE_FILES,
  JPEG_FRAME,
  NAME,
  RLE,
  SOP,
} from "../../../../tests/support/defective-files.ts";
import { codeOf } from "../../../../tests/support/faults.ts";
import { expectRead, expectSameReadings, warningsIn } from "../../../../tests/support/readings.ts";
import { frameCount, hasPixelData, parse, readFrame } from "../index.ts";
import { validate } from "../validate/index.ts";

test.each(DEFECTIVE_FILES)(
  "a file with $name is read in its real syntax",
  async ({ bytes, syntax, warning, frame }) => {
    const file = parse(bytes);
    expect(file.transferSyntax).toBe(syntax);
    expect(file.get("PatientName")).toBe("Ode^Ana");
    expect(file.warnings.map(({ code }) => code)).toContain(warning);
    expect((await readFrame(file, 0)).bytes).toEqual(frame);
    await expectSameReadings(bytes, { sizes: [7] });
  },
);

describe("big-endian ACR-NEMA", () => {
  const content = [el(0x00080010, "SH", "ACR-NEMA 2.0"), seq(0x00081140, [item(el(0x00280010, "US", 258))]), NAME];
  const lines = ["RecognitionCode=ACR-NEMA 2.0", "ReferencedImageSequence", "ReferencedImageSequence[0].Rows=258"];

  test.each([
    ["a group length", [el(0x00080000, "UL", 0)], ["(0008,0000)=0"], ["MISSING_PREAMBLE", "MISSING_META"]],
    ["a plain element", [], [], ["MISSING_PREAMBLE", "MISSING_META"]],
    ["its command group", [el(0x00000000, "UL", 0)], ["CommandGroupLength=0"], []],
  ])("is read when it starts with %s", async (_, first, firstLines, warnings) => {
    const all = [...firstLines, ...lines, "PatientName=Ode^Ana"];
    await expectRead(encode([first, content], ACR_NEMA_BIG), all, [...warnings, "IMPLICIT_BIG_ENDIAN"]);
  });

  test.each([BIG, IMPLICIT])("is read behind a meta that says $name", ({ uid }) => {
    const file = parse(encode([PREAMBLE, meta(uid), within(ACR_NEMA_BIG, content)]));
    expect(file.at("ReferencedImageSequence[0].Rows")).toBe(258);
    expect(file.transferSyntax).toBe(BIG.uid);
  });
});

describe("an item at the top level", () => {
  const MODALITY = el(0x00080060, "CS", "OT");
  const INSIDE = [el(0x00100010, "PN", "Other"), seq(0x0040a730, [item(NAME, { open: true })], { open: true })];
  const LINES = ["Modality=OT", "PatientName=Ode^Ana"];

  test.each(SYNTAXES)("is passed over with all that it holds, in $name", async (syntax) => {
    for (const stray of [item(INSIDE), item(INSIDE, { open: true }), item([]), item(raw("any bytes."))]) {
      await expectRead(part10([MODALITY, stray, NAME], syntax), LINES, ["STRAY_ITEM"]);
    }
    await expectRead(part10([item(INSIDE), MODALITY, NAME], syntax), LINES, ["STRAY_ITEM"]);
    await expectRead(part10([MODALITY, NAME, item(INSIDE)], syntax), LINES, ["STRAY_ITEM"]);
    await expectRead(part10([MODALITY, item([]), item(INSIDE), NAME], syntax), LINES, ["STRAY_ITEM", "STRAY_ITEM"]);
  });

  test("around the whole data set hides nothing", async () => {
    await expectRead(part10(item([MODALITY, NAME])), LINES, ["STRAY_ITEM"]);
    await expectRead(part10(item([MODALITY, NAME], { open: true })), LINES, ["STRAY_ITEM", "STRAY_DELIMITER"]);
  });

  test("whose end cannot be found is damage", () => {
    for (const form of [{ off: 2 }, { open: true, delimiter: false }]) {
      expect(codeOf(() => parse(part10([MODALITY, item(INSIDE, form), NAME])))).toBe("CORRUPT");
    }
  });
});

describe("fragments with no meta", () => {
  const jpeg = (marker, parameter, before = "") =>
    `\xff\xd8${before}\xff${marker}\0\x0b\x08\0\x02\0\x02\x01\x01\x11\0\xff\xda\0\x08\x01\x01\0${parameter}\0\0.\xff\xd9`;
  const jpeg2000 = (wavelet, extra = "") =>
    `\xff\x4f\xff\x51\0\x04..${extra}\xff\x52\0\x0c\0\0\0\x01\0\x05\x04\x04\0${wavelet}\xff\xd9`;
  const CAP = "\xff\x50\0\x08\0\x02\0\0\0\0";
  const LONG_SEGMENT = `\xff\xe2\xff\xfe${"\xff\xc3".repeat(0x7ffe)}`;

  test.each([
    ["baseline JPEG", "4.50", jpeg("\xc0", "\0")],
    ["baseline JPEG after long segments", "4.50", jpeg("\xc0", "\0", LONG_SEGMENT.repeat(2))],
    ["extended JPEG", "4.51", jpeg("\xc1", "\0")],
    ["lossless JPEG", "4.57", jpeg("\xc3", "\x06")],
    ["lossless JPEG with the first predictor", "4.70", jpeg("\xc3", "\x01")],
    ["JPEG-LS", "4.80", jpeg("\xf7", "\0")],
    ["near-lossless JPEG-LS", "4.81", jpeg("\xf7", "\x02")],
    ["reversible JPEG 2000", "4.90", jpeg2000("\x01")],
    ["irreversible JPEG 2000", "4.91", jpeg2000("\0")],
    ["JP2", "4.90", `\0\0\0\x0cjP  \r\n\x87\n\0\0\0\0jp2c${jpeg2000("\x01")}`],
    ["reversible HTJ2K", "4.201", jpeg2000("\x01", CAP)],
    ["irreversible HTJ2K", "4.203", jpeg2000("\0", CAP)],
    ["JPEG XL", "4.112", "\xff\x0a......"],
  ])("are known for %s", async (_, suffix, frame) => {
    const bytes = encode([SOP, image(), encapsulated([[raw(frame)]])]);
    expect(parse(bytes).transferSyntax).toBe(`1.2.840.10008.1.2.${suffix}`);
    await expectSameReadings(bytes, { sizes: [frame.length > 100 ? 9000 : 9] });
  });

  test.each([
    ["no offset table item", el(0x7fe00010, "OB", [item(JPEG_FRAME)], { open: true })],
    ["a defined length", el(0x7fe00010, "OB", [item([]), item(JPEG_FRAME)])],
  ])("are known with %s", async (_, pixels) => {
    const file = parse(encode([SOP, image(), pixels]));
    expect(file.transferSyntax).toBe("1.2.840.10008.1.2.4.50");
    expect(await readFrame(file, 0)).toMatchObject({ bytes: JPEG_FRAME, encapsulated: true });
  });

  test("pixels that only start like an item stay pixels", () => {
    const file = parse(part10([image({ columns: 4 }), el(0x7fe00010, "OB", item([]))]));
    expect([file.transferSyntax, file.element("PixelData").encapsulated]).toEqual([EXPLICIT.uid, false]);
  });

  test("a compressed syntax stays over bytes that are not the size of the image", () => {
    expect(parse(part10([image(), el(0x7fe00010, "OB", JPEG_FRAME)], { ...EXPLICIT, uid: RLE })).transferSyntax).toBe(
      RLE,
    );
  });
});

describe("the pixel data of the DICOS SDK", () => {
  const AFTER = el(0xfffcfffc, "OB", [0, 0]);
  const sdkHeader = (length) => [words("US", [0x7fe0, 0x0012]), raw("OD"), words("UL", [length])];

  test.each([
    [0x7fe00011, "OL", Uint32Array.of(1, 2, 3, 4, 5, 6, 7, 2 ** 32 - 1)],
    [0x7fe00012, "OV", BigUint64Array.of(1n, 2n, 3n, 4n, 5n, 6n, 7n, 2n ** 40n)],
    [0x7fe00013, "OF", Float32Array.of(1, 2, 3, 4, 5, 6, 7, -0.5)],
  ])("%i is an image of %s in every encoding", async (tag, vr, samples) => {
    const content = [image({ bits: 8 * samples.BYTES_PER_ELEMENT, frames: 2 }), el(tag, vr, words(vr, [...samples]))];
    for (const syntax of SYNTAXES) {
      const bytes = part10(content, syntax);
      const file = parse(bytes, { strict: true });
      expect([hasPixelData(file), frameCount(file), file.element(tag).vr]).toEqual([true, 2, vr]);
      expect(file.get(tag)).toEqual(samples);
      expect((await readFrame(file, 1)).bytes).toEqual(new Uint8Array(samples.slice(4).buffer));
      expect(parse(bytes, { skipPixelData: true }).has(tag)).toBe(false);
      expect(validate(file).filter(({ code }) => code !== "MISSING_ATTRIBUTE")).toEqual([]);
      await expectSameReadings(bytes, { sizes: [5] });
    }
  });

  // With 65,536 bytes or a multiple, the SDK's length starts with two zeros, as reserved bytes do.
  test.each([2, 4096, 8192])(
    "OD is 64-bit integers, with or without reserved bytes, in %i columns",
    async (columns) => {
      const samples = BigUint64Array.from({ length: 2 * columns }, (_, i) => BigInt(i));
      const value = new Uint8Array(samples.buffer);
      const head = [NAME, image({ bits: 64, columns })];
      const standard = part10([head, el(0x7fe00012, "OV", value), AFTER]);
      for (const [pixels, warnings] of [
        [[sdkHeader(value.length), value], ["MISSING_RESERVED_BYTES"]],
        [el(0x7fe00012, "OD", value), []],
      ]) {
        const bytes = part10([head, pixels, AFTER]);
        const file = parse(bytes);
        expect(file.warnings.map(({ code }) => code)).toEqual(warnings);
        expect(file.get(0x7fe00012).every((sample, i) => sample === samples[i])).toBe(true);
        expect(file.element(0x7fe00012)).toMatchObject({ vr: "OV", writtenVR: "OD", length: value.length });
        await expectSameReadings(bytes, { sizes: columns === 2 ? [3] : [290, 3, 3, 3, 3, 3, 9000] });
        const sameBytes = (a, b) => expect(Buffer.compare(a, b)).toBe(0);
        sameBytes(write(file.set("PatientName", "Ode^Ana")), bytes);
        sameBytes(
          write(file, { normalize: true, check: false }).subarray(-value.length - 26),
          standard.subarray(-value.length - 26),
        );
      }
    },
  );

  test("the whole frames of a cut file can be read", async () => {
    const bytes = part10([image({ bits: 64, frames: 2 }), sdkHeader(64), new Uint8Array(40).fill(7)]);
    const { code, partial } = await Promise.resolve(bytes)
      .then(parse)
      .catch((error) => error);
    expect(code).toBe("TRUNCATED");
    expect(warningsIn(partial)).toHaveLength(1);
    expect((await readFrame(partial, 0)).bytes).toEqual(new Uint8Array(32).fill(7));
  });
});
