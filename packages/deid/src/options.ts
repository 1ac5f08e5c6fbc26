// What a caller can ask for. A mistake here would leak quietly, so anything that is not understood is refused.
import { Dataset, DicomError, type Element, type Input, type Keyword } from "@x/dicom-core";
import { labelOf, tagOf } from "@x/dicom-core/internal/paths";
import { lookupTag } from "@x/dicom-dict";
import { checkOptions, isRecord, type Shape } from "@x/dicom-io/internal/errors";
import { RECORDED_TAGS } from "./record.ts";

/** What to do with an element in place of the profile's action. `{ value }` replaces a value; it adds no element. */
export type Override = "keep" | "remove" | "empty" | "dummy" | { value: Input };

/** Private elements, named by their creator, since their block differs from file to file. */
export interface PrivateElements {
  creator: string;
  group: number;
  /** The low bytes: 0x0c for (0019,xx0C). By default, the whole block. */
  elements?: readonly number[] | undefined;
}

/** Options of a `Deidentifier`. With none, it applies the Basic Profile. */
export interface DeidentifyOptions {
  /** The key for new UIDs, pseudonyms and date shifts. Text is taken as UTF-8. By default it is random. */
  secret?: string | Uint8Array | undefined;
  /** Keeps UIDs. */
  retainUIDs?: boolean | undefined;
  /** Keeps serial numbers, station names and the like. */
  retainDeviceIdentity?: boolean | undefined;
  /** Keeps the institution's name, address and department. */
  retainInstitutionIdentity?: boolean | undefined;
  /** Keeps age, sex, size, weight and the like. */
  retainPatientCharacteristics?: boolean | undefined;
  /** "shift" moves each patient's dates back by one number of days. Default "remove". The birth date always goes. */
  dates?: "remove" | "shift" | "keep" | undefined;
  /** Private elements that you know to be safe. */
  retainPrivate?: readonly PrivateElements[] | undefined;
  /** Keeps elements of even groups that the dictionary lacks. */
  retainUnknown?: boolean | undefined;
  /** Actions by keyword, or by tag as in "(0008,1030)". They apply at every depth, and win over the other options. */
  overrides?: ({ readonly [K in Keyword]?: Override } & { readonly [tag: string]: Override }) | undefined;
}

/** An override, with its value made into an element. */
export type CheckedOverride = Extract<Override, string> | Element;

const OPTIONS: Shape<DeidentifyOptions> = {
  retainUIDs: "flag",
  retainDeviceIdentity: "flag",
  retainInstitutionIdentity: "flag",
  retainPatientCharacteristics: "flag",
  retainUnknown: "flag",
  secret: "value",
  dates: "value",
  retainPrivate: "value",
  overrides: "value",
};

function invalid(message: string): DicomError {
  return new DicomError("INVALID_ARGUMENT", message);
}

/** Refuses options that are misspelled or of the wrong type. */
export function checkDeidentifyOptions(options: DeidentifyOptions): void {
  checkOptions(options, OPTIONS);
  const { secret, dates, retainPrivate = [] } = options;
  if (secret !== undefined) {
    const isKey = typeof secret === "string" || secret?.[Symbol.toStringTag] === "Uint8Array";
    if (!isKey || secret.length === 0) throw invalid("The secret must be text or a Uint8Array, and not empty.");
  }
  if (![undefined, "remove", "shift", "keep"].includes(dates))
    throw invalid('dates must be "remove", "shift" or "keep".');
  if (!Array.isArray(retainPrivate) || !retainPrivate.every(namesPrivateElements)) {
    const example = '[{ creator: "SIEMENS MR HEADER", group: 0x0019, elements: [0x0c] }] for (0019,xx0C)';
    throw invalid(`retainPrivate needs a creator, an odd group and low bytes, as in ${example}.`);
  }
}

function namesPrivateElements(named: PrivateElements): boolean {
  if (!isRecord(named)) return false;
  const { creator, group, elements = [], ...rest } = named;
  if (Object.keys(rest).length > 0 || typeof creator !== "string" || creator.trim() === "") return false;
  if ((group & 0xffff) !== group || group % 2 === 0 || group < 9) return false;
  return Array.isArray(elements) && elements.every((element) => (element & 0xff) === element);
}

/** The overrides by tag. */
export function overridesOf({ overrides = {} }: DeidentifyOptions): Map<number, CheckedOverride> {
  if (!isRecord(overrides)) throw invalid('Give overrides as an object, such as { StudyDescription: "keep" }.');
  const byTag = new Map<number, CheckedOverride>();
  for (const [key, override] of Object.entries(overrides)) {
    const tag = tagOf(key);
    const label = labelOf(tag);
    if (tag & 0x10000) throw invalid(`${label} is private, so its tag differs between files. Use retainPrivate.`);
    if (tag >>> 16 < 8 || (tag & 0xffff) === 0 || RECORDED_TAGS.includes(tag))
      throw invalid(`${label} is always left out or made anew. To change it, edit the result.`);
    if (byTag.has(tag)) throw invalid(`${label} has two overrides. Give one.`);
    if (typeof override === "string" && ["keep", "remove", "empty", "dummy"].includes(override))
      byTag.set(tag, override);
    else if (typeof override === "object" && override?.value !== undefined) {
      if (!lookupTag(tag)) throw invalid(`${label} is not in the dictionary, so it cannot be given a value.`);
      byTag.set(tag, new Dataset().set(tag, override.value).element(tag) as Element);
    } else throw invalid(`The override of ${label} must be "keep", "remove", "empty", "dummy" or { value }.`);
  }
  return byTag;
}
