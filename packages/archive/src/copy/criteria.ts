// A query's keys, by level. An archive may ignore any of them, so each match is tried against them again.

import { Dataset, DicomError, type Element } from "@x/dicom-core";
import { nameOf } from "@x/dicom-core/paths";
import { compileQuery, type Query } from "@x/dicom-core/query";
import type { Keyword } from "@x/dicom-dict";
import { textIn } from "../holdings.ts";
import { identifierOf } from "../identifier.ts";
import { splitKeys } from "../levels.ts";
import type { ArchiveQuery } from "../types.ts";

const OF_AN_INSTANCE = ["SOPInstanceUID", "SOPClassUID", "InstanceNumber"] as const;

/** Whether a key can leave anything out. */
function narrows(key: Element): boolean {
  if (key.keyword === "SpecificCharacterSet" || key.keyword === "QueryRetrieveLevel") return false;
  if (key.vr === "SQ") return key.items.some((item) => [...item].some(narrows));
  return !/^[\s*^-]*$/.test(key.text);
}

/** The tests of one key, of which a match must pass any. Archives take a list of modalities in that way. */
function testsOf(key: Element): Query[] {
  const options = { ignoreCase: true };
  if (key.keyword !== "ModalitiesInStudy") return [compileQuery(new Dataset().setElement(key), options)];
  return key.text.split("\\").map((modality) => compileQuery({ ModalitiesInStudy: modality }, options));
}

/** The keys of one level. */
export class Keys {
  readonly identifier: Dataset;
  readonly #tests: [tag: number, tests: Query[]][];

  constructor(identifier: Dataset) {
    this.identifier = identifier.clone().retain((key) => narrows(key) || key.keyword === "SpecificCharacterSet");
    this.#tests = [...identifier].filter(narrows).map((key) => [key.tag, testsOf(key)]);
  }

  /** Whether everything matches. */
  get isEmpty(): boolean {
    return this.#tests.length === 0;
  }

  /** Whether a key has one value, which is no pattern. */
  isExact(keyword: Keyword): boolean {
    return /^[^*?\\]+$/.test(textIn(this.identifier, keyword));
  }

  /** Whether a match has a value that a key rules out. */
  isContradictedBy(match: Dataset): boolean {
    return this.#tests.some(([tag, tests]) => match.has(tag) && !tests.some(({ matches }) => matches(match)));
  }

  /** A key that a match lacks, as it does if the archive ignores that key (PS3.4 C.2.2.1.3). */
  lackedBy(match: Dataset): string | undefined {
    const lacked = this.#tests.find(([tag]) => !match.has(tag));
    return lacked && nameOf(lacked[0]);
  }
}

/** What studies must match, and what their series must. */
export interface Criteria {
  study: Keys;
  series: Keys;
}

/** Divides a query by level. It refuses a key without a value, which is more often a slip than a wish for everything. */
export function criteriaOf(query: ArchiveQuery | undefined): Criteria {
  const identifier = identifierOf(query, []);
  for (const [key, value] of query instanceof Dataset ? [] : Object.entries(query ?? {})) {
    const isEmpty = value === undefined || value === null || String(value).trim() === "";
    if (isEmpty) throw new DicomError("INVALID_QUERY", `${key} has no value, so it would match everything.`);
  }
  const tooLow = OF_AN_INSTANCE.find((keyword) => identifier.element(keyword)?.text);
  if (tooLow) throw new DicomError("INVALID_QUERY", `Whole studies or series are copied, so ${tooLow} cannot choose.`);
  const { upper, lower } = splitKeys("series", identifier);
  return { study: new Keys(upper), series: new Keys(lower) };
}
