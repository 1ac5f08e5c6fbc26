// What `copy` is given, and what it tells.

import type { Dataset, DicomError, DicomFile } from "@x/dicom-core";
import type { ArchiveQuery, ArchiveWarning, CallOptions } from "../types.ts";

/** What one row of a list asks for. Each value is exact, and a study must have all that are given. */
export interface CopyRow {
  StudyInstanceUID?: string | undefined;
  AccessionNumber?: string | undefined;
  PatientID?: string | undefined;
  /** A date such as "20200115", or a range such as "20200101-20201231". It needs one of the others. */
  StudyDate?: string | undefined;
  /** The number that messages call it by. By default it is its place in the list, from 1. */
  number?: number | undefined;
  /** Why it could not be read. It then fails with these words, and nothing is searched for. */
  problem?: string | undefined;
}

/** A study that was chosen, as the source's search gave it. What that left out is empty. */
export interface CopyStudy {
  readonly study: string;
  readonly patientID: string;
  readonly patientName: string;
  readonly accessionNumber: string;
  readonly studyDate: string;
}

/** What to store for an instance: a data set, the bytes or the chunks of a file, or `null` to hold it back. */
export type Transformed = Dataset | Uint8Array | AsyncIterable<Uint8Array> | null;

/** A file that `spool` has written. */
export interface SpooledFile {
  path: string;
  remove(): void | Promise<void>;
}

/** Options of `copy`. `timeout` is passed to each call of the two archives. */
export interface CopyOptions extends CallOptions {
  /** What the studies must match. With a key of the series level, only the series that match are copied. */
  query?: ArchiveQuery | undefined;
  /** The studies to copy, which `query` narrows further. */
  list?: readonly CopyRow[] | undefined;
  /** Allows copying everything from a source that is no folder. */
  all?: boolean | undefined;
  /** Gives what is stored in place of an instance. What it throws fails that instance alone. */
  transform?: ((file: DicomFile, study: CopyStudy) => Transformed | Promise<Transformed>) | undefined;
  /** The UID that `transform` makes of a study's, a series' or an instance's. With it, what is there is not fetched. */
  uidFor?: ((uid: string) => string) | undefined;
  /** Is awaited before a study's first instance is fetched, and may search the source. What it throws fails the study. */
  prepare?: ((study: CopyStudy) => void | Promise<void>) | undefined;
  /** Is awaited before each search or study, so that it can keep the copy away from the source for a time. */
  whenAllowed?: (() => void | Promise<void>) | undefined;
  /** Only searches and counts. */
  dryRun?: boolean | undefined;
  /** How many calls each archive is given at once. Default 1. */
  jobs?: number | undefined;
  /** How often an archive that is away is tried again, before all that is left fails. Default 8. */
  retries?: number | undefined;
  /** The wait before the first retry, in milliseconds. It doubles, up to a minute. Default 1,000. */
  retryDelay?: number | undefined;
  /** `false` takes the archives at their word: no count is compared, and no list is doubted. */
  check?: boolean | undefined;
  /** The largest instance to hold in memory. Default 1 GiB. A folder's files have no limit. */
  maxInstanceBytes?: number | undefined;
  /** Writes an instance that is over `maxInstanceBytes` to a file. It needs `read`. Without it, such an instance fails. */
  spool?: ((chunks: AsyncIterable<Uint8Array>) => Promise<SpooledFile>) | undefined;
  /** Parses an instance's bytes, or opens a large one by its path, as with options of your own. */
  read?: ((instance: Uint8Array | string) => DicomFile | Promise<DicomFile>) | undefined;
  /** Is told each outcome, in the order of the list. With this given, `copy` does not throw for one that is not whole. */
  onOutcome?: ((outcome: CopyOutcome) => void) | undefined;
  /** Is told after each instance and each outcome. */
  onProgress?: ((progress: CopyProgress) => void) | undefined;
  /** Is told of each retry, and of what was left out or could not be checked. */
  onWarning?: ((warning: ArchiveWarning) => void) | undefined;
}

/** Numbers of instances. */
export interface CopyCounts {
  /** How many the source has, as far as it would tell. */
  readonly expected: number;
  /** How many the destination has stored in this run. */
  readonly sent: number;
  /** How many it had before. */
  readonly present: number;
  /** How many `transform` held back. */
  readonly held: number;
}

/** How a row ended. Only "copied" is whole. "planned" takes its place in a dry run. */
export type CopyStatus = "copied" | "planned" | "held" | "failed" | "not found" | "ambiguous" | "repeated";

/** What became of a row of the list, or without a list, of a study or of the search. */
export interface CopyOutcome extends CopyCounts {
  readonly row: CopyRow | undefined;
  readonly status: CopyStatus;
  /** The studies that were chosen, or for an ambiguous row those that it could mean. */
  readonly studies: readonly CopyStudy[];
  /** The UIDs that they have at the destination. */
  readonly newStudies: readonly string[];
  /** Why it is not whole. It may hold UIDs, and an archive's own words. */
  readonly reason: string | undefined;
  /** The first failure, if there was one. */
  readonly error: DicomError | undefined;
  readonly warnings: readonly ArchiveWarning[];
}

/** How far a copy has come. */
export interface CopyProgress {
  /** How many rows, or without a list studies, there are in all, and how many of those have ended. */
  readonly total: number;
  readonly done: number;
  /** How many instances the destination has stored in this run. */
  readonly sent: number;
}

/** The totals of a copy. A study that several rows name counts once. */
export interface CopyResult extends CopyCounts {
  readonly studies: number;
  /** How many outcomes have each status. */
  readonly outcomes: Readonly<Record<CopyStatus, number>>;
}
