// Reads the packed data dictionary. Its rows are in tag order, in pages; a search unpacks only the page that it hits.
import { abbreviate, expand } from "./abbreviate.ts";
import { COMMON_WORDS, PAGE_KEYWORDS, PAGE_SHAPES, PAGE_STARTS, PAGE_STEPS, SHAPES } from "./generated/elements.ts";
import { parseVM, type VM } from "./vm.ts";
import type { VR } from "./vr.ts";

/** What a dictionary says about one data element. */
export interface DictionaryEntry {
  /** The group in the high 16 bits, the element in the low 16. */
  readonly tag: number;
  /** Empty for the few elements that have none. */
  readonly keyword: string;
  /** Usually one VR; several for such as "US or SS"; none for items and delimiters. */
  readonly vr: readonly VR[];
  readonly vm: VM;
  readonly retired: boolean;
}

type Shape = Omit<DictionaryEntry, "tag" | "keyword">;

interface Page {
  tags: number[];
  /** Abbreviated. */
  keywords: string[];
  shapes: string[];
  entries: (DictionaryEntry | undefined)[];
}

const pages: (Page | undefined)[] = [];
const shapes: (Shape | undefined)[] = [];

/** Makes an entry. All are made here so that they share one hidden class, and frozen because callers share them. */
export function makeEntry(tag: number, keyword: string, { vr, vm, retired }: Shape): DictionaryEntry {
  return Object.freeze({ tag, keyword, vr, vm, retired });
}

/** The row whose own tag (for a repeating row, whose first tag) is `tag`. */
export function rowWithTag(tag: number): DictionaryEntry | undefined {
  let index = PAGE_STARTS.length - 1;
  while (index > 0 && PAGE_STARTS[index] > tag) index--;
  const page = pageAt(index);
  return entryAt(page, page.tags.indexOf(tag));
}

/** The row with this keyword, in its exact case. */
export function rowWithKeyword(keyword: string): DictionaryEntry | undefined {
  // Text with a mark or a space in it could match what is no keyword.
  if (typeof keyword !== "string" || !/^[A-Za-z\d]+$/.test(keyword)) return undefined;
  const abbreviated = abbreviate(keyword, COMMON_WORDS);
  const needle = ` ${abbreviated} `;
  const index = PAGE_KEYWORDS.findIndex((text) => text.includes(needle));
  if (index < 0) return undefined;
  const page = pageAt(index);
  return entryAt(page, page.keywords.indexOf(abbreviated));
}

/** Every keyword, in tag order. */
export function allKeywords(): string[] {
  return expand(PAGE_KEYWORDS.join(""), COMMON_WORDS).trim().split(/ +/);
}

function pageAt(index: number): Page {
  pages[index] ??= unpackPage(index);
  return pages[index];
}

function unpackPage(index: number): Page {
  const tags: number[] = [];
  let tag = PAGE_STARTS[index];
  for (const step of PAGE_STEPS[index].split(" ")) {
    tag += Number.parseInt(step, 36);
    // The shift makes a small integer of what may be a double.
    tags.push(tag >>> 0);
  }
  const keywords = PAGE_KEYWORDS[index].slice(1, -1).split(" ");
  return { tags, keywords, shapes: PAGE_SHAPES[index].split(" "), entries: [] };
}

function entryAt(page: Page, row: number): DictionaryEntry | undefined {
  if (row < 0) return undefined;
  page.entries[row] ??= makeEntry(
    page.tags[row],
    expand(page.keywords[row], COMMON_WORDS),
    shapeAt(Number.parseInt(page.shapes[row], 36)),
  );
  return page.entries[row];
}

function shapeAt(index: number): Shape {
  const [vr, vm, retired] = SHAPES[index].split(" ");
  shapes[index] ??= { vr: Object.freeze(vr ? (vr.split("/") as VR[]) : []), vm: parseVM(vm) as VM, retired: !!retired };
  return shapes[index];
}
