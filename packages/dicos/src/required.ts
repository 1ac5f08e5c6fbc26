// The attributes that must have a value. docs/dicos.md says where this list comes from, and what it leaves out.
import { type Dataset, DicomError, DicomFile, type Keyword } from "@x/dicom-core";
import { type DicosKind, isAIT, isVolume, requireKind, SOP_CLASSES } from "./kinds.ts";
import { DEVICE, IDENTITY, OBJECT } from "./modules.ts";
import { groupOf, itemsOf, textOf } from "./read/elements.ts";
import { ASSESSMENT, BOX, MEASURES, VERDICT } from "./threats.ts";

const COMMON: Keyword[] = [
  "SOPInstanceUID",
  "DICOSVersion",
  "PatientID",
  "IssuerOfPatientID",
  "TypeOfPatientID",
  "OOIType",
  "StudyInstanceUID",
  "StudyID",
  "StudyDate",
  "StudyTime",
  "ScanType",
  "SeriesInstanceUID",
  "SeriesDate",
  "SeriesTime",
  "Modality",
  "AcquisitionStatus",
  "StationName",
  "Manufacturer",
  "ManufacturerModelName",
  "DeviceSerialNumber",
  "SoftwareVersions",
  "InstitutionName",
  "InstitutionAddress",
  "DateOfLastCalibration",
  "TimeOfLastCalibration",
];

/** One data set or item, and the list that what it lacks is added to. */
class Place {
  constructor(
    readonly dataset: Dataset,
    readonly missing: string[] = [],
    private readonly path = "",
  ) {}

  has(keyword: Keyword): boolean {
    const element = this.dataset.element(keyword);
    return element !== undefined && (element.vr === "SQ" ? element.items.length > 0 : element.length > 0);
  }

  is(keyword: Keyword, value: string): boolean {
    return textOf(this.dataset, keyword) === value;
  }

  need(...keywords: Keyword[]): void {
    for (const keyword of keywords) if (!this.has(keyword)) this.missing.push(this.path + keyword);
  }

  items(keyword: Keyword): Place[] {
    return itemsOf(this.dataset, keyword).map(
      (item, i) => new Place(item, this.missing, `${this.path}${keyword}[${i}].`),
    );
  }
}

function checkScan(top: Place, kind: DicosKind): void {
  const { dataset } = top;
  top.need("ImageType", "Rows", "Columns", "SamplesPerPixel", "PhotometricInterpretation", "BitsAllocated");
  const wasSkipped = dataset instanceof DicomFile && !dataset.complete;
  if (!wasSkipped && !top.has("FloatPixelData") && !top.has("DoubleFloatPixelData")) top.need("PixelData");
  if (isAIT(kind)) top.need("AITDeviceType");
  if (!isVolume(kind)) {
    top.need("PresentationIntentType");
    return;
  }
  top.need("NumberOfFrames", "FrameOfReferenceUID");
  if (!hasSpacing(dataset)) {
    top.missing.push("SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].PixelSpacing");
  }
}

function hasSpacing(dataset: Dataset): boolean {
  try {
    return textOf(groupOf(dataset, 0, "PixelMeasuresSequence"), "PixelSpacing") !== "";
  } catch (error) {
    if (error instanceof DicomError) return false;
    throw error;
  }
}

function checkReport(top: Place): void {
  const byMachine = top.is("TDRType", "MACHINE");
  top.need("TDRType", "AlarmDecision", "AlarmDecisionTime", "AbortFlag", "NumberOfTotalObjects", "TotalProcessingTime");
  if (byMachine) top.need("ThreatDetectionAlgorithmAndVersion");
  if (top.is("TDRType", "OPERATOR")) top.need("OperatorIdentificationSequence");
  if (top.is("AbortFlag", "ABORT")) top.need("AbortReason");
  if (top.is("AlarmDecision", "ALARM")) top.need("ThreatSequence", "NumberOfAlarmObjects");
  for (const threat of top.items("ThreatSequence")) {
    threat.need("PotentialThreatObjectID", "ATDAssessmentSequence");
    if (byMachine) threat.need("PTORepresentationSequence");
    for (const assessment of threat.items("ATDAssessmentSequence")) {
      assessment.need("ATDAbilityAssessment", "ATDAssessmentFlag");
      if (byMachine) assessment.need("ThreatCategory");
    }
    for (const view of threat.items("PTORepresentationSequence")) {
      view.need("ReferencedInstanceSequence");
      for (const box of view.items("ThreatROIVoxelSequence")) box.need("ThreatROIBase", "ThreatROIExtents");
      if (!byMachine || !top.is("OOIType", "BAGGAGE")) continue;
      view.need("ThreatROIVoxelSequence");
      const isOfCT = view
        .items("ReferencedInstanceSequence")
        .some((scan) => scan.is("ReferencedSOPClassUID", SOP_CLASSES.CT));
      if (isOfCT) view.need("Mass", "Density");
    }
  }
}

/** The path of each required attribute that is absent or empty. It is not a full check of conformance. */
export function missingAttributes(dataset: Dataset): string[] {
  const kind = requireKind(dataset);
  const top = new Place(dataset);
  top.need(...COMMON);
  if (top.is("OOIType", "PERSON")) top.need("PatientSex");
  const owners = top.items("OOIOwnerSequence");
  for (const owner of owners) owner.need("OOIOwnerType", "TransportClassification");
  for (const person of [...owners, ...top.items("OperatorIdentificationSequence")]) {
    for (const code of person.items("PersonIdentificationCodeSequence"))
      code.need("CodeValue", "CodingSchemeDesignator", "CodeMeaning");
  }
  for (const segment of top.items("RouteSegmentSequence")) {
    if (segment.has("RouteSegmentStartLocationID")) segment.need("InternationalRouteSegment");
  }
  if (kind === "TDR") checkReport(top);
  else if (kind !== "QR") checkScan(top, kind);
  return top.missing;
}

/** The option that fills an attribute, which DICOM's keyword often does not suggest. */
function optionFor(keyword: string): string | undefined {
  const others = {
    "device.calibrated": "DateOfLastCalibration",
    aitType: "AITDeviceType",
    spacing: "PixelSpacing",
    international: "InternationalRouteSegment",
    operator: "OperatorIdentificationSequence",
    threats: "ThreatSequence",
    assessments: "ATDAssessmentSequence",
    representations: "PTORepresentationSequence",
    boundingBox: "ThreatROIVoxelSequence",
  };
  const tables = {
    "object.": OBJECT,
    "device.": DEVICE,
    "": { ...IDENTITY, ...ASSESSMENT, ...BOX, ...MEASURES, ...VERDICT, ...others },
  };
  for (const [prefix, fields] of Object.entries(tables)) {
    const found = Object.entries(fields).find(([, field]) => [field].flat()[0] === keyword);
    if (found) return prefix + found[0];
  }
  return undefined;
}

/** Refuses a new object that lacks anything, naming all that it lacks. */
export function requireAttributes(dataset: Dataset): void {
  const missing = missingAttributes(dataset);
  if (missing.length === 0) return;
  const names = missing.map((path) => {
    const option = optionFor(path.slice(path.lastIndexOf(".") + 1));
    return option ? `${path} (${option})` : path;
  });
  const message = `Required attributes are missing: ${names.join(", ")}. Give the options in brackets.`;
  throw new DicomError("MISSING_ATTRIBUTE", message, { path: missing[0] });
}
