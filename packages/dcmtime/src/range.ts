// The ranges of a query (PS3.4 C.2.2.2.5). Both ends are included, each with all that its precision covers.

import { CodedError } from "@x/dicom-io/internal/errors";
import { DicomDate } from "./date.ts";
import { DicomDateTime } from "./date-time.ts";
import { type Fields, findFault, matchFields, type Syntax } from "./fields.ts";
import { firstTick, lastTick } from "./instant.ts";
import { type OffsetOptions, offsetOption } from "./offset.ts";
import { DA, DT, TM } from "./syntax.ts";
import { type Form, refuse, unpad } from "./text.ts";
import { DicomTime } from "./time.ts";

type Ends<Value> = [start: Value | undefined, end: Value | undefined];

// Ticks compare with infinities, which stand for open ends.
type Span = [first: bigint | number, last: bigint | number];

const RANGE: Form = { name: "a range", layout: "START-END, START- or -END" };

/** What the three kinds of range share. Immutable. */
export abstract class ValueRange<Value extends DicomDate | DicomTime | DicomDateTime> {
  readonly vr: Value["vr"];
  /** `undefined` for an open start. */
  readonly start: Value | undefined;
  /** `undefined` for an open end. */
  readonly end: Value | undefined;

  protected constructor(vr: Value["vr"], start: Value | undefined, end: Value | undefined) {
    this.vr = vr;
    this.start = start;
    this.end = end;
    for (const value of [start, end]) if (value !== undefined) checkVR(value, vr);
    if (isReversed(start, end)) throw refuse(this.toString(), RANGE, "it ends before it starts");
    Object.freeze(this);
  }

  /** Whether all of a value or range lies in this range. `offset` serves any DT, or end, that has none. */
  contains(other: Value | ValueRange<Value>, options?: OffsetOptions): boolean {
    const [[first, last], [otherFirst, otherLast]] = this.#spans(other, options);
    return first <= otherFirst && otherLast <= last;
  }

  /** Whether any of a value or range lies in this range: the time `12` overlaps `1230-`, which does not contain it. */
  overlaps(other: Value | ValueRange<Value>, options?: OffsetOptions): boolean {
    const [[first, last], [otherFirst, otherLast]] = this.#spans(other, options);
    return first <= otherLast && otherFirst <= last;
  }

  /** The text of a query key, such as `20200101-20201231` or `-1200`. */
  toString(): string {
    return `${this.start ?? ""}-${this.end ?? ""}`;
  }

  #spans(other: Value | ValueRange<Value>, options: OffsetOptions | undefined): [own: Span, other: Span] {
    checkVR(other, this.vr);
    const offset = offsetOption(options);
    const { start, end } = "start" in other ? other : { start: other, end: other };
    return [span(this.start, this.end, offset), span(start, end, offset)];
  }
}

/** A range of dates. */
export class DateRange extends ValueRange<DicomDate> {
  /** An end left `undefined` is open. A range that ends before it starts throws `INVALID_VALUE`. */
  constructor(start?: DicomDate, end?: DicomDate) {
    super("DA", start, end);
  }

  /** Reads `20200101-20201231`, `20200101-` or `-20201231`. A single date is the range of just that date. */
  static parse(text: string): DateRange {
    return new DateRange(...readEnds(text, DA, DicomDate.parse));
  }
}

/** A range of times within one day: it cannot cross midnight. */
export class TimeRange extends ValueRange<DicomTime> {
  /** An end left `undefined` is open. A range that ends before it starts throws `INVALID_VALUE`. */
  constructor(start?: DicomTime, end?: DicomTime) {
    super("TM", start, end);
  }

  /** Reads `0800-1730`, `0800-` or `-1730`. A single time is the range of all that it covers. */
  static parse(text: string): TimeRange {
    return new TimeRange(...readEnds(text, TM, DicomTime.parse));
  }
}

/** A range of dates and times. */
export class DateTimeRange extends ValueRange<DicomDateTime> {
  /** An end left `undefined` is open. A range that ends before it starts throws `INVALID_VALUE`. */
  constructor(start?: DicomDateTime, end?: DicomDateTime) {
    super("DT", start, end);
  }

  /**
   * Reads `START-END`, `START-`, `-END` or a single value. A hyphen may also start an offset, so the text is read in
   * the one way that makes sense: `2020-2021` is two years, and `2020-0500` is one year at an offset.
   */
  static parse(text: string): DateTimeRange {
    const bare = unpad(text, RANGE);
    const readings = splits(bare).filter(makesSense);
    if (readings.length > 1) throw refuse(bare, RANGE, "a hyphen may start an offset or the end; give the months too");
    if (readings.length === 0)
      throw refuse(bare, { name: RANGE.name, layout: `${RANGE.layout}, in order, each ${DT.layout}` });
    return new DateTimeRange(...parseEnds(readings[0], DicomDateTime.parse));
  }

  /** The text of a query key. A last year that could be taken for an offset is given with its last month. */
  override toString(): string {
    const text = super.toString();
    return /-\d{4}$/.test(text) && this.end?.precision === "year" && makesSense([text, text]) ? `${text}12` : text;
  }

  /**
   * Reads a DA key and a TM key as one range, for combined matching: `20200105-20200107` with `1800-1000` runs from
   * 18:00 on the 5th to 10:00 on the 7th. The time key may be empty.
   */
  static combine(dates: string, times: string, options?: OffsetOptions): DateTimeRange {
    const { start, end } = DateRange.parse(dates);
    const [from, to] = readEnds(unpad(times, RANGE) || "-", TM, DicomTime.parse);
    return new DateTimeRange(
      start && DicomDateTime.combine(start, from, options),
      end && DicomDateTime.combine(end, to, options),
    );
  }
}

function checkVR(value: { vr: string }, vr: string): void {
  if (value?.vr === vr) return;
  throw new CodedError(
    "INVALID_ARGUMENT",
    `A range of ${vr} takes only ${vr} values. Parse the text or convert the value first.`,
  );
}

function span(start: Fields | undefined, end: Fields | undefined, offset: number | undefined): Span {
  return [start ? firstTick(start, offset) : -Infinity, end ? lastTick(end, offset) : Infinity];
}

/** Where only one end has an offset the other's zone is not known yet, so it is taken to be the same. */
function isReversed(start: Fields | undefined, end: Fields | undefined): boolean {
  const [first, last] = span(start, end, start?.offset ?? end?.offset);
  return first > last;
}

/** The ends of a DA or TM range, where a hyphen has one meaning. */
function readEnds<Value>(text: string, syntax: Syntax, parse: (text: string) => Value): Ends<Value> {
  const bare = unpad(text, RANGE);
  const parts = bare.split("-", 3).map((part) => part.trim());
  if (bare === "" || parts.length > 2) {
    throw refuse(bare, { name: RANGE.name, layout: `${RANGE.layout}, each ${syntax.layout}` });
  }
  return parseEnds([parts[0], parts[1] ?? parts[0]], parse);
}

function parseEnds<Value>([start, end]: readonly string[], parse: (text: string) => Value): Ends<Value> {
  return [start ? parse(start) : undefined, end ? parse(end) : undefined];
}

/** Every way to read a DT key: as one value, or cut at its first or second hyphen, as the start has at most one. */
function splits(text: string): string[][] {
  if (text === "") return [];
  const first = text.indexOf("-");
  const cuts = [first, text.indexOf("-", first + 1)].filter((at) => at >= 0);
  return [[text, text], ...cuts.map((at) => [text.slice(0, at).trim(), text.slice(at + 1).trim()])];
}

function makesSense(texts: readonly string[]): boolean {
  const ends = texts.map((text) => matchFields(text, DT));
  return ends.every((end, i) => (end ? !findFault(end, DT) : texts[i] === "")) && !isReversed(ends[0], ends[1]);
}
