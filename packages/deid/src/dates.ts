// Shifting by whole days, which keeps every interval and time of day (PS3.15 E.3.6).
import type { VR } from "@x/dicom-core";

const DAY = 86_400_000;
const TIME = String.raw`(?:[01]\d|2[0-3])(?:[0-5]\d(?:(?:[0-5]\d|60)(?:\.\d{1,6})?)?)?`;
const OFFSET = String.raw`[+-](?:0\d|1[0-4])[0-5]\d`;
const WHOLE_TIME = /* @__PURE__ */ new RegExp(`^${TIME}$`);
const WHOLE_OFFSET = /* @__PURE__ */ new RegExp(`^${OFFSET}$`);
const DATE_TIME = /* @__PURE__ */ new RegExp(
  String.raw`^(\d{8}(?=${TIME})|\d{4}(?:\d\d){0,2})((?:${TIME})?(?:${OFFSET})?)$`,
);

/** A year, month or day, moved back and given at its own precision. */
function moved(digits: string, days: number): string | undefined {
  const full = digits.padEnd(8, "01");
  const time = Date.UTC(+full.slice(0, 4), +full.slice(4, 6) - 1, +full.slice(6));
  const format = (at: number): string => new Date(at).toISOString().slice(0, 10).replaceAll("-", "");
  if (format(time) !== full) return undefined;
  // Moved forward, the year 9999 has five digits.
  const result = format(time - days * DAY);
  return /^\d{8}$/.test(result) ? result.slice(0, digits.length) : undefined;
}

function shiftOne(value: string, vr: VR | undefined, days: number): string | undefined {
  if (value === "") return value;
  // Dots in a date and colons in a time are the forms of ACR-NEMA.
  if (vr === "DA") return /^\d{4}(\.?)\d\d\1\d\d$/.test(value) ? moved(value.replaceAll(".", ""), days) : undefined;
  if (vr === "TM") return WHOLE_TIME.exec(value.replaceAll(":", ""))?.[0];
  if (vr === "SH") return WHOLE_OFFSET.exec(value)?.[0];
  const parts = vr === "DT" ? DATE_TIME.exec(value) : null;
  const date = parts ? moved(parts[1], days) : undefined;
  return date && date + parts?.[2];
}

/** Dates, times or an offset from UTC, `days` earlier. It is `undefined` if any value is not what its VR says. */
export function shifted(text: string, vr: VR | undefined, days: number): string | undefined {
  const values = text.split("\\").map((value) => shiftOne(value.trim(), vr, days));
  return values.includes(undefined) ? undefined : values.join("\\");
}

/** The days from which Windows, spreadsheets and Unix count, and the last day. Programs write them for "no date". */
const PLACEHOLDER = /^(?:16010101|18581117|1899123[01]|19000101|19010101|19691231|19700101|9999)/;

/** Whether a date says nothing of the patient, so that its true value can be guessed. */
export function isPlaceholder(date: string): boolean {
  return PLACEHOLDER.test(date);
}
