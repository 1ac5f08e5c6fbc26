// Comments and application segments in JPEG and JPEG-LS (ITU-T T.81 B.2.4, T.87 C.1). They hold EXIF, XMP, thumbnails.
import type { Codestream } from "./codestream.ts";

const APP0 = 0xe0;
const APP15 = 0xef;
const COM = 0xfe;
const EOI = 0xd9;
const SOS = 0xda;

/** The segments that decoders act on: the marker, how its content starts, and how many bytes of it they need. */
const NEEDED: readonly (readonly [number, string, number])[] = [
  // It stops before the size of the thumbnail.
  [APP0, "JFIF\0", 12],
  [0xe2, "ICC_PROFILE\0", Infinity],
  [0xe8, "mrfx", 5],
  [0xe8, "SPIFF\0", 30],
  // The end of a SPIFF directory, which holds the real start of the image.
  [0xe8, "\0\0\0\x01\xff\xd8", 6],
  [0xee, "Adobe", 12],
];

/** Whether a JPEG or JPEG-LS stream starts here. */
export function startsJpeg(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xff && bytes[at + 1] === 0xd8 && bytes[at + 2] === 0xff;
}

/** Blanks all that is no part of the image. Segments can lie between scans, so it reads to the end. */
export function cleanJpeg(stream: Codestream): void {
  const { bytes } = stream;
  let inScan = false;
  let at = 2;
  while (at < bytes.length) {
    if (bytes[at] !== 0xff) {
      if (!inScan && bytes[at] !== 0) stream.doubtful = true;
      at = bytes.indexOf(0xff, at);
      if (at < 0) return;
    }
    const marker = bytes[at + 1] ?? 0;
    if (marker === EOI) {
      stream.blankRest(at + 2, bytes.length, startsJpeg);
      return;
    }
    // Stuffing, fill bytes, and the markers that have no length.
    if (marker < 0xc0 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd8)) {
      at += marker === 0xff ? 1 : 2;
      continue;
    }
    const start = at + 4;
    const end = at + 2 + stream.uint16(at + 2);
    if (end < start || end > bytes.length) {
      stream.doubtful = true;
      return;
    }
    if (marker === COM) stream.blankComment(start, end);
    else if (marker >= APP0 && marker <= APP15) {
      const head = stream.text(start, Math.min(end, start + 12));
      const needed = NEEDED.find(([own, name]) => own === marker && head.startsWith(name));
      stream.fill(Math.min(end, start + (needed?.[2] ?? 0)), end);
    }
    inScan = marker === SOS;
    at = end;
  }
}
