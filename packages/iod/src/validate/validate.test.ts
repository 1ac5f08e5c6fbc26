import { Dataset, parse, SOPClassUID } from "@x/dicom-core";
import { lookupKeyword } from "@x/dicom-dict";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { IODS, MODULES } from "../generated/modules.ts";
import { buildSecondaryCapture, checkModules, startInstance } from "../index.ts";
import { CONDITIONS, USAGES } from "./conditions.ts";
import { ENUMERATIONS } from "./enumerations.ts";
import { MANDATORY_GROUPS } from "./functional-groups.ts";
import { validateModules } from "./index.ts";

const image = (attributes = {}) =>
  buildSecondaryCapture({ width: 1, height: 1, data: Uint8Array.of(0) }).merge(attributes);
const brief = (findings) => findings.map(({ severity, code, path }) => `${severity} ${code} ${path}`);
const found = (dataset, only = /./) => brief(validateModules(dataset)).filter((line) => only.test(line));
const code = { CodeValue: "1", CodingSchemeDesignator: "99X", CodeMeaning: "One" };

test("a finding names the module, the path and the type", () => {
  const file = image({ OtherPatientIDsSequence: [{ PatientID: "A", TypeOfPatientID: "TEXT" }, { PatientID: "B" }] });
  expect(validateModules(parse(write(file)))).toEqual([
    {
      code: "MISSING_ATTRIBUTE",
      severity: "error",
      path: "OtherPatientIDsSequence[1].TypeOfPatientID",
      module: "Patient",
      type: "1",
      message: "TypeOfPatientID is missing (type 1 in the Patient module).",
    },
  ]);
});

test("type 2 must be present, and type 1 must have more than padding", () => {
  const file = image({ ConversionType: "  " });
  file.delete("AccessionNumber");
  expect(found(file)).toEqual(["error MISSING_ATTRIBUTE AccessionNumber", "error EMPTY_ATTRIBUTE ConversionType"]);
});

test.each([
  [
    "an optional module that is present",
    { ClinicalTrialTimePointDescription: "A" },
    ["error MISSING_ATTRIBUTE ClinicalTrialTimePointID"],
  ],
  ["an attribute that an optional module only shares", { PixelSpacing: [1, 1] }, []],
  ["a condition that holds", { WindowCenter: 1 }, ["error MISSING_ATTRIBUTE WindowWidth"]],
  ["a human species", { PatientSpeciesDescription: "Homo sapiens" }, []],
  [
    "too many items",
    { ReferencedPatientSequence: Array(2).fill({ ReferencedSOPClassUID: "1.2", ReferencedSOPInstanceUID: "1.3" }) },
    ["error WRONG_ITEM_COUNT ReferencedPatientSequence"],
  ],
  [
    "an optional sequence with no item",
    { ProcedureCodeSequence: [] },
    ["warning WRONG_ITEM_COUNT ProcedureCodeSequence"],
  ],
  [
    "a code with no scheme",
    { ProcedureCodeSequence: [code, { CodeValue: "2", CodeMeaning: "Two" }] },
    ["error MISSING_ATTRIBUTE ProcedureCodeSequence[1].CodingSchemeDesignator"],
  ],
  ["a code by URN", { ProcedureCodeSequence: [{ URNCodeValue: "urn:x", CodeMeaning: "X" }] }, []],
  ["an unlisted value", { PatientSex: "U" }, ["error WRONG_ENUMERATED_VALUE PatientSex"]],
  ["an unlisted number", { PixelRepresentation: 2 }, ["error WRONG_ENUMERATED_VALUE PixelRepresentation"]],
  ["values out of place", { ImageType: ["PRIMARY", "DERIVED"] }, ["error WRONG_ENUMERATED_VALUE ImageType"]],
  ["a free third value", { ImageType: ["DERIVED", "PRIMARY", "ANY"] }, []],
  [
    "an empty value whose condition is unknown",
    { PixelAspectRatio: null },
    ["warning EMPTY_ATTRIBUTE PixelAspectRatio"],
  ],
])("%s", (_, attributes, expected) => {
  expect(found(image(attributes))).toEqual(expected);
});

test.each([
  ["HAND", ["error MISSING_ATTRIBUTE Laterality"]],
  ["HEAD", []],
  ["SOMEWHERE", ["warning POSSIBLY_MISSING Laterality"]],
  [null, ["warning POSSIBLY_MISSING Laterality"]],
])("a missing Laterality is an error only for a body part known to be paired: %s", (BodyPartExamined, expected) => {
  const file = image({ BodyPartExamined });
  file.delete("Laterality");
  expect(found(file)).toEqual(expected);
});

test("each overlay's group is checked, and no other", () => {
  const file = image().set(0x60020010, 1).set(0x60040040, "G");
  expect(found(file, /0010\)|Overlay/)).toEqual(["error MISSING_ATTRIBUTE (6004,0010)"]);
});

test("of two modules that have an attribute, the stricter is named once", () => {
  const file = startInstance(SOPClassUID.SegmentationStorage);
  file.delete("Manufacturer");
  const findings = validateModules(file).filter(({ path }) => path === "Manufacturer");
  expect(findings).toMatchObject([{ type: "1", module: "Enhanced General Equipment" }]);
});

test("a report's items are checked by their value type, at any depth", () => {
  const item = (ValueType, rest) => ({
    RelationshipType: "CONTAINS",
    ValueType,
    ConceptNameCodeSequence: [code],
    ...rest,
  });
  const byReference = { RelationshipType: "INFERRED FROM", ReferencedContentItemIdentifier: [1, 1] };
  const inner = item("CONTAINER", {
    ContinuityOfContent: "SEPARATE",
    ContentSequence: [item("TEXT"), item("CODE"), byReference],
  });
  const file = startInstance(SOPClassUID.ComprehensiveSRStorage, { attributes: { ContentSequence: [inner] } });
  expect(found(file, /ContentSequence/)).toEqual([
    "error MISSING_ATTRIBUTE ContentSequence[0].ContentSequence[0].TextValue",
    "error MISSING_ATTRIBUTE ContentSequence[0].ContentSequence[1].ConceptCodeSequence",
  ]);
});

describe("functional groups", () => {
  const position = { PlanePositionSequence: [{ ImagePositionPatient: [0, 0, 0] }] };
  const enhanced = (shared, frames, NumberOfFrames = frames.length) =>
    startInstance(SOPClassUID.EnhancedMRImageStorage).merge({
      NumberOfFrames,
      SharedFunctionalGroupsSequence: [shared],
      PerFrameFunctionalGroupsSequence: frames,
    });

  test.each([
    ["shared", position, [{}, {}], []],
    ["in every frame", {}, [position, position], []],
    [
      "in some frames",
      {},
      [position, {}],
      ["error MISSING_ATTRIBUTE PerFrameFunctionalGroupsSequence[1].PlanePositionSequence"],
    ],
    ["nowhere", {}, [{}, {}], ["error MISSING_ATTRIBUTE SharedFunctionalGroupsSequence[0].PlanePositionSequence"]],
    [
      "in both places",
      position,
      [{}, position],
      ["error REPEATED_FUNCTIONAL_GROUP PerFrameFunctionalGroupsSequence[1].PlanePositionSequence"],
    ],
  ])("a mandatory group that is %s", (_, shared, frames, expected) => {
    expect(found(enhanced(shared, frames), /PlanePosition/)).toEqual(expected);
  });

  test("an optional group is checked where it is, and there must be an item for each frame", () => {
    expect(found(enhanced({}, [{ FrameVOILUTSequence: [{ WindowCenter: 1 }] }], 2), /VOI|COUNT/)).toEqual([
      "error MISSING_ATTRIBUTE PerFrameFunctionalGroupsSequence[0].FrameVOILUTSequence[0].WindowWidth",
      "error WRONG_ITEM_COUNT PerFrameFunctionalGroupsSequence",
    ]);
  });

  test("a fault of every frame is given 100 times", () => {
    expect(found(enhanced({}, Array(150).fill({})), /FrameContent/)).toHaveLength(100);
  });
});

test.each([
  ["an unknown class", image({ SOPClassUID: "1.2.3" }), /"1\.2\.3"/],
  ["a class that the tables lack", image({ SOPClassUID: SOPClassUID.InventoryStorage }), /Inventory Storage/],
  ["no class", new Dataset(), /no SOPClassUID/],
  ["a part of a file", parse(write(image()), { stopAt: "PixelData" }), /partly read/],
])("%s says that it was not checked", (_, dataset, message) => {
  expect(validateModules(dataset)).toMatchObject([
    { code: "MODULES_NOT_CHECKED", severity: "warning", message: expect.stringMatching(message) },
  ]);
});

test("values of the wrong VR or length do not stop the check", () => {
  const file = image();
  for (const keyword of [
    "SamplesPerPixel",
    "PatientSpeciesCodeSequence",
    "BodyPartExamined",
    "FrameIncrementPointer",
  ]) {
    file.set(keyword, Uint8Array.of(1, 2, 3), { vr: "OB", check: false });
  }
  file.set("PatientSex", [], { vr: "SQ", check: false }).delete("StudyID");
  expect(found(file)).toEqual(["error MISSING_ATTRIBUTE StudyID"]);
});

test("a new instance of every class lacks no type 2 attribute", () => {
  const classes = IODS.filter(([, , modules]) => modules.startsWith("Patient:")).flatMap(([, uids]) => uids.split(" "));
  const lacking = classes.flatMap((uid) => validateModules(startInstance(uid)).filter(({ type }) => type === "2"));
  expect(classes.length).toBeGreaterThan(100);
  expect(lacking).toEqual([]);
});

test("every rule that is written by hand belongs to a row of the tables", () => {
  const strays = (table, type) =>
    Object.entries(table).flatMap(([module, rules]) =>
      Object.keys(rules).filter((keyword) => {
        const digits = lookupKeyword(keyword).tag.toString(16).padStart(8, "0").replace(/^6000/, "60XX");
        return !new RegExp(`${digits}:${type}`, "i").test(MODULES[module]);
      }),
    );
  expect([...strays(CONDITIONS, "[12]C"), ...strays(ENUMERATIONS, "")]).toEqual([]);
  expect(Object.keys(USAGES).filter((name) => !MODULES[name])).toEqual([]);
  for (const [iod, macros] of Object.entries(MANDATORY_GROUPS)) {
    for (const macro of macros.split(" "))
      expect(MODULES[`MultiFrameFunctionalGroupsFor${iod}`]).toContain(`?${macro}Macro`);
  }
});

test("an IOD of the caller's is checked by the same rules", () => {
  const attributes = [
    { keyword: "PatientID", type: "1" },
    { keyword: "KVP", type: "1C", required: (item) => item.get("Modality") === "CT" },
    { keyword: "Rows", type: "2C", required: () => undefined },
    { keyword: "Columns", type: "1C" },
  ];
  const iod = { name: "Own", modules: [{ name: "Scan", usage: "M", attributes }] };
  expect(brief(checkModules(Dataset.from({ Modality: "CT", PatientID: null }), iod))).toEqual([
    "error EMPTY_ATTRIBUTE PatientID",
    "error MISSING_ATTRIBUTE KVP",
    "warning POSSIBLY_MISSING Rows",
  ]);
  const misspelled = {
    name: "Own",
    modules: [{ name: "Scan", usage: "M", attributes: [{ keyword: "KVP", type: 1 }] }],
  };
  expect(() => checkModules(new Dataset(), misspelled)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
});
