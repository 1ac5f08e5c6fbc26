// The rules of PS3.5 Table 6.2-1 for one text value.
import { type VR, VRS } from "@x/dicom-dict";
import { isValidUID } from "../uid.ts";
import { parseDecimal } from "./numbers.ts";

/** How a value breaks the rules of its VR. */
export interface ValueProblem {
  kind: "length" | "characters" | "format";
  /** A phrase that can follow "must be". */
  expected: string;
}

type Rule = [kind: ValueProblem["kind"], passes: (value: string) => boolean, expected: string];

const matches = (pattern: RegExp) => (value: string) => pattern.test(value);

// dcmtime knows these forms too, and a test keeps the two in step. Importing it would cost every user of `parse`
// 2.5 kB and a millisecond of start-up.
const TIME = /^(?:[01]\d|2[0-3])(?:[0-5]\d(?:(?:[0-5]\d|60)(?:\.\d{1,6})?)?)?$/;
const DATE_TIME = /^(?!0000)(\d{4})(?:(\d\d)(?:(\d\d)([\d.]+)?)?)?([+-]\d\d[0-5]\d)?$/;

function isDateTime(value: string): boolean {
  const [, year, month = "01", day = "01", time = "00", offset = "0"] = DATE_TIME.exec(value) ?? [];
  // The calendar repeats every 400 years, and Date misreads years below 100.
  const date = new Date(Date.UTC(2000 + (Number(year) % 400), Number(month) - 1, Number(day)));
  const isRealDate = date.getUTCMonth() + 1 === Number(month);
  const isRealOffset = Number(offset) >= -1200 && Number(offset) <= 1400;
  return isRealDate && TIME.test(time) && isRealOffset;
}

function makeRules(): Partial<Record<VR, Rule>> {
  const line: Rule = ["characters", matches(/^[^\p{Cc}\p{Cs}]*$/u), "text without control characters"];
  const paragraphs: Rule = [
    "characters",
    (value) => !/(?![\t\n\f\r])[\p{Cc}\p{Cs}]/u.test(value),
    "text without control characters other than tab, line feed, form feed and return",
  ];
  return {
    AE: ["characters", matches(/^[ -~]*$/), "printable ASCII"],
    AS: ["format", matches(/^\d{3}[DWMY]$/), "three digits and D, W, M or Y, such as 040Y"],
    CS: ["characters", matches(/^[A-Z\d _]*$/), "capital letters, digits, spaces and underscores"],
    DA: ["format", (value) => /^\d{8}$/.test(value) && isDateTime(value), "a date that exists, as YYYYMMDD"],
    DS: ["format", (value) => !value.includes(",") && !Number.isNaN(parseDecimal(value)), "a decimal number"],
    DT: ["format", isDateTime, "YYYYMMDDHHMMSS.FFFFFF+ZZXX, or its start"],
    IS: ["format", (value) => /^[+-]?\d+$/.test(value) && (Number(value) | 0) === Number(value), "a 32-bit integer"],
    LO: line,
    LT: paragraphs,
    PN: line,
    SH: line,
    ST: paragraphs,
    TM: ["format", matches(TIME), "a time as HHMMSS.FFFFFF, or its start"],
    UC: line,
    UI: ["format", isValidUID, "numbers without leading zeros, joined by dots"],
    UR: ["characters", matches(/^[\w\-.~:/?#[\]@!$&'()*+,;=%]*$/), "a URI, with other characters percent-encoded"],
    UT: paragraphs,
  };
}

let rules: Partial<Record<VR, Rule>> | undefined;

/** What is wrong with one value of a text VR, given without its padding. An empty value is always right. */
export function checkValue(value: string, vr: VR): ValueProblem | undefined {
  if (value === "") return undefined;
  rules ??= makeRules();
  const rule = rules[vr];
  const limit = VRS[vr].maxLength ?? Infinity;
  const parts = vr === "PN" ? value.split("=") : undefined;
  const tooLong = value.length > limit && (parts ?? [value]).some((part) => [...part].length > limit);
  // For a date or an age, the form says more than the length does.
  const isLongUID = tooLong && vr === "UI";
  if (rule && !rule[1](value) && !isLongUID) return { kind: rule[0], expected: rule[2] };
  if (tooLong) return { kind: "length", expected: `at most ${limit} characters${parts ? " in each group" : ""}` };
  if (parts && (parts.length > 3 || parts.some((part) => part.split("^").length > 5))) {
    return { kind: "format", expected: 'at most three groups, joined by "=", of five components, joined by "^"' };
  }
  return undefined;
}
