// The SOP classes of structured reports, and what their IODs require beyond the usual modules (PS3.3 A.35).
import { type Attributes, DicomError, isValidUID, SOPClassUID } from "@x/dicom-core";
import { lookupUID } from "@x/dicom-dict";

/** The general IODs, each of which allows all that those before it do. */
export const GENERAL_KINDS = ["BasicText", "Enhanced", "Comprehensive", "Comprehensive3D"] as const;

const KEYWORDS = {
  BasicText: "BasicTextSRStorage",
  Enhanced: "EnhancedSRStorage",
  Comprehensive: "ComprehensiveSRStorage",
  Comprehensive3D: "Comprehensive3DSRStorage",
  Extensible: "ExtensibleSRStorage",
  KeyObjectSelection: "KeyObjectSelectionDocumentStorage",
  XRayRadiationDose: "XRayRadiationDoseSRStorage",
  EnhancedXRayRadiationDose: "EnhancedXRayRadiationDoseSRStorage",
  RadiopharmaceuticalRadiationDose: "RadiopharmaceuticalRadiationDoseSRStorage",
  PatientRadiationDose: "PatientRadiationDoseSRStorage",
  MammographyCAD: "MammographyCADSRStorage",
  ChestCAD: "ChestCADSRStorage",
  ColonCAD: "ColonCADSRStorage",
  ProcedureLog: "ProcedureLogStorage",
  ImplantationPlan: "ImplantationPlanSRStorage",
  AcquisitionContext: "AcquisitionContextSRStorage",
  SimplifiedAdultEcho: "SimplifiedAdultEchoSRStorage",
  PlannedImagingAgentAdministration: "PlannedImagingAgentAdministrationSRStorage",
  PerformedImagingAgentAdministration: "PerformedImagingAgentAdministrationSRStorage",
  WaveformAnnotation: "WaveformAnnotationSRStorage",
  SpectaclePrescription: "SpectaclePrescriptionReportStorage",
  MacularGridThicknessAndVolume: "MacularGridThicknessAndVolumeReportStorage",
} as const;

/** The IOD of a document. */
export type ReportKind = keyof typeof KEYWORDS;

/** A SOP class to build. `kind` is absent for a private one. */
export interface ReportClass {
  uid: string;
  kind: ReportKind | undefined;
}

/** The IODs that lack the Enhanced General Equipment Module. */
const WITH_PLAIN_EQUIPMENT: readonly ReportKind[] = [
  ...GENERAL_KINDS,
  "KeyObjectSelection",
  "MammographyCAD",
  "ChestCAD",
  "ProcedureLog",
];
const SYNCHRONIZED: readonly ReportKind[] = ["ProcedureLog", "PerformedImagingAgentAdministration"];
const UTC_SYNCHRONIZATION = "1.2.840.10008.15.1.1";

/** The standard class with this UID, if it is a report's. */
export function standardClass(uid: string): ReportClass | undefined {
  const kind = (Object.keys(KEYWORDS) as ReportKind[]).find((each) => SOPClassUID[KEYWORDS[each]] === uid);
  return kind && { uid, kind };
}

/** The class that the option `kind` names, by its IOD or its UID. */
export function reportClass(given: string): ReportClass {
  if (Object.hasOwn(KEYWORDS, given)) {
    const kind = given as ReportKind;
    return { uid: SOPClassUID[KEYWORDS[kind]], kind };
  }
  const standard = standardClass(given);
  if (standard) return standard;
  const isPrivate = isValidUID(given) && lookupUID(given) === undefined;
  if (isPrivate) return { uid: given, kind: undefined };
  const kinds = Object.keys(KEYWORDS).join(", ");
  throw new DicomError("INVALID_ARGUMENT", `kind must be the UID of a report's SOP class, or one of ${kinds}.`);
}

/** Whether a class is a radiation dose report, which is complete when it is made. */
export const isDoseReport = ({ kind }: ReportClass): boolean => kind?.endsWith("RadiationDose") === true;

/** Defaults for the type 1 attributes that only some IODs have. `zone` is the document's offset from UTC. */
export function attributesOfClass({ kind }: ReportClass, zone: string): Attributes {
  if (kind === undefined) return {};
  return {
    // The equipment that made the document is this library, unless the caller names another.
    ...(!WITH_PLAIN_EQUIPMENT.includes(kind) && {
      Manufacturer: "@x/dicom",
      ManufacturerModelName: "@x/dicom-sr",
      DeviceSerialNumber: "0",
      SoftwareVersions: ["unspecified"],
    }),
    ...(SYNCHRONIZED.includes(kind) && {
      SynchronizationFrameOfReferenceUID: UTC_SYNCHRONIZATION,
      SynchronizationTrigger: "NO TRIGGER",
      AcquisitionTimeSynchronized: "N",
    }),
    ...(kind === "SimplifiedAdultEcho" && { TimezoneOffsetFromUTC: zone }),
  };
}
