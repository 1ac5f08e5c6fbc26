// Writes a data set: what is untouched and still where it was read is copied, and the rest is encoded.
import { type Dataset, DicomError, Element } from "@x/dicom-core";
import { peekElements } from "@x/dicom-core/internal/dataset";
import {
  editedTags,
  encodingOf,
  type Placement,
  partsOf,
  placementOf,
  runEndOf,
} from "@x/dicom-core/internal/encoding";
import { checkSetPixels } from "@x/dicom-core/internal/frames";
import { labelOf } from "@x/dicom-core/internal/paths";
import { VRS } from "@x/dicom-dict";
import { type Scope, type Standing, Tag, termsIn, UTF8 } from "./context.ts";
import { canCopy, isStale, keepsItsPlace } from "./copy.ts";
import { UNDEFINED_LENGTH } from "./header.ts";
import { writeSequence } from "./sequence.ts";
import { checkPixelSyntax } from "./syntax.ts";
import { staysInCharset } from "./text.ts";
import { writeValue } from "./value.ts";

/** A group whose length element has been written, to be patched if the group turns out to have changed. */
interface Group {
  number: number;
  patchAt: number;
  start: number;
  changed: boolean;
}

/**
 * Writes the elements of a data set or item, whose own scope is given. `inPlace` tells that it is framed as it was
 * read, so that stray bytes in it will be passed over again.
 */
export function writeElements(dataset: Dataset, scope: Scope, inPlace: boolean): void {
  const { job, encoding } = scope;
  const { out, options } = job;
  const found = placementOf(dataset);
  const home = found?.inner === encoding && !options.normalize ? found : undefined;
  const sameText = home !== undefined && staysInCharset(home, scope);
  // Readers take the form of an item from its first element, so one that lacks its VRs must not gain some.
  const fresh =
    encoding.explicitVR && inPlace && home?.holdsNoVRs
      ? { ...scope, encoding: encodingOf(false, encoding.littleEndian) }
      : scope;
  let beforePixels = scope.depth === 0 ? job.beforePixels : undefined;
  let group: Group | undefined;
  let strayEnd = -1;
  let keepStray = false;

  const inRuns = sameText && !job.utf8 && !options.sequenceLengths;
  const elements = withCharset(home ? partsOf(dataset, inRuns) : peekElements(dataset), scope);
  for (let i = 0; i < elements.length; i++) {
    const element = elements[i];
    const { tag } = element;
    const place = placementOf(element);
    const atHome = home !== undefined && place?.isIn(home) === true;
    // Stray bytes at the end come after everything; others belong to the group around them.
    const rank = atHome && place.isJunk ? (place.end === home.end ? UNDEFINED_LENGTH : -1) : tag;
    if (group && rank >= 0 && rank >>> 16 !== group.number) group = endGroup(group, scope);
    if (beforePixels && rank >= Tag.PixelGroup) {
      beforePixels();
      beforePixels = undefined;
    }
    const runEnd = runEndOf(element);
    if (atHome && runEnd !== undefined) out.copy(place.origin, place.start, runEnd);
    else if (atHome && place.isJunk) {
      // One verdict serves a whole run of stray bytes, however long.
      if (place.start !== strayEnd) keepStray = inPlace && keepsItsPlace(elements, i, dataset);
      strayEnd = place.end;
      if (keepStray) out.copy(place.origin, place.start, place.end);
      else if (group) group.changed = true;
    } else if ((tag & 0xffff) === 0 && element.vr === "UL" && element.length === 4) {
      // Group lengths are retired, but for those of a command and of the file meta (PS3.5 7.2).
      if (options.normalize && tag >>> 16 > 2) continue;
      if (group) endGroup(group, scope);
      group = startGroup(element, atHome ? place : undefined, dataset, fresh);
    } else {
      const leans = atHome && place.leansOnNext;
      const settled = atHome && inPlace && (!leans || keepsItsPlace(elements, i, dataset));
      if (atHome && (settled || !leans) && canCopy(element, place, dataset, scope, sameText)) {
        out.copy(place.origin, place.start, place.end);
        continue;
      }
      if (group) group.changed = true;
      if (!isStale(element, dataset))
        writeElement(element, dataset, fresh, settled ? "settled" : atHome ? "home" : "moved");
    }
  }
  if (group) endGroup(group, scope);
  beforePixels?.();
}

/** Writes a group length. `place` is given if it is where it was read. */
function startGroup(length: Element, place: Placement | undefined, dataset: Dataset, scope: Scope): Group {
  const { out } = scope.job;
  const number = length.tag >>> 16;
  // It goes among the new bytes, where it can be patched.
  if (place && length.littleEndian === scope.encoding.littleEndian && !place.isShort) {
    out.flush().bytes(place.header);
    out.fresh.bytes(length.bytes);
  } else writeValue(length, placementOf(length), dataset, scope);
  const changed = !place || editedTags(dataset).some((tag) => tag >>> 16 === number);
  return { number, patchAt: out.fresh.length - 4, start: out.length, changed };
}

function endGroup({ changed, patchAt, start }: Group, { job: { out }, encoding }: Scope): undefined {
  if (changed) out.fresh.patchUint32(patchAt, Math.min(out.length - start, UNDEFINED_LENGTH), encoding.littleEndian);
}

/** The elements, with Specific Character Set naming what the text is being written in. */
function withCharset(elements: Element[], { job, charset, depth }: Scope): Element[] {
  if (!job.utf8 && !(job.options.normalize && charset.status === "misspelled")) return elements;
  const terms = job.utf8 ? UTF8 : charset.terms.join("\\");
  const own = elements.find(({ tag }) => tag === Tag.SpecificCharacterSet);
  if (own ? termsIn(own) === terms : depth > 0 || !job.utf8) return elements;
  const rest = elements.filter(({ tag }) => tag !== Tag.SpecificCharacterSet);
  const at = rest.findIndex(({ tag }) => tag > Tag.SpecificCharacterSet);
  rest.splice(at < 0 ? rest.length : at, 0, Element.from(Tag.SpecificCharacterSet, "CS", terms, { check: false }));
  return rest;
}

/** Encodes one element. */
export function writeElement(element: Element, dataset: Dataset | undefined, scope: Scope, standing: Standing): void {
  const place = placementOf(element);
  if (element.truncated) {
    if (!scope.job.options.allowPartial) {
      const message = `${labelOf(element.tag)} was cut short. To write what is left, pass allowPartial.`;
      throw new DicomError("PARTIAL_FILE", message);
    }
    // Part of a number or a name would pass for the whole.
    if (VRS[element.vr].kind === "text" || VRS[element.vr].kind === "number") return;
  }
  if (element.vr === "SQ") writeSequence(element, place, scope, standing);
  else {
    if (element.tag >= Tag.PixelGroup) checkPixelSyntax(element, place, scope);
    if (element.tag === Tag.PixelData && dataset && scope.job.options.check !== false) checkSetPixels(dataset, element);
    writeValue(element, place, dataset, scope);
  }
}
