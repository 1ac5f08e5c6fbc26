// Whether what was read can be written by copying its bytes, and still mean what it did.
import type { Dataset, Element } from "@x/dicom-core";
import { editedTags, isUntouched, type Placement, placementOf } from "@x/dicom-core/internal/encoding";
import { type Scope, Tag } from "./context.ts";
import { keepsItsMeaning } from "./text.ts";
import { swapsFor } from "./value.ts";

/** Whether an element that is where it was read can be copied. `sameCharset` tells that its character set stays. */
export function canCopy(
  element: Element,
  place: Placement,
  dataset: Dataset,
  scope: Scope,
  sameCharset: boolean,
): boolean {
  if (place.isShort) return false;
  if (place.isSequence || element.length === 0) {
    if (element.vr !== "SQ") return true;
    return sameCharset && itemsCanBeCopied(place, scope) && isUntouched(element);
  }
  if (element.tag >= Tag.PixelGroup && !fitsThePixels(element, place, dataset, scope)) return false;
  return sameCharset || keepsItsMeaning(element, place, scope);
}

/** Whether an element of the pixel group or later still has the right syntax and byte order, and is not out of date. */
function fitsThePixels(element: Element, place: Placement, dataset: Dataset, scope: Scope): boolean {
  if (isStale(element, dataset)) return false;
  if (element.tag === Tag.PixelData && place.origin.transferSyntax !== scope.job.transferSyntax) return false;
  if (scope.encoding.littleEndian) return true;
  // What is written as UN is little endian in any file.
  const vr = element.writtenVR === "UN" ? "UN" : element.vr;
  return swapsFor(element, vr, dataset, scope).length === 0;
}

/** An item may have its own character set, lengths or compressed icon, which a change to the whole file must reach. */
export function itemsCanBeCopied(place: Placement, { job }: Scope): boolean {
  const changesEveryItem = job.charset !== undefined || job.options.sequenceLengths !== undefined;
  return !changesEveryItem && place.origin.transferSyntax === job.transferSyntax;
}

/** Whether an element is an offset table for pixel data that has since been replaced. */
export function isStale(element: Element, dataset: Dataset): boolean {
  if (element.tag < Tag.ExtendedOffsetTable || element.tag > Tag.EncapsulatedLength) return false;
  const origin = placementOf(element)?.origin;
  const pixels = dataset.element(Tag.PixelData);
  if (origin === undefined || pixels === undefined) return false;
  return origin !== placementOf(pixels)?.origin;
}

/**
 * Whether a defect at the end of one of the parts would be read around again. A reader finds the end of a defective
 * part by looking at what comes next, so the same thing must come next as in the input.
 */
export function keepsItsNeighbors(parts: readonly Element[], index: number, dataset: Dataset): boolean {
  const source = placementOf(dataset) as Placement;
  let place = placementOf(parts[index]) as Placement;
  for (let i = index + 1; ; i++) {
    const isLast = i === parts.length;
    if (place.isJunk && !strayBytesCanStay(place, dataset, isLast)) return false;
    if (isLast) return place.end === source.end;
    const next = placementOf(parts[i]) ?? source.find(parts[i].tag);
    if (next?.start !== place.end) return false;
    if (!next.isJunk) return true;
    place = next;
  }
}

/** A reader tells stray bytes by what comes before them: by the tags so far, and in an item by the last one's form. */
function strayBytesCanStay(stray: Placement, dataset: Dataset, isLast: boolean): boolean {
  if (stray.isStrayItem) return false;
  const before = stray.tagBefore;
  const changesTheirReading = (tag: number): boolean => {
    const element = dataset.element(tag);
    if (element) {
      const formMatters = dataset.parent !== undefined || element.vr === "SQ";
      return tag === before && formMatters;
    }
    // Trailing bytes are tolerated more readily after pixel data, and are judged by the greatest tag.
    const wasAmongTheLast = tag >= Tag.PixelGroup || tag > (before ?? 0);
    return tag === before || (isLast && wasAmongTheLast);
  };
  return !editedTags(dataset).some(changesTheirReading);
}
