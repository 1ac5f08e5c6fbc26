// Coded entries (PS3.3 section 8).
import type { Dataset } from "@x/dicom-core";

/** A concept in a coding scheme. */
export interface Code {
  /** Code Value, Long Code Value or URN Code Value, whichever its form calls for. */
  value: string;
  /** The Coding Scheme Designator, such as "DCM", "SCT", "LN" or "UCUM". It may be empty for a URN. */
  scheme: string;
  meaning: string;
  version?: string | undefined;
  /** The other elements of its item, such as those that name a context group. */
  attributes?: Dataset | undefined;
}

/** What identifies a concept. */
export type Concept = Pick<Code, "value" | "scheme">;

/** Makes a code, with its parts in the order in which the standard prints them. */
export function code(value: string, scheme: string, meaning: string): Code {
  return { value, scheme, meaning };
}

/** Makes a UCUM unit, such as `ucum("mm2")`. The meaning is by default the symbol, or "no units" for "1". */
export function ucum(symbol: string, meaning = symbol === "1" ? "no units" : symbol): Code {
  return code(symbol, "UCUM", meaning);
}

/** The SNOMED CT identifiers of the SNOMED-RT style codes that give a measurement its context in older reports. */
const RETIRED = /* @__PURE__ */ new Map([
  ["G-C0E3", "363698007"],
  ["G-C171", "272741003"],
  ["G-C036", "370129005"],
]);

/** Text that is equal for equal concepts. */
export function keyOf({ value, scheme }: Concept): string {
  const current = scheme === "SRT" || scheme === "SNM3" ? RETIRED.get(value) : undefined;
  return current ? `SCT:${current}` : `${scheme}:${value}`;
}

/** Whether two codes are the same concept. Meaning and version do not count. */
export function sameCode(a: Concept | undefined, b: Concept | undefined): boolean {
  return a !== undefined && b !== undefined && keyOf(a) === keyOf(b);
}
