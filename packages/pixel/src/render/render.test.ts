import { Dataset, Element, open, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { imageOf, rawImage } from "../../../../tests/support/images.ts";
import {
  createRenderer,
  decodeFrame,
  modalityValues,
  readOverlays,
  render,
  setPixelData,
  transcode,
  TransferSyntaxUID as UID,
} from "../index.ts";

const row = (data, attributes = {}) => imageOf({ data, rows: 1, columns: data.length }, attributes);
const gray = async (file, options = {}, index = 0) => [...(await render(file, index, { gray: true, ...options })).data];
const lut = (descriptor, ...entries) => [{ LUTDescriptor: descriptor, LUTData: Uint16Array.from(entries) }];

describe("windows", () => {
  test.each([
    ["LINEAR", [0, 0, 85, 170, 255, 255]],
    ["LINEAR_EXACT", [0, 0, 64, 128, 191, 255]],
    ["SIGMOID", [12, 30, 69, 128, 186, 225]],
  ])("%s follows its formula", async (VOILUTFunction, expected) => {
    const file = row(Int16Array.of(-3, -2, -1, 0, 1, 2), { WindowCenter: [0], WindowWidth: [4], VOILUTFunction });
    expect(await gray(file)).toEqual(expected);
  });

  test("an image tells the window that it was drawn with", async () => {
    const renderer = await createRenderer(row(Int16Array.of(-10, 30), { WindowCenter: [5], WindowWidth: [8] }));
    const image = renderer.render();
    expect(image.window).toEqual({ center: 5, width: 8, function: "LINEAR" });
    expect(renderer.render({ window: "lung" }, image).window).toEqual({ center: -600, width: 1500 });
    expect(renderer.render({ window: "auto" }).window).toEqual({ center: 10, width: 40, function: "LINEAR_EXACT" });
    image.window.center = 99;
    expect(renderer.render().window.center).toBe(5);
  });

  test("a color image has no window, even if one is asked for", async () => {
    const file = imageOf({ data: Uint8Array.of(1, 2, 3), rows: 1, columns: 1, samplesPerPixel: 3 });
    expect((await render(file, 0, { window: "lung" })).window).toBeUndefined();
  });

  test("a width of 1 is a threshold", async () => {
    expect(await gray(row(Int16Array.of(-1, 0)), { window: { center: 0, width: 1 } })).toEqual([0, 255]);
  });

  test("a width of 1 spans floating-point values from 0 to 1", async () => {
    expect(await gray(row(Float32Array.of(0.2, 0.8), { WindowCenter: [0.5], WindowWidth: [1] }))).toEqual([51, 204]);
  });

  test("presets apply to Hounsfield units", async () => {
    const file = row(Uint16Array.of(1024, 1064, 1104), { RescaleIntercept: -1024, RescaleSlope: 1 });
    expect(await gray(file, { window: "brain" })).toEqual([0, 129, 255]);
  });

  test("the automatic window ignores padding, and stands in for one of no width", async () => {
    const file = row(Int16Array.of(-2000, -1990, 10, 20, 60), { WindowCenter: [5], WindowWidth: [0] });
    file.set("PixelPaddingValue", 65536 - 2000, { vr: "US" }).set("PixelPaddingRangeLimit", -1990);
    expect(await gray(file)).toEqual([0, 0, 0, 51, 255]);
  });

  test("the automatic window ignores what is not finite", async () => {
    expect(await gray(row(Float32Array.of(Number.NaN, 0.25, 0.5, 0.75, Number.POSITIVE_INFINITY)))).toEqual([
      0, 0, 128, 255, 255,
    ]);
  });

  test("a mask that is all set is white", async () => {
    expect(await gray(imageOf({ data: Uint8Array.of(1, 1), rows: 1, columns: 2, bitsStored: 1 }))).toEqual([255, 255]);
  });

  test.each([
    ["a full mask", Uint8Array.of(1, 1), {}, [255, 255]],
    ["an empty mask", Uint8Array.of(0, 0), {}, [0, 0]],
    ["a slice of air", Uint16Array.of(24, 24), { RescaleIntercept: -1024, RescaleSlope: 1 }, [0, 0]],
    ["padding alone", Uint8Array.of(9, 9), { PixelPaddingValue: 9 }, [0, 0]],
    ["one label above the padding", Uint8Array.of(0, 7), { PixelPaddingValue: 0 }, [0, 255]],
    ["one label below the padding", Uint8Array.of(255, 7), { PixelPaddingValue: 255 }, [0, 255]],
    ["the label 0 beside padding", Uint8Array.of(255, 0), { PixelPaddingValue: 255 }, [0, 255]],
    ["two labels", Uint8Array.of(0, 1, 2), { PixelPaddingValue: 0, SegmentationType: "LABELMAP" }, [0, 128, 255]],
    ["a constant map of floats", Float32Array.of(0.25, 0.25), {}, [255, 255]],
  ])("the automatic window shows %s as it should", async (_, data, attributes, expected) => {
    expect(await gray(row(data, attributes))).toEqual(expected);
  });

  test.each(["kidney", "toString", { center: 0, width: 0 }, { center: Number.NaN, width: 9 }])(
    "%j is refused",
    async (window) => {
      await expect(gray(row(Uint8Array.of(1)), { window })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    },
  );

  test("a renderer draws another window at once, into the same memory", async () => {
    const renderer = await createRenderer(row(Uint8Array.of(0, 100), { WindowCenter: [50, 9], WindowWidth: [10, 9] }));
    const first = renderer.render();
    expect([renderer.window, renderer.windows.length]).toEqual([{ center: 50, width: 10, function: "LINEAR" }, 2]);
    expect([...first.data]).toEqual([0, 0, 0, 255, 255, 255, 255, 255]);
    expect(renderer.render({ window: { center: 128, width: 256 } }, first).data).toBe(first.data);
    expect([...first.data]).toEqual([0, 0, 0, 255, 100, 100, 100, 255]);
  });
});

describe("the grayscale pipeline", () => {
  test.each([
    [{ PhotometricInterpretation: "MONOCHROME1" }],
    [{ PresentationLUTShape: "INVERSE" }],
    [{ PhotometricInterpretation: "MONOCHROME1", PresentationLUTShape: "INVERSE" }],
    [{ RescaleSlope: -1 }],
    [{ PresentationLUTSequence: lut([2, 0, 12], 4095, 0) }],
  ])("%j inverts once", async (attributes) => {
    expect(await gray(row(Uint8Array.of(3, 9), attributes))).toEqual([255, 0]);
  });

  test.each([Uint8Array, Int16Array, Uint32Array, Float32Array].map((Type) => [Type.name, Type]))(
    "a sample of a %s is multiplied by the slope before the intercept is added",
    async (_, Type) => {
      const file = row(Type.of(10, 20, 30), { RescaleSlope: 3, RescaleIntercept: -20 });
      expect([...(await modalityValues(file, await decodeFrame(file)))]).toEqual([10, 40, 70]);
      expect(await gray(file, { window: { center: 128, width: 256 } })).toEqual([10, 40, 70]);
      expect(await gray(file, { window: { center: 40, width: 120, function: "SIGMOID" } })).toEqual([69, 128, 186]);
    },
  );

  test.each([
    ["12 bits", [0, 0x800, 0xfff], [0, 128, 255], 1],
    ["8 bits", [0, 100, 250], [0, 100, 250], 1],
    ["all of 15 bits", [0, 0x4000, 0x7fff], [0, 128, 255], 1],
    ["a range that stops short of white", [0, 257, 257 * 100], [0, 1, 100], 0],
    ["all 16", [0, 257 * 128, 0xffff], [0, 128, 255], 0],
  ])("a VOI LUT that declares 16 bits and uses %s", async (_, entries, expected, count) => {
    const file = row(Uint8Array.of(0, 1, 2), { VOILUTSequence: lut([3, 0, 16], ...entries) });
    const { data, warnings } = await render(file, 0, { gray: true });
    expect([[...data], warnings.map(({ code }) => code)]).toEqual([expected, Array(count).fill("LUT_DEPTH_MISMATCH")]);
  });

  test("a VOI LUT that was not fetched keeps its own error", async () => {
    const json = row(Uint8Array.of(0, 1, 2), { VOILUTSequence: lut([3, 0, 16], 0, 1, 2) }).toJSON();
    json["00283010"].Value[0]["00283006"] = { vr: "OW", BulkDataURI: "bulk/1" };
    await expect(render(Dataset.fromJSON(json), 0)).rejects.toMatchObject({
      code: "NOT_LOADED",
      option: "fetchBulkData",
    });
  });

  test.each([8, 12])("a VOI LUT of %i bits whose last entry is one too large still reaches white", async (bits) => {
    const file = row(Uint8Array.of(0, 1, 2), { VOILUTSequence: lut([3, 0, bits], 0, 2 ** bits / 4, 2 ** bits) });
    const { data, warnings } = await render(file, 0, { gray: true });
    expect([[...data], warnings[0].message]).toEqual([[0, 64, 255], expect.stringContaining(`have ${bits} bits`)]);
  });

  test.each([
    [1, 0x7fe00011, "OL", Uint32Array.of(0, 2 ** 30, 2 ** 32 - 1)],
    [2, 0x7fe00012, "OV", BigUint64Array.of(0n, 2n ** 62n, 2n ** 64n - 1n)],
    [3, 0x7fe00013, "OF", Float32Array.of(-1, -0.5, 1)],
  ])("a DICOS image of class .%i is drawn over its whole range", async (digit, tag, vr, data) => {
    const SOPClassUID = `1.2.840.10008.5.1.4.1.1.501.2.2.${digit}`;
    const file = rawImage({ SOPClassUID, Columns: 3, BitsAllocated: 8 * data.BYTES_PER_ELEMENT });
    file.setElement(Element.from(tag, vr, data));
    expect(await gray(parse(write(file)))).toEqual([0, 64, 255]);
  });

  test("frames that are drawn at the same time, or later, do not share memory", async () => {
    const files = [0, 1, 2].map((i) => row(Uint8Array.from([0, 0, 0]).fill(9, i, i + 1)));
    await gray(files[0]);
    const renderer = await createRenderer(files[0]);
    expect(await Promise.all(files.map((file) => gray(file)))).toEqual([
      [255, 0, 0],
      [0, 255, 0],
      [0, 0, 255],
    ]);
    expect([...renderer.frame.data]).toEqual([9, 0, 0]);
  });

  test("a Modality LUT may start below zero, and holds its ends", async () => {
    const file = row(Int16Array.of(-9, -1, 0, 9), { ModalityLUTSequence: lut([3, -1, 16], 500, 100, 900) });
    const implicit = parse(write(file, { transferSyntax: UID.ImplicitVRLittleEndian }));
    expect([...(await modalityValues(implicit, await decodeFrame(implicit)))]).toEqual([500, 500, 100, 900]);
    expect(await gray(implicit)).toEqual([128, 128, 0, 255]);
  });

  test("a VOI LUT is scaled by its depth, and fetched from an opened file", async () => {
    const entries = Array.from({ length: 40000 }, (_, i) => (i === 0 ? 0 : i === 1 ? 1365 : 4095));
    const file = row(Uint16Array.of(0, 11, 12), { VOILUTSequence: lut([40000, 10, 12], ...entries) });
    expect(await gray(await open(new Blob([write(file)])))).toEqual([0, 85, 255]);
  });

  test("a table with empty elements is no table", async () => {
    const file = row(Uint8Array.of(3, 9), { ModalityLUTSequence: lut([]), VOILUTSequence: lut([]) });
    expect(await gray(file)).toEqual([0, 255]);
  });

  test("a table that is short is an error", async () => {
    const file = row(Uint8Array.of(0), { VOILUTSequence: lut([9, 0, 16], 1, 2) });
    await expect(gray(file)).rejects.toMatchObject({ code: "INVALID_LUT" });
  });

  test("a frame's own functional group wins over the shared one", async () => {
    const rescale = (RescaleSlope) => ({ PixelValueTransformationSequence: [{ RescaleSlope, RescaleIntercept: 0 }] });
    const file = imageOf(
      { data: Uint8Array.of(10, 10), rows: 1, columns: 1 },
      {
        SharedFunctionalGroupsSequence: [
          { ...rescale(2), FrameVOILUTSequence: [{ WindowCenter: [128], WindowWidth: [256] }] },
        ],
        PerFrameFunctionalGroupsSequence: [{}, rescale(3)],
      },
    );
    expect([await gray(file, {}, 0), await gray(file, {}, 1)]).toEqual([[20], [30]]);
  });
});

describe("palettes", () => {
  async function reds(descriptor, data, indices, prefix = "") {
    const file = row(Uint8Array.from(indices), { PhotometricInterpretation: "PALETTE COLOR" });
    for (const color of ["Red", "Green", "Blue"]) {
      file.set(`${color}PaletteColorLookupTableDescriptor`, descriptor);
      file.set(`${prefix}${color}PaletteColorLookupTableData`, new Uint16Array(data.buffer));
    }
    return [...(await render(file)).data].filter((_, i) => i % 4 === 0);
  }

  test.each([
    ["16 bits", 16, Uint16Array.of(0x1010, 0xffff)],
    ["8 bits", 8, Uint8Array.of(16, 255)],
    ["8 bits in words", 8, Uint16Array.of(16, 255)],
    ["8 bits that claim 16", 16, Uint16Array.of(16, 255)],
    ["16 bits that claim 8", 8, Uint16Array.of(0x1010, 0xffff)],
  ])("entries of %s", async (_, bits, data) => {
    expect(await reds([2, 5, bits], data, [0, 5, 6, 200])).toEqual([16, 16, 255, 255]);
  });

  test("discrete, linear and indirect segments", async () => {
    const data = Uint16Array.of(0, 1, 0, 1, 2, 100 * 257, 0, 1, 200 * 257, 2, 1, 6, 0);
    expect(await reds([6, 0, 16], data, [0, 1, 2, 3, 4, 5], "Segmented")).toEqual([0, 50, 100, 200, 150, 100]);
  });

  test("a segment that points at itself is an error", async () => {
    await expect(reds([6, 0, 16], Uint16Array.of(2, 1, 0, 0), [0], "Segmented")).rejects.toMatchObject({
      code: "INVALID_LUT",
    });
  });
});

describe("overlays", () => {
  const add = (file, elements) => {
    for (const [element, vr, value] of elements) file.setElement(Element.from(0x60020000 + element, vr, value));
    return file;
  };
  const size = (rows, columns) => [
    [0x10, "US", rows],
    [0x11, "US", columns],
  ];

  test("are placed by their origin, clipped, and can be left out", async () => {
    const file = imageOf({ data: new Uint8Array(4), rows: 2, columns: 2 });
    add(file, [...size(2, 2), [0x50, "SS", [0, 2]], [0x3000, "OW", Uint16Array.of(0b1111)]]);
    expect([await gray(file), await gray(file, { overlays: false })]).toEqual([
      [0, 255, 0, 0],
      [0, 0, 0, 0],
    ]);
  });

  test.each([
    ["left", [2, 0], [0, 0, 0, 1, 0, 0, 0, 0, 0]],
    ["right", [2, 3], [0, 0, 0, 0, 0, 1, 0, 0, 0]],
    ["top", [0, 1], [0, 0, 0, 0, 0, 0, 0, 0, 0]],
    ["bottom", [4, 0], [0, 0, 0, 0, 0, 0, 0, 0, 0]],
  ])("that pass the %s edge do not wrap into another row", async (_, origin, expected) => {
    const file = imageOf({ data: new Uint8Array(9), rows: 3, columns: 3 });
    add(file, [...size(1, 2), [0x50, "SS", origin], [0x3000, "OW", Uint16Array.of(0b11)]]);
    expect(await gray(file)).toEqual(expected.map((set) => 255 * set));
  });

  test("on a frame of reduced resolution are reduced too", async () => {
    const file = imageOf({ data: new Uint8Array(4), rows: 2, columns: 2 });
    add(file, [...size(1, 1), [0x50, "SS", [4, 2]], [0x3000, "OW", Uint16Array.of(1)]]);
    expect(await gray(file, {}, { ...(await decodeFrame(file)), reduced: 1 })).toEqual([0, 0, 255, 0]);
  });

  test("that are cut short are drawn as far as they go, with a warning", async () => {
    const file = imageOf({ data: new Uint8Array(40), rows: 4, columns: 5 });
    add(file, [...size(60000, 5), [0x15, "IS", 2], [0x3000, "OW", Uint16Array.of(0xffff)]]);
    const images = [await render(file, 0, { gray: true }), await render(file, 1, { gray: true })];
    expect(images.map(({ data }) => data)).toEqual([16, 0].map((set) => new Uint8ClampedArray(20).fill(255, 0, set)));
    expect(images.map(({ warnings }) => warnings)).toMatchObject(Array(2).fill([{ code: "SHORT_OVERLAY" }]));
    expect(await readOverlays(file)).toMatchObject([{ rows: 4, warning: { code: "SHORT_OVERLAY" } }]);
  });

  test("with several frames lie on the frames that they name", async () => {
    const file = imageOf({ data: new Uint8Array(8), rows: 1, columns: 2 });
    add(file, [...size(1, 2), [0x15, "IS", 2], [0x51, "US", 2], [0x3000, "OW", Uint16Array.of(0b1001)]]);
    const frames = await Promise.all([0, 1, 2, 3].map((index) => gray(file, {}, index)));
    expect(frames).toEqual([
      [0, 0],
      [255, 0],
      [0, 255],
      [0, 0],
    ]);
  });

  test("in spare bits of the cells are read, and survive transcoding", async () => {
    const file = rawImage({ Columns: 3, BitsAllocated: 16, BitsStored: 12 }, Uint16Array.of(0x8001, 2, 0x8003));
    add(file, [...size(1, 3), [0x100, "US", 16], [0x102, "US", 15]]);
    for (const image of [file, await transcode(file, UID.JPEGLosslessSV1)]) {
      expect(await readOverlays(image)).toMatchObject([{ group: 0x6002, data: Uint8Array.of(1, 0, 1) }]);
      expect([...(await decodeFrame(image)).data]).toEqual([1, 2, 3]);
    }
  });
});

describe("a table that lacks its last entry", () => {
  const drawn = async (file, options = {}) => {
    const { data, warnings } = await render(file, 0, { gray: true, ...options });
    return [[...data], warnings.map(({ code }) => code)];
  };
  const short = lut([4, 0, 16], 0, 0x4040, 0xffff);

  test.each(["VOILUTSequence", "PresentationLUTSequence"])("in %s has the one before repeated", async (keyword) => {
    expect(await drawn(row(Uint8Array.of(0, 1, 2, 3), { [keyword]: short }))).toEqual([
      [0, 64, 255, 255],
      ["SHORT_LUT"],
    ]);
  });

  test("may have a byte for each entry", async () => {
    const VOILUTSequence = [{ LUTDescriptor: [5, 0, 8], LUTData: Uint16Array.of(0x2010, 0xff30) }];
    expect(await drawn(row(Uint8Array.of(1, 4), { VOILUTSequence }))).toEqual([[32, 255], ["SHORT_LUT"]]);
  });

  test("is never guessed at for modality values", async () => {
    const [within, beyond] = [2, 3].map((last) => row(Uint8Array.of(0, 1, last), { ModalityLUTSequence: short }));
    expect(await drawn(within)).toEqual([[0, 64, 255], ["SHORT_LUT"]]);
    await expect(render(beyond)).rejects.toMatchObject({ code: "INVALID_LUT" });
    await expect(modalityValues(within, await decodeFrame(within))).rejects.toMatchObject({ code: "INVALID_LUT" });
  });

  test("is never guessed at for a color", async () => {
    const indexed = (index) => {
      const file = rawImage({ Columns: 1, PhotometricInterpretation: "PALETTE COLOR" }, [index]);
      for (const color of ["Red", "Green", "Blue"]) {
        file.set(`${color}PaletteColorLookupTableDescriptor`, [color === "Red" ? 4 : 3, 0, 16]);
        file.set(`${color}PaletteColorLookupTableData`, short[0].LUTData);
      }
      return file;
    };
    expect(await drawn(indexed(1))).toEqual([[64, 64, 64, 255], ["SHORT_LUT"]]);
    await expect(render(indexed(3))).rejects.toMatchObject({ code: "INVALID_LUT" });
  });

  test.each([
    ["one entry short", short],
    ["two entries short", lut([5, 0, 16], 0, 1, 2)],
    ["without a descriptor", lut([], 1, 2)],
  ])("a window that the caller gives never needs a VOI LUT that is %s", async (_, VOILUTSequence) => {
    const file = row(Uint8Array.of(0, 3), { VOILUTSequence });
    for (const window of ["auto", { center: 2, width: 2 }]) {
      expect(await drawn(file, { window })).toEqual([[0, 255], []]);
      expect([...(await createRenderer(file)).render({ window, gray: true }).data]).toEqual([0, 255]);
    }
  });

  test("a VOI LUT that lacks more is an error that names the window as the cure", async () => {
    const file = row(Uint8Array.of(0), { VOILUTSequence: lut([5, 0, 16], 0, 1, 2) });
    await expect(render(file)).rejects.toMatchObject({ code: "INVALID_LUT", option: "window" });
  });
});

describe("a defined term in the wrong case", () => {
  const WINDOW = { Columns: 4, WindowCenter: [2], WindowWidth: [3] };
  const COLOR = { Columns: 2, SamplesPerPixel: 3 };

  test.each([
    ["PhotometricInterpretation", "Monochrome1", WINDOW],
    ["PhotometricInterpretation", "ybr_full_422", COLOR],
    ["PhotometricInterpretation", "ybr_partial_422", COLOR],
    ["VOILUTFunction", "sigmoid", WINDOW],
    ["VOILUTFunction", "Linear_Exact", WINDOW],
    ["PresentationLUTShape", "inverse", WINDOW],
  ])("%s %s means what it does in capitals", async (keyword, term, attributes) => {
    const drawn = (value) => gray(rawImage({ ...attributes, [keyword]: value }, [1, 2, 3, 200]));
    expect(await drawn(term)).toEqual(await drawn(term.toUpperCase()));
    if (attributes === WINDOW) expect(await drawn(term)).not.toEqual(await gray(rawImage(WINDOW, [1, 2, 3, 200])));
  });

  test("is kept, in capitals, when the pixels are replaced", () => {
    const file = rawImage({ Columns: 2, PhotometricInterpretation: "monochrome1" }, [1, 2]);
    setPixelData(file, { data: Uint8Array.of(3, 4), rows: 1, columns: 2 });
    expect(file.get("PhotometricInterpretation")).toBe("MONOCHROME1");
  });
});
