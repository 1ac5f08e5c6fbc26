import { Dataset, open, parse, readFrame, SOPClassUID } from "@x/dicom-core";
import { memorySource } from "@x/dicom-io";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { exifSegment, jpegSegment, withSegments } from "../../../../tests/support/photographs.ts";
import { buildEncapsulatedPDF, buildPhotograph, buildSecondaryCapture, extractDocument } from "../index.ts";

const failsWith = (code) => expect.objectContaining({ code });
const text = (value) => new TextEncoder().encode(value);
const row = (...samples) => ({ width: 2, height: 1, data: Uint8Array.from(samples) });

describe("Secondary Capture", () => {
  test.each([
    ["gray", row(1, 2), {}, "MONOCHROME2", [1, 2]],
    ["gray and alpha", row(10, 255, 0, 51), {}, "MONOCHROME2", [10, 204]],
    ["RGB", row(1, 2, 3, 4, 5, 6), {}, "RGB", [1, 2, 3, 4, 5, 6]],
    ["RGBA over white", row(1, 2, 3, 255, 9, 9, 9, 0), {}, "RGB", [1, 2, 3, 255, 255, 255]],
    ["RGBA over black", row(100, 200, 50, 51, 9, 9, 9, 0), { background: "black" }, "RGB", [20, 40, 10, 0, 0, 0]],
    [
      "16-bit gray and alpha",
      { width: 2, height: 1, data: Uint16Array.of(0x0102, 65535, 5, 0) },
      {},
      "MONOCHROME2",
      [2, 1, 255, 255],
    ],
  ])("%s is stored as it looks", (_, picture, options, photometric, bytes) => {
    const file = parse(write(buildSecondaryCapture(picture, options)));
    expect([file.get("PhotometricInterpretation"), [...file.element("PixelData").bytes]]).toEqual([photometric, bytes]);
  });

  test("several pictures are pages, or with a frame time a cine loop", () => {
    const pages = buildSecondaryCapture([row(1, 2), row(3, 255, 4, 255)]);
    expect(pages.get("SOPClassUID")).toBe(SOPClassUID.MultiFrameGrayscaleByteSecondaryCaptureImageStorage);
    expect([[...pages.get("PixelData")], pages.get("PageNumberVector")]).toEqual([
      [1, 2, 3, 4],
      [1, 2],
    ]);
    expect(buildSecondaryCapture([row(1, 2), row(3, 4)], { frameTime: 40 }).get("FrameIncrementPointer")).toEqual([
      0x00181063,
    ]);
  });

  test("it does not claim to be de-identified because its study is", () => {
    const studyFrom = Dataset.from({ StudyInstanceUID: "1.2", PatientIdentityRemoved: "YES" });
    const claim = (attributes) =>
      buildSecondaryCapture(row(1, 2), { studyFrom, attributes }).get("PatientIdentityRemoved");
    expect([claim({}), claim({ BurnedInAnnotation: "NO" })]).toEqual([undefined, "YES"]);
  });

  test("it keeps its study's character set, and writes old dates and times in today's form", () => {
    const old = {
      SpecificCharacterSet: "ISO_IR 100",
      PatientName: "Núñez",
      StudyDate: "1997.04.24",
      StudyTime: "14:04",
    };
    const studyFrom = parse(write(Dataset.from({ ...old, StudyInstanceUID: "1.2" }, { check: false })));
    const file = parse(write(buildSecondaryCapture(row(1, 2), { studyFrom })));
    expect(Object.keys(old).map((key) => file.element(key).text)).toEqual(["ISO_IR 100", "Núñez", "19970424", "1404"]);
  });

  const color16 = { width: 1, height: 1, data: new Uint16Array(3) };
  test.each([
    [[]],
    [undefined],
    [row(1, 2, 3)],
    [[row(1, 2), row(1, 2, 3, 4, 5, 6)]],
    [[color16, color16]],
    [{ width: 65536, height: 1, data: new Uint8Array(65536) }],
    [{ width: 1, height: 1, data: new Int16Array(1) }],
  ])("what is no picture, or no run of like ones, is refused (%#)", (pictures) => {
    expect(() => buildSecondaryCapture(pictures)).toThrow(failsWith("INVALID_ARGUMENT"));
  });
});

describe("documents", () => {
  test.each(["%PDF-1.4 odd\n", "%PDF-1.4 even\n", "\n%PDF-1.4 nul\0"])("%j comes back exactly", async (content) => {
    const file = await open(memorySource(write(buildEncapsulatedPDF(text(content), { title: "Befund für 林" }))));
    expect(await extractDocument(file)).toEqual({
      bytes: text(content),
      mimeType: "application/pdf",
      title: "Befund für 林",
    });
  });

  test.each([
    ["application/pdf", undefined, "abc"],
    ["application/pdf", 1, "abc"],
    ["model/stl", undefined, "abc\0"],
    ["model/stl", 3, "abc"],
  ])(
    "a final NUL of %s with the stated length %s",
    async (MIMETypeOfEncapsulatedDocument, EncapsulatedDocumentLength, expected) => {
      const file = Dataset.from({
        MIMETypeOfEncapsulatedDocument,
        EncapsulatedDocumentLength,
        EncapsulatedDocument: text("abc\0"),
      });
      expect((await extractDocument(file)).bytes).toEqual(text(expected));
    },
  );

  test("a document that is absent or short is refused, as is a file that is no PDF", async () => {
    const file = buildEncapsulatedPDF(text("%PDF-1.4"));
    expect(() => buildEncapsulatedPDF(text("<html>"))).toThrow(failsWith("WRONG_FILE_TYPE"));
    expect(() => buildEncapsulatedPDF(write(file))).toThrow(failsWith("WRONG_FILE_TYPE"));
    await expect(extractDocument(file.set("EncapsulatedDocumentLength", 99))).rejects.toEqual(failsWith("TRUNCATED"));
    await expect(extractDocument(new Dataset())).rejects.toEqual(failsWith("MISSING_ATTRIBUTE"));
  });
});

describe("photographs", () => {
  /** The segments of a JPEG of 3 by 2 pixels. Nothing here decodes it. */
  const jpeg = (process = 0xc0) =>
    Uint8Array.from([
      ...[0xff, 0xd8, ...jpegSegment(0xdb, [0]), ...jpegSegment(0xc4, [0])],
      ...jpegSegment(process, [8, 0, 2, 0, 3, 3, 1, 0x22, 0, 2, 0x11, 0, 3, 0x11, 0]),
      ...[...jpegSegment(0xda, [0]), 1, 0xff, 0, 2, 0xff, 0xd9],
    ]);
  const profile = [...new Uint8Array(16), ...text("RGB profile!")];
  const part = (number, bytes) => jpegSegment(0xe2, [...text("ICC_PROFILE\0"), number, 2, ...bytes]);

  test("the stream is kept byte for byte, without metadata or what follows it, and its profile becomes an attribute", async () => {
    const extras = [
      exifSegment(1),
      jpegSegment(0xfe, text("Ana")),
      part(2, profile.slice(9)),
      part(1, profile.slice(0, 9)),
    ];
    const bytes = write(buildPhotograph(Uint8Array.from([...withSegments(jpeg(), ...extras), ...text("Ana's video")])));
    const file = parse(bytes);
    expect((await readFrame(file, 0)).bytes).toEqual(jpeg());
    expect(Buffer.from(bytes).toString("latin1")).not.toMatch(/Ana|Exif/);
    expect([file.get("Columns"), file.get("Rows"), [...file.get("ICCProfile")]]).toEqual([3, 2, profile]);
  });

  test.each([
    [withSegments(jpeg(), exifSegment(6)), 6],
    [withSegments(jpeg(), jpegSegment(0xe1, text("http://ns.adobe.com")), exifSegment(8, true)), 8],
    [jpeg(0xc2), 1],
    [withSegments(jpeg(), jpegSegment(0xee, [...text("Adobe"), 0, 100, 0, 0, 0, 0, 0])), 1],
  ])(
    "one that is turned, progressive or RGB needs a transform, which is told its orientation (%#)",
    (bytes, orientation) => {
      expect(() => buildPhotograph(bytes)).toThrow(expect.objectContaining({ option: "transform" }));
      const file = buildPhotograph(bytes, { transform: (_, turn) => row(turn, 0) });
      expect([file.get("PixelData")[0], file.get("LossyImageCompression")]).toEqual([orientation, "01"]);
    },
  );

  const scanAt = Buffer.from(jpeg()).indexOf("ffda", "hex");
  const frameAt = Buffer.from(jpeg()).indexOf("ffc0", "hex");
  const frame = (side) => jpegSegment(0xc0, [8, side, side, side, side, 1, 1, 0x11, 0]);
  const beforeEnd = (segment) => Uint8Array.from([...jpeg().subarray(0, -2), ...segment, 0xff, 0xd9]);
  const withoutFrame = [...jpeg().subarray(0, frameAt), ...jpeg().subarray(scanAt)];
  const comments = Array.from({ length: 9 }, () => jpegSegment(0xfe, new Uint8Array(999)));

  test.each([
    ["claims 65535 x 65535", withSegments(Uint8Array.from(withoutFrame), frame(255))],
    ["claims 257 x 257", withSegments(Uint8Array.from(withoutFrame), frame(1), ...comments)],
    ["has two frame headers", withSegments(jpeg(), frame(1))],
    ["has two frame headers", beforeEnd(frame(1))],
    ["states two heights", beforeEnd(jpegSegment(0xdc, [0, 1]))],
    ["lacks its end marker", jpeg().subarray(0, -2)],
    ["holds no picture", Uint8Array.from([...withoutFrame.slice(0, -2), ...frame(1), 0xff, 0xd9])],
  ])("one that %s is refused (%#)", (problem, bytes) => {
    expect(() => buildPhotograph(bytes)).toThrow(failsWith("CORRUPT_FRAME"));
    expect(() => buildPhotograph(bytes)).toThrow(problem);
  });

  test("its height may be stated twice", () => {
    expect(buildPhotograph(beforeEnd(jpegSegment(0xdc, [0, 2]))).get("Rows")).toBe(2);
  });

  test("damaged EXIF means upright, and a file that is cut anywhere is refused", () => {
    const exif = exifSegment(6).slice(4);
    for (let length = 0; length < 24; length++) {
      expect(buildPhotograph(withSegments(jpeg(), jpegSegment(0xe1, exif.slice(0, length)))).get("Columns")).toBe(3);
    }
    for (let length = 4; length < jpeg().length; length++) {
      expect(() => buildPhotograph(jpeg().subarray(0, length))).toThrow(failsWith("CORRUPT_FRAME"));
    }
  });
});
