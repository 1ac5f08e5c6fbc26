import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DicomFile, parse, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpusBytes, corpusPath } from "../../../../tests/support/corpus.ts";
import { dsrdumpItems, itemLines } from "../../../../tests/support/dsrdump.ts";
import {
  container,
  ct,
  ecg,
  local,
  multiFrame,
  number,
  samples,
  segmentation,
  sources,
  state,
  text,
} from "../../../../tests/support/reports.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import {
  buildContent,
  buildKeyObjectSelection,
  buildMeasurementReport,
  buildReport,
  code,
  readReport,
  referenceTo,
  ucum,
  walkItems,
} from "../index.ts";
import { RELATIONSHIPS } from "../items.ts";
import { violationOf } from "./constraints.ts";

function save(file, folder = scratch(), name = "report") {
  const path = join(folder, `${name}.dcm`);
  writeFileSync(path, write(file));
  return path;
}

/** Both tools must know the IOD, and find no error. Returns the items as dsrdump shows them. */
function accepted(file, dcmtkName, iod) {
  const path = save(file);
  const dump = run("dsrdump", ["+U8", path]);
  // These two warnings are about DCMTK, not about the file.
  const complaints = dump.stderr.replace(
    /^W: (The VR checker does not support|Check for template constraints).*\n/gm,
    "",
  );
  expect([dump.status, complaints]).toEqual([0, ""]);
  expect(dump.stdout.split("\n")[0]).toBe(`${dcmtkName} Document`);
  const lines = run("dciodvfy", [path]).stderr.split("\n");
  expect(lines).toContain(iod);
  expect(lines.filter((line) => /Error|Abort/.test(line))).toEqual([]);
  return dsrdumpItems(path);
}

const { NUM, SCOORD, TCOORD, SCOORD3D, ...basic } = samples();
const failed = { type: "NUM", name: local("Failed"), qualifier: code("114006", "DCM", "Measurement failure") };
const enhanced = [...Object.values(basic), NUM, failed, SCOORD, TCOORD];
const linked = [
  ...enhanced,
  text("Conclusion", "Larger", { children: [{ type: "REFERENCE", relationship: "INFERRED FROM", target: NUM }] }),
];
const verifiers = [{ name: "Doe^Jane", organization: "Clinic", dateTime: "20240102030405" }];

test.each([
  ["Basic Text SR", "BasicTextSR", Object.values(basic)],
  ["Enhanced SR", "EnhancedSR", enhanced],
  ["Comprehensive SR", "ComprehensiveSR", linked],
  ["Comprehensive 3D SR", "Comprehensive3DSR", [...linked, SCOORD3D]],
])("dsrdump and dciodvfy accept a %s, and dsrdump shows its items", (name, iod, items) => {
  const root = container("Report", ...items);
  const predecessors = [buildReport(root, { sources })];
  expect(accepted(buildReport(root, { sources, verifiers, predecessors, preliminary: "FINAL" }), name, iod)).toEqual(
    itemLines(root),
  );
});

test("they accept a report with no sources, and a number that needs a double", () => {
  const lines = accepted(buildReport(container("Report", number("Third", 1 / 3))), "Enhanced SR", "EnhancedSR");
  expect(lines[1]).toContain('"0.33333333333333"');
});

const procedure = code("25045-6", "LN", "CT unspecified body region");
const observers = [
  { person: "Doe^Jane", organization: "Clinic" },
  { deviceUID: "2.25.5", name: "CAD", manufacturer: "M", model: "X", serialNumber: "1" },
];
const outline = (image) => ({
  graphicType: "POLYLINE",
  points: [
    [1, 1],
    [9, 1],
    [9, 9],
    [1, 1],
  ],
  image: referenceTo(image),
});
const measurements = [{ name: local("Size"), value: 3, unit: ucum("mm") }];

test("they accept a measurement report with each kind of group, whose rows are those of TID 1500", () => {
  const sourceImages = [referenceTo(ct[0])];
  const ellipsoid = [
    [-1, 0, 0],
    [1, 0, 0],
    [0, -2, 0],
    [0, 2, 0],
    [0, 0, -3],
    [0, 0, 3],
  ];
  const file = buildMeasurementReport({
    sources: [...ct, segmentation],
    observers,
    procedure,
    evaluations: [{ name: local("Quality"), value: "Good" }],
    groups: [
      {
        trackingID: "line",
        measurements: [{ ...measurements[0], inferredFrom: [outline(ct[0])], algorithm: { name: "A", version: "1" } }],
      },
      { trackingID: "outlines", volume: ct.map(outline) },
      {
        trackingID: "surface",
        volume: [{ graphicType: "ELLIPSOID", points: ellipsoid, frameOfReferenceUID: "2.25.8" }],
        sourceImages,
      },
      { trackingID: "segment", segment: referenceTo(segmentation, { segmentNumbers: [1] }), sourceImages },
      {
        trackingID: "area",
        region: outline(ct[1]),
        finding: local("Nodule"),
        method: local("Ruler"),
        findingSites: [{ ...local("Lung"), laterality: local("Left") }],
        measurements,
      },
    ],
  });
  const rows = accepted(file, "Comprehensive 3D SR", "Comprehensive3DSR").map((line) =>
    line.replace(/^(\S+) +<(.*?):(?:\((.*?),.*?\))?=.*/, "$1 $2 $3").trim(),
  );
  const tracked = (at) => [
    `${at} contains CONTAINER 125007`,
    `${at}.1 has obs context TEXT 112039`,
    `${at}.2 has obs context UIDREF 112040`,
  ];
  const region = (at) => [`${at} contains SCOORD 111030`, `${at}.1 selected from IMAGE`];
  expect(rows).toEqual([
    "1 CONTAINER 126000",
    "1.1 has concept mod CODE 121049",
    ...[
      "CODE 121005",
      "PNAME 121008",
      "TEXT 121009",
      "CODE 121005",
      "UIDREF 121012",
      "TEXT 121013",
      "TEXT 121014",
      "TEXT 121015",
      "TEXT 121016",
    ].map((row, i) => `1.${i + 2} has obs context ${row}`),
    "1.11 has concept mod CODE 121058",
    "1.12 contains CONTAINER 111028",
    "1.12.1 contains CONTAINER 126200",
    ...[1, 2, 3].map((i) => `1.12.1.${i} contains IMAGE`),
    "1.13 contains CONTAINER 126010",
    ...tracked("1.13.1"),
    "1.13.1.3 contains CODE 121071",
    ...region("1.13.1.4"),
    "1.13.1.5 has concept mod CODE 370129005",
    "1.13.1.6 has concept mod CODE 363698007",
    "1.13.1.6.1 has concept mod CODE 272741003",
    "1.13.1.7 contains NUM Size",
    ...tracked("1.13.2"),
    ...region("1.13.2.3"),
    ...region("1.13.2.4"),
    ...tracked("1.13.3"),
    "1.13.3.3 contains SCOORD3D 121231",
    "1.13.3.4 contains IMAGE 121233",
    ...tracked("1.13.4"),
    "1.13.4.3 contains IMAGE 121191",
    "1.13.4.4 contains IMAGE 121233",
    ...tracked("1.13.5"),
    "1.13.5.3 contains NUM Size",
    "1.13.5.3.1 inferred from SCOORD 121112",
    "1.13.5.3.1.1 selected from IMAGE",
    "1.13.5.3.2 has concept mod TEXT 111001",
    "1.13.5.3.3 has concept mod TEXT 111003",
    "1.14 contains CONTAINER C0034375",
    "1.14.1 contains TEXT Quality",
  ]);
});

test("they accept a group on one frame of a segmentation", () => {
  const segment = referenceTo(segmentation, { frameNumbers: [2] });
  const groups = [{ trackingID: "a", segment, sourceImages: [referenceTo(ct[0])], measurements }];
  const file = buildMeasurementReport({ sources, observers, procedure, groups });
  expect(accepted(file, "Enhanced SR", "EnhancedSR").join()).toContain("contains IMAGE:(121214,DCM");
});

test.each(["pydicom/CT_small.dcm", "pydicom/MR_small_bigendian.dcm", "pydicom/charset/chrH31.dcm"])(
  "they accept a report on %s, with its patient",
  (name) => {
    const image = parse(corpusBytes(name));
    const file = buildMeasurementReport({
      sources: [image],
      observers,
      procedure,
      groups: [{ trackingID: "a", region: outline(image), measurements }],
    });
    const header = (path) =>
      run("dcmdump", ["+P", "0020,000d", "+P", "0008,0020", path]).stdout.split("\n").slice(0, 1);
    expect(header(save(file))).toEqual(header(corpusPath(name)));
    expect(parse(write(file)).get("PatientName")).toBe(image.get("PatientName"));
    accepted(file, "Enhanced SR", "EnhancedSR");
  },
);

test("they accept a key object selection", () => {
  const instances = [ct[0], { source: multiFrame, frameNumbers: [4] }, ecg, state];
  const file = buildKeyObjectSelection({ instances, observers, description: "For the meeting" });
  expect(accepted(file, "Key Object Selection", "KeyObjectSelectionDocument").slice(-5)).toEqual([
    '1.10  <contains TEXT:(113012,DCM,"Key Object Description")="For the meeting">',
    '1.11  <contains IMAGE:=("1.2.840.10008.5.1.4.1.1.2","2.25.301")>',
    '1.12  <contains IMAGE:=("1.2.840.10008.5.1.4.1.1.2.1","2.25.303",4)>',
    '1.13  <contains WAVEFORM:=("1.2.840.10008.5.1.4.1.1.9.1.1","2.25.305")>',
    '1.14  <contains COMPOSITE:=("1.2.840.10008.5.1.4.1.1.11.1","2.25.306")>',
  ]);
});

test.each(["pydicom/test-SR.dcm", "dicom-parser/deflate/report_dfl"])(
  "%s, read and built again, is the same to dsrdump",
  (name) => {
    const file = parse(corpusBytes(name));
    const content = buildContent(readReport(file).root);
    file.delete("ContentSequence");
    expect(dsrdumpItems(save(file.merge(content)))).toEqual(dsrdumpItems(corpusPath(name)));
  },
);

const SPECIALIZED = {
  XRayRadiationDose: "X-Ray Radiation Dose SR",
  RadiopharmaceuticalRadiationDose: "Radiopharmaceutical Radiation Dose SR",
  PatientRadiationDose: "Patient Radiation Dose SR",
  MammographyCAD: "Mammography CAD SR",
  ChestCAD: "Chest CAD SR",
  ColonCAD: "Colon CAD SR",
  ProcedureLog: "Procedure Log",
  ImplantationPlan: "Implantation Plan SR",
  AcquisitionContext: "Acquisition Context SR",
  SimplifiedAdultEcho: "Simplified Adult Echo SR",
  PlannedImagingAgentAdministration: "Planned Imaging Agent Administration SR",
  PerformedImagingAgentAdministration: "Performed Imaging Agent Administration SR",
  SpectaclePrescription: "Spectacle Prescription Report",
  MacularGridThicknessAndVolume: "Macular Grid Thickness and Volume Report",
};

test.each(Object.entries(SPECIALIZED))("dsrdump knows a %s, and neither tool misses an attribute", (kind, name) => {
  const path = save(buildReport(container("Report"), { kind, sources: [ct[0]] }));
  const dump = run("dsrdump", [path]);
  expect([dump.status, dump.stdout.split("\n")[0]]).toEqual([0, expect.stringContaining(name)]);
  expect(dump.stderr).not.toMatch(/(absent|empty) in/);
  const errors = run("dciodvfy", [path]).stderr.match(/^Error.*/gm) ?? [];
  // dciodvfy lacks the newer classes, and takes this one's optional Clinical Trial modules for mandatory.
  const ignored = kind === "SpectaclePrescription" ? "Module=<ClinicalTrial" : "Information Object Not found";
  expect(errors.filter((line) => !line.includes(ignored))).toEqual([]);
});

test("they accept a CT dose report with an irradiation event", () => {
  const event = container(
    "CT Acquisition",
    { type: "UIDREF", name: code("113769", "DCM", "Irradiation Event UID"), value: "2.25.9" },
    { type: "NUM", name: code("113838", "DCM", "DLP"), value: 412.5, unit: ucum("mGy.cm") },
  );
  const name = code("113701", "DCM", "X-Ray Radiation Dose Report");
  const root = { type: "CONTAINER", name, template: { id: "10011", resource: "DCMR" }, children: [event] };
  const file = buildReport(root, { kind: SOPClassUID.XRayRadiationDoseSRStorage, sources: [ct[0]] });
  expect(accepted(file, "X-Ray Radiation Dose SR", "XRayRadiationDoseSR")).toEqual(itemLines(root));
});

const CHECKED = ["BasicText", "Enhanced", "Comprehensive", "Comprehensive3D", ...Object.keys(SPECIALIZED).slice(0, 2)];

test.each(CHECKED)("in %s, every relationship is allowed or refused as DCMTK does", (kind) => {
  const folder = scratch();
  const header = buildReport(container("Report"), { kind });
  const all = Object.values(samples());
  const cases = all.flatMap((source) =>
    RELATIONSHIPS.flatMap((relationship) =>
      all.map((target) => {
        const root = container("Report", {
          ...source,
          children: [...(source.children ?? []), { ...target, relationship }],
        });
        const name = `${source.type}-${relationship}-${target.type}`;
        return {
          name,
          allowed: !violationOf([...walkItems(root)], kind),
          path: save(DicomFile.from(header).merge(buildContent(root)), folder, name),
        };
      }),
    ),
  );
  const { stderr } = run(
    "dsrdump",
    cases.map(({ path }) => path),
  );
  const refused = new Set(stderr.match(/(?<=parsing file: ).*/g));
  // Table A.35.3-2 has this row, which DCMTK 3.6.7 knows only for Basic Text and Enhanced.
  refused.delete(join(folder, "CONTAINER-HAS OBS CONTEXT-CONTAINER.dcm"));
  expect(refused.size).toBeGreaterThan(1000);
  expect(
    cases.filter(({ allowed, path }) => allowed === refused.has(path)).map(({ name, allowed }) => `${name} ${allowed}`),
  ).toEqual([]);
});
