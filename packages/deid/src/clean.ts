// Copies into a new data set what may stay. The input is never edited and its layout never reused, so the writer has
// nothing to copy but the values that were chosen: no stray bytes, repeated tags or deflated originals.
import { Dataset, Element, type VR } from "@x/dicom-core";
import { peekElements, peekItems } from "@x/dicom-core/internal/dataset";
import { deeper, nameOf } from "@x/dicom-core/internal/paths";
import { lookupUID, VRS } from "@x/dicom-dict";
import { shifted } from "./dates.ts";
import { dummyOf } from "./dummies.ts";
import type { Echo } from "./echoes.ts";
import { keepValue } from "./kept.ts";
import type { PrivateElements } from "./options.ts";
import { privateTagsIn } from "./private.ts";
import { identityOf, type Patient, type Pseudonyms } from "./pseudonyms.ts";
import type { Log } from "./report.ts";
import { KEEP, type Rule, type Rules } from "./rules.ts";
import { textIn, textOf } from "./text.ts";

/** What holds for a whole file. */
export interface Job {
  input: Dataset;
  echoIn: (text: string) => Echo;
  rules: Rules;
  retainPrivate: readonly PrivateElements[];
  pseudonyms: Pseudonyms;
  patient: Patient;
  transferSyntax: string;
  log: Log;
}

/** A data set or item of the input. */
export interface Place {
  dataset: Dataset;
  /** Its path with a dot after it; empty at the top. */
  prefix: string;
  /** The tag of the sequence that holds it; 0 at the top. */
  sequence: number;
  depth: number;
}

const SOP_INSTANCE_UID = 0x00080018;
const PATIENT_ID = 0x00100020;
const UNCHECKED = { check: false };

/** Fills `target` with what may stay of a data set. */
export function cleanInto(target: Dataset, place: Place, job: Job): Dataset {
  const elements = peekElements(place.dataset);
  const named = job.retainPrivate.length > 0 ? privateTagsIn(place.dataset, elements, job.retainPrivate) : undefined;
  for (const element of elements) {
    const { tag } = element;
    const rule = tag & 0x10000 ? (named?.has(tag) ? KEEP : undefined) : job.rules.for(tag);
    const result = rule && apply(rule, element, place, job);
    if (result) target.setElement(result);
    else job.log.change("removed", place.prefix, tag);
  }
  return target;
}

function isEmpty(element: Element): boolean {
  return element.vr === "SQ" ? peekItems(element).length === 0 : element.loaded && element.length === 0;
}

function apply(rule: Rule, element: Element, place: Place, job: Job): Element | undefined {
  const { tag } = element;
  if (rule.shifts) {
    const text = VRS[element.vr].kind === "text" ? shifted(textOf(element), rule.vr, job.patient.shift) : undefined;
    if (text !== undefined) {
      if (text !== element.text) job.log.change("shifted", place.prefix, tag);
      return Element.from(tag, rule.vr as VR, text, UNCHECKED);
    }
  }
  const action = typeof rule.action === "function" ? rule.action(place.dataset, place.sequence) : rule.action;
  if (action === "remove") return undefined;
  if (action === "keep")
    return element.vr === "SQ" ? keepSequence(element, place, job) : keepValue(rule, element, place, job);
  const vr = rule.vr === undefined || (rule.vr === "US" && element.vr === "SS") ? element.vr : rule.vr;
  if (typeof action === "object") {
    job.log.change("replaced", place.prefix, tag);
    // Items belong to one data set, so each file gets its own.
    return Dataset.from([action]).element(tag);
  }
  const wasEmpty = isEmpty(element);
  if (action === "empty" || (wasEmpty && action !== "pseudonym")) {
    if (!wasEmpty) job.log.change("emptied", place.prefix, tag);
    return Element.from(tag, vr, null);
  }
  if (action === "dummy" && vr !== "UI") {
    job.log.change("replaced", place.prefix, tag);
    return dummyOf(element, vr);
  }
  const text = action === "pseudonym" ? pseudonymAt(place, job) + (vr === "PN" ? "^" : "") : newUIDs(element, job);
  if (element.vr !== "UI" || !element.loaded || text !== element.text) job.log.change("replaced", place.prefix, tag);
  return Element.from(tag, vr, text, UNCHECKED);
}

/** The standard's own UIDs, such as an atlas's, name nobody and stay, unless the file has one for its own. */
function newUIDs(element: Element, { pseudonyms, input }: Job): string {
  const replace = (uid: string): string => {
    const isStandard = uid.startsWith("1.2.840.10008.") && lookupUID(uid) && uid !== textIn(input, SOP_INSTANCE_UID);
    return isStandard ? uid : pseudonyms.uid(uid);
  };
  const text = textOf(element);
  if (!text.includes("\\")) return replace(text);
  return text
    .split("\\")
    .map((uid) => replace(uid.trim()))
    .join("\\");
}

/** An item may name another patient, such as one of a group of animals that were scanned together. */
function pseudonymAt({ dataset, depth }: Place, { input, patient, pseudonyms }: Job): string {
  const id = depth > 0 ? textIn(dataset, PATIENT_ID) : "";
  const isOther = id !== "" && (id !== textIn(input, PATIENT_ID) || dataset.has("IssuerOfPatientID"));
  return (isOther ? pseudonyms.patient(identityOf(dataset)) : patient).pseudonym;
}

function keepSequence(element: Element, place: Place, job: Job): Element {
  const { tag } = element;
  const depth = deeper(place.depth);
  const path = place.prefix + nameOf(tag);
  const items = peekItems(element).map((dataset, index) =>
    cleanInto(new Dataset(), { dataset, prefix: `${path}[${index}].`, sequence: tag, depth }, job),
  );
  return Element.from(tag, "SQ", items);
}
