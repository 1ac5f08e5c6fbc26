// A complete document around a content tree (PS3.3 A.35).
import { type Attributes, type Dataset, DicomError, DicomFile, generateUID, SOPClassUID } from "@x/dicom-core";
import { DicomDateTime } from "@x/dicom-dcmtime";
import { checkOptions, type Shape } from "@x/dicom-io/internal/errors";
import type { ContentItem } from "../items.ts";
import { type Evidence, textOf, type Verifier } from "../read/report.ts";
import { type ItemEntry, walkItems } from "../walk.ts";
import { GENERAL_KINDS, type ReportKind, violationOf } from "./constraints.ts";
import { buildContent } from "./content.ts";
import { checkReferences, evidenceOf, hierarchyOf, patientAndStudy } from "./sources.ts";
import { filled } from "./values.ts";

/** What a document has beside its content. */
export interface ReportOptions {
  /**
   * The instances that it is about; their headers are enough. Patient and study come from the first, and all are
   * listed as evidence. With none, it starts a new study, and the patient is given in `attributes`.
   */
  sources?: readonly Dataset[] | undefined;
  /** More evidence, for instances that are not at hand. */
  evidence?: readonly Evidence[] | undefined;
  /** The IOD. By default it is the first of BasicText, Enhanced, Comprehensive and Comprehensive3D that fits. */
  kind?: ReportKind | undefined;
  /** By default "COMPLETE" if there are verifiers, and otherwise "PARTIAL". */
  completion?: "PARTIAL" | "COMPLETE" | undefined;
  preliminary?: "PRELIMINARY" | "FINAL" | undefined;
  /** With any, the document is VERIFIED. */
  verifiers?: readonly Verifier[] | undefined;
  /** The earlier reports that it amends or replaces. */
  predecessors?: readonly Dataset[] | undefined;
  /** When the content was made: by default now. It is written in the first source's time zone, or else the machine's. */
  date?: Date | undefined;
  /** Any other attributes, such as Manufacturer or SeriesInstanceUID. They replace the defaults. */
  attributes?: Attributes | undefined;
}

/** The names of `ReportOptions`. */
export const REPORT_OPTIONS: Shape<ReportOptions> = {
  sources: "list",
  evidence: "list",
  kind: "value",
  completion: "value",
  preliminary: "value",
  verifiers: "list",
  predecessors: "list",
  date: "value",
  attributes: "value",
};

/** The Type 2 attributes, which are present even when nothing is known. */
const EMPTY: Attributes = {
  PatientName: null,
  PatientID: null,
  PatientBirthDate: null,
  PatientSex: null,
  StudyDate: null,
  StudyTime: null,
  StudyID: null,
  AccessionNumber: null,
  ReferringPhysicianName: null,
  ReferencedPerformedProcedureStepSequence: null,
  Manufacturer: null,
};

const invalidArgument = (message: string): DicomError => new DicomError("INVALID_ARGUMENT", message);

function chooseKind(entries: ItemEntry[], given: ReportKind | undefined): ReportKind {
  if (given !== undefined && given !== "KeyObjectSelection" && !GENERAL_KINDS.includes(given)) {
    throw invalidArgument(`kind must be one of ${GENERAL_KINDS.join(", ")} and KeyObjectSelection.`);
  }
  let violation: DicomError | undefined;
  for (const kind of given ? [given] : GENERAL_KINDS) {
    violation = violationOf(entries, kind);
    if (!violation) return kind;
  }
  throw violation;
}

/** The SR Document General Module (PS3.3 C.17.2), less what a key object selection has too. */
function generalModule(options: ReportOptions, others: Evidence[]): Attributes {
  const { verifiers = [], predecessors = [], preliminary } = options;
  const verified = verifiers.length > 0;
  const { completion = verified ? "COMPLETE" : "PARTIAL" } = options;
  if (completion !== "COMPLETE" && (verified || completion !== "PARTIAL")) {
    throw invalidArgument('completion must be "COMPLETE" or, in a report with no verifiers, "PARTIAL".');
  }
  if (![undefined, "PRELIMINARY", "FINAL"].includes(preliminary)) {
    throw invalidArgument('preliminary must be "PRELIMINARY" or "FINAL".');
  }
  const observers = verifiers.map(({ name, organization, dateTime }) => ({
    VerifyingObserverName: filled("A verifier's name", name),
    VerifyingOrganization: filled("A verifier's organization", organization),
    VerificationDateTime: filled("A verifier's dateTime", dateTime),
    VerifyingObserverIdentificationCodeSequence: null,
  }));
  return {
    Modality: "SR",
    CompletionFlag: completion,
    PreliminaryFlag: preliminary,
    VerificationFlag: verified ? "VERIFIED" : "UNVERIFIED",
    VerifyingObserverSequence: verified ? observers : undefined,
    PredecessorDocumentsSequence: hierarchyOf(predecessors.map(evidenceOf)),
    PertinentOtherEvidenceSequence: hierarchyOf(others),
    PerformedProcedureCodeSequence: null,
  };
}

/** The Key Object Document Module (PS3.3 C.17.6.2). */
function keyObjectModule(options: ReportOptions, own: Evidence[], others: Evidence[]): Attributes {
  if (options.completion || options.preliminary || options.verifiers?.length || options.predecessors?.length) {
    throw invalidArgument("A key object selection has no completion, preliminary, verifiers or predecessors.");
  }
  if (others.length > 0) {
    throw new DicomError("SOURCE_MISMATCH", "The instances are of several studies. Build a selection for each study.");
  }
  if (own.length === 0) throw invalidArgument("A key object selection needs at least one instance.");
  return { Modality: "KO" };
}

/** A complete document, ready for `write`. A tree that its IOD does not allow is refused, with the item's position. */
export function buildReport(root: ContentItem, options: ReportOptions = {}): DicomFile {
  checkOptions(options, REPORT_OPTIONS);
  return documentOf(root, options);
}

/** `buildReport`, for a template that has checked options of its own. */
export function documentOf(root: ContentItem, options: ReportOptions): DicomFile {
  const { sources = [], predecessors = [], attributes = {}, date = new Date() } = options;
  const content = buildContent(root);
  content.delete("RelationshipType");
  const entries = [...walkItems(root)];
  const kind = chooseKind(entries, options.kind);
  const evidence = [...sources.map(evidenceOf), ...(options.evidence ?? [])];
  checkReferences(entries, evidence, sources);

  const given = patientAndStudy([...sources, ...predecessors]).merge(attributes);
  const study = textOf(given, "StudyInstanceUID") || generateUID();
  const own = evidence.filter(({ studyInstanceUID }) => studyInstanceUID === study);
  const others = evidence.filter(({ studyInstanceUID }) => studyInstanceUID !== study);
  const offset = textOf(given, "TimezoneOffsetFromUTC") || -date.getTimezoneOffset?.();
  const now = String(DicomDateTime.fromDate(date, { offset, precision: "second" }));
  const [day, time] = [now.slice(0, 8), now.slice(8, 14)];
  const isNewStudy = !given.has("StudyInstanceUID");
  return DicomFile.from({
    ...EMPTY,
    ...(isNewStudy && { StudyInstanceUID: study, StudyDate: day, StudyTime: time }),
    ...(kind === "KeyObjectSelection" ? keyObjectModule(options, own, others) : generalModule(options, others)),
    SOPClassUID:
      SOPClassUID[kind === "KeyObjectSelection" ? "KeyObjectSelectionDocumentStorage" : (`${kind}SRStorage` as const)],
    SOPInstanceUID: generateUID(),
    SeriesInstanceUID: generateUID(),
    SeriesNumber: 1,
    InstanceNumber: 1,
    ContentDate: day,
    ContentTime: time,
    CurrentRequestedProcedureEvidenceSequence: hierarchyOf(own),
  })
    .merge(content)
    .merge(given);
}
