// A range of dates with a range of times is one range, from the first date and time to the last (PS3.4 C.2.2.2.5).
import type { Dataset } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";

const PAIRS = [
  ["StudyDate", "StudyTime"],
  ["SeriesDate", "SeriesTime"],
  ["ContentDate", "ContentTime"],
  ["AcquisitionDate", "AcquisitionTime"],
  ["PerformedProcedureStepStartDate", "PerformedProcedureStepStartTime"],
] as const;

/**
 * Takes such ranges of times out of an identifier, since an archive would hold every day to them, and gives the test
 * that stands in for them.
 */
export function takeTimeRanges(identifier: Dataset): (match: Dataset) => boolean {
  const tests = PAIRS.flatMap(([date, time]) => {
    const [days, hours] = [date, time].map((keyword) => identifier.element(keyword)?.text.split("-") ?? []);
    const areAlike = days.length === 2 && hours.length === 2 && days.every((day, i) => !day === !hours[i]);
    if (!areAlike) return [];
    identifier.set(time, null);
    const isLateEnough = compileQuery({ [time]: hours[0] && `${hours[0]}-` }).matches;
    const isEarlyEnough = compileQuery({ [time]: hours[1] && `-${hours[1]}` }).matches;
    return (match: Dataset): boolean => {
      const day = match.element(date)?.text;
      const isTooEarly = day === days[0] && !isLateEnough(match);
      const isTooLate = day === days[1] && !isEarlyEnough(match);
      return !isTooEarly && !isTooLate;
    };
  });
  return (match) => tests.every((passes) => passes(match));
}
