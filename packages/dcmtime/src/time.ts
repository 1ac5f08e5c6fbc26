import {
  checkFields,
  type Fields,
  formatTime,
  type Precision,
  precisionOf,
  readFields,
  type TimeFields,
} from "./fields.ts";
import { compareFields, earliestFields, type FromDateOptions, fieldsAt, latestFields } from "./instant.ts";
import { ISO_TIME, TM } from "./syntax.ts";

/** A TM value: a time of day, in no particular zone. Immutable. */
export class DicomTime {
  readonly vr = "TM";
  readonly hour: number;
  readonly minute: number | undefined;
  /** 0 to 60, which is a leap second. */
  readonly second: number | undefined;
  /** The digits after the decimal point. */
  readonly fraction: string | undefined;
  /** The last component that is given. */
  readonly precision: Precision;
  /** The value as it was written, legacy form included, without padding. */
  readonly text: string;

  private constructor(fields: Fields, text?: string) {
    this.hour = fields.hour as number;
    this.minute = fields.minute;
    this.second = fields.second;
    this.fraction = fields.fraction;
    this.precision = precisionOf(this);
    this.text = text ?? this.toString();
    Object.freeze(this);
  }

  /** Reads `175800.25` or the legacy `17:58:00.25`, at any precision. Anything else throws `INVALID_VALUE`. */
  static parse(text: string): DicomTime {
    return new DicomTime(...readFields(text, TM));
  }

  /** Makes a time from its components. An impossible one throws `INVALID_VALUE`. */
  static from(fields: TimeFields): DicomTime {
    return new DicomTime(checkFields(fields, TM));
  }

  /** The time of day at an instant, at `offset`: in UTC by default. */
  static fromDate(date: Date, options?: FromDateOptions): DicomTime {
    return new DicomTime(checkFields(fieldsAt(date, options), TM));
  }

  /** Reads `17:58:00.25`, at any precision. Digits beyond the microsecond are dropped. */
  static fromISO(text: string): DicomTime {
    return new DicomTime(readFields(text, ISO_TIME)[0]);
  }

  /** The first microsecond that this time covers: `175800.000000` for `1758`. */
  earliest(): DicomTime {
    return new DicomTime(earliestFields(this));
  }

  /** The last microsecond that this time covers: `175859.999999` for `1758`. */
  latest(): DicomTime {
    return new DicomTime(latestFields(this));
  }

  /** -1, 0 or 1, as this time starts before, with or after the other. */
  compare(other: DicomTime): number {
    return compareFields(this, other);
  }

  /** Seconds since midnight. For a `Date`, give it a day with `DicomDateTime.combine`. */
  toSeconds(): number {
    const { hour, minute, second, fraction } = earliestFields(this);
    return Number(`${hour * 3600 + minute * 60 + second}.${fraction}`);
  }

  /** Such as `17:58:00.25`. */
  toISO(): string {
    return formatTime(this, ":");
  }

  /** The DICOM text, such as `175800.25`. Never the legacy form: `text` keeps that. */
  toString(): string {
    return formatTime(this);
  }
}
