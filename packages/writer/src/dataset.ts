// Writes a data set: what is untouched and still where it was read is copied, and the rest is encoded.
import { type Dataset, DicomError, Element } from "@x/dicom-core";
import {
  deeper,
  editedTags,
  isUntouched,
  labelOf,
  type Placement,
  partsOf,
  peekElements,
  peekItems,
  placementOf,
} from "@x/dicom-core/layout";
import { lookupTag, VRS } from "@x/dicom-dict";
import { type Scope, scopeIn, Tag, UTF8 } from "./context.ts";
import { checkLength, UNDEFINED_LENGTH, writeHeader } from "./header.ts";
import { checkPixelSyntax } from "./syntax.ts";
import { keepsItsMeaning } from "./text.ts";
import { swapsFor, writeValue } from "./value.ts";

/** A group whose length element has been written, to be patched if the group turns out to have changed. */
interface Group {
  number: number;
  patchAt: number;
  start: number;
  changed: boolean;
}

/** Writes the elements of a data set or item, whose own scope is given. */
export function writeElements(dataset: Dataset, scope: Scope): void {
  const { job, encoding } = scope;
  const { out, options } = job;
  const found = placementOf(dataset);
  const home = found?.inner === encoding && !options.normalize ? found : undefined;
  const sameText = home?.charset === scope.keptCharset;
  let { beforePixels } = job;
  if (scope.depth > 0) beforePixels = undefined;
  let group: Group | undefined;
  const endGroup = (): void => {
    if (group?.changed)
      out.fresh.patchUint32(group.patchAt, Math.min(out.length - group.start, UNDEFINED_LENGTH), encoding.littleEndian);
    group = undefined;
  };

  for (const element of withCharset(home ? partsOf(dataset) : peekElements(dataset), scope)) {
    const { tag } = element;
    const place = placementOf(element);
    const atHome = home !== undefined && place?.isIn(home) === true;
    if (group && tag >>> 16 !== group.number) endGroup();
    if (beforePixels && (tag >= Tag.PixelGroup || (place?.isJunk && place.end === home?.end))) {
      beforePixels();
      beforePixels = undefined;
    }
    if (place?.isJunk) {
      if (scope.depth === 0 && !lostItsPixels(dataset)) out.copy(place.origin, place.start, place.end);
    } else if ((tag & 0xffff) === 0 && element.length === 4 && element.vr === "UL") {
      // Group lengths are retired, but for those of a command and of the file meta (PS3.5 7.2).
      if (options.normalize && tag >>> 16 > 2) continue;
      endGroup();
      writeValue(element, place, dataset, scope);
      const changed = !atHome || [...editedTags(dataset)].some((edited) => edited >>> 16 === tag >>> 16);
      group = { number: tag >>> 16, patchAt: out.fresh.length - 4, start: out.length, changed };
    } else if (place && atHome && canCopy(element, place, dataset, scope, sameText)) {
      out.copy(place.origin, place.start, place.end);
    } else {
      if (group) group.changed = true;
      if (!isStale(element, dataset)) writeElement(element, dataset, scope, atHome);
    }
  }
  endGroup();
  beforePixels?.();
}

/** Bytes after pixel data are known to be no part of the data set. Without it, they would look like damage. */
function lostItsPixels(dataset: Dataset): boolean {
  return [...editedTags(dataset)].some((tag) => tag >= Tag.PixelGroup && !dataset.has(tag));
}

/** Whether an element is an offset table for pixel data that has since been replaced. */
function isStale(element: Element, dataset: Dataset): boolean {
  if (element.tag < Tag.ExtendedOffsetTable || element.tag > Tag.EncapsulatedLength) return false;
  const origin = placementOf(element)?.origin;
  const pixels = dataset.element(Tag.PixelData);
  return origin !== undefined && pixels !== undefined && origin !== placementOf(pixels)?.origin;
}

/** The elements, with Specific Character Set naming what the text is being written in. */
function withCharset(elements: Element[], { job, charset, depth }: Scope): Element[] {
  if (!job.utf8 && !(job.options.normalize && charset.status === "misspelt")) return elements;
  const terms = job.utf8 ? UTF8 : charset.terms.join("\\");
  const own = elements.find(({ tag }) => tag === Tag.SpecificCharacterSet);
  if (own ? own.text === terms : depth > 0 || !job.utf8) return elements;
  const rest = elements.filter(({ tag }) => tag !== Tag.SpecificCharacterSet);
  const at = rest.findIndex(({ tag }) => tag > Tag.SpecificCharacterSet);
  rest.splice(at < 0 ? rest.length : at, 0, Element.from(Tag.SpecificCharacterSet, "CS", terms, { check: false }));
  return rest;
}

function canCopy(element: Element, place: Placement, dataset: Dataset, scope: Scope, sameText: boolean): boolean {
  const { job, encoding } = scope;
  if (place.isShort) return false;
  if (place.isSequence || element.length === 0) {
    if (element.vr !== "SQ") return true;
    return sameText && !job.options.sequenceLengths && holdsForAllItems(place, scope) && isUntouched(element);
  }
  if (element.tag >= Tag.PixelGroup) {
    if (isStale(element, dataset)) return false;
    if (element.tag === Tag.PixelData && place.origin.transferSyntax !== job.transferSyntax) return false;
    if (!encoding.littleEndian && swapsFor(element, element.vr, dataset, scope).length > 0) return false;
  }
  return sameText || keepsItsMeaning(element, place, scope);
}

/** An item may have its own character set or compressed icon, which a change to the whole file must reach. */
function holdsForAllItems(place: Placement, { job }: Scope): boolean {
  return !job.utf8 && place.origin.transferSyntax === job.transferSyntax;
}

/** Encodes one element. `atHome` tells that it is where it was read, in the same encoding. */
export function writeElement(element: Element, dataset: Dataset | undefined, scope: Scope, atHome: boolean): void {
  const place = placementOf(element);
  if (element.truncated) {
    if (!scope.job.options.allowPartial) {
      throw new DicomError(
        "PARTIAL_FILE",
        `${labelOf(element.tag)} was cut short. To write what is left, pass allowPartial.`,
      );
    }
    // Part of a number or a name would pass for the whole.
    if (VRS[element.vr].kind === "text" || VRS[element.vr].kind === "number") return;
  }
  if (element.vr === "SQ") writeSequence(element, place, scope, atHome);
  else {
    if (element.tag >= Tag.PixelGroup || element.encapsulated) checkPixelSyntax(element, place, scope);
    writeValue(element, place, dataset, scope);
  }
}

function writeSequence(element: Element, place: Placement | undefined, scope: Scope, atHome: boolean): void {
  const { tag } = element;
  const { job, encoding } = scope;
  const { out } = job;
  const { sequenceLengths } = job.options;
  // A sequence that was read from UN stays one, with its items in implicit VR (PS3.5 6.2.2).
  const staysUN = atHome && place?.isSequence && element.writtenVR === "UN";
  const inner: Scope = { ...scope, encoding: staysUN ? place.inner : encoding, depth: deeper(scope.depth) };
  // In implicit VR, only an undefined length shows every reader that a tag that it does not know is a sequence.
  const unmarked = !encoding.explicitVR && !atHome && lookupTag(tag)?.vr[0] !== "SQ";
  const isOpen = (own: Placement | undefined): boolean =>
    sequenceLengths ? sequenceLengths === "undefined" : (own?.undefinedLength ?? false);
  const open = isOpen(place) || (unmarked && !sequenceLengths);

  const patchAt = writeHeader(out, tag, staysUN ? "UN" : "SQ", UNDEFINED_LENGTH, encoding);
  const start = out.length;
  const copiesItems = atHome && place?.inner === inner.encoding && !sequenceLengths && holdsForAllItems(place, scope);
  for (const item of peekItems(element)) {
    job.onItem?.(item, out.length);
    const own = placementOf(item);
    const itemScope = scopeIn(item, inner);
    if (copiesItems && own?.isIn(place) && !own.isShort && own.charset === itemScope.keptCharset && isUntouched(item)) {
      out.copy(own.origin, own.start, own.end);
      continue;
    }
    const itemPatchAt = writeHeader(out, Tag.Item, undefined, UNDEFINED_LENGTH, inner.encoding);
    const itemStart = out.length;
    writeElements(item, itemScope);
    if (isOpen(own)) writeHeader(out, Tag.ItemDelimiter, undefined, 0, inner.encoding);
    else out.fresh.patchUint32(itemPatchAt, checkLength(tag, out.length - itemStart), inner.encoding.littleEndian);
  }
  if (open) writeHeader(out, Tag.SequenceDelimiter, undefined, 0, inner.encoding);
  else out.fresh.patchUint32(patchAt, checkLength(tag, out.length - start), encoding.littleEndian);
}
