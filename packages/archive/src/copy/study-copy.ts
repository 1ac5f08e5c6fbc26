// Copies one study: leaves out what the destination has, tries again for what did not come, and counts.

import { DicomError } from "@x/dicom-core";
import { checkSignal } from "@x/dicom-io/checks";
import { asDicomError } from "../errors.ts";
import { incomplete } from "../holdings.ts";
import type { ArchiveWarning, RetrieveTarget } from "../types.ts";
import { type Destination, NOTHING, type Stored } from "./destination.ts";
import { keyOfInstance } from "./instances.ts";
import { Ledger } from "./ledger.ts";
import { listingOf, requestsFor } from "./listing.ts";
import { Notes } from "./notes.ts";
import { type FoundStudy, type Part, partsOf } from "./search.ts";
import { awaitRetry, mayPass, Setback, withRetries } from "./setback.ts";
import type { Settings } from "./settings.ts";
import type { Side } from "./side.ts";
import { Transfer } from "./transfer.ts";
import type { CopyCounts, CopyStudy } from "./types.ts";

/** What became of a study. */
export interface StudyResult extends CopyCounts {
  /** It is absent if none of the study's series matches the query. */
  study: CopyStudy | undefined;
  newStudies: readonly string[];
  error: DicomError | undefined;
  warnings: readonly ArchiveWarning[];
}

/** How an attempt asks: for what is missing in few requests, for each missing instance alone, or for everything. */
type Manner = "missing" | "singly" | "whole";

/** The requests of an attempt, and whether they are known to cover all that is missing. */
interface Plan {
  requests: RetrieveTarget[];
  coversAll: boolean;
}

/** The members of a study that callers see. */
export function copyStudyOf({ study, patientID, patientName, accessionNumber, studyDate }: FoundStudy): CopyStudy {
  return { study, patientID, patientName, accessionNumber, studyDate };
}

/** The copy of one study. */
export class StudyCopy {
  readonly #source: Side;
  readonly #destination: Destination | undefined;
  readonly #settings: Settings;
  readonly #found: FoundStudy;
  readonly #study: CopyStudy;
  readonly #onSent: () => void;
  readonly #ledger = new Ledger();
  readonly #notes: Notes;
  /** What a UID becomes, if that is known beforehand. */
  readonly #uidFor: ((uid: string) => string) | undefined;
  #parts: Part[] | undefined;
  /** How many instances the source says that the parts have. */
  #counted: number | undefined;
  #isPrepared = false;
  /** Whether the last plan asked for everything. */
  #askedForAll = false;
  /** Whether the source failed a request for everything, and so may have more than it lists and counts. */
  #sourceHasFailed = false;

  constructor(source: Side, destination: Destination | undefined, found: FoundStudy, onSent: () => void) {
    this.#source = source;
    this.#destination = destination;
    this.#settings = source.settings;
    this.#found = found;
    this.#study = copyStudyOf(found);
    this.#onSent = onSent;
    this.#notes = new Notes(this.#settings);
    this.#uidFor = this.#settings.transform ? this.#settings.uidFor : (uid) => uid;
  }

  /** It throws only if the copy is stopped. */
  async run(): Promise<StudyResult> {
    const ledger = this.#ledger;
    let error: DicomError | undefined;
    try {
      await this.#copy();
    } catch (cause) {
      checkSignal(this.#settings.signal);
      error = asDicomError(cause, "The copy");
    }
    const foreign = ledger.count("foreign");
    const counted = this.#settings.check || this.#settings.dryRun ? this.#counted : undefined;
    // An instance that failed is often why a count falls short.
    const isShortfall = error?.option === "check";
    const ofInstances = ledger.failure() ?? this.#notes.doubt;
    error = isShortfall ? (ofInstances ?? error) : (error ?? ofInstances);
    return {
      study: this.#parts?.length === 0 && !error ? undefined : this.#study,
      expected: Math.max(counted ?? 0, ledger.size - foreign, ledger.listed.size - foreign),
      sent: ledger.count("sent"),
      present: ledger.count("present"),
      held: ledger.count("held"),
      newStudies: [...ledger.newStudies],
      error,
      warnings: this.#notes.warnings,
    };
  }

  async #copy(): Promise<void> {
    const settings = this.#settings;
    const source = this.#source;
    this.#counted = settings.criteria.series.isEmpty ? this.#found.instanceCount : undefined;
    this.#parts = settings.criteria.series.isEmpty
      ? await partsOf(source, this.#found, this.#notes)
      : await withRetries(settings, () => source.use(() => partsOf(source, this.#found, this.#notes)));
    if (this.#parts.length === 0) return;
    this.#counted ??= await withRetries(settings, () => source.use(() => this.#count()));
    if (settings.dryRun) {
      await withRetries(settings, () => this.#plan("missing", new Map()));
      if (this.#counted === undefined)
        this.#notes.warn({
          code: "COUNT_NOT_CHECKED",
          message: "The source will not say how many instances there are.",
        });
      return;
    }
    try {
      await this.#attemptUntilWhole();
    } finally {
      this.#checkForeign();
    }
    if (settings.check) await withRetries(settings, () => this.#confirm());
  }

  async #count(): Promise<number | undefined> {
    let total = 0;
    for (const { target, stated } of this.#parts as Part[]) {
      const count = stated ?? (await this.#source.ask(target, (holdings) => holdings.count()));
      if (count === undefined) return undefined;
      total += count;
    }
    return total;
  }

  async #attemptUntilWhole(): Promise<void> {
    let manner: Manner = "missing";
    for (let attempts = 1, fruitless = 0; ; attempts++) {
      const before = this.#ledger.size;
      const failure: DicomError | undefined = await this.#attempt(manner).catch((error: DicomError) => error);
      if (!failure) return;
      checkSignal(this.#settings.signal);
      const hasGained = this.#ledger.size > before;
      if (hasGained) fruitless = 0;
      if (mayPass(failure)) await awaitRetry(this.#settings, failure, fruitless);
      else {
        const hasTriedAll = !hasGained && attempts > 1 && (this.#askedForAll || fruitless >= 2);
        const isUnprepared = !this.#isPrepared;
        if (hasTriedAll || isUnprepared || this.#settings.retries === 0) throw failure;
      }
      if (!hasGained) fruitless++;
      const wasOnlyCutOff: boolean = hasGained && mayPass(failure);
      const other: Manner = manner === "singly" ? "whole" : "singly";
      manner = wasOnlyCutOff ? "missing" : other;
    }
  }

  /** It throws unless every instance then has a fate. */
  async #attempt(manner: Manner): Promise<undefined> {
    const stored = new Map<string, Stored>();
    const { requests, coversAll } = await this.#plan(manner, stored);
    const [source, ledger] = [this.#source, this.#ledger];
    const state = { source, ledger, found: this.#found, study: this.#study, notes: this.#notes, onSent: this.#onSent };
    const transfer = new Transfer({ ...state, parts: this.#parts as Part[] }, stored);
    if (requests.length > 0) await transfer.run(requests, this.#destination as Destination);
    this.#sourceHasFailed = this.#askedForAll && transfer.setback?.origin === source;
    if (transfer.setback) throw transfer.setback;

    if (ledger.size === 0)
      throw new Setback(source, new DicomError("NOT_FOUND", "It lists the study, and sent nothing of it."));
    if (!this.#settings.check) return;
    const expected = Math.max(this.#counted ?? 0, ledger.size + ledger.countUnsent());
    const hasUnreadable = ledger.failure() !== undefined;
    const isShort = ledger.size < (hasUnreadable ? Math.max(this.#counted ?? 0, ledger.listed.size) : expected);
    if (isShort) throw new Setback(source, incomplete(ledger.size, expected));
    if (!coversAll)
      throw new Setback(source, new DicomError("OPERATION_FAILED", "Its list of the study may be cut short."));
    if (this.#counted === undefined && !this.#notes.has("COUNT_NOT_CHECKED")) {
      const message = "The source would not say how many instances there are, so nothing shows that they all arrived.";
      this.#notes.warn({ code: "COUNT_NOT_CHECKED", message });
    }
  }

  /** Finds out what the destination has, puts that in `stored`, and decides what to ask the source for. */
  async #plan(manner: Manner, stored: Map<string, Stored>): Promise<Plan> {
    const there = await this.#lookAtDestination(stored);
    const parts = this.#parts as Part[];
    const everything = { requests: parts.map(({ target }) => target), coversAll: true };
    const hasAny = there.keys.size + this.#ledger.size > 0;
    const needsLists = manner === "singly" || (manner === "missing" && hasAny);
    let plan = needsLists ? await this.#source.use(() => this.#planByLists(there, manner === "singly")) : everything;
    if (plan.requests.length === 0 && this.#sourceHasFailed) plan = everything;
    this.#askedForAll = everything.requests.every((target) => plan.requests.includes(target));

    const { prepare } = this.#settings;
    const needsPreparing = plan.requests.length > 0 && !this.#isPrepared;
    if (prepare && needsPreparing) await this.#source.use(async () => prepare(this.#study));
    this.#isPrepared ||= needsPreparing;
    return plan;
  }

  /** The instances at the destination that can be taken for copies without fetching their originals. */
  async #lookAtDestination(stored: Map<string, Stored>): Promise<Stored> {
    const destination = this.#destination;
    const { study, patientID } = this.#found;
    const newStudy = this.#uidFor?.(study);
    if (!destination || newStudy === undefined) return NOTHING;
    const there = await destination.side.use(() => destination.stored(newStudy, this.#notes));
    stored.set(newStudy, there);
    const hasSamePatient = there.patientIDs.includes(patientID);
    if (!this.#settings.transform) return hasSamePatient ? there : NOTHING;
    const mayBeOriginals = newStudy === study && hasSamePatient;
    return mayBeOriginals ? NOTHING : there;
  }

  async #planByLists(there: Stored, singly: boolean): Promise<Plan> {
    const ledger = this.#ledger;
    const uidFor = this.#uidFor;
    const plan: Plan = { requests: [], coversAll: true };
    for (const part of this.#parts as Part[]) {
      const { instances, isWhole } = await listingOf(this.#source, this.#found, part, this.#notes);
      for (const { study, series, instance } of instances) {
        const key = keyOfInstance({ series, instance });
        ledger.listed.add(key);
        if (!uidFor || ledger.has(key)) continue;
        if (!there.keys.has(keyOfInstance({ series: uidFor(series), instance: uidFor(instance) }))) continue;
        ledger.set(key, "present");
        ledger.newStudies.add(uidFor(study));
      }
      const missing = instances.filter((each) => !ledger.has(keyOfInstance(each)));
      const canGoByList = isWhole || (singly && missing.length > 0);
      for (const request of canGoByList ? requestsFor(part, instances, missing, singly) : [part.target])
        plan.requests.push(request);
      if (canGoByList && !isWhole) plan.coversAll = false;
    }
    return plan;
  }

  /** Instances of another patient are no loss only if the patient's own are known to be all there. */
  #checkForeign(): void {
    const ledger = this.#ledger;
    const foreign = ledger.count("foreign");
    if (foreign === 0 || ledger.size - foreign >= (this.#counted ?? Infinity)) return;
    const what = foreign === 1 ? "1 instance has" : `${foreign} instances have`;
    const message = `${what} another PatientID than the source's search gives for the study, and so was not copied.`;
    this.#notes.doubt ??= new DicomError("UID_MISMATCH", message);
  }

  async #confirm(): Promise<void> {
    const destination = this.#destination as Destination;
    const { sent, newStudies } = this.#ledger;
    for (const study of newStudies) {
      const ofStudy = sent.filter((uids) => uids.study === study);
      const total = ofStudy.length + this.#ledger.count("present");
      if (ofStudy.length > 0) await destination.side.use(() => destination.confirm(ofStudy, total, this.#notes));
    }
  }
}
