// A look at each value that does not stay: it is an identifier to search for, or a loss to flag.
import type { Dataset, Element } from "@x/dicom-core";
import { peekElements, peekItems } from "@x/dicom-core/internal/dataset";
import { deeper } from "@x/dicom-core/internal/paths";
import { contentRule } from "./content.ts";
import type { IdentifierKind } from "./identifiers/terms.ts";
import type { Job, Place } from "./job.ts";
import { flagLoss, isBulk, mayBeMissed } from "./losses.ts";
import { isPrivate } from "./private/creator.ts";
import { REMOVE, type Rule } from "./rule.ts";
import { Tag } from "./tags.ts";
import { textIn } from "./text.ts";

/** The rule for an element of an even group, where it stands. */
export function ruleFor(element: Element, dataset: Dataset, { rules, input }: Job): Rule {
  const rule = rules.for(element.tag);
  return rule.isContentValue ? contentRule(rule, element, dataset, rules, textIn(input, Tag.PatientBirthDate)) : rule;
}

/** A code in a sequence about a person, a place or a device holds its ID and its name. */
function kindInCode(tag: number, sequenceKind: IdentifierKind | undefined): IdentifierKind | undefined {
  if (tag === Tag.CodeMeaning) return sequenceKind;
  const isValue = tag === Tag.CodeValue || tag === Tag.LongCodeValue;
  return isValue && sequenceKind === "name" ? "record" : isValue ? sequenceKind : undefined;
}

/** Adds the identifiers in an element and in all below it. It returns whether there is bulk data below it. */
function collect(element: Element, kind: IdentifierKind | undefined, depth: number, job: Job): boolean {
  const { vr } = element;
  if (vr !== "SQ") {
    // A private element has no rule, but its VR may tell.
    const found = kind ?? (vr === "PN" && isPrivate(element.tag) ? "name" : undefined);
    if (found) job.identifiers.add(element, found);
    return false;
  }
  let hasBulk = false;
  for (const item of peekItems(element)) {
    for (const inner of peekElements(item)) {
      const rule = isPrivate(inner.tag) ? REMOVE : ruleFor(inner, item, job);
      const innerKind = rule.identifier ?? kindInCode(inner.tag, kind);
      const isBulkBelow = collect(inner, innerKind, deeper(depth), job);
      hasBulk ||= isBulkBelow || isBulk(inner);
    }
  }
  return hasBulk;
}

/** An icon is only a small copy of the image, and a report's content has a flag of its own. */
const NO_BULK_FLAG: readonly number[] = [Tag.IconImageSequence, Tag.ContentSequence];

/** Notes an element of the input whose value is not in the result. */
export function noteRemoved(rule: Rule, element: Element, place: Place, job: Job): void {
  const { tag } = element;
  // A file has hundreds of private elements that name no one, and that nobody would miss.
  if (isPrivate(tag) && element.vr !== "PN" && !mayBeMissed(element)) {
    if (element.vr === "SQ") job.unopened.push(element);
    return;
  }
  const holdsBulk = collect(element, rule.identifier, place.depth, job);
  if (holdsBulk && !NO_BULK_FLAG.includes(tag)) job.log.flag("BULK_DATA_LOST", place.prefix, tag);
  flagLoss(element, place, job);
}

/**
 * Adds the identifiers in small private sequences. Vendors write one for each frame, so they are opened only if the
 * file keeps typed text or private values, where what they hold could have been copied.
 */
export function collectUnopened(job: Job): void {
  if (job.unopened.length === 0) return;
  const isNeeded = job.kept.some(({ rule }) => rule.style === "free" || rule.source !== "profile");
  if (isNeeded) for (const element of job.unopened) collect(element, undefined, 0, job);
}
