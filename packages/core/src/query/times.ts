// Dates and times are matched by what they mean, not by their text (PS3.4 C.2.2.2.1, C.2.2.2.5).
import { DateRange, DateTimeRange, DicomDate, DicomDateTime, DicomTime, TimeRange } from "@x/dicom-dcmtime";
import type { Dataset } from "../dataset/dataset.ts";

/** The tag of Timezone Offset From UTC. */
export const TIMEZONE = 0x00080201;

/** Whether text is an offset from UTC, such as "-0500". */
export function isOffset(text: string): boolean {
  return /^[+-](?:0\d|1[0-4])[0-5]\d$/.test(text);
}

/** A data set's offset from UTC, if it states a usable one. */
function zoneOf(dataset: Dataset): string | undefined {
  const text = dataset.element(TIMEZONE)?.text.trim();
  return text && isOffset(text) ? text : undefined;
}

/**
 * A test of one value of a top-level data set or its items. A stored time stands for its first instant, so "2230" is
 * "223000". `zone` is the query's offset. This and the test both throw for text that is no date or time.
 */
export function compileTime(
  pattern: string,
  vr: "DA" | "TM" | "DT",
  zone: string | undefined,
): (value: string, top: Dataset) => boolean {
  if (vr === "DA") {
    const range = DateRange.parse(pattern);
    return (value) => range.contains(DicomDate.parse(value));
  }
  if (vr === "TM") {
    const range = TimeRange.parse(pattern);
    return (value) => range.contains(DicomTime.parse(value).earliest());
  }
  const range = DateTimeRange.parse(pattern);
  return (value, top) => {
    const time = DicomDateTime.parse(/[+-]/.test(value) ? value : value + (zoneOf(top) ?? ""));
    // With no zone in the query, its times are those of the clock that the value was read from.
    return range.contains(time.earliest(), { offset: zone ?? time.offset });
  };
}
