// The identifiers of one file, and the search for them in the text that is kept.
import type { Element } from "@x/dicom-core";
import { remembering } from "../remember.ts";
import { textOf } from "../text.ts";
import { Before, type Normalized, normalize, wordAfter, wordBefore, wordsOf } from "./normalize.ts";
import { contactsIn, followsTitle, type Span } from "./patterns.ts";
import { type Certainty, type IdentifierKind, type Term, termsOf } from "./terms.ts";
import { isInstitutionWord, isOrdinary } from "./words.ts";
import { datesIn, type WrittenDate } from "./written-dates.ts";

/** Free text is typed by people. Technical text is written by equipment: codes, enumerated values, model names. */
export type TextStyle = "free" | "technical";

/** An identifier in a text. */
export interface Finding extends Span {
  kind: IdentifierKind;
  certain: boolean;
  /** Whether it is a single word of a name. */
  isNameWord?: boolean;
}

/** The terms of each identifying value of a file. A value that recurs has the same array, and so is here once. */
type TermSet = ReadonlySet<readonly Term[]>;

/** All that can be known of a text without the file's identifiers. */
interface Analysis {
  normalized: Normalized;
  /** Whether it is only ordinary words, with at most one digit, as most enumerated values are. */
  isPlain: boolean;
  /** These are found on first use. */
  dates?: WrittenDate[];
  contacts?: Span[];
  /** The last terms of which it was found to hold none. */
  freeOf?: TermSet;
  uids: (Span & { uid: string })[];
}

/** From this length on, a word is found inside a longer one too, and a number however it is spaced. */
const UNMISTAKABLE_LENGTH = 7;
/** From this length on, a word is found when it is joined to an ordinary one, as in "PTVSMITH". */
const SHORTEST_JOINED = 5;
const UID = /(?<![\d.])\d{1,64}(?:\.\d{1,64}){2,64}/g;
/** A shorter run of dotted numbers may be a version, so it counts only if it is one of the file's own UIDs. */
const SHORTEST_EVIDENT_UID = 24;
const DUMMY_DATE = "19000101";

function analyze(text: string): Analysis {
  const normalized = normalize(text);
  const isPlain = !/\d\D*\d|[^ -~]/.test(text) && wordsOf(normalized).every(isOrdinary);
  const uids = Array.from(isPlain ? [] : text.matchAll(UID), ({ index, 0: uid }) => ({
    start: index,
    end: index + uid.length,
    uid,
  }));
  return { normalized, isPlain, uids };
}

/** What one de-identifier remembers of the values that it has seen. */
export class SearchCache {
  readonly analysisOf = remembering(analyze);
  readonly #terms = new Map<IdentifierKind, (text: string) => Term[]>();
  #lastValues: readonly (readonly Term[])[] = [];
  #lastSet: TermSet = new Set();

  /** The files of a series have the same identifiers. They get one set, so that a text is searched once for them all. */
  setOf(values: readonly (readonly Term[])[]): TermSet {
    const last = this.#lastValues;
    if (values.length !== last.length || values.some((terms, index) => terms !== last[index])) {
      this.#lastValues = values;
      this.#lastSet = new Set(values);
    }
    return this.#lastSet;
  }

  termsOf(text: string, kind: IdentifierKind): Term[] {
    let compute = this.#terms.get(kind);
    if (!compute) {
      compute = remembering((value) => termsOf(value, kind));
      this.#terms.set(kind, compute);
    }
    return compute(text);
  }
}

const isDigit = (character: string | undefined): boolean => character !== undefined && /\d/.test(character);

/** Whether an occurrence of a term is the term itself, and not a chance run of characters. */
function standsAlone(normalized: Normalized, at: number, term: Term): boolean {
  const { text, before } = normalized;
  const end = at + term.text.length;
  let separators = 0;
  let hasSingleCharacter = false;
  for (let index = at + 1; index < end; index++) {
    if (before[index] !== Before.Separator) continue;
    separators++;
    hasSingleCharacter ||= index === at + 1 || before[index + 1] === Before.Separator;
  }
  const isLong = term.text.length >= UNMISTAKABLE_LENGTH;
  const mayBeRespaced = isLong && !hasSingleCharacter;
  if (separators > term.separators && !mayBeRespaced) return false;
  // Leading zeros do not make it another number.
  let start = at;
  while (before[start] === Before.SameWord && text[start - 1] === "0") start--;
  const isUnbroken = separators <= term.separators;
  const mayJoin = (rest: () => string): boolean => {
    if (!isUnbroken || term.text.length < SHORTEST_JOINED) return false;
    return isLong || (rest().length > 2 && isOrdinary(rest()));
  };
  const startsWell =
    before[start] !== Before.SameWord || (!isDigit(text[at]) && mayJoin(() => wordBefore(normalized, at)));
  const endsWell =
    before[end] !== Before.SameWord || (!isDigit(text[end - 1]) && mayJoin(() => wordAfter(normalized, end)));
  return startsWell && endsWell;
}

const MOST_UNINDEXED = 64;
const INDEXED_LENGTH = 6;

/** The terms of each value, by how each of those terms starts. */
function indexByStart(values: Iterable<readonly Term[]>): Map<string, Set<readonly Term[]>> {
  const index = new Map<string, Set<readonly Term[]>>();
  for (const terms of values) {
    for (const { text } of terms) {
      const start = text.slice(0, INDEXED_LENGTH);
      index.set(start, (index.get(start) ?? new Set()).add(terms));
    }
  }
  return index;
}

/** Which kinds of value the options keep, so that they are no identifiers wherever they stand. */
export interface KeptKinds {
  dates: boolean;
  uids: boolean;
}

/** The identifiers of one file. Add them all, and then search. */
export class Identifiers {
  readonly #cache: SearchCache;
  readonly #kept: KeptKinds;
  readonly #values: (readonly Term[])[] = [];
  #termSet: TermSet | undefined;
  /** Few kept texts have a date or a UID in them, so these are only listed until one does. */
  readonly #listed = { date: [] as Element[], birth: [] as Element[], uid: [] as (Element | string)[] };
  #dateKinds: Map<string, "date" | "birth"> | undefined;
  #byStart: Map<string, Set<readonly Term[]>> | undefined;
  #uidSet: Set<string> | undefined;
  readonly #makes: string[] = [];

  constructor(cache: SearchCache, kept: KeptKinds) {
    this.#cache = cache;
    this.#kept = kept;
  }

  /** Adds an element that identifies. */
  add(element: Element, kind: IdentifierKind): void {
    const isListed = kind === "date" || kind === "birth" || kind === "uid";
    if (isListed) this.#listed[kind].push(element);
    else {
      const text = textOf(element);
      if (text !== "") this.#values.push(this.#cache.termsOf(text, kind));
    }
  }

  /** Adds one UID that was replaced. */
  addUID(uid: string): void {
    this.#listed.uid.push(uid);
  }

  /** Each date, as YYYYMMDD and as YYMMDD. */
  get #dates(): Map<string, "date" | "birth"> {
    if (this.#dateKinds) return this.#dateKinds;
    this.#dateKinds = new Map();
    for (const kind of ["date", "birth"] as const) {
      for (const value of this.#listed[kind].flatMap((element) => textOf(element).split("\\"))) {
        const date = value.replace(/[.-]/g, "").slice(0, 8);
        if (date.length === 8 && date !== DUMMY_DATE) this.#dateKinds.set(date, kind).set(date.slice(2), kind);
      }
    }
    return this.#dateKinds;
  }

  get #uids(): Set<string> {
    this.#uidSet ??= new Set(this.#listed.uid.map((uid) => (typeof uid === "string" ? uid : textOf(uid))));
    return this.#uidSet;
  }

  /** Notes the equipment's manufacturer or model, which is often typed as the institution or the station too. */
  addMake(text: string): void {
    this.#makes.push(text);
  }

  /** Whether a date, as YYYYMMDD, is one that went. */
  hasDate(date: string): boolean {
    return this.#dates.has(date);
  }

  /** The identifiers in a text. They are in no order, and can overlap. */
  find(text: string, style: TextStyle): Finding[] {
    const analysis = this.#cache.analysisOf(text);
    const findings: Finding[] = [];
    if (style === "technical" && analysis.isPlain) return findings;
    this.#termSet ??= this.#cache.setOf(this.#values);
    if (analysis.freeOf !== this.#termSet) {
      let holdsAny = false;
      for (const terms of this.#termsFor(analysis.normalized.text, this.#termSet))
        holdsAny = this.#findTerms(terms, text, analysis.normalized, style, findings) || holdsAny;
      if (!holdsAny) analysis.freeOf = this.#termSet;
    }
    analysis.dates ??= datesIn(text);
    for (const date of analysis.dates) this.#findDate(date, style, findings);
    for (const { start, end, uid } of analysis.uids)
      if (this.#isIdentifyingUID(uid, style)) findings.push({ start, end, kind: "uid", certain: true });
    if (style === "technical") return findings;
    analysis.contacts ??= contactsIn(text);
    for (const span of analysis.contacts) findings.push({ ...span, kind: "record", certain: true });
    return findings;
  }

  /** The values that a text may hold. Where there are many, trying each in each text would take quadratic time. */
  #termsFor(text: string, all: TermSet): Iterable<readonly Term[]> {
    if (all.size <= MOST_UNINDEXED) return all;
    this.#byStart ??= indexByStart(all);
    const found = new Set<readonly Term[]>();
    const starts = new Set<string>();
    for (let at = 0; at < text.length; at++)
      for (let length = 1; length <= INDEXED_LENGTH; length++) starts.add(text.slice(at, at + length));
    for (const start of starts) for (const terms of this.#byStart.get(start) ?? []) found.add(terms);
    return found;
  }

  /** Adds the findings for one value. It returns whether any of its terms is in the text, even if that shows nothing. */
  #findTerms(terms: readonly Term[], text: string, normalized: Normalized, style: TextStyle, into: Finding[]): boolean {
    let matches: [term: Term, at: number][] | undefined;
    for (const term of terms) {
      for (let at = normalized.text.indexOf(term.text); at >= 0; at = normalized.text.indexOf(term.text, at + 1)) {
        if (!standsAlone(normalized, at, term)) continue;
        matches ??= [];
        matches.push([term, at]);
      }
    }
    if (!matches) return false;
    const nameWords = new Set(matches.flatMap(([term]) => (term.partOf === undefined ? [] : term.text)));
    for (const [term, at] of matches) {
      const start = normalized.starts[at];
      const isNameWord = term.partOf !== undefined;
      const isConfirmed = isNameWord && (nameWords.size > 1 || followsTitle(text, start));
      const certainty = isConfirmed && style === "free" ? "certain" : this.#certaintyOf(term, style);
      const end = normalized.ends[at + term.text.length - 1];
      if (certainty !== "none")
        into.push({ start, end, kind: term.kind, certain: certainty === "certain", isNameWord });
    }
    return true;
  }

  #certaintyOf(term: Term, style: TextStyle): Certainty {
    if (style === "free") return term.inFreeText;
    const mayBeMake = term.inTechnicalText === "certain" && (term.kind === "place" || term.kind === "device");
    return mayBeMake && this.#isMake(term.text) ? "possible" : term.inTechnicalText;
  }

  /** Whether the manufacturer or model starts with some text, and is no institution's name or serial number. */
  #isMake(text: string): boolean {
    return [...new Set(this.#makes)].some((make) => {
      const { normalized } = this.#cache.analysisOf(make);
      return normalized.text.startsWith(text) && !/\d{5}/.test(text) && !wordsOf(normalized).some(isInstitutionWord);
    });
  }

  #findDate({ start, end, readings, evident }: WrittenDate, style: TextStyle, into: Finding[]): void {
    // Six digits or three short numbers in technical text are a code or a version.
    if (style === "technical" && !evident) return;
    const own = readings.map((reading) => this.#dates.get(reading));
    const isAnyDate = evident && style === "free" && !this.#kept.dates;
    if (own.includes("birth")) into.push({ start, end, kind: "birth", certain: true });
    else if (isAnyDate || own.includes("date")) into.push({ start, end, kind: "date", certain: true });
  }

  #isIdentifyingUID(uid: string, style: TextStyle): boolean {
    if (uid.length < 6 || uid.startsWith("1.2.840.10008.")) return false;
    if (this.#uids.has(uid)) return true;
    if (uid.length < SHORTEST_EVIDENT_UID) return false;
    // An instance's UID is often its series' with a number after it.
    return style === "free" ? !this.#kept.uids : this.#uids.has(uid.slice(0, uid.lastIndexOf(".")));
  }
}
