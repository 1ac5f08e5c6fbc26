import { type CopyOptions, type CopyOutcome, copy } from "@x/dicom-archive";
import { memoryArchive } from "./memory-archive.ts";

/** Copies with no wait between retries, and gathers all that is told. */
export async function copied(source, options: CopyOptions = {}, destination = memoryArchive()) {
  const outcomes: CopyOutcome[] = [];
  const warnings: string[] = [];
  const result = await copy(source, destination, {
    all: true,
    retryDelay: 0,
    onOutcome: (outcome) => outcomes.push(outcome),
    onWarning: ({ code }) => warnings.push(code),
    ...options,
  });
  const statuses = outcomes.map(({ status }) => status);
  const studies = [...new Set(destination.uids?.().map((uid) => uid.split(".").slice(0, 2).join(".")))];
  return { result, outcomes, statuses, reason: outcomes[0]?.reason, warnings, destination, studies };
}
