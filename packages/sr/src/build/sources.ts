// What a document takes from the instances that it is about: patient, study and evidence.

import { type Attributes, Dataset, DicomError, type Keyword } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { tagOf } from "@x/dicom-core/internal/paths";
import { checkOptions, quote } from "@x/dicom-io/internal/errors";
import type { ImageReference, InstanceReference } from "../items.ts";
import { compact } from "../read/fields.ts";
import { type Evidence, textOf } from "../read/report.ts";
import type { ItemEntry } from "../walk.ts";
import { faultAt } from "./content.ts";
import { IMAGE_PARTS } from "./shapes.ts";

/** What belongs to the patient or the study (PS3.3 C.7.1 and C.7.2) outside groups 0010 and 0012. */
const STUDY: Keyword[] = [
  "StudyInstanceUID",
  "StudyDate",
  "StudyTime",
  "StudyID",
  "StudyDescription",
  "AccessionNumber",
  "IssuerOfAccessionNumberSequence",
  "ReferringPhysicianName",
  "ReferringPhysicianIdentificationSequence",
  "PhysiciansOfRecord",
  "NameOfPhysiciansReadingStudy",
  "ProcedureCodeSequence",
  "AdmittingDiagnosesDescription",
  "AdmissionID",
  // The study's date and time are in this zone.
  "TimezoneOffsetFromUTC",
];

/** What belongs to a series or an image inside those groups. */
const NOT_STUDY: Keyword[] = [
  "AnatomicalOrientationType",
  "ExaminedBodyThickness",
  "ClinicalTrialCoordinatingCenterName",
  "ClinicalTrialSeriesID",
  "ClinicalTrialSeriesDescription",
  "IssuerOfClinicalTrialSeriesID",
];

function uidOf(source: Dataset, keyword: Keyword): string {
  checkDataset(source);
  const uid = textOf(source, keyword);
  if (uid) return uid;
  throw new DicomError("MISSING_ATTRIBUTE", `A source has no ${keyword}, so it cannot be referred to.`, {
    path: keyword,
  });
}

/** A reference to an instance or, with `parts`, to some frames or segments of an image. Both count from 1. */
export function referenceTo(source: Dataset, parts?: Omit<ImageReference, keyof InstanceReference>): ImageReference {
  checkOptions(parts, IMAGE_PARTS);
  return compact({
    sopClassUID: uidOf(source, "SOPClassUID"),
    sopInstanceUID: uidOf(source, "SOPInstanceUID"),
    ...parts,
  });
}

/** An instance's place in its study. */
export function evidenceOf(source: Dataset): Evidence {
  const studyInstanceUID = uidOf(source, "StudyInstanceUID");
  return { studyInstanceUID, seriesInstanceUID: uidOf(source, "SeriesInstanceUID"), ...referenceTo(source) };
}

/** The patient and study of the first source. Sources of another patient are refused. */
export function patientAndStudy(sources: readonly Dataset[]): Dataset {
  const [first] = sources;
  if (!first) return new Dataset();
  const differs = (source: Dataset, key: Keyword): boolean => textOf(source, key) !== textOf(first, key);
  for (const source of sources) {
    const hasIssuers = textOf(first, "IssuerOfPatientID") && textOf(source, "IssuerOfPatientID");
    const keys: Keyword[] = !textOf(first, "PatientID") ? ["PatientName"] : hasIssuers ? ["IssuerOfPatientID"] : [];
    const key = (["PatientID", ...keys] as const).find((keyword) => differs(source, keyword));
    if (!key) continue;
    const message = `The sources differ in ${key}. A report is about one patient: give only that patient's instances.`;
    throw new DicomError("SOURCE_MISMATCH", message, { path: key });
  }
  const [wanted, unwanted] = [STUDY, NOT_STUDY].map((keywords) => new Set(keywords.map(tagOf)));
  const belongs = ({ tag }: { tag: number }): boolean =>
    wanted.has(tag) || ([0x10, 0x12].includes(tag >>> 16) && (tag & 0xffff) !== 0 && !unwanted.has(tag));
  return Dataset.from([...first].filter(belongs));
}

function groupBy(evidence: readonly Evidence[], key: keyof Evidence): [string, Evidence[]][] {
  const groups = new Map<string, Evidence[]>();
  for (const one of evidence) {
    if (!groups.has(one[key])) groups.set(one[key], []);
    groups.get(one[key])?.push(one);
  }
  return [...groups];
}

/** The items of the Hierarchical SOP Instance Reference Macro (PS3.3 Table C.17-3), or nothing for no instances. */
export function hierarchyOf(evidence: readonly Evidence[]): Attributes[] | undefined {
  if (evidence.length === 0) return undefined;
  return groupBy(evidence, "studyInstanceUID").map(([StudyInstanceUID, study]) => ({
    StudyInstanceUID,
    ReferencedSeriesSequence: groupBy(study, "seriesInstanceUID").map(([SeriesInstanceUID, series]) => ({
      SeriesInstanceUID,
      ReferencedSOPSequence: groupBy(series, "sopInstanceUID").map(([ReferencedSOPInstanceUID, [first]]) => ({
        ReferencedSOPClassUID: first.sopClassUID,
        ReferencedSOPInstanceUID,
      })),
    })),
  }));
}

/** Checks that all that the tree refers to is among the evidence (PS3.3 C.17.2.3), and has the frames that are named. */
export function checkReferences(
  entries: readonly ItemEntry[],
  evidence: readonly Evidence[],
  sources: readonly Dataset[],
): void {
  const classes = new Map(evidence.map(({ sopInstanceUID, sopClassUID }) => [sopInstanceUID, sopClassUID]));
  const datasets = new Map(sources.map((source) => [textOf(source, "SOPInstanceUID"), source]));
  for (const entry of entries) {
    const { item } = entry;
    if (item.type !== "IMAGE" && item.type !== "COMPOSITE" && item.type !== "WAVEFORM") continue;
    const value: ImageReference = item.value;
    for (const reference of [value, value.presentationState, value.realWorldValueMap]) {
      if (!reference || classes.get(reference.sopInstanceUID) === reference.sopClassUID) continue;
      const instance = `${quote(reference.sopInstanceUID)} of the class ${quote(reference.sopClassUID)}`;
      throw faultAt(entry, "MISSING_EVIDENCE", `The instance ${instance} must be in sources or in evidence.`);
    }
    const source = datasets.get(value.sopInstanceUID);
    if (!source || !value.frameNumbers) continue;
    const count = source.get("NumberOfFrames");
    if (count === undefined)
      throw faultAt(entry, "INVALID_CONTENT", "The image is not multi-frame. Leave frameNumbers out.");
    const beyond = value.frameNumbers.find((frame) => frame > count);
    if (beyond) throw faultAt(entry, "INVALID_CONTENT", `There is no frame ${beyond}: the image has ${count}.`);
  }
}
