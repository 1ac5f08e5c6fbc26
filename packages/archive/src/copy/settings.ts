// The arguments of `copy`, checked.

import { DicomError } from "@x/dicom-core";
import { checkFunction, checkObject, checkOptions, type Shape, wrongType } from "@x/dicom-io/checks";
import { checkPositive, DEFAULT_MAX_INSTANCE_BYTES } from "../calls.ts";
import { isFileArchive } from "../files.ts";
import type { ArchiveConnection } from "../types.ts";
import { type Criteria, criteriaOf } from "./criteria.ts";
import type { CopyOptions, CopyRow } from "./types.ts";

/** The options, with their defaults. */
export interface Settings extends CopyOptions {
  jobs: number;
  retries: number;
  retryDelay: number;
  check: boolean;
  maxInstanceBytes: number;
  criteria: Criteria;
  /** Whether the whole source is asked for, so that no instance can be the wrong patient's. */
  wantsEverything: boolean;
}

const FUNCTIONS = [
  "transform",
  "uidFor",
  "prepare",
  "whenAllowed",
  "spool",
  "read",
  "onOutcome",
  "onProgress",
  "onWarning",
] as const;

const OPTIONS: Shape<CopyOptions> = {
  ...(Object.fromEntries(FUNCTIONS.map((name) => [name, "value"])) as Record<(typeof FUNCTIONS)[number], "value">),
  signal: "value",
  timeout: "value",
  query: "value",
  list: "list",
  all: "flag",
  dryRun: "flag",
  jobs: "value",
  retries: "value",
  retryDelay: "value",
  check: "flag",
  maxInstanceBytes: "value",
};

const ROW: Shape<CopyRow> = {
  StudyInstanceUID: "value",
  AccessionNumber: "value",
  PatientID: "value",
  StudyDate: "value",
  number: "value",
  problem: "value",
};

function checkWholeNumber(name: string, value: number, least: number): void {
  if (!Number.isSafeInteger(value) || value < least) throw wrongType(name, `a whole number from ${least}`, value);
}

/** Checks the arguments of `copy`. */
export function settingsOf(
  source: ArchiveConnection,
  destination: ArchiveConnection | undefined,
  options: CopyOptions,
): Settings {
  checkOptions(options, OPTIONS);
  const { list, all, dryRun, jobs = 1, retries = 8, retryDelay = 1000, check = true } = options;
  const { maxInstanceBytes = DEFAULT_MAX_INSTANCE_BYTES } = options;
  if (typeof source?.retrieveStreams !== "function") throw wrongType("The source", "a connection", source);
  const needsNone = dryRun && destination === undefined;
  if (!needsNone && typeof destination?.store !== "function")
    throw wrongType("The destination", "a connection", destination);
  const isReadOnly = destination !== undefined && isFileArchive(destination) && !destination.writable;
  if (isReadOnly && !dryRun)
    throw new DicomError("INVALID_ARGUMENT", "The destination is read-only. Open it with writable set to true.");
  for (const name of FUNCTIONS) checkFunction(name, options[name]);
  checkWholeNumber("jobs", jobs, 1);
  checkWholeNumber("retries", retries, 0);
  checkWholeNumber("retryDelay", retryDelay, 0);
  checkPositive("timeout", options.timeout);
  checkPositive("maxInstanceBytes", maxInstanceBytes);
  if (options.spool && !options.read) throw new DicomError("INVALID_ARGUMENT", "spool needs read, to open its files.");
  if (options.uidFor && !options.transform) throw new DicomError("INVALID_ARGUMENT", "uidFor needs a transform.");
  for (const [index, row] of list?.entries() ?? []) checkObject(`Row ${index + 1}`, row, ROW);

  const criteria = criteriaOf(options.query);
  const wantsEverything = list === undefined && criteria.study.isEmpty && criteria.series.isEmpty;
  const mayCopyEverything = all || isFileArchive(source);
  if (wantsEverything && !mayCopyEverything) {
    const advice = "Give a query or a list, or set all to true.";
    throw new DicomError("INVALID_ARGUMENT", "This would copy the whole archive.", { option: "all", advice });
  }
  return { ...options, jobs, retries, retryDelay, check, maxInstanceBytes, criteria, wantsEverything };
}
