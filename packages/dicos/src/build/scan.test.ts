import { Dataset, parse, TransferSyntaxUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { device, KINDS, scanOptions } from "../../../../tests/support/dicos.ts";
import { buildDualEnergyScan, buildScan, dicosKind, readVolume, summarizeDicos } from "../index.ts";

test.each(KINDS)("a %s is recognized from its header, and lacks nothing", async (kind) => {
  const file = parse(write(await buildScan(scanOptions(kind))), { stopAt: "PixelData" });
  const { spacing, data } = scanOptions(kind);
  expect(summarizeDicos(file)).toMatchObject({
    kind,
    image: { columns: 40, rows: 34, frameCount: data.length / 1360, spacing },
    missing: [],
    problems: [],
  });
});

test("medical DICOM is not DICOS", () => {
  const image = Dataset.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.2" });
  expect(dicosKind(image)).toBeUndefined();
  expect(() => summarizeDicos(image)).toThrow(expect.objectContaining({ code: "NOT_DICOS" }));
});

test("object, owner, itinerary, scan and device come back in a summary that JSON can hold", async () => {
  const given = {
    object: {
      id: "1",
      issuer: "A",
      idType: "RFID",
      type: "CARGO",
      description: "Crate",
      mass: 1200,
      size: [0.3, 0.7, 1.1],
    },
    owner: { id: "X1", issuer: "AA", name: "Müller GmbH", type: "BUSINESS", transport: "HAZMAT" },
    itinerary: {
      id: "T",
      idType: "AGENT",
      segments: [{ from: "AAAA", to: "BBBB", locationType: "ICAO", international: false, departure: "202401020800" }],
    },
    scan: { id: "S1", uid: "2.25.1", type: "OPERATIONAL", status: "JAM" },
  };
  const summary = summarizeDicos(parse(write(await buildScan(scanOptions("CT", { ...given, kvp: 160 })))));
  const { calibrated: _, ...named } = device;
  expect(summary).toMatchObject({ ...given, device: named, image: { kvp: 160, content: "INTENSITY" } });
  expect(JSON.parse(JSON.stringify(summary))).toStrictEqual(summary);
});

test("a bad value costs a summary only its own part", async () => {
  const file = (await buildScan(scanOptions("CT"))).set("PatientWeight", "heavy", { check: false });
  const { object, image, problems } = summarizeDicos(file);
  expect([object, image.rows, problems]).toEqual([undefined, 34, [expect.stringContaining('"heavy"')]]);
});

test("every missing attribute is named at once, with its option", async () => {
  const options = {
    object: { id: " " },
    device: { ...device, model: undefined },
    aitType: undefined,
    spacing: undefined,
    itinerary: { segments: [{ from: "AAA" }] },
  };
  const error = await buildScan(scanOptions("AIT3D", options)).catch((error) => error);
  expect(error).toMatchObject({ code: "MISSING_ATTRIBUTE", path: "PatientID" });
  expect(error.message.match(/\w+ \(.*?\)/g)).toEqual([
    "PatientID (object.id)",
    "IssuerOfPatientID (object.issuer)",
    "ManufacturerModelName (device.model)",
    "InternationalRouteSegment (international)",
    "AITDeviceType (aitType)",
    "PixelSpacing (spacing)",
  ]);
});

test.each([
  ["TDR", {}, /kind must be/],
  ["CT", { spacing: [1, 1] }, /3 finite/],
  ["CT", { spacing: [1, 0, 1] }, /over 0/],
  ["CT", { orientation: [1, 0, 0, 1, 0, 0] }, /right angles/],
  ["CT", { rescale: { slope: 0, intercept: 0 } }, /slope/],
  ["CT", { rows: 33 }, /whole number of frames/],
  ["CT", { object: { id: "1", issuer: "A", type: "BAG" } }, /object.type must be one of/],
  ["DXForProcessing", { rows: 17 }, /one frame/],
  ["AIT3D", { rescale: { slope: 2, intercept: 0 } }, /takes no rescale/],
])("a %s with %j is refused", async (kind, options, message) => {
  await expect(buildScan(scanOptions(kind, options))).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringMatching(message),
  });
});

test("the two energies share a scan and a frame of reference, and keep their own pixels", async () => {
  const { data, ...options } = scanOptions("CT", { transferSyntax: TransferSyntaxUID.RLELossless });
  const halved = data.map((value) => value >> 1);
  const { low, high } = await buildDualEnergyScan({
    ...options,
    low: { data, kvp: 80 },
    high: { data: halved, kvp: 160 },
  });
  const keys = ["StudyInstanceUID", "StudyID", "FrameOfReferenceUID", "SeriesInstanceUID", "SOPInstanceUID"];
  expect(keys.map((key) => low.get(key) === high.get(key))).toEqual([true, true, true, false, false]);
  expect([low, high].map((file) => summarizeDicos(file).image)).toMatchObject([
    { content: "LOW ENERGY", kvp: 80 },
    { content: "HIGH ENERGY", kvp: 160 },
  ]);
  expect([(await readVolume(low)).data, (await readVolume(high)).data]).toEqual([data, halved]);
  await expect(buildDualEnergyScan({ ...options, low: { data }, high: { data: data.subarray(1360) } })).rejects.toThrow(
    /same number of frames/,
  );
});
