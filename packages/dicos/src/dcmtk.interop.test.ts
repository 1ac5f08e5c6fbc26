import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { parse, TransferSyntaxUID as UID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { KINDS, scanOptions, threat, verdict } from "../../../tests/support/dicos.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { buildScan, buildThreatReport, readThreatReport, readVolume, summarizeDicos } from "./index.ts";

registerCodecs();

function save(file) {
  const path = join(scratch(), "scan.dcs");
  writeFileSync(path, write(file));
  return path;
}

/** Every value that dcmdump shows, by the path of DCMTK's own keywords. Those of several items are joined by "|". */
function dump(file) {
  const { status, stdout, stderr } = run("dcmdump", ["+L", save(file)]);
  expect([status, stderr]).toEqual([0, ""]);
  const values = {};
  const path = [];
  for (const [, indent, vr, value, name] of stdout.matchAll(/^( *)\(....,....\) ([A-Z]{2}) (.*?) +#.* (\S+)$/gm)) {
    path.splice(indent.length / 4, Infinity, name);
    const key = path.join(".");
    if (vr !== "SQ") values[key] = (key in values ? `${values[key]}|` : "") + value.replace(/^[[=]|\]$/g, "");
  }
  return values;
}

const shared = "SharedFunctionalGroupsSequence";
const volume = {
  NumberOfFrames: "3",
  [`${shared}.PixelMeasuresSequence.PixelSpacing`]: "0.75\\0.5",
  [`${shared}.PixelMeasuresSequence.SliceThickness`]: "2",
  "PerFrameFunctionalGroupsSequence.PlanePositionSequence.ImagePositionPatient": "0\\0\\0|0\\0\\2|0\\0\\4",
};
const dx = { Modality: "DX", OOIType: "BAGGAGE", PixelSpacing: "0.75\\0.5", ImageType: "ORIGINAL\\INTENSITY" };
const ait = { Modality: "AIT", OOIType: "PERSON", PatientSex: "U", AITDeviceType: "ACTIVE_MMW" };

test.each([
  ["CT", "DICOS_CTImageStorage", { ...volume, Modality: "CT", ImageType: "ORIGINAL\\INTENSITY\\VOLUME\\NONE" }],
  [
    "DXForPresentation",
    "DICOS_DigitalXRayImageStorageForPresentation",
    { ...dx, PresentationIntentType: "FOR PRESENTATION", WindowCenter: "25142", WindowWidth: "50284" },
  ],
  [
    "DXForProcessing",
    "DICOS_DigitalXRayImageStorageForProcessing",
    { ...dx, PresentationIntentType: "FOR PROCESSING" },
  ],
  ["AIT2D", "DICOS_2DAITStorage", { ...ait, "PixelMeasuresSequence.PixelSpacing": "0.75\\0.5" }],
  ["AIT3D", "DICOS_3DAITStorage", { ...ait, ...volume }],
])("dcmdump reads a %s", async (kind, SOPClassUID, expected) => {
  const owner = { id: "X123", issuer: "AA", name: "Jane Doe" };
  const itinerary = { id: "T1", segments: [{ route: "XX100", from: "AAA", to: "BBB", international: true }] };
  expect(dump(await buildScan(scanOptions(kind, { owner, itinerary })))).toMatchObject({
    SOPClassUID,
    MediaStorageSOPClassUID: SOPClassUID,
    PatientID: "0123456789",
    StationName: "LANE 4",
    SoftwareVersions: "1.0\\2.0",
    StudyDate: "20240102",
    StudyTime: "030405.000",
    DateOfLastCalibration: "20240101",
    Columns: "40",
    Rows: "34",
    "OOIOwnerSequence.PersonIdentificationCodeSequence.CodeMeaning": "Jane Doe",
    "RouteSegmentSequence.RouteSegmentEndLocationID": "BBB",
    "RouteSegmentSequence.InternationalRouteSegment": "YES",
    ...expected,
  });
});

test("dcmdump reads a threat report", async () => {
  const scan = await buildScan(scanOptions("CT"));
  const harmless = { ...threat, id: 7, assessments: [{ category: "LAPTOP", flag: "NO_THREAT", probability: 0.25 }] };
  const values = dump(buildThreatReport({ ...verdict, scans: [scan], threats: [threat, harmless] }));
  const view = "ThreatSequence.PTORepresentationSequence";
  const singles = (key) => values[key].split("|").map(Math.fround);
  expect(singles("ThreatSequence.ATDAssessmentSequence.ATDAssessmentProbability")).toEqual([Math.fround(0.9), 0.25]);
  expect(singles(`${view}.Mass`)[0]).toBe(Math.fround(250.1));
  expect(values).toMatchObject({
    SOPClassUID: "DICOS_ThreatDetectionReportStorage",
    Modality: "TDR",
    PatientID: "0123456789",
    StudyInstanceUID: scan.get("StudyInstanceUID"),
    AlarmDecision: "ALARM",
    AlarmDecisionTime: "20240102030406.000+0000",
    NumberOfTotalObjects: "2",
    NumberOfAlarmObjects: "1",
    "ThreatSequence.PotentialThreatObjectID": "0|7",
    "ThreatSequence.ATDAssessmentSequence.ThreatCategory": "EXPLOSIVE|LAPTOP",
    [`${view}.ThreatROIVoxelSequence.ThreatROIBase`]: "1\\2\\0|1\\2\\0",
    [`${view}.ThreatROIVoxelSequence.ThreatROIExtents`]: "10\\20\\3|10\\20\\3",
    [`${view}.ReferencedInstanceSequence.ReferencedSOPInstanceUID`]: Array(2)
      .fill(scan.get("SOPInstanceUID"))
      .join("|"),
  });
});

describe.each([
  ["RLE", UID.RLELossless, "dcmdrle"],
  ["JPEG lossless", UID.JPEGLosslessSV1, "dcmdjpeg"],
  ["JPEG-LS", UID.JPEGLSLossless, "dcmdjpls"],
  ["JPEG 2000", UID.JPEG2000Lossless, "gdcmconv"],
])("in %s", (_, transferSyntax, tool) => {
  test.each(KINDS)(`${tool} decodes the pixels of a %s`, async (kind) => {
    const options = scanOptions(kind, { transferSyntax });
    const path = save(await buildScan(options));
    expect(run("dcmdump", ["-Un", "+P", "TransferSyntaxUID", path]).stdout).toContain(`[${transferSyntax}]`);
    // GDCM 3.0 reads no image of a DICOS class, even a native one. To it, the file must be a secondary capture.
    if (tool === "gdcmconv")
      expect(run("dcmodify", ["-m", "SOPClassUID=1.2.840.10008.5.1.4.1.1.7.3", path]).status).toBe(0);
    expect(run(tool, [...(tool === "gdcmconv" ? ["--raw"] : []), path, `${path}.raw`])).toMatchObject({ status: 0 });
    const words = /OW (\S+)/.exec(run("dcmdump", ["+L", "+P", "PixelData", `${path}.raw`]).stdout)[1].split("\\");
    expect(Uint16Array.from(words, (word) => Number.parseInt(word, 16))).toEqual(options.data);
  });
});

test("a volume that DCMTK compressed is read", async () => {
  const options = scanOptions("CT");
  const path = save(await buildScan(options));
  expect(run("dcmcjpeg", [path, `${path}.jpeg`]).status).toBe(0);
  expect((await readVolume(parse(readFileSync(`${path}.jpeg`)))).data).toEqual(options.data);
});

test("a report that DCMTK wrote in implicit VR is read, with its unlisted terms", () => {
  const path = join(scratch(), "report");
  const sequence = (tag, ...lines) =>
    [`${tag} SQ`, "(fffe,e000) na", ...lines, "(fffe,e00d) na", "(fffe,e0dd) na"].join("\n");
  const lines = [
    "(0008,0016) UI [1.2.840.10008.5.1.4.1.1.501.3]",
    "(0008,0018) UI [1.2.3]",
    sequence(
      "(4010,1011)",
      "(4010,1010) US 4",
      sequence("(4010,1037)", "(4010,1017) FL 12.3", "(4010,101d) FL -1\\-2\\-3\\4\\5\\6"),
      sequence("(4010,1038)", "(4010,1012) CS [LIQUID]", "(4010,1016) FL 0.7"),
    ),
    "(4010,1031) CS [ALARM]",
  ];
  writeFileSync(path, `${lines.join("\n")}\n`);
  expect(run("dump2dcm", ["+ti", path, `${path}.dcs`]).status).toBe(0);
  const file = parse(readFileSync(`${path}.dcs`));
  expect(readThreatReport(file)).toEqual({
    decision: "ALARM",
    scans: [],
    threats: [
      {
        id: 4,
        assessments: [{ category: "LIQUID", probability: 0.7 }],
        representations: [{ scans: [], mass: 12.3, polygon: [-1, -2, -3, 4, 5, 6] }],
      },
    ],
  });
  expect(summarizeDicos(file).missing).toContain("ThreatSequence[0].ATDAssessmentSequence[0].ATDAssessmentFlag");
});
