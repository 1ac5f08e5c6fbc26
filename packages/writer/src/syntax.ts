// Which transfer syntax a write has, and what cannot be written in it.
import { type Dataset, DicomError, type Element, isValidUID } from "@x/dicom-core";
import { type Encoding, encodingOf, type Placement, placementOf, Syntax } from "@x/dicom-core/internal/encoding";
import { unknownSyntax } from "@x/dicom-core/internal/frames";
import { labelOf } from "@x/dicom-core/internal/paths";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/internal/errors";
import { type Scope, Tag } from "./context.ts";
import type { WriteOptions } from "./options.ts";

/** A transfer syntax and how it is carried out. */
export interface Target {
  uid: string;
  encoding: Encoding;
  deflated: boolean;
  /** Whether it is the one that the data set was read in. */
  unchanged: boolean;
}

function unsupported(message: string, advice?: string): DicomError {
  return new DicomError("UNSUPPORTED_TRANSFER_SYNTAX", message, { option: advice && "transferSyntax", advice });
}

/** The syntax to write a data set in. */
export function targetOf(dataset: Dataset | undefined, options: WriteOptions): Target {
  const own = dataset?.transferSyntax ?? Syntax.Explicit;
  const uid = options.transferSyntax ?? own;
  const home = dataset && placementOf(dataset);
  const unchanged = home?.origin.transferSyntax === uid;
  const syntax = lookupTransferSyntax(uid);
  const pixels = dataset?.element(Tag.PixelData);
  if (!syntax && !unchanged && !(isValidUID(uid) && (uid === own || pixels?.encapsulated))) {
    throw unsupported(
      `${quote(String(uid))} is not the UID of a transfer syntax. Give one such as "${Syntax.Explicit}".`,
    );
  }
  if (
    pixels?.encapsulated &&
    dataset?.transferSyntax &&
    uid !== own &&
    lookupTransferSyntax(own)?.encapsulated !== false
  )
    throw relabelled(uid);
  // A file that is not encoded as its syntax says stays so, unless the caller has asked for a syntax.
  const asRead = unchanged && !dataset?.parent && (!syntax || !(options.normalize || options.transferSyntax));
  const encoding = asRead
    ? home.inner
    : encodingOf(syntax?.explicitVR ?? uid !== Syntax.GeBigPixels, syntax?.littleEndian ?? true);
  return { uid, encoding, deflated: syntax?.deflated ?? false, unchanged };
}

function relabelled(uid: string): DicomError {
  const name = lookupTransferSyntax(uid)?.keyword ?? uid;
  return unsupported(`The pixel data is compressed, and not as ${name}.`, "Use transcode from @x/dicom-pixel.");
}

/** Refuses pixel data that the transfer syntax would misdescribe. */
export function checkPixelSyntax(element: Element, place: Placement | undefined, { job, depth }: Scope): void {
  const uid = job.transferSyntax;
  if (place?.origin.transferSyntax === uid) return;
  const syntax = lookupTransferSyntax(uid);
  if (element.encapsulated && element.tag === Tag.PixelData) {
    // Fragments in a file that claimed a native syntax had no name, so giving them one is a repair.
    const named = place && lookupTransferSyntax(place.origin.transferSyntax)?.encapsulated !== false;
    if (named) throw relabelled(uid);
    if (syntax?.encapsulated === false) throw unknownSyntax();
    return;
  }
  const isPixelData = element.tag >= Tag.FloatPixelData && element.tag <= Tag.PixelData;
  const holdsImage = isPixelData && depth === 0 && element.length > 0;
  if (!holdsImage || syntax?.native !== false) return;
  if (!syntax.encapsulated) {
    throw unsupported(
      `A file in ${syntax.keyword} holds no pixels, so ${labelOf(element.tag)} cannot be written in it.`,
    );
  }
  throw unsupported(
    `${labelOf(element.tag)} is not compressed, so it cannot be written as ${syntax.keyword}.`,
    "To compress it, use transcode from @x/dicom-pixel; otherwise choose a native syntax.",
  );
}
