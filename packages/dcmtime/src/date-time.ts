import {
  checkFields,
  type DateFields,
  type DateTimeFields,
  type Fields,
  formatDate,
  formatTime,
  type Precision,
  precisionOf,
  readFields,
  type TimeFields,
} from "./fields.ts";
import {
  compareFields,
  earliestFields,
  epochMilliseconds,
  type FromDateOptions,
  fieldsAt,
  latestFields,
} from "./instant.ts";
import { formatOffset, type OffsetOptions, offsetOption } from "./offset.ts";
import { DA, DT, ISO_DATE_TIME, TM } from "./syntax.ts";
import { unpad } from "./text.ts";

/** A DT value: a date and time at any precision, with or without an offset from UTC. Immutable. */
export class DicomDateTime {
  readonly vr = "DT";
  readonly year: number;
  /** 1 to 12. */
  readonly month: number | undefined;
  readonly day: number | undefined;
  readonly hour: number | undefined;
  readonly minute: number | undefined;
  /** 0 to 60, which is a leap second. */
  readonly second: number | undefined;
  /** The digits after the decimal point. */
  readonly fraction: string | undefined;
  /** Minutes ahead of UTC, if the value says. */
  readonly offset: number | undefined;
  /** The last component that is given. */
  readonly precision: Precision;
  /** The value as it was written, without padding. */
  readonly text: string;

  private constructor(fields: Fields, text?: string) {
    this.year = fields.year as number;
    this.month = fields.month;
    this.day = fields.day;
    this.hour = fields.hour;
    this.minute = fields.minute;
    this.second = fields.second;
    this.fraction = fields.fraction;
    this.offset = fields.offset;
    this.precision = precisionOf(this);
    this.text = text ?? this.toString();
    Object.freeze(this);
  }

  /** Reads `20201210175800.25-0500`, at any precision. Anything else throws `INVALID_VALUE`. */
  static parse(text: string): DicomDateTime {
    return new DicomDateTime(...readFields(text, DT));
  }

  /** Makes a date and time from its components. An impossible one throws `INVALID_VALUE`. */
  static from(fields: DateTimeFields): DicomDateTime {
    return new DicomDateTime(checkFields(fields, DT));
  }

  /** An instant, written with `offset`: `+0000` by default. */
  static fromDate(date: Date, options?: FromDateOptions): DicomDateTime {
    return new DicomDateTime(checkFields(fieldsAt(date, options), DT));
  }

  /** Reads `2020-12-10T17:58:00.25-05:00`, at any precision. Digits beyond the microsecond are dropped. */
  static fromISO(text: string): DicomDateTime {
    return new DicomDateTime(readFields(text, ISO_DATE_TIME)[0]);
  }

  /**
   * Joins a DA, a TM and Timezone Offset From UTC (as `offset`). The time and the offset may be absent or empty, and
   * then the result has none.
   */
  static combine(date: DateFields | string, time?: TimeFields | string, options?: OffsetOptions): DicomDateTime {
    const { year, month, day } = typeof date === "string" ? readFields(date, DA)[0] : checkFields(date, DA);
    let clock: Fields = {};
    if (typeof time === "string") clock = unpad(time, TM) === "" ? {} : readFields(time, TM)[0];
    else if (time !== undefined) clock = checkFields(time, TM);
    return new DicomDateTime(checkFields({ ...clock, year, month, day, offset: offsetOption(options) }, DT));
  }

  /** The first microsecond that this value covers: `20200201000000.000000` for `202002`. */
  earliest(): DicomDateTime {
    return new DicomDateTime(earliestFields(this));
  }

  /** The last microsecond that this value covers: `20200229235959.999999` for `202002`. */
  latest(): DicomDateTime {
    return new DicomDateTime(latestFields(this));
  }

  /** -1, 0 or 1, as this value starts before, with or after the other. `offset` serves a value that has none. */
  compare(other: DicomDateTime, options?: OffsetOptions): number {
    return compareFields(this, other, offsetOption(options));
  }

  /**
   * The earliest instant, cut to the millisecond. A value with no offset of its own is taken to be at `offset`: in UTC
   * by default. `Date` has no leap seconds, so one becomes the last millisecond of its minute.
   */
  toDate(options?: OffsetOptions): Date {
    return new Date(epochMilliseconds(this, offsetOption(options)));
  }

  /** Such as `2020-12-10T17:58:00.25-05:00`. An offset with no time is written as in XML Schema: `2020-12-10-05:00`. */
  toISO(): string {
    const time = this.hour === undefined ? "" : `T${formatTime(this, ":")}`;
    return formatDate(this, "-") + time + formatOffset(this.offset, ":");
  }

  /** The DICOM text, such as `20201210175800.25-0500`. */
  toString(): string {
    return formatDate(this) + formatTime(this) + formatOffset(this.offset);
  }
}
