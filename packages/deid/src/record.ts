// The attributes by which a file says that it was de-identified, and how (PS3.15 E.1.1, PS3.16 CID 7050).
import { Dataset, Element } from "@x/dicom-core";
import type { DeidentifyOptions } from "./options.ts";

const IDENTITY_REMOVED = 0x00120062;
const METHOD = 0x00120063;
const METHOD_CODES = 0x00120064;
const DATES_MODIFIED = 0x00280303;

/** The tags that are written anew. */
export const RECORDED_TAGS: readonly number[] = [IDENTITY_REMOVED, METHOD, METHOD_CODES, DATES_MODIFIED];

/** What can have become of dates, from the least change to the most. */
const DATE_STATES = ["UNMODIFIED", "MODIFIED", "REMOVED"];

function methodsOf(options: DeidentifyOptions): [string, string][] {
  const methods: [unknown, string, string][] = [
    [true, "113100", "Basic Application Confidentiality Profile"],
    [options.dates === "keep", "113106", "Retain Longitudinal Temporal Information Full Dates Option"],
    [options.dates === "shift", "113107", "Retain Longitudinal Temporal Information Modified Dates Option"],
    [options.retainPatientCharacteristics, "113108", "Retain Patient Characteristics Option"],
    [options.retainDeviceIdentity, "113109", "Retain Device Identity Option"],
    [options.retainUIDs, "113110", "Retain UIDs Option"],
    [options.retainPrivate?.length, "113111", "Retain Safe Private Option"],
    [options.retainInstitutionIdentity, "113112", "Retain Institution Identity Option"],
  ];
  return methods.filter(([used]) => used).map(([, code, meaning]) => [code, meaning]);
}

/** Marks a result. `datesBefore` is what the input said of its dates, since an earlier change cannot be undone. */
export type Recorder = (result: Dataset, datesBefore: string, identityKept: boolean) => void;

/** The recorder for some options. */
export function recorderOf(options: DeidentifyOptions): Recorder {
  const methods = methodsOf(options);
  const codes = methods.map(([CodeValue, CodeMeaning]) => [
    ...Dataset.from({ CodeValue, CodingSchemeDesignator: "DCM", CodeMeaning }),
  ]);
  const words = methods.map(([, meaning]) => meaning);
  if (options.retainUnknown) words.push("Unknown attributes kept");
  if (Object.keys(options.overrides ?? {}).length > 0) words.push("Some attributes overridden");
  const method = Element.from(METHOD, "LO", words);
  const [yes, no] = ["YES", "NO"].map((answer) => Element.from(IDENTITY_REMOVED, "CS", answer));
  const states = DATE_STATES.map((state) => Element.from(DATES_MODIFIED, "CS", state));
  const state = ["keep", "shift", "remove"].indexOf(options.dates ?? "remove");

  return (result, datesBefore, identityKept) => {
    result.setElement(identityKept ? no : yes).setElement(method);
    result.setElement(states[Math.max(state, DATE_STATES.indexOf(datesBefore))]);
    if (identityKept) return;
    const items = codes.map((elements) => Dataset.from(elements));
    result.setElement(Element.from(METHOD_CODES, "SQ", items));
  };
}
