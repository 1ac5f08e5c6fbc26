// The flags of `dicom anonymize`, and the files that they name, as options of the library.
import { readFileSync } from "node:fs";
import { DicomError } from "@x/dicom-core";
import { nameOf, tagOf } from "@x/dicom-core/paths";
import { Deidentifier, type DeidentifyOptions, type Override, type PrivateElements, type Subject } from "@x/dicom-deid";
import { lookupTag } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/checks";
import { decodeText, reading } from "../input.ts";
import { pathList, plain, splitAssignment } from "../paths.ts";
import { asUsage, count, describeError, note, UsageError } from "../terminal.ts";
import { inputOf } from "../typed-value.ts";
import { parseMaskRules, ruleOfFlags } from "./masks.ts";
import { givenSecret } from "./secret.ts";

type SameName =
  | "dates"
  | "retainUnknown"
  | "retainPatientCharacteristics"
  | "retainSafePrivate"
  | "cleanDescriptors"
  | "cleanStructuredContent"
  | "cleanGraphics"
  | "capAges"
  | "acceptVideoRisk"
  | "ignoreIssuer";

/** The flags that say what to do to a file. */
export interface ProfileFlags extends Pick<DeidentifyOptions, SameName> {
  secretFile?: string;
  subjects?: string;
  retainUids?: boolean;
  retainDevice?: boolean;
  retainInstitution?: boolean;
  mask?: string[];
  maskRules?: string[];
  keep?: string[];
  remove?: string[];
  set?: string[];
  retainPrivate?: string[];
}

/** The options that the flags stand for, checked. With `allowRepeats`, the subjects may list a patient again. */
export async function optionsOf(flags: ProfileFlags, allowRepeats = false): Promise<DeidentifyOptions> {
  const options = await uncheckedOptionsOf(flags, allowRepeats).catch((error) => {
    throw error instanceof DicomError ? new UsageError(describeError(error)) : error;
  });
  asUsage(() => new Deidentifier(options));
  return options;
}

async function uncheckedOptionsOf(flags: ProfileFlags, allowRepeats: boolean): Promise<DeidentifyOptions> {
  const rules = (flags.maskRules ?? []).flatMap((path) => fromFile(path, parseMaskRules));
  if (flags.mask) rules.push(ruleOfFlags(flags.mask));
  return {
    secret: givenSecret(flags.secretFile),
    subjects: flags.subjects === undefined ? undefined : await subjectsIn(flags.subjects, flags, allowRepeats),
    ignoreIssuer: flags.ignoreIssuer,
    dates: flags.dates,
    retainUIDs: flags.retainUids,
    retainDeviceIdentity: flags.retainDevice,
    retainInstitutionIdentity: flags.retainInstitution,
    retainPatientCharacteristics: flags.retainPatientCharacteristics,
    capAges: flags.capAges,
    acceptVideoRisk: flags.acceptVideoRisk,
    retainSafePrivate: flags.retainSafePrivate,
    cleanDescriptors: flags.cleanDescriptors,
    cleanStructuredContent: flags.cleanStructuredContent,
    cleanGraphics: flags.cleanGraphics,
    masks: rules.length > 0 ? rules : undefined,
    retainUnknown: flags.retainUnknown,
    retainPrivate: flags.retainPrivate?.map(privateElementsOf),
    overrides: overridesOf(flags),
  };
}

/**
 * Reads a text file that a flag names. Bytes of an old code page become U+FFFD, which does no harm in a column of notes,
 * and which the parsers refuse where it matters.
 */
export function fromFile<T>(path: string, parse: (text: string) => T): T {
  try {
    const bytes = reading(() => readFileSync(path));
    return parse(decodeText(bytes, false));
  } catch (error) {
    throw new UsageError(`${path}: ${describeError(error)}`);
  }
}

async function subjectsIn(path: string, { dates }: ProfileFlags, allowRepeats: boolean): Promise<Subject[]> {
  const { parseSubjects } = await import("@x/dicom-deid/subjects");
  const subjects = fromFile(path, (text) => parseSubjects(text, { allowRepeats }));
  const hasOffsets = subjects.some(({ dateOffset }) => dateOffset !== undefined);
  if (hasOffsets && dates === undefined) note(undefined, path, "The list has date offsets, so dates are shifted.");
  else if (hasOffsets && dates !== "shift")
    note("warning", path, `With --dates ${dates}, its date offsets are not used.`);
  const without = subjects.filter(({ dateOffset }) => dateOffset === undefined).length;
  const usesOffsets = hasOffsets && (dates ?? "shift") === "shift";
  if (usesOffsets && without > 0)
    note("warning", path, `The date offset is missing for ${count(without, "subject")}, so the secret decides theirs.`);
  return subjects;
}

function overridesOf(flags: ProfileFlags): Record<string, Override> {
  const overrides: Record<string, Override> = {};
  const override = (key: string, action: (tag: number) => Override): void => {
    const tag = tagOf(plain(key));
    if (nameOf(tag) in overrides)
      throw new UsageError(`${nameOf(tag)} is named twice among --keep, --remove and --set.`);
    overrides[nameOf(tag)] = action(tag);
  };
  for (const action of ["keep", "remove"] as const)
    for (const key of flags[action] ? pathList(flags[action]) : []) override(key, () => action);
  for (const [key, text] of (flags.set ?? []).map((each) => splitAssignment(each, "--set"))) {
    override(key, (tag) => ({ value: inputOf(text, lookupTag(tag)?.vr[0] ?? "LO", tag) }));
  }
  return overrides;
}

function privateElementsOf(text: string): PrivateElements {
  const match = /^\(?([\da-f]{4})(?:,\s*(?:xx|[\da-f]{2})([\da-f]{2}))?\)?:(.+)$/i.exec(text.trim());
  if (!match)
    throw new UsageError(
      `--retain-private takes GROUP:CREATOR, or one element as in "0019,xx0C:SIEMENS MR HEADER", not ${quote(text)}.`,
    );
  const [, group, element, creator] = match;
  return { creator, group: Number.parseInt(group, 16), elements: element ? [Number.parseInt(element, 16)] : undefined };
}
