// Writes a sequence and its items (PS3.5 7.5).
import { Dataset, DicomError, type Element } from "@x/dicom-core";
import { peekItems } from "@x/dicom-core/internal/dataset";
import { isUntouched, type Placement, placementOf } from "@x/dicom-core/internal/encoding";
import { deeper, labelOf } from "@x/dicom-core/internal/paths";
import { lookupTag } from "@x/dicom-dict";
import { type Scope, type Standing, scopeIn, Tag } from "./context.ts";
import { itemsCanBeCopied } from "./copy.ts";
import { writeElements } from "./dataset.ts";
import { checkLength, UNDEFINED_LENGTH, writeHeader } from "./header.ts";
import { staysInCharset } from "./text.ts";

/** Writes a sequence with new lengths. */
export function writeSequence(element: Element, place: Placement | undefined, scope: Scope, standing: Standing): void {
  const { tag } = element;
  const { job, encoding } = scope;
  const { out } = job;
  // It keeps its header and its items' encoding: one that was read from UN stays in implicit VR (PS3.5 6.2.2).
  const home = standing !== "moved" && place?.isSequence ? place : undefined;
  const inner = within(scope, home);
  if (home) {
    out.flush().bytes(home.header.subarray(0, -4));
    out.fresh.uint32(UNDEFINED_LENGTH);
  } else writeHeader(out, tag, "SQ", UNDEFINED_LENGTH, encoding);
  const patchAt = out.fresh.length - 4;
  const start = out.length;

  const items = peekItems(element);
  const kept = home && itemsCanBeCopied(home, scope) ? home : undefined;
  const settled = standing === "settled" && kept?.isSound === true;
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    if (!(item instanceof Dataset)) {
      const message = `Item ${i} of ${labelOf(tag)} is no Dataset. Dataset.from makes one from plain values.`;
      throw new DicomError("INVALID_ARGUMENT", message);
    }
    job.onItem?.(item, out.length);
    const own = placementOf(item);
    if (kept && own?.isIn(kept))
      keepItem(tag, item, own, inner, settled && isFollowedAsBefore(own, items[i + 1], kept));
    else writeItem(tag, item, own, scopeIn(item, inner), false);
  }

  // In implicit VR, only an undefined length shows every reader that a tag that it does not know is a sequence.
  const unmarked = !encoding.explicitVR && standing === "moved" && lookupTag(tag)?.vr[0] !== "SQ";
  // One that was known by its looks alone, and needed mending, may look otherwise with its new length.
  const guessed = home !== undefined && !home.isSound && element.writtenVR !== "SQ" && lookupTag(tag)?.vr[0] !== "SQ";
  if (isOpen(scope, unmarked || guessed || place?.undefinedLength))
    writeHeader(out, Tag.SequenceDelimiter, undefined, 0, inner.encoding);
  else out.fresh.patchUint32(patchAt, checkLength(tag, out.length - start), encoding.littleEndian);
}

/** The scope one sequence further in. */
function within({ job, encoding, charset, keptCharset, depth }: Scope, home: Placement | undefined): Scope {
  return { job, encoding: home?.inner ?? encoding, charset, keptCharset, depth: deeper(depth) };
}

function isOpen({ job: { options } }: Scope, otherwise = false): boolean {
  return options.sequenceLengths ? options.sequenceLengths === "undefined" : otherwise;
}

function isFollowedAsBefore(own: Placement, next: Dataset | undefined, sequence: Placement): boolean {
  return own.strayEnd === (next ? placementOf(next)?.start : sequence.end - (sequence.undefinedLength ? 8 : 0));
}

/** Writes an item of the sequence that it was read in. `settled` tells that what is around it has not changed. */
function keepItem(tag: number, item: Dataset, own: Placement, inner: Scope, settled: boolean): void {
  const { out } = inner.job;
  const scope = scopeIn(item, own.inner === inner.encoding ? inner : { ...inner, encoding: own.inner });
  if (staysInCharset(own, scope) && !own.isShort && isUntouched(item) && (settled || !own.leansOnNext)) {
    out.copy(own.origin, own.start, settled ? own.strayEnd : own.end);
    return;
  }
  const inPlace = settled && own.isSound;
  writeItem(tag, item, own, scope, inPlace);
  if (inPlace) out.copy(own.origin, own.end, own.strayEnd);
}

function writeItem(tag: number, item: Dataset, own: Placement | undefined, scope: Scope, inPlace: boolean): void {
  const { job, encoding } = scope;
  const { out } = job;
  const patchAt = writeHeader(out, Tag.Item, undefined, UNDEFINED_LENGTH, encoding);
  const start = out.length;
  writeElements(item, scope, inPlace);
  if (isOpen(scope, own?.undefinedLength)) writeHeader(out, Tag.ItemDelimiter, undefined, 0, encoding);
  else out.fresh.patchUint32(patchAt, checkLength(tag, out.length - start), encoding.littleEndian);
}
