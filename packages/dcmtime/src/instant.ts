// Places values on the time line. Only Date's UTC methods are used, so the machine's zone never matters.
import { CodedError } from "@x/dicom-io/internal/errors";
import { COMPONENTS, daysInMonth, type Fields, type Precision } from "./fields.ts";
import { type OffsetOptions, offsetOption } from "./offset.ts";
import { digits } from "./text.ts";

/** How a `Date` becomes a value. */
export interface FromDateOptions extends OffsetOptions {
  /** The last component to keep. By default all are kept, down to the millisecond. */
  precision?: Precision | undefined;
}

// A leap second has no place of its own on Date's time line. Splitting each microsecond into this many ticks lets a
// whole leap second sit, in order, inside the last microsecond of its minute.
const TICKS = 1_000_001n;

/** The first microsecond that the fields cover. A time alone is put on the first day of 1970. */
export function earliestFields(fields: Fields): Required<Omit<Fields, "offset">> & Fields {
  const { year = 1970, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction = "", offset } = fields;
  return { year, month, day, hour, minute, second, fraction: fraction.padEnd(6, "0"), offset };
}

/** The last microsecond that the fields cover. */
export function latestFields(fields: Fields): Fields {
  const { year = 1970, month = fields.year ? 12 : 1, day = fields.year ? daysInMonth(year, month) : 1 } = fields;
  const { hour = 23, minute = 59, second = 59, fraction = "", offset } = fields;
  return { year, month, day, hour, minute, second, fraction: fraction.padEnd(6, "9"), offset };
}

/** Milliseconds from 1970 to the start of the fields. A leap second is the last millisecond of its minute. */
export function epochMilliseconds(fields: Fields, assumedOffset = 0): number {
  const { year, month, day, hour, minute, second, fraction, offset = assumedOffset } = earliestFields(fields);
  // Date.UTC would read the years 1 to 99 as 1901 to 1999.
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  const inMinute = Math.min(second * 1000 + Number(fraction.slice(0, 3)), 59_999);
  return midnight + (hour * 60 + minute - offset) * 60_000 + inMinute;
}

/** The first tick that the fields cover. Ticks are good only for comparing. */
export function firstTick(fields: Fields, assumedOffset?: number): bigint {
  const microsecond = BigInt((fields.fraction ?? "").padEnd(6, "0"));
  const base = BigInt(epochMilliseconds(fields, assumedOffset)) * 1000n;
  return fields.second === 60 ? (base + 999n) * TICKS + 1n + microsecond : (base + (microsecond % 1000n)) * TICKS;
}

/** The last tick that the fields cover. */
export function lastTick(fields: Fields, assumedOffset?: number): bigint {
  return firstTick(latestFields(fields), assumedOffset) + (fields.second === 60 ? 0n : TICKS - 1n);
}

/** -1, 0 or 1, as `a` starts before, with or after `b`. */
export function compareFields(a: Fields, b: Fields, assumedOffset?: number): number {
  return Math.sign(Number(firstTick(a, assumedOffset) - firstTick(b, assumedOffset)));
}

/** What a calendar and clock at the given offset show at an instant. */
export function fieldsAt(date: Date, options: FromDateOptions = {}): Fields {
  const time = typeof date?.getTime === "function" ? date.getTime() : Number.NaN;
  if (Number.isNaN(time))
    throw new CodedError("INVALID_ARGUMENT", "The argument is not a valid Date. Give one that is.");
  const offset = offsetOption(options) ?? 0;
  const last = COMPONENTS.indexOf(options.precision ?? "fraction");
  if (last < 0) throw new CodedError("INVALID_ARGUMENT", `Unknown precision. Give one of ${COMPONENTS.join(", ")}.`);

  const at = new Date(time + offset * 60_000);
  const calendar = [at.getUTCFullYear(), at.getUTCMonth() + 1, at.getUTCDate()];
  const values = [
    ...calendar,
    at.getUTCHours(),
    at.getUTCMinutes(),
    at.getUTCSeconds(),
    digits(at.getUTCMilliseconds(), 3),
  ];
  return { ...Object.fromEntries(values.slice(0, last + 1).map((value, i) => [COMPONENTS[i], value])), offset };
}
