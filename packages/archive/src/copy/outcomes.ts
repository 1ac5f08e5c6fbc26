// The outcomes of a copy: made of its studies' results, told in order, and totalled.

import { DicomError } from "@x/dicom-core";
import { problemOf } from "@x/dicom-io/checks";
import type { Notes } from "./notes.ts";
import type { Settings } from "./settings.ts";
import type { StudyResult } from "./study-copy.ts";
import type { CopyCounts, CopyOutcome, CopyResult, CopyRow, CopyStatus } from "./types.ts";

const NO_COUNTS: CopyCounts = { expected: 0, sent: 0, present: 0, held: 0 };
const NOT_WHOLE: readonly CopyStatus[] = ["failed", "not found", "ambiguous"];

function sumOf(one: CopyCounts, other: CopyCounts): CopyCounts {
  return {
    expected: one.expected + other.expected,
    sent: one.sent + other.sent,
    present: one.present + other.present,
    held: one.held + other.held,
  };
}

/** The outcome of a row of which nothing was copied. */
export function refusedOutcome(
  row: CopyRow | undefined,
  status: CopyStatus,
  why: string | DicomError,
  notes?: Notes,
): CopyOutcome {
  const [reason, error] = typeof why === "string" ? [why, undefined] : [problemOf(why), why];
  return { ...NO_COUNTS, row, status, studies: [], newStudies: [], reason, error, warnings: notes?.warnings ?? [] };
}

/** The outcome of the studies of a row. `notes` are those of the search for them. */
export function outcomeOf(
  { dryRun }: Settings,
  row: CopyRow | undefined,
  results: readonly StudyResult[],
  notes?: Notes,
): CopyOutcome {
  const counts = results.reduce(sumOf, NO_COUNTS);
  const errors = results.flatMap(({ error }) => error ?? []);
  const error = errors[0] ?? notes?.doubt;
  const studies = results.flatMap(({ study }) => study ?? []);
  const warnings = [notes, ...results].flatMap((each) => each?.warnings ?? []);
  const known = {
    ...counts,
    row,
    studies,
    newStudies: results.flatMap(({ newStudies }) => newStudies),
    error,
    warnings,
  };
  if (error) {
    const which =
      errors.length > 0 && studies.length > 1 ? `${errors.length} of ${studies.length} studies failed. ` : "";
    return { ...known, status: "failed", reason: which + problemOf(error) };
  }
  if (studies.length === 0) return { ...known, status: "not found", reason: "None of its series matches the query." };
  if (counts.held === 0) return { ...known, status: dryRun ? "planned" : "copied", reason: undefined };
  const what = counts.held === 1 ? "1 instance was" : `${counts.held} instances were`;
  return { ...known, status: "held", reason: `${what} held back.` };
}

/** Tells the caller of outcomes and progress, and keeps the totals. */
export class Report {
  /** How many rows or studies there are. */
  total = 0;
  readonly #settings: Settings;
  readonly #outcomes = { copied: 0, planned: 0, held: 0, failed: 0, "not found": 0, ambiguous: 0, repeated: 0 };
  /** Those that have ended before an earlier one. A study that is left out has none. */
  readonly #early = new Map<number, CopyOutcome | undefined>();
  #next = 0;
  #counts = NO_COUNTS;
  #studies = 0;
  #sent = 0;
  #firstFault: CopyOutcome | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Whether there has been any outcome. */
  get hasOutcomes(): boolean {
    return Object.values(this.#outcomes).some((count) => count > 0);
  }

  readonly noteSent = (): void => {
    this.#sent++;
    this.#tellProgress();
  };

  noteStudy(result: StudyResult): void {
    this.#counts = sumOf(this.#counts, result);
    if (result.study) this.#studies++;
  }

  /** Notes the end of the row or study with this index. */
  end(index: number, outcome: CopyOutcome | undefined): void {
    this.#early.set(index, outcome);
    for (; this.#early.has(this.#next); this.#next++) {
      const due = this.#early.get(this.#next);
      this.#early.delete(this.#next);
      if (due) this.tell(due);
    }
    this.#tellProgress();
  }

  /** Tells the outcomes that still wait for an earlier one, which will not come. */
  tellRest(): void {
    for (const [, outcome] of [...this.#early].sort(([a], [b]) => a - b)) if (outcome) this.tell(outcome);
  }

  tell(outcome: CopyOutcome): void {
    this.#outcomes[outcome.status]++;
    if (NOT_WHOLE.includes(outcome.status)) this.#firstFault ??= outcome;
    this.#settings.onOutcome?.(outcome);
  }

  /** The totals. It throws for an outcome that is not whole, unless the caller has been told of it. */
  result(): CopyResult {
    const fault = this.#firstFault;
    if (!fault || this.#settings.onOutcome)
      return { ...this.#counts, studies: this.#studies, outcomes: this.#outcomes };
    const faults = NOT_WHOLE.reduce((sum, status) => sum + this.#outcomes[status], 0);
    const code = faults === this.#outcomes["not found"] ? "NOT_FOUND" : "OPERATION_FAILED";
    const more = faults > 1 ? ` There are ${faults - 1} more such outcomes, which onOutcome would be told of.` : "";
    throw new DicomError(code, `The copy is not whole. ${fault.reason}${more}`, { cause: fault.error });
  }

  #tellProgress(): void {
    this.#settings.onProgress?.({ total: this.total, done: this.#next + this.#early.size, sent: this.#sent });
  }
}
