// The mistakes that a compiler would catch, made without one. Each must be refused, or do what was meant.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import * as core from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { validate } from "@x/dicom-core/validate";
import { Age, DicomDate } from "@x/dicom-dcmtime";
import { Deidentifier } from "@x/dicom-deid";
import * as dicos from "@x/dicom-dicos";
import { bufferedSource, memorySource } from "@x/dicom-io";
import { writeFileAtomic } from "@x/dicom-io/node";
import { PersonName } from "@x/dicom-personname";
import * as pixel from "@x/dicom-pixel";
import { encodeJPEG, encodePNG } from "@x/dicom-pixel/node";
import * as sr from "@x/dicom-sr";
import { write, writeDataset, writeElement, writeStream } from "@x/dicom-writer";
import { writeFile } from "@x/dicom-writer/node";
import { afterAll, describe, expect, test } from "vitest";
import { scanOptions, threat, verdict } from "./support/dicos.ts";
import { container, instance, local, multiFrame, text } from "./support/reports.ts";

const { Dataset, DicomFile, parse, TransferSyntaxUID: UID } = core;
const folder = mkdtempSync(join(tmpdir(), "dicom-"));
afterAll(() => rmSync(folder, { recursive: true }));

const header = (bits = 16, signed = 0) =>
  DicomFile.from({
    Rows: 2,
    Columns: 2,
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
    BitsAllocated: bits,
    BitsStored: bits,
    HighBit: bits - 1,
    PixelRepresentation: signed,
  });
const bytes = write(header().set("PixelData", Uint16Array.of(1, 2, 3, 4)));
const image = () => parse(bytes);
const promise = Promise.resolve(image());
const frame = await pixel.decodeFrame(image());
const samplesOf = async (dataset) => [...(await pixel.decodeFrame(dataset)).data];
const drain = (stream) => new Response(stream).arrayBuffer();

const refuses = (call, message, code = "INVALID_ARGUMENT") =>
  expect((async () => call())()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });

describe("a missing await is named", () => {
  test.each(
    Object.entries({
      from: Dataset.from,
      fileFrom: DicomFile.from,
      merge: (value) => image().merge(value),
      item: (value) => image().set("ReferencedImageSequence", [value]),
      frameCount: core.frameCount,
      hasPixelData: core.hasPixelData,
      readFrame: (value) => core.readFrame(value, 0),
      functionalGroup: (value) => core.functionalGroup(value, 0, "PixelMeasuresSequence"),
      validate,
      write,
      render: pixel.render,
      renderFrame: (value) => pixel.render(image(), value),
      decodeFrame: pixel.decodeFrame,
      decodeFrames: (value) => pixel.decodeFrames(value).next(),
      readOverlays: pixel.readOverlays,
      modalityValues: (value) => pixel.modalityValues(image(), value),
      setPixelData: (value) => pixel.setPixelData(value, frame),
      transcode: (value) => pixel.transcode(value, UID.RLELossless),
      encodePNG,
      encodeJPEG,
      children: (children) => sr.buildContent({ ...container("a"), children }),
      device: (device) => dicos.buildScan(scanOptions("CT", { device })),
    }),
  )("in %s", (_, call) => refuses(() => call(promise), /await/));

  test("in fromJSON", () => refuses(() => Dataset.fromJSON(promise), /await/, "INVALID_JSON"));
  test("in compileQuery", () => refuses(() => compileQuery(promise), /await/, "INVALID_QUERY"));
});

test.each(
  Object.entries({
    parse: (options) => parse(bytes, options),
    open: (options) => core.open(bytes, options),
    readHeader: (options) => core.readHeader([bytes], options),
    set: (options) => image().set("PatientID", "a", options),
    readFrame: (options) => core.readFrame(image(), 0, options),
    compileQuery: (options) => compileQuery({}, options),
    write: (options) => write(image(), options),
    writeDataset: (options) => writeDataset(image(), options),
    writeElement: (options) => writeElement(image().element("Rows"), options),
    writeStream: (options) => writeStream(image(), options),
    render: (options) => pixel.render(image(), 0, options),
    renderer: async (options) => (await pixel.createRenderer(image())).render(options),
    decodeFrame: (options) => pixel.decodeFrame(image(), 0, options),
    transcode: (options) => pixel.transcode(image(), UID.RLELossless, options),
    encodeJPEG: async (options) => encodeJPEG(await pixel.render(image()), options),
    formatReport: (options) => sr.formatReport(container("a"), options),
    referenceTo: (options) => sr.referenceTo(multiFrame, options),
    bufferedSource: (options) => bufferedSource(memorySource(bytes), options),
    toDate: (options) => DicomDate.parse("20200102").toDate(options),
    between: (options) => Age.between(DicomDate.parse("20200102"), DicomDate.parse("20210102"), options),
    toDisplay: (options) => PersonName.parse("A^B").toDisplay(options),
  }),
)("%s refuses options that are no object", async (_, call) => {
  for (const options of ["lung", 3, [1], null, promise]) await refuses(() => call(options), /must be an object/);
});

test("registerCodecs refuses options", () => refuses(() => registerCodecs({ registry: undefined }), /CodecRegistry/));

describe("an unknown name is refused", () => {
  const name = local("a");
  const report = (group) =>
    sr.buildMeasurementReport({
      observers: [{ person: "A" }],
      procedure: name,
      groups: [{ trackingID: "a", ...group }],
    });
  const threats = async (one) =>
    dicos.buildThreatReport({ ...verdict, scans: [await dicos.buildScan(scanOptions("CT"))], threats: [one] });

  test.each(
    Object.entries({
      frames: () => write(header(), { frames: [frame.data] }),
      overWrite: () => image().merge({ Rows: 1 }, { overWrite: false }),
      windowCenter: () => pixel.render(image(), 0, { windowCenter: 40, windowWidth: 400 }),
      qualty: () => pixel.transcode(image(), UID.RLELossless, { qualty: 100 }),
      source: () => sr.buildReport(container("a"), { source: [instance(1)] }),
      measurement: () => report({ measurement: [] }),
      val: () => report({ measurements: [{ name, val: 3, unit: sr.ucum("mm") }] }),
      side: () => report({ findingSites: [{ ...name, side: name }] }),
      frameNumber: () => sr.buildKeyObjectSelection({ instances: [{ source: multiFrame, frameNumber: [1] }] }),
      orgin: () => dicos.buildScan(scanOptions("CT", { orgin: [1, 1, 1] })),
      state: () => dicos.buildScan(scanOptions("CT", { scan: { state: "JAM" } })),
      representation: () => threats({ ...threat, representation: [] }),
      flags: () => threats({ ...threat, assessments: [{ category: "PI", flags: "NO_THREAT" }] }),
    }),
  )("such as %s", (key, call) => refuses(call, `cannot have "${key}"`));

  test("in an item, with its position", () =>
    refuses(
      () => sr.buildContent(container("a", text("b", "c", { childern: [] }))),
      /1\.1.*childern/,
      "INVALID_CONTENT",
    ));

  test("before a file is replaced", async () => {
    const path = join(folder, "kept");
    writeFileSync(path, "kept");
    for (const options of [{ overWrite: false }, { overwrite: "false" }]) {
      await refuses(() => writeFile(path, image(), options), /overwrite/);
      await refuses(() => writeFileAtomic(path, bytes, options), /overwrite/);
    }
    expect(readFileSync(path, "utf8")).toBe("kept");
  });

  test("but a volume that was read still fits buildScan", async () => {
    const volume = await dicos.readVolume(await dicos.buildScan(scanOptions("CT")));
    expect(await dicos.readVolume(await dicos.buildScan(scanOptions("CT", volume)))).toEqual(volume);
  });
});

describe("an array of pixels", () => {
  test("of floats is refused by set", () =>
    refuses(() => header(32).set("PixelData", new Float32Array(4)), /setPixelData/, "INVALID_VALUE"));

  test.each([
    [16, Uint32Array.of(1, 2), /BitsAllocated is 16/],
    [8, Uint16Array.of(1, 2, 3, 4), /BitsAllocated is 8/],
    [32, new Uint16Array(8), /BitsAllocated is 32/],
    [16, Int16Array.of(1, 2, 3, -1000), /-1000, but PixelRepresentation is 0/],
  ])("that contradicts a header of %i bits is refused: %o", async (bits, array, message) => {
    const file = header(bits).set("PixelData", array);
    await refuses(() => write(file), message, "INVALID_IMAGE");
    await refuses(() => pixel.decodeFrame(file), message, "INVALID_IMAGE");
    await refuses(() => drain(writeStream(header(bits), { frames: [array] })), message, "INVALID_IMAGE");
    for (const forced of [write(file, { check: false }), write(file.set("PixelData", array, { check: false }))])
      expect(parse(forced).element("PixelData").length).toBe(array.byteLength);
  });

  test("of frames must not turn negative", () =>
    refuses(
      () => drain(writeStream(header(16, 1), { frames: [Uint16Array.of(1, 2, 3, 40000)] })),
      /40000/,
      "INVALID_IMAGE",
    ));

  test("may be set before its attributes", async () => {
    const file = header(8)
      .set("PixelData", Int32Array.of(-1, 2, 3, 4))
      .merge(header(32, 1));
    expect(await samplesOf(parse(write(file)))).toEqual([-1, 2, 3, 4]);
  });

  test.each([Int16Array, Int32Array])("from get can be set again, whatever its cells: %o", async (Type) => {
    const file = parse(write(header(8 * Type.BYTES_PER_ELEMENT, 1).set("PixelData", Type.of(-1, 2, 3, 4))));
    expect(await samplesOf(parse(write(file.set("PixelData", file.get("PixelData")))))).toEqual([-1, 2, 3, 4]);
  });

  test("may be clamped, unless it is RGBA", async () => {
    const file = header();
    pixel.setPixelData(file, { data: Uint8ClampedArray.of(1, 2, 3, 255), rows: 2, columns: 2 });
    expect(await samplesOf(file)).toEqual([1, 2, 3, 255]);
    await refuses(() => pixel.setPixelData(file, { data: new Uint8ClampedArray(16), rows: 2, columns: 2 }), /RGBA/);
  });

  test.each([UID.ExplicitVRLittleEndian, UID.ExplicitVRBigEndian])(
    "is blacked out by setPixelData alone in %s",
    async (transferSyntax) => {
      const input = write(image(), { transferSyntax });
      const { file } = new Deidentifier().deidentify(parse(input));
      const decoded = await pixel.decodeFrame(file);
      decoded.data.fill(0, 0, 2);
      pixel.setPixelData(file, decoded);
      expect(await samplesOf(parse(write(file)))).toEqual([0, 0, 3, 4]);
      expect(await samplesOf(parse(input))).toEqual([1, 2, 3, 4]);
    },
  );
});

describe("a data set that is in no file", async () => {
  const rle = parse(write(await pixel.transcode(image(), UID.RLELossless)));
  const json = Dataset.fromJSON(rle.toJSON());

  test.each([
    ["native pixels", Dataset.from(image()), UID.RLELossless],
    ["a file's fragments", Dataset.from(rle), UID.ExplicitVRLittleEndian],
    [
      "its syntax among its elements",
      json.clone().set("TransferSyntaxUID", UID.RLELossless),
      UID.ImplicitVRLittleEndian,
    ],
  ])("is decoded and transcoded with %s", async (_, dataset, uid) => {
    const file = parse(write(await pixel.transcode(dataset, uid)));
    expect([file.transferSyntax, await samplesOf(file), await samplesOf(dataset)]).toEqual([
      uid,
      [1, 2, 3, 4],
      [1, 2, 3, 4],
    ]);
  });

  test("is told how to name the syntax of its fragments", async () => {
    for (const call of [write, pixel.decodeFrame, (dataset) => pixel.transcode(dataset, UID.ExplicitVRLittleEndian)])
      await refuses(() => call(json), /syntax is unknown.*DicomFile\.from/, "UNSUPPORTED_TRANSFER_SYNTAX");
    const named = DicomFile.from(json, { transferSyntax: UID.RLELossless });
    expect(await samplesOf(parse(write(named)))).toEqual([1, 2, 3, 4]);
  });
});

describe("the message says what is wrong", () => {
  test("with a frame for encodeJPEG", () => refuses(() => encodeJPEG(frame), /render/));
  test("with options in place of the frame", () =>
    refuses(() => pixel.render(image(), { window: "lung" }), /The frame/));
  test("with an index as text", async () => {
    for (const call of [pixel.decodeFrame, core.readFrame, pixel.readOverlays])
      await refuses(() => call(image(), "0"), /number.*the text "0"/);
  });
  test("with a window of arrays", () =>
    refuses(() => pixel.render(image(), 0, { window: { center: [40], width: [400] } }), /one number, not an Array/));
  test("with the file of a stream", async () => {
    let file = image();
    for await (const event of core.parseStream([bytes])) file = event.file;
    await refuses(() => write(file), /store the stream/, "NOT_LOADED");
    await refuses(() => writeFile(join(folder, "streamed"), file), /store the stream/, "NOT_LOADED");
  });
});

test("options given to deidentify, and not to the constructor, are refused", async () => {
  await refuses(() => new Deidentifier().deidentify(new Dataset(), { secret: "s" }), /new Deidentifier/);
});
