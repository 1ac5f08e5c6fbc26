// What an archive says that a study or a series holds. A retrieval can end in success with a part left out, and only
// this shows it.

import { Dataset, DicomError } from "@x/dicom-core";
import type { Keyword } from "@x/dicom-dict";
import { isSafeUID } from "./calls.ts";
import type { QueryAttributes, QueryLevel, RetrieveOptions, RetrieveTarget } from "./types.ts";

/** Searches the archive, as its connection's `find` does. */
export type Search = (level: QueryLevel, query: QueryAttributes) => AsyncIterable<Dataset>;

/** An instance that a search has listed. */
export interface ListedInstance extends RetrieveTarget {
  series: string;
  instance: string;
  sopClassUID: string | undefined;
}

/** More than any real study has. They bound what a peer can make us hold. */
const MOST_SERIES = 10_000;
const MOST_INSTANCES = 1_000_000;

/** The text of an attribute, which is empty if there is none. */
export const textIn = (match: Dataset | undefined, keyword: Keyword): string => match?.element(keyword)?.text ?? "";

/** A count in a match. Some archives give 0 for one that they do not keep. */
export function countIn(match: Dataset | undefined, level: "Study" | "Series"): number | undefined {
  const count = Number(textIn(match, `NumberOf${level}RelatedInstances`));
  return Number.isSafeInteger(count) && count > 0 ? count : undefined;
}

/** Of several matches for one study, as under two patients, no count is the whole study's, so none is kept. */
function soleMatch(matches: Dataset[] | undefined): Dataset | undefined {
  return matches && matches.length > 1 ? new Dataset() : matches?.[0];
}

/** Asks an archive about one target, each thing at most once. What it will not or cannot tell is `undefined`. */
export class Holdings {
  readonly #search: Search;
  readonly #target: RetrieveTarget;
  readonly #keys: QueryAttributes;
  #studies: Promise<Dataset[] | undefined> | undefined;
  #series: Promise<Dataset[] | undefined> | undefined;
  #instances: Promise<ListedInstance[] | undefined> | undefined;

  /** `patientID` is for an archive that has only the patient root. */
  constructor(search: Search, target: RetrieveTarget, patientID?: string) {
    this.#search = search;
    this.#target = target;
    this.#keys = { PatientID: patientID, StudyInstanceUID: target.study };
  }

  /** The number of instances that the archive states. Unlike the length of a list, it cannot have been cut short. */
  async statedCount(): Promise<number | undefined> {
    const { series, instance } = this.#target;
    if (instance !== undefined) return 1;
    return series === undefined ? countIn(await this.study(), "Study") : countIn((await this.series())?.[0], "Series");
  }

  /** The fewest instances that the target can have, going by a stated count or else by lists. */
  async count(): Promise<number | undefined> {
    const stated = await this.statedCount();
    const isUnknownStudy = this.#target.series === undefined && !(await this.study());
    if (stated !== undefined || isUnknownStudy) return stated;
    const counts = (await this.series())?.map((match) => countIn(match, "Series")) ?? [];
    const study = this.#target.series === undefined ? await this.study() : undefined;
    const isListCutShort = counts.length < Number(textIn(study, "NumberOfStudyRelatedSeries"));
    if (isListCutShort) return undefined;
    const hasAllCounts = counts.length > 0 && !counts.includes(undefined);
    if (hasAllCounts) return (counts as number[]).reduce((sum, count) => sum + count);
    return (await this.instances())?.length || undefined;
  }

  /** Whether the archive lists the target. */
  async isHeld(): Promise<boolean> {
    const { series, instance } = this.#target;
    if (instance !== undefined) return Boolean((await this.instances())?.length);
    return Boolean(series === undefined ? await this.study() : (await this.series())?.length);
  }

  /** The study's match, with its count and its SOP classes. */
  async study(): Promise<Dataset | undefined> {
    return soleMatch(await this.studies());
  }

  /** All the matches for the study. */
  studies(): Promise<Dataset[] | undefined> {
    const query = { ...this.#keys, NumberOfStudyRelatedInstances: null, SOPClassesInStudy: null };
    this.#studies ??= this.#list("study", query, MOST_SERIES, (match) => match);
    return this.#studies;
  }

  /** The matches for the target's series, each once. */
  series(): Promise<Dataset[] | undefined> {
    const query = { ...this.#keys, SeriesInstanceUID: this.#target.series };
    const entryOf = (match: Dataset): [string, Dataset] => [textIn(match, "SeriesInstanceUID"), match];
    this.#series ??= this.#list("series", query, MOST_SERIES, entryOf).then((all) => all && [...new Map(all).values()]);
    return this.#series;
  }

  /** The target's instances, each once. It goes series by series, as many archives demand. */
  instances(): Promise<ListedInstance[] | undefined> {
    this.#instances ??= this.#listInstances();
    return this.#instances;
  }

  /** The instances, if they have been asked for already. */
  async listedSoFar(): Promise<ListedInstance[]> {
    return (await this.#instances) ?? [];
  }

  async #listInstances(): Promise<ListedInstance[] | undefined> {
    const { study, series: only, instance: SOPInstanceUID } = this.#target;
    const all = only ? [only] : (await this.series())?.map((match) => textIn(match, "SeriesInstanceUID"));
    if (!all) return undefined;
    const byUID = new Map<string, ListedInstance>();
    for (const series of all.filter(isSafeUID)) {
      const query = { ...this.#keys, SeriesInstanceUID: series, SOPInstanceUID };
      const listed = await this.#list("instance", query, MOST_INSTANCES - byUID.size, (match) => ({
        study,
        series,
        instance: textIn(match, "SOPInstanceUID"),
        sopClassUID: textIn(match, "SOPClassUID") || undefined,
      }));
      if (!listed) return undefined;
      for (const each of listed) if (each.instance !== "") byUID.set(`${series} ${each.instance}`, each);
    }
    return [...byUID.values()];
  }

  async #list<T>(
    level: QueryLevel,
    query: QueryAttributes,
    most: number,
    take: (match: Dataset) => T,
  ): Promise<T[] | undefined> {
    const taken: T[] = [];
    try {
      for await (const match of this.#search(level, query)) {
        if (taken.length >= most) return undefined;
        taken.push(take(match));
      }
      return taken;
    } catch (error) {
      // A search that fails must not cost the retrieval, which may well work.
      const isArchivesFault = error instanceof DicomError && !["ABORTED", "CONNECTION_CLOSED"].includes(error.code);
      if (isArchivesFault) return undefined;
      throw error;
    }
  }
}

/** The error for a retrieval that brought fewer instances than the archive holds. */
export function incomplete(arrived: number, expected: number, detail = ""): DicomError {
  const message = `Only ${arrived} of the ${expected} instances that the archive holds were sent.${detail}`;
  return new DicomError("OPERATION_FAILED", message, {
    option: "check",
    advice: "If its count is wrong, set check to false.",
  });
}

/** Throws if fewer instances arrived than the archive said that it holds, and warns if it said nothing or too few. */
export function checkWhole(
  arrived: number,
  expected: number | undefined,
  { onWarning }: Pick<RetrieveOptions, "onWarning">,
): void {
  if (expected !== undefined && arrived < expected) throw incomplete(arrived, expected);
  if (arrived === expected) return;
  const reason =
    expected === undefined
      ? "The archive would not say how many instances there are"
      : `The archive counts ${expected}, and yet ${arrived} instances came`;
  onWarning?.({ code: "COUNT_NOT_CHECKED", message: `${reason}, so nothing shows that they all arrived.` });
}
