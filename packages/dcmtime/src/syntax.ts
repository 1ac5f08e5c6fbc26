// How DA, TM and DT are written: in DICOM (PS3.5 Table 6.2-1), in ACR-NEMA before it, and in ISO 8601.
import { COMPONENTS, type Syntax } from "./fields.ts";

const DATE_COMPONENTS = ["year", "month", "day"] as const;
const TIME_COMPONENTS = ["hour", "minute", "second", "fraction"] as const;

/** A date. The standard asks for the day, but files do hold a bare year or month, most of all for a birth. */
export const DA: Syntax = {
  name: "a date (DA)",
  layout: "YYYYMMDD",
  components: DATE_COMPONENTS,
  patterns: [/^(\d{4})(?:(\d\d)(\d\d)?)?$/, /^(\d{4})\.(\d\d)(?:\.(\d\d))?$/],
};

/** A time of day. */
export const TM: Syntax = {
  name: "a time (TM)",
  layout: "HHMMSS.FFFFFF, which may stop after any component",
  components: TIME_COMPONENTS,
  patterns: [/^(\d\d)(?:(\d\d)(?:(\d\d)(?:\.(\d+))?)?)?$/, /^(\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?$/],
};

/** A date and time. */
export const DT: Syntax = {
  name: "a date and time (DT)",
  layout: "YYYYMMDDHHMMSS.FFFFFF, which may stop after any component, then an optional +HHMM or -HHMM",
  components: COMPONENTS,
  patterns: [/^(\d{4})(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:\.(\d+))?)?)?)?)?)?([+-]\d{4})?$/],
};

/** A date in ISO 8601's extended format. */
export const ISO_DATE: Syntax = {
  name: "an ISO 8601 date",
  layout: "YYYY-MM-DD",
  components: DATE_COMPONENTS,
  patterns: [/^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?$/],
};

/** A time in ISO 8601's extended format. Digits beyond the microsecond are matched and dropped. */
export const ISO_TIME: Syntax = {
  name: "an ISO 8601 time",
  layout: "HH:MM:SS.FFFFFF, with no offset",
  components: TIME_COMPONENTS,
  patterns: [/^T?(\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,6})\d*)?)?)?$/i],
};

/** A date and time in ISO 8601's extended format, or a date with an offset as XML Schema writes it. */
export const ISO_DATE_TIME: Syntax = {
  name: "an ISO 8601 date and time",
  layout: "YYYY-MM-DDTHH:MM:SS.FFFFFF, then an optional Z, +HH:MM or -HH:MM",
  components: COMPONENTS,
  patterns: [
    /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,6})\d*)?)?)?(Z|[+-]\d\d(?::?\d\d)?)?$/i,
    // The four groups that never match stand for the time, so that the offset keeps its place.
    /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?(?:(?!)()()()())?(Z|[+-]\d\d:\d\d)?$/i,
  ],
};
