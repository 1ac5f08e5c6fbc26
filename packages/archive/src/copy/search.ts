// Searching the source for studies, and for the series of one.

import { type Dataset, DicomError } from "@x/dicom-core";
import type { Keyword } from "@x/dicom-dict";
import { isSafeUID } from "../calls.ts";
import { countIn, textIn } from "../holdings.ts";
import { type Keys, withoutLists } from "../keys.ts";
import type { RetrieveTarget } from "../types.ts";
import { narrowerSearches } from "./narrower.ts";
import type { Notes } from "./notes.ts";
import { mayPass } from "./setback.ts";
import type { Side } from "./side.ts";
import type { CopyStudy } from "./types.ts";

/** A study, and what else its match says. */
export interface FoundStudy extends CopyStudy {
  /** Further patients under whom the search has given the same study. */
  readonly otherPatientIDs: readonly string[];
  readonly issuer: string;
  readonly birthDate: string;
  readonly studyTime: string;
  readonly instanceCount: number | undefined;
  readonly seriesCount: number | undefined;
  /** How many studies its patient has. */
  readonly studyCount: number | undefined;
}

/** A study or a series to copy, and how many instances the source states that it has. */
export interface Part {
  target: RetrieveTarget;
  stated: number | undefined;
}

const FIELDS = ["IssuerOfPatientID", "PatientBirthDate", "NumberOfPatientRelatedStudies"] as const;
/** It bounds what a peer can make us hold. */
const MOST_MATCHES = 2_000_000;

function foundStudyOf(match: Dataset): FoundStudy {
  const text = (keyword: Keyword): string => textIn(match, keyword).trim();
  return {
    study: text("StudyInstanceUID"),
    patientID: text("PatientID"),
    patientName: text("PatientName"),
    accessionNumber: text("AccessionNumber"),
    studyDate: text("StudyDate"),
    otherPatientIDs: [],
    issuer: text("IssuerOfPatientID"),
    birthDate: text("PatientBirthDate"),
    studyTime: text("StudyTime"),
    instanceCount: countIn(match, "Study"),
    seriesCount: Number(text("NumberOfStudyRelatedSeries")) || undefined,
    studyCount: Number(text("NumberOfPatientRelatedStudies")) || undefined,
  };
}

/** What tells a study from others. Some archives hold one UID under two patients. */
export const keyOfStudy = ({ study, patientID }: CopyStudy): string => `${study} ${patientID}`;

/** Each study once. An archive that lists one under several patients sends all of it for each, and has no count of it. */
export function oncePerUID(studies: readonly FoundStudy[]): FoundStudy[] {
  const byUID = new Map<string, FoundStudy>();
  for (const each of studies) {
    const first = byUID.get(each.study);
    const otherPatientIDs = [...(first?.otherPatientIDs ?? []), each.patientID];
    byUID.set(
      each.study,
      first ? { ...first, otherPatientIDs, instanceCount: undefined, seriesCount: undefined } : each,
    );
  }
  return [...byUID.values()];
}

/** Whether a match is known to meet the keys. It notes why one does not. */
function meets(source: Side, keys: Keys, match: Dataset, notes: Notes): boolean {
  if (keys.isContradictedBy(match)) {
    const message = "Matches were left out, for not being what was asked for. The source may ignore a key.";
    notes.warn({ code: "MATCHES_DROPPED", message });
    return false;
  }
  const lacked = keys.lackedBy(match);
  if (lacked === undefined) return true;
  notes.mayLackMatches(`The source gave matches without ${lacked}, so it may ignore that key.`);
  return !source.settings.check;
}

/** Gives each match to `take`. A search that is refused after some matches, as at an archive's limit, keeps those. */
async function eachMatch(
  matches: AsyncIterable<Dataset>,
  notes: Notes,
  take: (match: Dataset) => void,
): Promise<number> {
  let length = 0;
  try {
    for await (const match of matches) {
      if (++length > MOST_MATCHES) throw new DicomError("LIMIT_EXCEEDED", `Over ${MOST_MATCHES} things match.`);
      take(match);
    }
  } catch (error) {
    const endsEarly = length > 0 && error instanceof DicomError && !mayPass(error) && error.code !== "ABORTED";
    if (!endsEarly) throw error;
    const message = `The source ended a search after ${length} matches, so it may have more. ${error.message}`;
    notes.doubt ??= new DicomError(error.code, message, { cause: error });
  }
  return length;
}

/** One search for studies, which may take several requests. */
class StudySearch {
  readonly found = new Map<string, FoundStudy>();
  readonly #source: Side;
  readonly #keys: Keys;
  readonly #notes: Notes;

  constructor(source: Side, keys: Keys, notes: Notes) {
    this.#source = source;
    this.#keys = keys;
    this.#notes = notes;
  }

  /** Adds the matches of a request that meet the keys, and gives how many there were in all. */
  async ask(identifier: Dataset): Promise<number> {
    const withoutModalities: Dataset[] = [];
    const needsModalities = identifier.has("ModalitiesInStudy");
    const matches = this.#source.find("study", identifier, { fields: FIELDS, onWarning: this.#notes.warn });
    const length = await eachMatch(matches, this.#notes, (match) => {
      if (needsModalities && textIn(match, "ModalitiesInStudy") === "") withoutModalities.push(match);
      else this.#add(match);
    });
    for (const match of withoutModalities) await this.#addByItsSeries(match);
    return length;
  }

  /** Like `ask`, for a request that only checks another. An archive need not take its range or pattern. */
  async askIfTaken(identifier: Dataset): Promise<void> {
    await this.ask(identifier).catch((error: DicomError) => {
      if (error.code !== "OPERATION_FAILED" || mayPass(error)) throw error;
      const message = "The source refused a search that would tell whether it has cut an answer short.";
      this.#notes.warn({ code: "COUNT_NOT_CHECKED", message });
    });
  }

  /** Many archives have no ModalitiesInStudy, and all have the Modality of a series. */
  async #addByItsSeries(match: Dataset): Promise<void> {
    const study = textIn(match, "StudyInstanceUID");
    const series = isSafeUID(study) ? await this.#source.ask({ study }, (holdings) => holdings.series()) : undefined;
    const modalities = new Set(series?.map((each) => textIn(each, "Modality")).filter(Boolean));
    match.delete("ModalitiesInStudy");
    if (modalities.size > 0) match.set("ModalitiesInStudy", [...modalities], { check: false });
    this.#add(match);
  }

  #add(match: Dataset): void {
    if (!meets(this.#source, this.#keys, match, this.#notes)) return;
    const study = foundStudyOf(match);
    if (isSafeUID(study.study)) this.found.set(keyOfStudy(study), study);
    else this.#notes.mayLackMatches("The source lists a study without a usable UID, which cannot be fetched.");
  }
}

/** The studies that meet some keys, each once. */
export async function findStudies(source: Side, keys: Keys, notes: Notes): Promise<FoundStudy[]> {
  const { identifier } = keys;
  const search = new StudySearch(source, keys, notes);
  const length = await search.ask(identifier);
  const first = [...search.found.values()];
  const hasAllOfPatient = keys.isExact("PatientID") && first.every(({ studyCount }) => studyCount === first.length);
  const isSure = keys.isExact("StudyInstanceUID") || keys.isExact("AccessionNumber") || hasAllOfPatient;
  // Matches that were dropped have counted toward the archive's limit too.
  const mayBeAtLimit = !source.isBelowLimit("study", length) || notes.has("MATCHES_DROPPED");
  if (isSure || !mayBeAtLimit || !source.settings.check) return first;

  const { searches, canShowMore } = narrowerSearches(identifier, first);
  for (const narrower of searches) await search.askIfTaken(narrower);
  if (search.found.size > first.length) {
    notes.mayLackMatches(
      "The source cuts its answers short: a narrower search gave further studies. Ask for fewer at once.",
    );
  } else if (!canShowMore && first.length > 1) {
    const message = "A search gave studies that differ too little to tell whether the source has cut its answer short.";
    notes.warn({ code: "COUNT_NOT_CHECKED", message });
  }
  return [...search.found.values()];
}

/** What to copy of a study: all of it, or the series that meet the query. */
export async function partsOf(source: Side, found: FoundStudy, notes: Notes): Promise<Part[]> {
  const { study, instanceCount, seriesCount = 0 } = found;
  const keys = source.settings.criteria.series;
  if (keys.isEmpty) return [{ target: { study }, stated: instanceCount }];
  const parts = new Map<string, Part>();
  const [identifier, lists] = withoutLists(keys.identifier);
  identifier.set("StudyInstanceUID", study, { check: false });
  const length = await eachMatch(source.find("series", identifier, { onWarning: notes.warn }), notes, (match) => {
    if (lists.isContradictedBy(match) || !meets(source, keys, match, notes)) return;
    const series = textIn(match, "SeriesInstanceUID");
    if (isSafeUID(series)) parts.set(series, { target: { study, series }, stated: countIn(match, "Series") });
    else notes.mayLackMatches("The source lists a series without a usable UID, which cannot be fetched.");
  });
  if (length < seriesCount && !source.isBelowLimit("series", length)) {
    const all = await source.ask({ study }, (holdings) => holdings.series());
    const isAtLimit = all !== undefined && all.length <= length;
    if (isAtLimit) notes.mayLackMatches(`The source lists only ${all.length} of a study's ${seriesCount} series.`);
  }
  return [...parts.values()];
}
