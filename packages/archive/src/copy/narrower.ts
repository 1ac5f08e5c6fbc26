// Many archives give only so many matches, and some do not say so. Searches that each leave out some of the known
// studies make room for unknown ones: if any appears, the first answer was cut short.

import type { Dataset } from "@x/dicom-core";
import type { Keyword } from "@x/dicom-dict";
import { textIn } from "../holdings.ts";

/** A study that the first search gave. */
type Known = Readonly<Record<"studyDate" | "studyTime" | "patientID" | "accessionNumber", string>>;

const [DIGITS, LETTERS] = ["0123456789", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"];

/** Searches that lie within a first one. */
export interface Narrower {
  searches: Dataset[];
  /** Whether each leaves out one of the known studies, so that finding no other means something. */
  canShowMore: boolean;
}

/** A date that is so many days later, or `undefined` for what is no date. */
function dayAfter(date: string, days: number): string | undefined {
  const [, year, month, day] = /^([12]\d{3})(\d\d)(\d\d)$/.exec(date)?.map(Number) ?? [];
  if (year === undefined) return undefined;
  return new Date(Date.UTC(year, month - 1, day + days)).toISOString().slice(0, 10).replaceAll("-", "");
}

const distinct = (values: string[]): string[] => [...new Set(values)].sort();

/** The searches for the days before a date, that day and the days after, as far as the first search reaches. */
function rangesAround(date: string, asked: string): string[] {
  const [from, to = from] = asked.split("-");
  const before = from === date ? [] : [`${from}-${dayAfter(date, -1)}`];
  const after = to === date ? [] : [`${dayAfter(date, 1)}-${to}`];
  return before.length + after.length === 0 ? [] : [...before, date, ...after];
}

/** The ranges up to the middle one of some times, and from it on. With fewer than three, one range would have them all. */
function timeRanges(known: readonly Known[]): string[] {
  const times = distinct(known.map(({ studyTime }) => studyTime.slice(0, 6)).filter((time) => /^\d{6}$/.test(time)));
  const middle = times[times.length >> 1];
  return times.length < 3 ? [] : [`-${middle}`, `${middle}-`];
}

/** A pattern for each character that IDs may have at the first place where these differ. */
function idPatterns(values: string[]): string[] {
  const ids = distinct(values.filter(Boolean).map((id) => id.toUpperCase()));
  if (ids.length < 2) return [];
  const [first, last] = [ids[0], ids[ids.length - 1]];
  const place = last.split("").findIndex((character, index) => character !== first[index]);
  const seen = values.map((id) => id.charAt(place)).join("");
  const letters = (/[A-Z]/.test(seen) ? LETTERS : "") + (/[a-z]/.test(seen) ? LETTERS.toLowerCase() : "");
  return [...DIGITS, ...letters].map((character) => `${"?".repeat(place)}${character}*`);
}

/** Divides a search at the middle one of its studies' dates. If they are of one day, it also divides by time or by an ID. */
export function narrowerSearches(identifier: Dataset, known: readonly Known[]): Narrower {
  const within = (keyword: Keyword, patterns: string[]): Dataset[] =>
    patterns.map((pattern) => identifier.clone().set(keyword, pattern, { check: false }));
  const dates = distinct(known.map(({ studyDate }) => studyDate).filter((date) => dayAfter(date, 0) === date));
  const ranges = dates.length === 0 ? [] : rangesAround(dates[dates.length >> 1], textIn(identifier, "StudyDate"));
  const byDate = within("StudyDate", ranges);
  if (dates.length > 1) return { searches: byDate, canShowMore: true };

  const ways: [Keyword, string[]][] = [
    ["StudyTime", timeRanges(known)],
    ["PatientID", idPatterns(known.map(({ patientID }) => patientID))],
    ["AccessionNumber", idPatterns(known.map(({ accessionNumber }) => accessionNumber))],
  ];
  const way = ways.find(([keyword, patterns]) => patterns.length > 0 && !identifier.has(keyword));
  return { searches: [...byDate, ...(way ? within(...way) : [])], canShowMore: way !== undefined };
}
