// Dates and ranges as people type them in a spreadsheet. What could be two different days is never guessed.

/** Which comes first in a date such as 03/04/2020. */
export type DateOrder = "day" | "month" | undefined;

/** The first and the last day that a cell covers, as DICOM writes dates. An open end is empty. */
export type Span = readonly [first: string, last: string];

const MONTHS = "january february march april may june july august september october november december".split(" ");
const TIME_OF_DAY = /[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|Z)?/gi;
const YEAR_LAST = /(?<!\d)(\d\d?)([-/])(\d\d?)\2(\d{4})(?!\d)/g;

function dayOf(year: string, month: string | number, day: string): Span | undefined {
  const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  const isReal = date.getUTCMonth() === Number(month) - 1 && date.getUTCDate() === Number(day);
  if (!isReal || !/^(?:19|20)/.test(year)) return undefined;
  const text = date.toISOString().slice(0, 10).replaceAll("-", "");
  return [text, text];
}

const monthOf = (name: string): number => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;

/** The order that all of a list's dates fit, if only one does. */
export function orderIn(cells: readonly string[]): DateOrder {
  const dates = cells.flatMap((cell) => [...cell.matchAll(YEAR_LAST)]);
  const startsWithDay = dates.some(([, first]) => Number(first) > 12);
  const startsWithMonth = dates.some(([, , , second]) => Number(second) > 12);
  if (startsWithDay === startsWithMonth) return undefined;
  return startsWithDay ? "day" : "month";
}

function singleSpan(text: string, order: DateOrder): Span | undefined {
  if (/^(?:19|20)\d\d$/.test(text)) return [`${text}0101`, `${text}1231`];
  const yearFirst = /^(\d{4})(\d\d)(\d\d)$/.exec(text) ?? /^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?$/.exec(text);
  if (yearFirst) return dayOf(yearFirst[1], yearFirst[2], yearFirst[3]);
  const dayFirst = /^(\d\d?)[-. ]*([a-z]{3,})[-., ]*(\d{4})$/i.exec(text);
  if (dayFirst) return dayOf(dayFirst[3], monthOf(dayFirst[2]), dayFirst[1]);
  const monthFirst = /^([a-z]{3,})\.? (\d\d?),? (\d{4})$/i.exec(text);
  if (monthFirst) return dayOf(monthFirst[3], monthOf(monthFirst[1]), monthFirst[2]);
  const [, first, separator, second, year] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text) ?? [];
  if (year === undefined) return undefined;
  const isTheSameEitherWay = Number(first) === Number(second);
  const startsWithDay = separator === "." || order === "day" || isTheSameEitherWay;
  if (startsWithDay || Number(first) > 12) return dayOf(year, second, first);
  return order === "month" || Number(second) > 12 ? dayOf(year, first, second) : undefined;
}

/** The days of a cell: a date, a year, or a range of those. It is `undefined` if that is not clear. */
export function spanOf(cell: string, order: DateOrder): Span | undefined {
  const text = cell.replace(TIME_OF_DAY, "").replace(/[\u2010-\u2015\u2212]/g, "-");
  const single = singleSpan(text, order);
  if (single) return single;
  for (const { index, 0: separator } of text.matchAll(/-|\.\.|\bto\b/gi)) {
    const ends = [text.slice(0, index), text.slice(index + separator.length)].map((end) => end.trim());
    const [from, to] = ends.map((end): Span | undefined => (end === "" ? ["", ""] : singleSpan(end, order)));
    if (from && to && ends.join("") !== "") return [from[0], to[1]];
  }
  return undefined;
}
