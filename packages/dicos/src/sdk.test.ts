// Files laid out byte by byte as Stratovan's DICOS SDK writes them.
import { Dataset, open, parse, TransferSyntaxUID } from "@x/dicom-core";
import { decodeFrame, render } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { scanOptions, sdkScan, threat, verdict, WIDE_SCANS } from "../../../tests/support/dicos.ts";
import {
  buildDualEnergyScan,
  buildScan,
  buildThreatReport,
  readThreatMask,
  summarizeDicos,
  validateDicos,
} from "./index.ts";

const ROOT = "1.2.840.10008.5.1.4.1.1.501";
const CATEGORY = "ThreatSequence[0].ATDAssessmentSequence[0].ThreatCategory";
const BOX = "ThreatSequence[0].PTORepresentationSequence[0].ThreatROIVoxelSequence[0]";
const ct = await buildScan(scanOptions("CT"));
const report = (options) => buildThreatReport({ ...verdict, scans: [ct], threats: [threat], ...options });

describe.each(WIDE_SCANS)("a $kind of $sampleType", (scan) => {
  const { kind, sampleType, samples } = scan;
  const values = Array.from(samples, Number);

  test("is summarized, decoded, rendered and written back", async () => {
    const bytes = await sdkScan(scan);
    const file = parse(bytes, { strict: false });
    const summary = { kind, image: { columns: 2, rows: 2, sampleType }, missing: [], problems: [] };
    expect(summarizeDicos(file)).toMatchObject(summary);
    expect(summarizeDicos(parse(bytes, { stopAt: "PixelData" }))).toMatchObject(summary);
    const implicit = write(file, { transferSyntax: TransferSyntaxUID.ImplicitVRLittleEndian });
    for (const each of [file, await open(new Blob([bytes])), parse(implicit), Dataset.fromJSON(file.toJSON())]) {
      expect([...(await decodeFrame(each, 0)).data]).toEqual(values);
    }
    const { data } = await render(file, 0);
    const grays = [0, 4, 8, 12].map((at) => data[at]);
    expect(grays.map((gray) => Math.round(gray / 85))).toEqual([0, 1, 2, 3]);
    expect(write(file)).toEqual(bytes);
  });

  test("is referred to by its own SOP class", async () => {
    const scans = [parse(await sdkScan(scan))];
    const file = report({ scans, decision: "CLEAR", threats: [] });
    expect(file.at("ReferencedStudySequence[0].ReferencedSOPClassUID")).toBe(scan.sopClass);
  });
});

test.each([
  ["DXForProcessing", Uint32Array, ".2.2.1", 0x7fe00011, "OL"],
  ["AIT2D", Float32Array, ".4.3", 0x7fe00013, "OF"],
  ["AIT2D", Uint16Array, ".4", 0x7fe00010, "OW"],
])("a new %s of %o has the class %s", async (kind, Samples, suffix, tag, vr) => {
  const data = Samples.of(1, 2, 3, 4);
  const file = parse(write(await buildScan(scanOptions(kind, { data, rows: 2, columns: 2 }))));
  expect([file.get("SOPClassUID"), [...file].at(-1).tag, file.element(tag).writtenVR]).toEqual([
    ROOT + suffix,
    tag,
    vr,
  ]);
  expect((await decodeFrame(file, 0)).data).toEqual(data);
});

test.each([
  [undefined, "DX", "PROHIBITED ITEM"],
  ["V03", "XRAY", "PI"],
])("with the version %s, the terms are %s and %s, whichever was given", async (DICOSVersion, modality, category) => {
  const attributes = { DICOSVersion };
  const dx = await buildScan(scanOptions("DXForPresentation", { attributes }));
  expect([dx.get("Modality"), validateDicos(dx)]).toEqual([modality, []]);
  for (const given of ["PI", "PROHIBITED ITEM"]) {
    const file = report({ attributes, threats: [{ ...threat, assessments: [{ category: given }] }] });
    expect([file.at(CATEGORY), validateDicos(file)]).toEqual([category, []]);
  }
});

test("V03's terms under V02A, which earlier releases wrote, are only a warning", async () => {
  const dx = (await buildScan(scanOptions("DXForProcessing"))).set("Modality", "XRAY");
  expect(summarizeDicos(dx)).toMatchObject({ missing: [], problems: [] });
  expect([dx, report().setAt(CATEGORY, "PI")].flatMap(validateDicos)).toMatchObject([
    { severity: "warning", path: "Modality" },
    { severity: "warning", path: CATEGORY },
  ]);
});

test("energies have their tags and VRs, and are read in implicit VR", async () => {
  const energy = { series: 7, description: "Bin 2", bin: 2, lower: 40, higher: 90, resolution: 5 };
  const { kvp: _, data, ...options } = scanOptions("DXForProcessing");
  const { low, high } = await buildDualEnergyScan({ ...options, low: { data, energy }, high: { data } });
  const json = low.toJSON();
  expect(["40100003", "40100005", "40100006", "40100007", "61000030", "61000031"].map((tag) => json[tag])).toEqual([
    ...[2, 40, 5, 90].map((value) => ({ vr: "SL", Value: [value] })),
    { vr: "US", Value: [7] },
    { vr: "LO", Value: ["Bin 2"] },
  ]);
  const implicit = parse(write(low, { transferSyntax: TransferSyntaxUID.ImplicitVRLittleEndian }));
  expect([implicit, high].map((file) => summarizeDicos(file).image.energy)).toEqual([
    energy,
    { series: 2, description: "High energy" },
  ]);
});

describe("a threat's bitmap", () => {
  const boxed = (extents, bitmap) =>
    report().setAt(`${BOX}.ThreatROIExtents`, extents).setAt(`${BOX}.ThreatROIBitmap`, bitmap);
  const mask = Uint8Array.of(1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1);
  const bitmap = Uint8Array.of(0b00110001, 0b00001010);

  test("starts at the lowest bit, and runs on from row to row", () => {
    expect(readThreatMask(boxed([3, 2, 2], bitmap), 0)).toEqual({ base: [1, 2, 0], size: [3, 2, 2], data: mask });
    const representations = [
      { ...threat.representations[0], boundingBox: { base: [0, 0, 0], extents: [3, 2, 2] }, mask },
    ];
    expect(report({ threats: [{ ...threat, representations }] }).at(`${BOX}.ThreatROIBitmap`)).toEqual(bitmap);
  });

  test("has one frame in a flat image, and is the whole box if it is empty", () => {
    expect(readThreatMask(boxed([4, 3, 0], bitmap), 0)).toMatchObject({ size: [4, 3, 1], data: mask });
    expect([...readThreatMask(boxed([2, 1, 2], null), 0).data]).toEqual([1, 1, 1, 1]);
  });

  test.each([
    ["too short", [3, 3, 3], bitmap, 0, "INVALID_VALUE"],
    ["too long", [2, 2, 2], new Uint8Array(8), 0, "INVALID_VALUE"],
    ["of a negative box", [-2, -2, 2], null, 0, "INVALID_VALUE"],
    ["of a vast box", [1e4, 1e4, 1e4], null, 0, "LIMIT_EXCEEDED"],
    ["of no threat", [1, 1, 1], null, 1, "INVALID_ARGUMENT"],
  ])("is refused if it is %s", (_, extents, bits, index, code) => {
    expect(() => readThreatMask(boxed(extents, bits), index)).toThrow(expect.objectContaining({ code }));
  });
});
