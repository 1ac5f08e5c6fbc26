// Lookups in the data dictionary (PS3.6 sections 6 to 9, PS3.7 Annex E). Every read of a value passes through
// here, so each has a cache in front of the packed table.
import { MASKS } from "./generated/elements.ts";
import type { KeywordMap } from "./generated/keyword-map.ts";
import { allKeywords, type DictionaryEntry, makeEntry, rowWithKeyword, rowWithTag } from "./table.ts";

/** The keyword of a standard data element, such as "PatientName". */
export type Keyword = keyof KeywordMap;

const SLOT_BITS = 12;

// One slot for each hash of a tag: quicker than a Map, and a file full of made-up tags cannot make it grow.
const byTag: (DictionaryEntry | undefined)[] = /* @__PURE__ */ new Array(4096);
const byKeyword = /* @__PURE__ */ new Map<string, DictionaryEntry>();
let keywordList: readonly string[] | undefined;

/**
 * The standard's entry for a tag. A tag in a repeating group, such as (6002,3000), gets an entry with that very tag.
 * Every (gggg,0000) is a group length; other private tags have no entry.
 */
export function lookupTag(tag: number): DictionaryEntry | undefined {
  if ((tag & 0x10000) !== 0 && (tag & 0xffff) !== 0) return undefined;
  const slot = Math.imul(tag, 0x9e3779b1) >>> (32 - SLOT_BITS);
  const cached = byTag[slot];
  if (cached !== undefined && cached.tag === tag) return cached;
  const entry = findTag(tag);
  if (entry) byTag[slot] = entry;
  return entry;
}

function findTag(tag: number): DictionaryEntry | undefined {
  if (tag >>> 0 !== tag) return undefined;
  const exact = rowWithTag(tag);
  if (exact) return exact;
  // Group lengths are retired outside groups 0000 and 0002, which have rows of their own (PS3.5 7.2).
  if ((tag & 0xffff) === 0)
    return makeEntry(tag, "GroupLength", { ...(rowWithTag(0) as DictionaryEntry), retired: true });
  for (const masked of MASKS) {
    if (((tag ^ masked[0]) & masked[1]) !== 0) continue;
    const first = rowWithTag(masked[0]) as DictionaryEntry;
    return makeEntry(tag, first.keyword, first);
  }
  return undefined;
}

/** The standard's entry for a keyword in its exact case. A repeating element's keyword gives its first tag. */
export function lookupKeyword(keyword: string): DictionaryEntry | undefined {
  let entry = byKeyword.get(keyword);
  if (entry === undefined) {
    entry = rowWithKeyword(keyword);
    if (entry) byKeyword.set(keyword, entry);
  }
  return entry;
}

/** Every keyword that `lookupKeyword` knows, in tag order. */
export function keywords(): readonly string[] {
  keywordList ??= Object.freeze(allKeywords());
  return keywordList;
}
