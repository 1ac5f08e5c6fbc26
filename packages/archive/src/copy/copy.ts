// Copies studies from one archive to another.

import { checkSignal } from "@x/dicom-io/checks";
import { asDicomError } from "../errors.ts";
import type { ArchiveConnection } from "../types.ts";
import { Destination } from "./destination.ts";
import { Notes } from "./notes.ts";
import { outcomeOf, Report, refusedOutcome } from "./outcomes.ts";
import { areOfSeveralPatients, chooseForRow, keyOfRow, problemWithRow } from "./rows.ts";
import { type FoundStudy, findStudies, keyOfStudy, oncePerUID } from "./search.ts";
import { withRetries } from "./setback.ts";
import { type Settings, settingsOf } from "./settings.ts";
import { Side } from "./side.ts";
import { Slots } from "./slots.ts";
import { copyStudyOf, StudyCopy, type StudyResult } from "./study-copy.ts";
import type { CopyOptions, CopyOutcome, CopyResult, CopyRow } from "./types.ts";

/** Besides the studies that are being fetched, one is still being sent and one is being looked up. */
const SPARE_STUDIES = 2;

/** One call of `copy`. */
class Run {
  readonly #settings: Settings;
  readonly #source: Side;
  readonly #destination: Destination | undefined;
  readonly #report: Report;
  readonly #studySlots: Slots;
  /** The studies that rows have named, so that each is copied once. */
  readonly #studies = new Map<string, Promise<StudyResult>>();
  /** The number of the first row that asks for each thing. */
  readonly #firstRows = new Map<string, number>();

  constructor(source: ArchiveConnection, destination: ArchiveConnection | undefined, settings: Settings) {
    this.#settings = settings;
    this.#source = new Side("source", source, settings);
    this.#destination = destination && new Destination(new Side("destination", destination, settings));
    this.#report = new Report(settings);
    this.#studySlots = new Slots(settings.jobs + SPARE_STUDIES);
  }

  async run(): Promise<CopyResult> {
    const { list } = this.#settings;
    if (list) await this.#forEach(list, (row, index) => this.#copyRow(row, index));
    else await this.#copyMatches();
    return this.#report.result();
  }

  /** Works on a few items at once. It waits for all that has begun, even if something throws. */
  async #forEach<T>(
    items: readonly T[],
    work: (item: T, index: number) => Promise<CopyOutcome | undefined>,
  ): Promise<void> {
    let next = 0;
    const failures: unknown[] = [];
    const worker = async (): Promise<void> => {
      while (next < items.length && failures.length === 0) {
        checkSignal(this.#settings.signal);
        const index = next++;
        this.#report.end(index, await work(items[index], index));
      }
    };
    this.#report.total = items.length;
    const length = this.#settings.jobs + SPARE_STUDIES;
    await Promise.all(Array.from({ length }, () => worker().catch((error) => failures.push(error))));
    if (failures.length === 0) return;
    if (this.#settings.signal?.aborted) this.#report.tellRest();
    throw failures[0];
  }

  /** Searches the source. If that fails for good, the failure is the notes' doubt. */
  async #search<T>(search: (notes: Notes) => Promise<T>): Promise<[result: T | undefined, notes: Notes]> {
    let notes = new Notes(this.#settings);
    const attempt = (): Promise<T> => {
      notes = new Notes(this.#settings);
      return this.#source.use(() => search(notes));
    };
    try {
      return [await withRetries(this.#settings, attempt), notes];
    } catch (error) {
      checkSignal(this.#settings.signal);
      notes.doubt = asDicomError(error, "The search");
      return [undefined, notes];
    }
  }

  async #copyMatches(): Promise<void> {
    const { criteria } = this.#settings;
    const [studies = [], notes] = await this.#search((each) => findStudies(this.#source, criteria.study, each));
    if (criteria.study.isExact("AccessionNumber") && areOfSeveralPatients(studies)) {
      const reason = "This accession number belongs to more than one patient. Add a PatientID to say which is meant.";
      const outcome = refusedOutcome(undefined, "ambiguous", reason, notes);
      return this.#report.tell({ ...outcome, studies: studies.map(copyStudyOf) });
    }
    if (notes.doubt) this.#report.tell(refusedOutcome(undefined, "failed", notes.doubt, notes));
    await this.#forEach(oncePerUID(studies), async (study) => {
      const result = await this.#copyStudy(study);
      return result.study && outcomeOf(this.#settings, undefined, [result]);
    });
    if (!this.#report.hasOutcomes)
      this.#report.tell(refusedOutcome(undefined, "not found", "The source has nothing that matches.", notes));
  }

  async #copyRow(row: CopyRow, index: number): Promise<CopyOutcome> {
    const problem = problemWithRow(row);
    if (problem !== undefined) return refusedOutcome(row, "failed", problem);
    const earlier = this.#firstRows.get(keyOfRow(row));
    if (earlier !== undefined) return refusedOutcome(row, "repeated", `It repeats row ${earlier}.`);
    this.#firstRows.set(keyOfRow(row), row.number ?? index + 1);

    const [choice, notes] = await this.#search((each) => chooseForRow(this.#source, row, each));
    const { studies = [], refusal } = choice ?? {};
    const isFirmlyRefused = refusal?.status === "ambiguous" || !notes.doubt;
    if (refusal && isFirmlyRefused)
      return { ...refusedOutcome(row, refusal.status, refusal.reason, notes), studies: studies.map(copyStudyOf) };
    const results = studies.map((study) => {
      const result = this.#studies.get(keyOfStudy(study)) ?? this.#copyStudy(study);
      this.#studies.set(keyOfStudy(study), result);
      return result;
    });
    await Promise.allSettled(results);
    return outcomeOf(this.#settings, row, await Promise.all(results), notes);
  }

  #copyStudy(study: FoundStudy): Promise<StudyResult> {
    return this.#studySlots.use(async () => {
      const result = await new StudyCopy(this.#source, this.#destination, study, this.#report.noteSent).run();
      this.#report.noteStudy(result);
      return result;
    });
  }
}

/**
 * Copies the studies that `query` or `list` chooses, leaving out the instances that the destination has. A study that
 * fails stops no other: it is thrown for at the end, unless `onOutcome` is given. Only a dry run can do without a
 * destination. Neither connection is closed.
 */
export async function copy(
  source: ArchiveConnection,
  destination: ArchiveConnection | undefined,
  options: CopyOptions = {},
): Promise<CopyResult> {
  return new Run(source, destination, settingsOf(source, destination, options)).run();
}
