import { Element } from "@x/dicom-core";
import { CodecRegistry, decodeFrame, readFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { describe, expect, test, vi } from "vitest";
import { difference, encodedImage, imageOf, waves } from "../../../tests/support/images.ts";
import { registerCodecs } from "./index.ts";

const registry = new CodecRegistry();
registerCodecs(registry);
const encode = (pixels, syntax, options = {}) => transcode(imageOf(pixels), syntax, { registry, ...options });
const decode = (file, index = 0, options = {}) => decodeFrame(file, index, { registry, ...options });

test("registering globally can be undone", async () => {
  const file = await encode(waves({}), UID.JPEGLSLossless);
  const remove = registerCodecs();
  expect((await decodeFrame(file)).data).toEqual(waves({}).data);
  remove();
  await expect(decodeFrame(file)).rejects.toMatchObject({ code: "NO_DECODER" });
});

test.each([UID.JPEG2000, UID.HTJ2K])("ringing in %s does not wrap round", async (syntax) => {
  const data = Uint16Array.from({ length: 64 * 64 }, (_, i) => (i % 64 < 21 + (i >> 8) ? 0 : 4095));
  const frame = await decode(await encode({ data, rows: 64, columns: 64, bitsStored: 12 }, syntax));
  expect(difference(frame.data, data).max).toBeLessThan(1000);
});

test.each([UID.JPEGBaseline8Bit, UID.JPEG2000, UID.HTJ2K])("%s takes an image of any small size", async (syntax) => {
  for (const [rows, columns] of [
    [1, 1],
    [1, 9],
    [3, 2],
    [17, 1],
  ]) {
    for (const samplesPerPixel of [1, 3]) {
      const pixels = waves({ rows, columns, samplesPerPixel });
      const frame = await decode(await encode(pixels, syntax, { ratio: 1 }));
      expect(difference(frame.data, pixels.data).mean).toBeLessThan(6);
    }
  }
});

test("JPEG baseline gives YBR on request, and stays marked as lossy when decompressed", async () => {
  const red = { data: new Uint8Array(192).map((_, i) => (i % 3 ? 0 : 255)), rows: 8, columns: 8, samplesPerPixel: 3 };
  const file = await encode(red, UID.JPEGBaseline8Bit, { quality: 100 });
  expect([...(await decode(file, 0, { keepYBR: true })).data.subarray(0, 3)]).toEqual([76, 85, 255]);
  file.delete("LossyImageCompression");
  const native = await transcode(file, UID.ExplicitVRLittleEndian, { registry });
  expect([native.get("PhotometricInterpretation"), native.get("LossyImageCompression")]).toEqual(["RGB", "01"]);
});

describe.each([
  UID.JPEGBaseline8Bit,
  UID.JPEGLSLossless,
  UID.JPEG2000Lossless,
  UID.HTJ2KLossless,
  UID.HTJ2KLosslessRPCL,
  UID.JPEGXLLossless,
])("damage in %s", (syntax) => {
  async function withFirstFrame(change) {
    const file = await encode(waves({ frames: 2 }), syntax);
    const [first, second] = [(await readFrame(file, 0)).bytes, (await readFrame(file, 1)).bytes];
    return file.setElement(Element.encapsulated([change(first.slice()), second]));
  }

  test("a cut frame is an error, in silence, and its neighbor decodes at the same time", async () => {
    const printed = [vi.spyOn(console, "log"), vi.spyOn(console, "error"), vi.spyOn(console, "warn")];
    const expected = (await decode(await withFirstFrame((bytes) => bytes), 1)).data;
    for (const part of [0.01, 0.1, 0.5, 0.95]) {
      const file = await withFirstFrame((bytes) => bytes.subarray(0, bytes.length * part));
      const [bad, good] = await Promise.allSettled([decode(file, 0), decode(file, 1)]);
      expect([bad.reason?.code, good.value.data]).toEqual(["CORRUPT_FRAME", expected]);
    }
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
    vi.restoreAllMocks();
  });
});

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const bytesOf = async (pixels, syntax) => Buffer.from((await readFrame(await encode(pixels, syntax), 0)).bytes);

describe("a reversible codestream whose samples pass Bits Stored", () => {
  const over = { data: Uint16Array.of(0, 4095, 4100, 4300), rows: 1, columns: 4 };
  const CLAMPED = [0, 4095, 4095, 4095];
  const MASKED = [0, 4095, 4, 204];
  const lossy = { LossyImageCompression: "01" };
  async function fileOf(name, attributes, pixels = over) {
    const bytes = await bytesOf(pixels, UID[name.replace(/(Lossless)?$/, "Lossless")]);
    return encodedImage(UID[name], { Columns: 4, BitsAllocated: 16, BitsStored: 12, ...attributes }, bytes);
  }

  test.each([
    ["JPEG2000", lossy, CLAMPED, []],
    ["JPEG2000", { LossyImageCompressionRatio: [10] }, CLAMPED, []],
    ["JPEG2000", {}, CLAMPED, ["ASSUMED_LOSSY"]],
    ["JPEG2000", { LossyImageCompression: "00" }, CLAMPED, ["ASSUMED_LOSSY"]],
    ["HTJ2K", lossy, CLAMPED, []],
    ["JPEGXL", lossy, CLAMPED, []],
    ["JPEG2000Lossless", lossy, CLAMPED, ["ASSUMED_LOSSY"]],
    ["JPEG2000Lossless", {}, MASKED, []],
    ["JPEGLSLossless", lossy, MASKED, []],
  ])("in %s with %j gives %j", async (name, attributes, samples, codes) => {
    const file = await fileOf(name, attributes);
    const frame = await decode(file);
    expect([[...frame.data], frame.lossy, codesOf(frame)]).toEqual([samples, samples === CLAMPED, codes]);
    const native = await transcode(file, UID.ExplicitVRLittleEndian, { registry });
    expect([...(await decode(native)).data]).toEqual(samples);
    if (samples === CLAMPED) expect(native.get("LossyImageCompression")).toBe("01");
  });

  test("is masked where the spare bits are set as no overshoot sets them, or hold an overlay", async () => {
    const spare = await fileOf("JPEG2000", {}, { ...over, data: Uint16Array.of(0, 4095, 4100, 0xf000 + 204) });
    const overlaid = (await fileOf("JPEG2000", {})).setElement(Element.from(0x60000102, "US", 12));
    for (const file of [spare, overlaid]) expect([...(await decode(file)).data]).toEqual(MASKED);
  });

  test("is not called lossy on no evidence but the transfer syntax", async () => {
    const frame = await decode(await fileOf("JPEG2000", {}, { ...over, data: Uint16Array.of(0, 1, 2, 4095) }));
    expect([frame.lossy, frame.warnings]).toEqual([false, []]);
  });
});

describe("JPEG 2000 whose color is in doubt", () => {
  const YBR_RED = [76, 85, 255];
  const RED = [254, 0, 0];
  test.each([
    // Whether the codestream has a transform, what the data set says, the option, the result, and the warning.
    [false, "YBR_ICT", undefined, YBR_RED, "DOUBTFUL_COLOR"],
    [false, "YBR_ICT", "ybr", RED, ""],
    [false, "YBR_ICT", "rgb", YBR_RED, ""],
    [false, "RGB", "ybr", RED, ""],
    [false, "YBR_FULL", "rgb", YBR_RED, ""],
    [true, "YBR_FULL", undefined, YBR_RED, "PHOTOMETRIC_MISMATCH"],
    [true, "YBR_FULL", "ybr", RED, ""],
    [true, "YBR_FULL", "rgb", YBR_RED, ""],
    [true, "YBR_RCT", "ybr", YBR_RED, ""],
  ])("transform %s, %s, color %s", async (transform, PhotometricInterpretation, color, expected, code) => {
    const pixels = { data: Uint8Array.from(YBR_RED), rows: 1, columns: 1, photometric: transform ? "RGB" : "YBR_FULL" };
    const attributes = { Columns: 1, SamplesPerPixel: 3, PhotometricInterpretation };
    const file = encodedImage(UID.JPEG2000, attributes, await bytesOf(pixels, UID.JPEG2000Lossless));
    const { data, warnings } = await decode(file, 0, { color });
    expect([...data]).toEqual(expected);
    expect(warnings).toEqual(code ? [expect.objectContaining({ code, option: "color" })] : []);
  });
});

test("a comment before the end of a JPEG 2000 codestream, or no end marker, changes nothing", async () => {
  const open = (await bytesOf(waves({}), UID.JPEG2000Lossless)).toString("hex").replace(/ffd9(00)?$/, "");
  for (const end of ["ff640005000120ffd9", ""]) {
    const file = encodedImage(UID.JPEG2000Lossless, { Rows: 45, Columns: 67 }, Buffer.from(open + end, "hex"));
    expect((await decode(file)).data).toEqual(waves({}).data);
  }
});

test.each([UID.JPEG2000Lossless, UID.HTJ2KLossless])("%s that lacks one of its tiles is refused", async (syntax) => {
  const bytes = await bytesOf(waves({ rows: 32, columns: 32 }), syntax);
  // Twice the width makes room for a second tile.
  bytes.writeUInt32BE(64, 8);
  const file = encodedImage(syntax, { Rows: 32, Columns: 64 }, bytes);
  await expect(decode(file)).rejects.toThrow(/ends before the image does/);
});

describe("reduce", () => {
  test("stops at the codestream's last level, and needs room only for the small frame", async () => {
    const file = await encode({ data: new Uint8Array(8 * 200), rows: 8, columns: 200 }, UID.JPEG2000Lossless);
    const frame = await decode(file, 0, { reduce: 9, maxFrameBytes: 1000 });
    expect(frame).toMatchObject({ rows: 1, columns: 25, reduced: 3, warnings: [] });
  });

  test("is ignored where samples cannot be averaged, and by other codecs", async () => {
    const twosComplement = (await encode(waves({}), UID.JPEG2000Lossless)).set("PixelRepresentation", 1);
    const palette = await encode(waves({ photometric: "PALETTE COLOR" }), UID.JPEG2000Lossless);
    for (const file of [twosComplement, palette, await encode(waves({}), UID.JPEGLSLossless)]) {
      expect((await decode(file, 0, { reduce: 1 })).data).toEqual((await decode(file)).data);
    }
  });
});

describe("a small codestream that claims 30000 x 30000 pixels", () => {
  const outcome = (syntax, bytes) =>
    decode(encodedImage(syntax, { Rows: 30000, Columns: 30000 }, bytes)).catch(({ code, message }) => code + message);
  async function waveletClaim(pixels, syntax) {
    const bytes = await bytesOf(pixels, syntax);
    for (const at of [8, 12, 24, 28]) bytes.writeUInt32BE(30000, at);
    return outcome(syntax, bytes);
  }

  test("is refused by its length in JPEG-LS", async () => {
    const bytes = await bytesOf(waves({}), UID.JPEGLSLossless);
    bytes.writeUInt32BE(30000 * 65537, bytes.indexOf("fff7", "hex") + 5);
    expect(await outcome(UID.JPEGLSLossless, bytes)).toMatch(/^CORRUPT_FRAME.*claims 30000 x 30000/);
  });

  test.each([UID.JPEG2000Lossless, UID.HTJ2KLossless])("is refused by its packets in %s", async (syntax) => {
    expect(await waveletClaim(waves({}), syntax)).toMatch(/^CORRUPT_FRAME.*claims 30000 x 30000/);
  });

  test("is refused by its length in JPEG XL", async () => {
    // The signature; 29999 + 1 rows in 18 bits, and a ratio of 1:1; then 8-bit gray.
    const size = (2 << 1) | (29999 << 3) | (1 << 21);
    const bytes = [0xff, 0x0a, size & 0xff, (size >> 8) & 0xff, size >> 16, 0x20, 0x28, 0x5a, 0x04];
    expect(await outcome(UID.JPEGXLLossless, bytes)).toMatch(/^CORRUPT_FRAME.*claims 30000 x 30000/);
  });

  test("is over a limit, and not corrupt, if it is a true blank one that WebAssembly has no room for", async () => {
    const blank = { data: new Uint8Array(4096).fill(128), rows: 64, columns: 64 };
    expect(await waveletClaim(blank, UID.JPEG2000Lossless)).toMatch(/^LIMIT_EXCEEDED.*too large for OpenJPEG/);
  });
});
