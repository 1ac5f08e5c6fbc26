// What each kind of DICOS object requires, for iod's checker. docs/dicos.md says where this comes from, and what it
// leaves out.
import { type Dataset, DicomFile, hasPixelData, type Keyword } from "@x/dicom-core";
import type { AttributeDefinition, Condition, IOD, ModuleDefinition } from "@x/dicom-iod";
import { type DicosKind, isAIT, isVolume, SOP_CLASSES } from "./kinds.ts";
import { itemsOf, textOf } from "./read/elements.ts";

type Rows = AttributeDefinition[];

const always = (...keywords: Keyword[]): Rows => keywords.map((keyword) => ({ keyword, type: "1" }));

const when = (required: Condition, ...keywords: Keyword[]): Rows =>
  keywords.map((keyword) => ({ keyword, type: "1C", required }));

const optionalSequence = (keyword: Keyword, attributes: Rows): Rows => [{ keyword, type: "3", attributes }];

const sequenceWhen = (required: Condition, keyword: Keyword, attributes: Rows): Rows => [
  { keyword, type: "1C", required, attributes },
];

const mandatory = (name: string, ...rows: Rows[]): ModuleDefinition => ({ name, usage: "M", attributes: rows.flat() });

/** The condition that a top-level attribute has a value. */
const is =
  (keyword: Keyword, value: string): Condition =>
  (_, top) =>
    textOf(top, keyword) === value;

function personIdentification(): Rows {
  return optionalSequence(
    "PersonIdentificationCodeSequence",
    always("CodeValue", "CodingSchemeDesignator", "CodeMeaning"),
  );
}

function commonModules(): ModuleDefinition[] {
  const hasStart: Condition = (segment) => textOf(segment, "RouteSegmentStartLocationID") !== "";
  const owner = [...always("OOIOwnerType", "TransportClassification"), ...personIdentification()];
  return [
    mandatory("SOPCommon", always("SOPInstanceUID", "DICOSVersion")),
    mandatory(
      "ObjectOfInspection",
      always("PatientID", "IssuerOfPatientID", "TypeOfPatientID", "OOIType"),
      when(is("OOIType", "PERSON"), "PatientSex"),
    ),
    mandatory("GeneralScan", always("StudyInstanceUID", "StudyID", "StudyDate", "StudyTime", "ScanType")),
    mandatory(
      "GeneralSeries",
      always("SeriesInstanceUID", "SeriesDate", "SeriesTime", "Modality", "AcquisitionStatus"),
    ),
    mandatory(
      "GeneralEquipment",
      always("StationName", "Manufacturer", "ManufacturerModelName", "DeviceSerialNumber", "SoftwareVersions"),
      always("InstitutionName", "InstitutionAddress", "DateOfLastCalibration", "TimeOfLastCalibration"),
    ),
    mandatory("OOIOwner", optionalSequence("OOIOwnerSequence", owner)),
    mandatory("Itinerary", optionalSequence("RouteSegmentSequence", when(hasStart, "InternationalRouteSegment"))),
  ];
}

/** Pixel Data is required unless another element holds the pixels, or the read stopped before them. */
function needsPixelData(_: Dataset, top: Dataset): boolean {
  const wasSkipped = top instanceof DicomFile && !top.complete;
  return !wasSkipped && (top.has("PixelData") || !hasPixelData(top));
}

function imageModule(kind: DicosKind): ModuleDefinition {
  return mandatory(
    "Image",
    always("ImageType", "Rows", "Columns", "SamplesPerPixel", "PhotometricInterpretation", "BitsAllocated"),
    when(needsPixelData, "PixelData"),
    isAIT(kind) ? always("AITDeviceType") : [],
    isVolume(kind) ? always("NumberOfFrames", "FrameOfReferenceUID") : always("PresentationIntentType"),
  );
}

function reportModule(): ModuleDefinition {
  const byMachine = is("TDRType", "MACHINE");
  const isAlarm = is("AlarmDecision", "ALARM");
  const needsBox: Condition = (view, top) => byMachine(view, top) && textOf(top, "OOIType") === "BAGGAGE";
  const isCT = (scan: Dataset): boolean => textOf(scan, "ReferencedSOPClassUID") === SOP_CLASSES.CT;
  const needsMass: Condition = (view, top) =>
    needsBox(view, top) && itemsOf(view, "ReferencedInstanceSequence").some(isCT);
  const assessment = [...always("ATDAbilityAssessment", "ATDAssessmentFlag"), ...when(byMachine, "ThreatCategory")];
  const representation = [
    ...always("ReferencedInstanceSequence"),
    ...sequenceWhen(needsBox, "ThreatROIVoxelSequence", always("ThreatROIBase", "ThreatROIExtents")),
    ...when(needsMass, "Mass", "Density"),
  ];
  const threat: Rows = [
    ...always("PotentialThreatObjectID"),
    { keyword: "ATDAssessmentSequence", type: "1", attributes: assessment },
    ...sequenceWhen(byMachine, "PTORepresentationSequence", representation),
  ];
  return mandatory(
    "ThreatDetectionReport",
    always("TDRType", "AlarmDecision", "AlarmDecisionTime", "AbortFlag", "NumberOfTotalObjects", "TotalProcessingTime"),
    when(byMachine, "ThreatDetectionAlgorithmAndVersion"),
    sequenceWhen(is("TDRType", "OPERATOR"), "OperatorIdentificationSequence", personIdentification()),
    when(is("AbortFlag", "ABORT"), "AbortReason"),
    sequenceWhen(isAlarm, "ThreatSequence", threat),
    when(isAlarm, "NumberOfAlarmObjects"),
  );
}

const iods: Partial<Record<DicosKind, IOD>> = {};

/** The IOD of a kind. */
export function iodOf(kind: DicosKind): IOD {
  const own = (): ModuleDefinition[] => {
    if (kind === "QR") return [];
    return [kind === "TDR" ? reportModule() : imageModule(kind)];
  };
  iods[kind] ??= { name: `DICOS ${kind}`, modules: [...commonModules(), ...own()] };
  return iods[kind];
}
