// The components that DA, TM and DT share (PS3.5 Table 6.2-1): reading, checking and writing them.
import { isOffset, readOffset } from "./offset.ts";
import { digits, type Form, refuse, unpad } from "./text.ts";

/** The components of a date. Those left out must be the last. */
export interface DateFields {
  readonly year: number;
  /** 1 to 12. */
  readonly month?: number | undefined;
  readonly day?: number | undefined;
}

/** The components of a time of day. Those left out must be the last. */
export interface TimeFields {
  readonly hour: number;
  readonly minute?: number | undefined;
  /** 0 to 60, which is a leap second. */
  readonly second?: number | undefined;
  /** One to six digits after the decimal point, as text so that "5" and "500" keep their precision. */
  readonly fraction?: string | undefined;
}

/** The components of a date and time. Those left out must be the last, apart from the offset. */
export interface DateTimeFields extends DateFields, Partial<TimeFields> {
  /** Minutes ahead of UTC. */
  readonly offset?: number | undefined;
}

/** The last component that a value has. */
export type Precision = "year" | "month" | "day" | "hour" | "minute" | "second" | "fraction";

/** The components of any of the three. */
export type Fields = Partial<DateTimeFields>;

/** A form, and the components that it holds. */
export interface Syntax extends Form {
  readonly components: readonly Precision[];
  /** Each has a group for every component, in order, and may have one more for the offset. */
  readonly patterns: readonly RegExp[];
}

/** Every component, from the largest. */
export const COMPONENTS: readonly Precision[] = ["year", "month", "day", "hour", "minute", "second", "fraction"];

/** The checked components of a text, and the text without its padding. */
export function readFields(padded: string, syntax: Syntax): [fields: Fields, text: string] {
  const text = unpad(padded, syntax);
  const fields = matchFields(text, syntax);
  if (!fields) throw refuse(text, syntax);
  const fault = findFault(fields, syntax);
  if (fault) throw refuse(text, syntax, fault);
  return [fields, text];
}

/** The components of a text that has the right layout, not yet checked. */
export function matchFields(text: string, { components, patterns }: Syntax): Fields | undefined {
  for (const pattern of patterns) {
    const match = pattern.exec(text);
    if (!match) continue;
    const fields: Record<string, number | string> = {};
    components.forEach((name, i) => {
      if (match[i + 1] !== undefined) fields[name] = name === "fraction" ? match[i + 1] : Number(match[i + 1]);
    });
    const offset = match[components.length + 1];
    if (offset !== undefined) fields.offset = readOffset(offset);
    return fields;
  }
  return undefined;
}

/** Returns the components if they make a value of this syntax, and throws if not. */
export function checkFields(fields: Fields, syntax: Syntax): Fields {
  const fault = typeof fields === "object" && fields !== null ? findFault(fields, syntax) : "it has no components";
  if (fault) throw refuse(fields, syntax, fault);
  return fields;
}

/** What is wrong with these components, if anything. */
export function findFault(fields: Fields, { components }: Syntax): string | undefined {
  let missing: Precision | undefined;
  for (const name of components) {
    const value = fields[name];
    if (value === undefined) missing ??= name;
    else if (missing) return `the ${name} is given without the ${missing}`;
    else if (name === "fraction") {
      if (typeof value !== "string" || !/^\d{1,6}$/.test(value)) return "the fraction must be a text of 1 to 6 digits";
    } else {
      const [min, max] = limits(name, fields);
      if (!Number.isInteger(value) || +value < min || +value > max) {
        return `the ${name} must be a whole number from ${min} to ${max}`;
      }
    }
  }
  if (missing === components[0]) return `the ${missing} is missing`;
  if (fields.offset !== undefined && !isOffset(fields.offset)) return "the offset must be from -1200 to +1400";
  return undefined;
}

function limits(name: Precision, { year = 1, month = 1 }: Fields): [min: number, max: number] {
  if (name === "year") return [1, 9999];
  if (name === "month") return [1, 12];
  if (name === "day") return [1, daysInMonth(year, month)];
  return [0, name === "hour" ? 23 : name === "minute" ? 59 : 60];
}

/** In the Gregorian calendar, which the standard uses for every year. */
export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return [4, 6, 9, 11].includes(month) ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** The last component of checked fields. */
export function precisionOf(fields: Fields): Precision {
  return COMPONENTS.findLast((name) => fields[name] !== undefined) as Precision;
}

/** The date's components, with `separator` between them. */
export function formatDate({ year, month, day }: DateFields, separator = ""): string {
  return digits(year, 4) + following(month, separator) + following(day, separator);
}

/** The time's components, with `separator` between them; nothing if there is no hour. */
export function formatTime({ hour, minute, second, fraction }: Fields, separator = ""): string {
  return (
    following(hour, "") + following(minute, separator) + following(second, separator) + (fraction ? `.${fraction}` : "")
  );
}

function following(value: number | undefined, separator: string): string {
  return value === undefined ? "" : separator + digits(value, 2);
}
