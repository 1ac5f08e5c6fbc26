// Reads a threat detection report.
import { type Dataset, DicomError, DicomFile } from "@x/dicom-core";
import { type Fields, type Found, readFields } from "../fields.ts";
import { requireKind } from "../kinds.ts";
import { type Identity, readIdentity } from "../modules.ts";
import {
  ASSESSMENT,
  type Assessment,
  BOX,
  type BoundingBox,
  MEASURES,
  type ThreatMeasures,
  VERDICT,
  type Verdict,
} from "../threats.ts";

/** A scan that a report refers to. */
export interface ScanReference {
  sopClassUID?: string | undefined;
  sopInstanceUID?: string | undefined;
}

/** A potential threat object, as a report has it. */
export interface Threat {
  id?: number | undefined;
  assessments: Found<Assessment>[];
  /** How it appears in each scan, or in each view or energy. */
  representations: (Found<ThreatMeasures> & {
    scans: ScanReference[];
    boundingBox?: Found<BoundingBox> | undefined;
    /** The Bounding Polygon as x, y, z, x, y, z and so on. */
    polygon?: number[] | undefined;
  })[];
}

/** A threat detection report. A `decision` that is absent or not known does not mean "CLEAR". */
export interface ThreatReport extends Found<Verdict> {
  /** A DICOM date-time. */
  decisionTime?: string | undefined;
  /** "SUCCESS" or "ABORT". */
  abortFlag?: string | undefined;
  /** The report's own count, which need not be the length of `threats`. */
  totalObjects?: number | undefined;
  alarmObjects?: number | undefined;
  operator?: Found<Identity> | undefined;
  scans: ScanReference[];
  threats: Threat[];
}

const REFERENCE: Fields<ScanReference> = {
  sopClassUID: "ReferencedSOPClassUID",
  sopInstanceUID: "ReferencedSOPInstanceUID",
};

const TOTALS: Fields<Pick<ThreatReport, "decisionTime" | "abortFlag" | "totalObjects" | "alarmObjects">> = {
  decisionTime: "AlarmDecisionTime",
  abortFlag: "AbortFlag",
  totalObjects: "NumberOfTotalObjects",
  alarmObjects: "NumberOfAlarmObjects",
};

const references = (items: Dataset[] = []): ScanReference[] => items.map((item) => readFields(REFERENCE, item));

function readThreat(item: Dataset): Threat {
  return {
    ...readFields<{ id: number }>({ id: "PotentialThreatObjectID" }, item),
    assessments: (item.get("ATDAssessmentSequence") ?? []).map((one) => readFields(ASSESSMENT, one)),
    representations: (item.get("PTORepresentationSequence") ?? []).map((one) => {
      const box = one.get("ThreatROIVoxelSequence")?.[0];
      return {
        scans: references(one.get("ReferencedInstanceSequence")),
        ...(box && { boundingBox: readFields(BOX, box) }),
        ...readFields<{ polygon: number[] }>({ polygon: "BoundingPolygon" }, one),
        ...readFields(MEASURES, one),
      };
    }),
  };
}

/** Refuses what is no threat detection report, or only part of one, which could hide a threat. */
export function requireWholeReport(dataset: Dataset): void {
  requireKind(dataset, "TDR");
  if (dataset instanceof DicomFile && !dataset.complete) {
    throw new DicomError("PARTIAL_FILE", "The report was only partly read, so threats may be missing. Read all of it.");
  }
}

/** Reads a threat detection report as plain data. One that was only partly read is refused: it could hide a threat. */
export function readThreatReport(dataset: Dataset): ThreatReport {
  requireWholeReport(dataset);
  const operator = dataset.get("OperatorIdentificationSequence")?.[0];
  return {
    ...readFields(VERDICT, dataset),
    ...readFields(TOTALS, dataset),
    ...(operator && { operator: readIdentity(operator) }),
    scans: references(dataset.get("ReferencedStudySequence")),
    threats: (dataset.get("ThreatSequence") ?? []).map(readThreat),
  };
}
