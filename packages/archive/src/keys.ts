// The keys of a search. An archive may ignore any of them, so each match is tried against them again.

import { Dataset, type Element } from "@x/dicom-core";
import { nameOf } from "@x/dicom-core/paths";
import { compileQuery, type Query } from "@x/dicom-core/query";
import { type Keyword, VRS } from "@x/dicom-dict";
import { textIn } from "./holdings.ts";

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

/** The keys of a search at one level, to try an archive's matches against. Case does not count. */
export class Keys {
  /** The keys that can leave anything out. */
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

/**
 * A search whose lists of values, such as a Modality of CT\MR, only ask for their attributes, and those lists as keys to
 * try its matches against. The standard has lists only of UIDs, and many archives find nothing for another.
 */
export function withoutLists(identifier: Dataset): [search: Dataset, lists: Keys] {
  const isList = (key: Element): boolean => {
    const mayBeList = key.vr !== "UI" && key.keyword !== "SpecificCharacterSet" && VRS[key.vr].kind === "text";
    return mayBeList && key.values.length > 1;
  };
  const lists = new Keys(identifier.clone().retain(isList));
  const search = identifier.clone();
  for (const { tag, vr } of lists.identifier) search.set(tag, null, { vr });
  return [search, lists];
}
