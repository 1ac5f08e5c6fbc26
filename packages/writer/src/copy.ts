// Whether what was read can be written by copying its bytes, and still mean what it did.
import type { Dataset, Element } from "@x/dicom-core";
import { editedTags, isUntouched, type Placement, placementOf } from "@x/dicom-core/internal/encoding";
import { type Scope, Tag } from "./context.ts";
import { keepsItsMeaning } from "./text.ts";
import { swapsFor } from "./value.ts";

/** Whether an element that is where it was read can be copied. `sameText` tells that its character set stays. */
export function canCopy(
  element: Element,
  place: Placement,
  dataset: Dataset,
  scope: Scope,
  sameText: boolean,
): boolean {
  const { job, encoding } = scope;
  if (place.isShort) return false;
  if (place.isSequence || element.length === 0) {
    return element.vr !== "SQ" || (sameText && itemsCanBeCopied(place, scope) && isUntouched(element));
  }
  if (element.tag >= Tag.PixelGroup) {
    if (isStale(element, dataset)) return false;
    if (element.tag === Tag.PixelData && place.origin.transferSyntax !== job.transferSyntax) return false;
    // What is written as UN is little endian in any file.
    const vr = element.writtenVR === "UN" ? "UN" : element.vr;
    if (!encoding.littleEndian && swapsFor(element, vr, dataset, scope).length > 0) return false;
  }
  return sameText || keepsItsMeaning(element, place, scope);
}

/** An item may have its own character set, lengths or compressed icon, which a change to the whole file must reach. */
export function itemsCanBeCopied(place: Placement, { job }: Scope): boolean {
  return !job.utf8 && !job.options.sequenceLengths && place.origin.transferSyntax === job.transferSyntax;
}

/** Whether an element is an offset table for pixel data that has since been replaced. */
export function isStale(element: Element, dataset: Dataset): boolean {
  if (element.tag < Tag.ExtendedOffsetTable || element.tag > Tag.EncapsulatedLength) return false;
  const origin = placementOf(element)?.origin;
  const pixels = dataset.element(Tag.PixelData);
  return origin !== undefined && pixels !== undefined && origin !== placementOf(pixels)?.origin;
}

/**
 * Whether a defect at the end of one of the parts would be read around again. A reader finds its way by what comes
 * next, so that must be what did.
 */
export function keepsItsPlace(parts: readonly Element[], index: number, dataset: Dataset): boolean {
  const home = placementOf(dataset) as Placement;
  let place = placementOf(parts[index]) as Placement;
  for (let i = index + 1; ; i++) {
    if (place.isJunk && !followsAsBefore(place, dataset, i === parts.length)) return false;
    if (i === parts.length) return place.end === home.end;
    const next = placementOf(parts[i]) ?? home.find(parts[i].tag);
    if (next?.start !== place.end) return false;
    if (!next.isJunk) return true;
    place = next;
  }
}

/** Stray bytes are known for such by what they follow: by the tags so far, and in an item by the last one's form. */
function followsAsBefore(stray: Placement, dataset: Dataset, isLast: boolean): boolean {
  const before = stray.tagBefore;
  return !editedTags(dataset).some((tag) => {
    if (dataset.has(tag)) return tag === before && (dataset.parent !== undefined || dataset.element(tag)?.vr === "SQ");
    return tag === before || (isLast && (tag >= Tag.PixelGroup || tag > (before ?? 0)));
  });
}
