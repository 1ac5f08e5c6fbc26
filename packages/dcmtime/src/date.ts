import { DicomDateTime } from "./date-time.ts";
import {
  checkFields,
  type DateFields,
  type Fields,
  formatDate,
  type Precision,
  precisionOf,
  readFields,
} from "./fields.ts";
import { compareFields, epochMilliseconds, type FromDateOptions, fieldsAt } from "./instant.ts";
import { type OffsetOptions, offsetOption } from "./offset.ts";
import { DA, ISO_DATE } from "./syntax.ts";

/** A DA value: a day of the calendar, in no particular zone. Immutable. */
export class DicomDate {
  readonly vr = "DA";
  readonly year: number;
  /** 1 to 12. */
  readonly month: number | undefined;
  readonly day: number | undefined;
  /** The last component that is given. */
  readonly precision: Precision;
  /** The value as it was written, legacy form included, without padding. */
  readonly text: string;

  private constructor(fields: Fields, text?: string) {
    this.year = fields.year as number;
    this.month = fields.month;
    this.day = fields.day;
    this.precision = precisionOf(this);
    this.text = text ?? this.toString();
    Object.freeze(this);
  }

  /** Reads `20201210` or the legacy `2020.12.10`; also a bare year or month. Anything else throws `INVALID_VALUE`. */
  static parse(text: string): DicomDate {
    return new DicomDate(...readFields(text, DA));
  }

  /** Makes a date from its components. An impossible one throws `INVALID_VALUE`. */
  static from(fields: DateFields): DicomDate {
    return new DicomDate(checkFields(fields, DA));
  }

  /** The date at an instant, at `offset`: in UTC by default. */
  static fromDate(date: Date, options?: FromDateOptions): DicomDate {
    return new DicomDate(checkFields(fieldsAt(date, options), DA));
  }

  /** Reads `2020-12-10`, `2020-12` or `2020`. */
  static fromISO(text: string): DicomDate {
    return new DicomDate(readFields(text, ISO_DATE)[0]);
  }

  /** The first microsecond of this date. */
  earliest(): DicomDateTime {
    return DicomDateTime.from(this).earliest();
  }

  /** The last microsecond of this date. */
  latest(): DicomDateTime {
    return DicomDateTime.from(this).latest();
  }

  /** -1, 0 or 1, as this date starts before, with or after the other. */
  compare(other: DicomDate): number {
    return compareFields(this, other);
  }

  /** The midnight that starts this date, at `offset`: in UTC by default. */
  toDate(options?: OffsetOptions): Date {
    return new Date(epochMilliseconds(this, offsetOption(options)));
  }

  /** Such as `2020-12-10`. */
  toISO(): string {
    return formatDate(this, "-");
  }

  /** The DICOM text, such as `20201210`. Never the legacy form: `text` keeps that. */
  toString(): string {
    return formatDate(this);
  }
}
