// Copies into a new data set what may stay. The input is never edited and its layout never reused, so the writer has
// nothing to copy but the values that were chosen: no stray bytes, repeated tags or deflated originals.
import { Dataset, Element, type VR } from "@x/dicom-core";
import { deeper, nameOf, peekElements, peekItems, VRS } from "@x/dicom-core/layout";
import { shifted } from "./dates.ts";
import { dummyOf } from "./dummies.ts";
import type { PrivateElements } from "./options.ts";
import { cleanPixels } from "./pixels.ts";
import { privateTagsIn } from "./private.ts";
import { identityOf, type Patient, type Pseudonyms } from "./pseudonyms.ts";
import type { Log } from "./report.ts";
import { KEEP, type Rule, type Rules } from "./rules.ts";
import { textIn, textOf } from "./text.ts";

/** What holds for a whole file. */
export interface Job {
  rules: Rules;
  keepPrivate: readonly PrivateElements[];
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

const PIXEL_DATA = 0x7fe00010;
const UNCHECKED = { check: false };

/** Fills `target` with what may stay of a data set. */
export function cleanInto(target: Dataset, place: Place, job: Job): Dataset {
  const elements = peekElements(place.dataset);
  const named = job.keepPrivate.length > 0 ? privateTagsIn(place.dataset, elements, job.keepPrivate) : undefined;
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
  if (action === "keep") return keep(rule, element, place, job);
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

function newUIDs(element: Element, { pseudonyms }: Job): string {
  const text = textOf(element);
  if (!text.includes("\\")) return pseudonyms.uid(text);
  return text
    .split("\\")
    .map((uid) => pseudonyms.uid(uid.trim()))
    .join("\\");
}

/** An item may name another patient, such as one of a group of animals that were scanned together. */
function pseudonymAt({ dataset, depth }: Place, job: Job): string {
  const identity = depth > 0 ? identityOf((tag) => textIn(dataset, tag)) : "";
  return (identity.startsWith("id") ? job.pseudonyms.patient(identity) : job.patient).pseudonym;
}

function keep(rule: Rule, element: Element, place: Place, job: Job): Element | undefined {
  const { tag, vr } = element;
  const { prefix } = place;
  if (vr === "SQ") {
    const depth = deeper(place.depth);
    const path = prefix + nameOf(tag);
    const items = peekItems(element).map((dataset, index) =>
      cleanInto(new Dataset(), { dataset, prefix: `${path}[${index}].`, sequence: tag, depth }, job),
    );
    return Element.from(tag, vr, items);
  }
  if (element.bulkDataURI !== undefined) {
    job.log.flag("BULK_DATA_URI", prefix, tag);
    return element;
  }
  if (tag === PIXEL_DATA) return cleanPixels(element, place, job);
  // Items that could not be read cannot be cleaned.
  if (rule.vr === "SQ" || element.encapsulated) return undefined;
  return element;
}
