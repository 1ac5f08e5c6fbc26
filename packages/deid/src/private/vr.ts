// The VR of a value that the dictionary lacks. In implicit VR the file gives none, and vendors keep dates and UIDs in LO.
import type { VR } from "@x/dicom-core";

const DAY = String.raw`(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])`;

const FORMS: readonly (readonly [VR, RegExp])[] = [
  ["DA", /* @__PURE__ */ new RegExp(`^${DAY}$`)],
  ["DT", /* @__PURE__ */ new RegExp(String.raw`^${DAY}[0-2]\d[0-5]\d(?:[0-6]\d(?:\.\d{1,6})?)?(?:[+-]\d{4})?$`)],
  // A version has fewer parts, or fewer digits.
  ["UI", /^(?=.{16})(?:[012](?:\.\d+){4,}|2\.25\.\d+)$/],
  ["PN", /^\p{L}[\p{L} '.-]*\^\p{L}[\p{L} '.^=-]*$/u],
];

/** The VR that every value in a text has the form of, if that is a date, a UID or a name. */
export function vrByForm(text: string): VR | undefined {
  const values = text.split("\\").map((value) => value.trim());
  return FORMS.find(([, form]) => values.every((value) => value.length <= 256 && form.test(value)))?.[0];
}
