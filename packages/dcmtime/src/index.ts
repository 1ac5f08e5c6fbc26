// DICOM's dates, times and ages (DA, TM, DT and AS) and the ranges of a query, as immutable values that keep their
// precision. Nothing here depends on the machine's time zone. To read the text from a file, use @x/dicom-core.

export { Age, type AgeUnit } from "./age.ts";
export { DicomDate } from "./date.ts";
export { DicomDateTime } from "./date-time.ts";
export type { DateFields, DateTimeFields, Precision, TimeFields } from "./fields.ts";
export type { FromDateOptions } from "./instant.ts";
export type { OffsetOptions } from "./offset.ts";
export { DateRange, DateTimeRange, TimeRange, type ValueRange } from "./range.ts";
export { DicomTime } from "./time.ts";
