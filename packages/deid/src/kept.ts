// A last look at each value that the rules keep, for what may hide in it.
import { Element } from "@x/dicom-core";
import { placementOf } from "@x/dicom-core/internal/encoding";
import { VRS } from "@x/dicom-dict";
import type { Job, Place } from "./clean.ts";
import { dummyOf } from "./dummies.ts";
import { cleanPixels } from "./pixels/index.ts";
import type { Rule } from "./rules.ts";
import { textOf } from "./text.ts";

const PIXEL_DATA = 0x7fe00010;
/** The most bytes of a binary value that are searched for identifiers. */
const MOST_SEARCHED = 2 ** 20;

/** What may stay of an element that is no sequence. */
export function keepValue(rule: Rule, element: Element, place: Place, job: Job): Element | undefined {
  const { tag } = element;
  const { log } = job;
  if (element.bulkDataURI !== undefined) {
    log.flag("BULK_DATA_URI", place.prefix, tag);
    return element;
  }
  if (tag === PIXEL_DATA) {
    const outcome = cleanPixels(element, place.dataset, job.transferSyntax);
    if (outcome.element !== element) log.change("cleaned", place.prefix, tag);
    if (outcome.flag) log.flag(outcome.flag, place.prefix, tag);
    return outcome.element;
  }
  // Items that could not be read cannot be cleaned.
  if (rule.vr === "SQ") return undefined;
  // No name is kept unasked, so this one is under a tag that is not its own.
  if (element.vr === "PN" && !rule.asked) return undefined;
  const { kind } = VRS[element.vr];
  if (kind === "text") return keepText(rule, element, place, job);
  if (kind !== "binary") return element;
  if (mayHoldElements(element)) return undefined;
  const isSearched = rule.asked || VRS[rule.vr ?? "UN"].kind === "text";
  if (isSearched && element.loaded && job.echoIn(new TextDecoder().decode(element.bytes.subarray(0, MOST_SEARCHED))))
    log.flag("IDENTIFIER_IN_TEXT", place.prefix, tag);
  return element;
}

/** Whether bytes start like an item, or were read up to a delimiter that may have been another element's. */
function mayHoldElements(element: Element): boolean {
  if (element.encapsulated || placementOf(element)?.undefinedLength) return true;
  if (element.vr !== "UN" || !element.loaded) return false;
  const { bytes } = element;
  return bytes[0] === 0xfe && bytes[1] === 0xff && bytes[2] === 0 && bytes[3] === 0xe0;
}

/** Whether anything follows a NUL: the rest of a writer's buffer, or elements that a wrong length took in. */
function hasTail({ bytes }: Element): boolean {
  const end = bytes.indexOf(0);
  if (end >= 0) for (let at = end + 1; at < bytes.length; at++) if ((bytes[at] | 0x20) !== 0x20) return true;
  return false;
}

function keepText(rule: Rule, original: Element, { prefix }: Place, { log, echoIn }: Job): Element {
  const { tag, vr } = original;
  const element = hasTail(original) ? Element.from(tag, vr, textOf(original), { check: false }) : original;
  if ((VRS[vr].usesCharset || rule.asked) && element.length > 0) {
    const { text } = element;
    const echo = echoIn(text);
    if (echo === "certain" && !rule.asked) {
      log.change("replaced", prefix, tag);
      return dummyOf(element, vr);
    }
    if (echo) log.flag("IDENTIFIER_IN_TEXT", prefix, tag);
    else if (!rule.asked && !VRS[vr].multiValued && text !== "") log.flag("FREE_TEXT", prefix, tag);
  }
  if (element !== original) log.change("cleaned", prefix, tag);
  return element;
}
