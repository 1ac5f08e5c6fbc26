// Which level an attribute belongs to, for an archive that must be searched one level at a time.
import type { Dataset } from "@x/dicom-core";
import { DEFAULT_FIELDS, identifierOf } from "./identifier.ts";

const OF_A_STUDY = [
  ...DEFAULT_FIELDS.study,
  "ReferringPhysicianName",
  "IssuerOfAccessionNumberSequence",
  "SOPClassesInStudy",
  "ProcedureCodeSequence",
  "NameOfPhysiciansReadingStudy",
  "AdmittingDiagnosesDescription",
  "AnatomicRegionsInStudyCodeSequence",
  "ReferencedStudySequence",
];
const OF_A_SERIES = [
  ...OF_A_STUDY,
  ...DEFAULT_FIELDS.series,
  "SeriesDate",
  "SeriesTime",
  "BodyPartExamined",
  "Laterality",
  "PerformedProcedureStepStartDate",
  "PerformedProcedureStepStartTime",
  "RequestAttributesSequence",
];
const PATIENT_GROUP = 0x0010;

/** The level above each, with the keys that belong to it or higher (PS3.18 Table 10.6.1-5) and the UIDs that name it. */
const ABOVE = {
  series: { level: "study", keywords: OF_A_STUDY, uids: ["StudyInstanceUID"] },
  instance: { level: "series", keywords: OF_A_SERIES, uids: ["StudyInstanceUID", "SeriesInstanceUID"] },
} as const;

/** The keys of a search, divided between its level and those above. */
export interface SplitKeys {
  /** The level above. */
  above: "study" | "series";
  /** The UIDs that name a match of that level. `upper` asks for them, and `lower` must be given them. */
  uids: readonly ("StudyInstanceUID" | "SeriesInstanceUID")[];
  upper: Dataset;
  lower: Dataset;
}

/** Divides a search into one for the level above, and one to make within each of its matches. */
export function splitKeys(level: "series" | "instance", identifier: Dataset): SplitKeys {
  const { level: above, keywords, uids } = ABOVE[level];
  const upper = identifierOf(identifier, uids).retain(
    ({ tag, keyword = "" }) => tag >>> 16 === PATIENT_GROUP || keywords.includes(keyword),
  );
  return { above, uids, upper, lower: identifier.clone().retain(({ tag }) => !upper.has(tag)) };
}
