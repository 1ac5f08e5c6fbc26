// The rule for each tag: Table E.1-1, its supplement, and the caller's options and overrides.
import type { Element, Keyword, VR } from "@x/dicom-core";
import { lookupTag } from "@x/dicom-dict";
import { type ActionCode, PROFILE } from "./generated/profile.ts";
import { type CheckedOverride, type DeidentifyOptions, overridesOf } from "./options.ts";
import { RECORDED_TAGS } from "./record.ts";
import { BY_PLACE, type ByPlace, type Listing, supplementFor } from "./supplement.ts";

/** What is done to an element. A sequence that is kept has its items cleaned. */
export type Action = "keep" | "remove" | "empty" | "dummy" | "uid" | "pseudonym";

/** How the elements with one tag are treated. */
export interface Rule {
  action: Action | ByPlace | Element;
  /** The dictionary's VR, which a file may contradict. */
  vr: VR | undefined;
  /** Whether the value is shifted. `action` is then for a value that is no date. */
  shifts: boolean;
  /** Whether an option or an override asked for the action. */
  asked: boolean;
}

/**
 * Where the table gives a choice, it depends on the attribute's type in the IOD. The last choice is valid for every
 * type, and no more revealing than the first.
 */
const ACTIONS: Record<ActionCode, Action> = {
  X: "remove",
  Z: "empty",
  D: "dummy",
  U: "uid",
  "X/Z": "empty",
  "X/D": "dummy",
  "Z/D": "dummy",
  "X/Z/D": "dummy",
  "X/Z/U*": "keep",
};

const REMOVE: Rule = { action: "remove", vr: undefined, shifts: false, asked: false };

/** The rule for an element that the caller vouches for and the dictionary lacks. */
export const KEEP: Rule = { action: "keep", vr: undefined, shifts: false, asked: true };

let table: Map<number, Listing> | undefined;

/** Commands, file meta, directory records, group lengths, curves, and overlays, which are invalid without their data. */
function alwaysGoes(tag: number): boolean {
  return (
    tag >>> 16 < 8 || (tag & 0xffff) === 0 || tag >>> 24 === 0x50 || tag >>> 24 === 0x60 || RECORDED_TAGS.includes(tag)
  );
}

/** The rules for one set of options. */
export class Rules {
  readonly #known = new Map<number, Rule>();
  readonly #overrides: Map<number, CheckedOverride>;
  /** The letters of the options that keep what they list. */
  readonly #retained: string[];
  readonly #shifts: boolean;
  readonly #unknown: Rule;

  constructor(options: DeidentifyOptions) {
    this.#overrides = overridesOf(options);
    this.#shifts = options.dates === "shift";
    this.#unknown = options.retainUnknown ? KEEP : REMOVE;
    this.#retained = Object.entries({
      u: options.retainUIDs,
      d: options.retainDeviceIdentity,
      i: options.retainInstitutionIdentity,
      p: options.retainPatientCharacteristics,
      f: options.dates === "keep",
    }).flatMap(([letter, chosen]) => (chosen ? [letter] : []));
  }

  /** The rule for a tag of an even group. */
  for(tag: number): Rule {
    const known = this.#known.get(tag);
    if (known) return known;
    const entry = lookupTag(tag);
    const vr = entry?.vr[0];
    const override = this.#overrides.get(tag);
    if (override) return { action: override, vr, shifts: false, asked: true };
    if (alwaysGoes(tag)) return REMOVE;
    if (!entry) return this.#unknown;
    const rule = this.#fromProfile(tag, entry.keyword, vr);
    this.#known.set(tag, rule);
    return rule;
  }

  #fromProfile(tag: number, keyword: string, vr: VR | undefined): Rule {
    const rule = (action: Rule["action"], asked = false, shifts = false): Rule => ({ action, vr, shifts, asked });
    if (keyword === "PatientName" || keyword === "PatientID") return rule("pseudonym");
    table ??= new Map(PROFILE.map(([listed, action, options]) => [listed, [action, options]]));
    const listing = table.get(tag) ?? supplementFor(keyword, vr);
    if (!listing) return rule("keep");
    const [code, options] = listing;
    const basic = BY_PLACE[keyword as Keyword] ?? ACTIONS[code];
    // This comes first, as a true date of calibration would give away the shift.
    if (this.#shifts && options.includes("m")) return rule(basic, false, true);
    return this.#retained.some((letter) => options.includes(letter)) ? rule("keep", true) : rule(basic);
  }
}
