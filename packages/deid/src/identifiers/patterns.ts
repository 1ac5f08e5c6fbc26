// Identifiers that show by their form, so that they are found even if no attribute of the file holds them.
import { normalize } from "./normalize.ts";
import { isOrdinary } from "./words.ts";

/** A part of a text. */
export interface Span {
  start: number;
  end: number;
}

// Every repetition is bounded, so that no text makes a search slow.
const CONTACTS = [
  /[\w.+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){0,5}\.[a-z]{2,24}/gi,
  /(?:\b(?:https?|ftp|file):\/\/|\bwww\.)\S{1,2048}/gi,
  // Telephone numbers, and United States social security numbers.
  /(?<![\d.])(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4}(?!\d)|(?<![\w+])\+\d{1,3}(?:[ -]?\(?\d{2,5}\)?){3,5}|\b\d{3}-\d\d-\d{4}\b/g,
  /\b(?:tel|phone|fax|pager|bleep)\b[.:# ]{0,3}[(+]?\d[\d ()/.-]{2,18}\d/gi,
  /\b(?:MRN|NHS|SSN|accession)(?: ?(?:no|number))?[.:# ]{0,3}[a-z]{0,4}\d{3}[\d -]{0,16}\d/gi,
];

/** A number that is too long for a measurement. Decimal places do not count. */
const LONG_NUMBER = /(?<!\d|\d[.,])\d{7,}/g;

/** In capitals and with no dot, these are imaging terms: DR, MR, MRS, MS. */
const TITLE = String.raw`(?<![A-Za-z])(?:(?:[Dd]r|Mrs?|Ms|[Pp]rof|Miss|Doctor|Herr|Frau|Mme)\.?|DR\.|PROF\.)[ _]{0,2}`;
const ENDS_IN_TITLE = /* @__PURE__ */ new RegExp(`${TITLE}$`);
const TITLED_NAME = /* @__PURE__ */ new RegExp(
  String.raw`${TITLE}(?:\p{Lu}\. ?){0,3}(\p{Lu}[\p{L}'’-]{1,40})( \p{Lu}\p{Ll}[\p{L}'’-]{1,40})?`,
  "gu",
);

const OLD = String.raw`(?:9\d|1[01]\d)`;
const AGE_OVER_89 = /* @__PURE__ */ new RegExp(
  String.raw`(?<![\d.])0?${OLD}[ -]?(?:years?(?:[ -]old)?|yrs?|y[./]?o|y)(?![a-z]{2})|\baged?[:= ]{0,3}${OLD}(?!\d)`,
  "gi",
);

function spansOf(pattern: RegExp, text: string): Span[] {
  return Array.from(text.matchAll(pattern), ({ index, 0: match }) => ({ start: index, end: index + match.length }));
}

function titledNamesIn(text: string): Span[] {
  return Array.from(text.matchAll(TITLED_NAME), ({ index, 0: match, 2: second = "" }) => {
    // In "Dr Jones Protocol", the name ends after one word.
    const spare = isOrdinary(normalize(second).text) ? second.length : 0;
    return { start: index, end: index + match.length - spare };
  });
}

/** E-mail and web addresses, telephone numbers, labelled record numbers, and names after a title. */
export function contactsIn(text: string): Span[] {
  return [...CONTACTS.flatMap((pattern) => spansOf(pattern, text)), ...titledNamesIn(text)];
}

/** Numbers of seven or more digits. */
export function longNumbersIn(text: string): Span[] {
  return spansOf(LONG_NUMBER, text);
}

/** Ages of 90 and over, such as "92 years old". */
export function highAgesIn(text: string): Span[] {
  return spansOf(AGE_OVER_89, text);
}

/** Whether a title such as "Dr" comes just before a position. */
export function followsTitle(text: string, at: number): boolean {
  return ENDS_IN_TITLE.test(text.slice(Math.max(0, at - 12), at));
}
