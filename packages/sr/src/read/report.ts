// A whole document: its tree, and what the SR Document General Module (PS3.3 C.17.2) says of it.
import { type Dataset, DicomError, type Key } from "@x/dicom-core";
import { type Content, isReport, readContent } from "./content.ts";
import { compact } from "./fields.ts";

/** Someone who takes responsibility for a report. */
export interface Verifier {
  /** A DICOM person name. */
  name: string;
  organization: string;
  /** A DICOM date-time. */
  dateTime: string;
}

/** An instance that a report rests on, with what is needed to fetch it. */
export interface Evidence {
  studyInstanceUID: string;
  seriesInstanceUID: string;
  sopClassUID: string;
  sopInstanceUID: string;
}

/** A structured report. The header's values are text as the file has it. */
export interface Report extends Content {
  sopClassUID?: string | undefined;
  patientName?: string | undefined;
  patientID?: string | undefined;
  contentDate?: string | undefined;
  contentTime?: string | undefined;
  /** "PARTIAL" or "COMPLETE". */
  completion?: string | undefined;
  /** "UNVERIFIED" or "VERIFIED". */
  verification?: string | undefined;
  /** "PRELIMINARY" or "FINAL". */
  preliminary?: string | undefined;
  verifiers: Verifier[];
  /** The evidence of the current procedure, then other pertinent evidence. */
  evidence: Evidence[];
}

const itemsOf = (dataset: Dataset, key: Key): Dataset[] => dataset.element(key)?.items ?? [];

/** An element's text, or "" if it has none. */
export const textOf = (dataset: Dataset, key: Key): string => dataset.element(key)?.text ?? "";

function evidenceIn(study: Dataset): Evidence[] {
  return itemsOf(study, "ReferencedSeriesSequence").flatMap((series) =>
    itemsOf(series, "ReferencedSOPSequence").map((instance) => ({
      studyInstanceUID: textOf(study, "StudyInstanceUID"),
      seriesInstanceUID: textOf(series, "SeriesInstanceUID"),
      sopClassUID: textOf(instance, "ReferencedSOPClassUID"),
      sopInstanceUID: textOf(instance, "ReferencedSOPInstanceUID"),
    })),
  );
}

/** Reads a structured report or a key object selection. Anything else throws `NOT_A_REPORT`. */
export function readReport(dataset: Dataset): Report {
  if (!isReport(dataset)) {
    const message = "This is not a structured report: it has no root CONTAINER. For a single item, use readContent.";
    throw new DicomError("NOT_A_REPORT", message);
  }
  const text = (key: Key): string | undefined => textOf(dataset, key) || undefined;
  return compact({
    sopClassUID: text("SOPClassUID"),
    patientName: text("PatientName"),
    patientID: text("PatientID"),
    contentDate: text("ContentDate"),
    contentTime: text("ContentTime"),
    completion: text("CompletionFlag"),
    verification: text("VerificationFlag"),
    preliminary: text("PreliminaryFlag"),
    verifiers: itemsOf(dataset, "VerifyingObserverSequence").map((item) => ({
      name: textOf(item, "VerifyingObserverName"),
      organization: textOf(item, "VerifyingOrganization"),
      dateTime: textOf(item, "VerificationDateTime"),
    })),
    evidence: [
      ...itemsOf(dataset, "CurrentRequestedProcedureEvidenceSequence"),
      ...itemsOf(dataset, "PertinentOtherEvidenceSequence"),
    ].flatMap(evidenceIn),
    ...readContent(dataset),
  });
}
