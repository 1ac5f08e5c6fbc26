// Searching a PACS, which as a rule answers for one level at a time, and lacks attributes that viewers count on.
import type { ArchiveConnection, FindOptions } from "@x/dicom-archive";
import { identifierOf, isSafeUID, Keys, splitKeys, withoutLists } from "@x/dicom-archive/adapter";
import type { Dataset, Element } from "@x/dicom-core";
import { HTTPError } from "../http/errors.ts";
import type { Level } from "../routes.ts";

/** A match, whose missing attributes are fetched only if it is on the page that is wanted. */
export interface Match {
  dataset: Dataset;
  complete?: (() => Promise<void>) | undefined;
}

/** A list is read to its end before each of its matches is looked into. */
const MOST_LISTED = 50_000;
const COUNT_OF = { series: "NumberOfStudyRelatedSeries", instance: "NumberOfSeriesRelatedInstances" } as const;

const textOf = (dataset: Dataset, keyword: Parameters<Dataset["element"]>[0]): string =>
  dataset.element(keyword)?.text ?? "";

async function listOf<T>(matches: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const match of matches)
    if (all.push(match) > MOST_LISTED) throw new HTTPError(413, "Too many things match. Narrow the search.");
  return all;
}

/** One search of a remote archive. */
export class RemoteSearch {
  readonly #archive: ArchiveConnection;
  readonly #options: FindOptions;

  constructor(archive: ArchiveConnection, options: FindOptions) {
    this.#archive = archive;
    this.#options = options;
  }

  /** The matches at a level, with the attributes that are asked for of the levels above. */
  async *matches(level: Level, identifier: Dataset): AsyncGenerator<Match, void> {
    if (level === "study") return yield* this.#studies(identifier);
    const { above, uids, upper, lower } = splitKeys(level, identifier);
    const isNamed = uids.every((keyword) => isSafeUID(textOf(upper, keyword))) && upper.size === uids.length;
    // Archives cap their lists without a word, which only the count of the level above can show.
    const isWholeList = new Keys(lower).isEmpty;
    const asked = identifierOf(upper, isWholeList ? [COUNT_OF[level]] : []);
    const listed = isNamed && !isWholeList ? [] : await listOf(this.matches(above, asked));
    for (const parent of isNamed ? [listed[0] ?? { dataset: upper }] : listed) {
      if (!uids.every((keyword) => isSafeUID(textOf(parent.dataset, keyword))))
        throw new HTTPError(502, `The archive listed a ${above} without a usable UID.`);
      await parent.complete?.();
      const stated = isWholeList ? Number(textOf(parent.dataset, COUNT_OF[level])) : 0;
      const inherited = parent.dataset.retain(({ tag }) => upper.has(tag));
      for (const keyword of uids) lower.set(keyword, textOf(inherited, keyword), { check: false });
      let count = 0;
      const [search, lists] = withoutLists(lower);
      for await (const match of this.#find(level, search)) {
        count++;
        if (lists.isContradictedBy(match) || !this.#meets(lists, match)) continue;
        yield { dataset: match.merge(inherited, { overwrite: false }) };
      }
      const message = `The archive counts ${stated} in a ${above} and listed ${count}, so some may be missing.`;
      if (count < stated) this.#warn("MATCHES_MAY_BE_MISSING", message);
    }
  }

  /** Like `matches`, for a caller that wants every one. */
  async *completeMatches(level: Level, identifier: Dataset): AsyncGenerator<Dataset, void> {
    for await (const { dataset, complete } of this.matches(level, identifier)) {
      await complete?.();
      yield dataset;
    }
  }

  #warn(code: string, message: string): void {
    this.#options.onWarning?.({ code, message });
  }

  /** An archive may ignore a key. It should then leave that out of its matches (PS3.4 C.2.2.1.3), and not all do. */
  #meets(keys: Keys, match: Dataset): boolean {
    if (keys.isContradictedBy(match)) {
      this.#warn("MATCHES_DROPPED", "The archive gave matches that were not asked for, and they are not listed.");
      return false;
    }
    const lacked = keys.lackedBy(match);
    if (lacked)
      this.#warn("MATCHES_NOT_CHECKED", `The archive does not match by ${lacked}, so some results may not meet it.`);
    return true;
  }

  async *#find(level: Level, identifier: Dataset): AsyncGenerator<Dataset, void> {
    // The UIDs that `find` itself checks, modalities, and names that are to be matched loosely are not for `Keys`.
    const isCheckedHere = ({ keyword = "", vr }: Element): boolean =>
      !/^(\w+InstanceUID|ModalitiesInStudy)$/.test(keyword) && !(vr === "PN" && this.#options.fuzzy);
    const keys = new Keys(identifier.clone().retain(isCheckedHere));
    let isEmpty = true;
    for await (const match of this.#archive.find(level, identifier, this.#options)) {
      isEmpty = false;
      if (this.#meets(keys, match)) yield match;
    }
    const isBeyondASCII = [...identifier].some(({ vr, text }) => vr !== "SQ" && /[^ -~]/.test(text));
    if (isEmpty && isBeyondASCII)
      this.#warn("CHARSET_NOT_CHECKED", "The archive may not understand the search's letters. Try ? in their place.");
  }

  async *#studies(identifier: Dataset): AsyncGenerator<Match, void> {
    const modalities = new Keys(identifier.clone().retain(["ModalitiesInStudy"]));
    // Archives differ on whether a list means any of the modalities or all, and some take none.
    const isList = textOf(identifier, "ModalitiesInStudy").includes("\\");
    const asked = isList ? identifier.clone().set("ModalitiesInStudy", null) : identifier;
    const needsModalities = identifier.has("ModalitiesInStudy");
    for await (const dataset of this.#find("study", asked)) {
      const complete = async (): Promise<void> => {
        if (needsModalities && !textOf(dataset, "ModalitiesInStudy")) await this.#addFromSeries(dataset);
      };
      if (!modalities.isEmpty) await complete();
      if (!modalities.isContradictedBy(dataset)) yield { dataset, complete };
    }
  }

  async #addFromSeries(study: Dataset): Promise<void> {
    const uid = textOf(study, "StudyInstanceUID");
    if (!isSafeUID(uid)) return;
    const { signal, onWarning } = this.#options;
    const listed = await listOf(this.#archive.find("series", { StudyInstanceUID: uid }, { signal, onWarning }));
    const series = [...new Map(listed.map((match) => [textOf(match, "SeriesInstanceUID"), match])).values()];
    const modalities = new Set(series.map((match) => textOf(match, "Modality")).filter(Boolean));
    study.set("ModalitiesInStudy", [...modalities].sort(), { check: false });
    if (!textOf(study, "NumberOfStudyRelatedSeries")) study.set("NumberOfStudyRelatedSeries", series.length);
    const counts = series.map((match) => Number(textOf(match, "NumberOfSeriesRelatedInstances")));
    const total = counts.reduce((sum, count) => sum + count, 0);
    const isKnown = counts.every((count) => Number.isInteger(count) && count > 0);
    if (isKnown && !textOf(study, "NumberOfStudyRelatedInstances"))
      study.set("NumberOfStudyRelatedInstances", total, { check: false });
  }
}
