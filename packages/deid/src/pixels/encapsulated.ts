// Compressed pixel data (PS3.5 A.4), whose codestreams can carry text and thumbnails of their own.
import type { Element } from "@x/dicom-core";
import { fromFragments, wholeItemsOf } from "@x/dicom-core/internal/frames";
import { concatBytes } from "@x/dicom-io";
import { Codestream } from "./codestream.ts";
import type { Outcome } from "./index.ts";
import { cleanJpeg, startsJpeg } from "./jpeg.ts";
import { cleanJp2, cleanJpeg2000, startsJp2, startsJpeg2000 } from "./jpeg2000.ts";

/** RLE, Encapsulated Uncompressed and Deflated Image Frame Compression have no place for anything but pixels. */
const ONLY_PIXELS = ["1.2.840.10008.1.2.5", "1.2.840.10008.1.2.1.98", "1.2.840.10008.1.2.8.1"];

interface Frame {
  clean: ((stream: Codestream) => void) | undefined;
  fragments: Uint8Array[];
}

function cleanerOf(fragment: Uint8Array): Frame["clean"] {
  if (startsJpeg(fragment, 0)) return cleanJpeg;
  if (startsJpeg2000(fragment, 0)) return cleanJpeg2000;
  return startsJp2(fragment, 0) ? cleanJp2 : undefined;
}

/** Frames by how their first fragments start, since the offset table, frame count and syntax may all be wrong. */
function* framesIn(items: Uint8Array): Generator<Frame> {
  const view = new DataView(items.buffer, items.byteOffset, items.length);
  let frame: Frame | undefined;
  for (let at = 0; at < items.length; at += 8 + view.getUint32(at + 4, true)) {
    const fragment = items.subarray(at + 8, at + 8 + view.getUint32(at + 4, true));
    const clean = cleanerOf(fragment);
    if (!clean && (at === 0 || fragment.length === 0)) continue;
    if (frame && !clean) frame.fragments.push(fragment);
    else {
      if (frame) yield frame;
      frame = { clean, fragments: [fragment] };
    }
  }
  if (frame) yield frame;
}

/** Blanks what is no part of the image in each frame. */
export function cleanEncapsulated(element: Element, transferSyntax: string): Outcome {
  const onlyPixels = ONLY_PIXELS.includes(transferSyntax);
  if (!element.loaded) return { element, flag: onlyPixels ? undefined : "PIXEL_DATA_NOT_LOADED" };
  const { bytes } = element;
  const items = wholeItemsOf(bytes);
  let doubtful = items.length < bytes.length;
  let copy: Uint8Array | undefined;
  for (const { clean, fragments } of onlyPixels ? [] : framesIn(items)) {
    if (!clean) {
      doubtful = true;
      continue;
    }
    const stream = new Codestream(fragments.length === 1 ? fragments[0] : concatBytes(fragments));
    clean(stream);
    doubtful ||= stream.doubtful;
    if (!stream.changed) continue;
    copy ??= new Uint8Array(bytes);
    let at = 0;
    for (const { byteOffset, length } of fragments) {
      copy.set(stream.bytes.subarray(at, at + length), byteOffset - bytes.byteOffset);
      at += length;
    }
  }
  return { element: copy ? fromFragments(copy) : element, flag: doubtful ? "PIXEL_DATA_NOT_CLEANED" : undefined };
}
