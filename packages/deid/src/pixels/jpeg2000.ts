// Comments in JPEG 2000 and HTJ2K (ITU-T T.800 A.9.2), and the boxes of a JP2 file around them (Annex I).
import type { Codestream } from "./codestream.ts";

const COM = 0xff64;
const SOT = 0xff90;
const SOD = 0xff93;
const EOC = 0xffd9;
const NEEDED_BOXES = ["jP  ", "ftyp", "rreq", "jp2h", "jpch", "jplh"];

/** Whether a codestream starts here. */
export function startsJpeg2000(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xff && bytes[at + 1] === 0x4f && bytes[at + 2] === 0xff && bytes[at + 3] === 0x51;
}

/** Whether a JP2 file starts here. DICOM forbids one, but some writers use it. */
export function startsJp2(bytes: Uint8Array, at: number): boolean {
  return bytes[at + 3] === 12 && String.fromCharCode(...bytes.subarray(at, at + 8)) === "\0\0\0\fjP  ";
}

/** Blanks the comments of the main header and of each tile-part's, and what follows the image. */
export function cleanJpeg2000(stream: Codestream, start = 0, end = stream.bytes.length): void {
  let at = start + 2;
  let partEnd = 0;
  while (at + 2 <= end) {
    const marker = stream.uint16(at);
    if (marker === EOC) {
      stream.blankRest(at + 2, end, startsJpeg2000);
      return;
    }
    if (marker === SOD && partEnd > at) {
      at = partEnd;
      continue;
    }
    const next = at + 2 + stream.uint16(at + 2);
    if (marker < 0xff50 || marker === SOD || next < at + 4 || next > end) {
      stream.doubtful = true;
      return;
    }
    if (marker === COM) stream.blankComment(at + 6, next);
    if (marker === SOT)
      partEnd = stream.uint32(at + 6) === 0 ? endOfData(stream, next, end) : at + stream.uint32(at + 6);
    at = next;
  }
}

/** The last tile-part may have no length. Coded data never holds the end marker, so that ends it. */
function endOfData(stream: Codestream, start: number, end: number): number {
  let at = start;
  while (at < end && stream.uint16(at) !== SOD) at += 2 + stream.uint16(at + 2);
  while (at < end && stream.uint16(at) !== EOC) at++;
  return at;
}

/** Turns the boxes that are no part of the image, such as XML and UUID, into empty free boxes. */
export function cleanJp2(stream: Codestream): void {
  const { length } = stream.bytes;
  let at = 0;
  while (at + 8 <= length) {
    const size = stream.uint32(at);
    const start = at + (size === 1 ? 16 : 8);
    const end = size === 0 ? length : at + (size === 1 ? stream.uint32(at + 12) : size);
    if (end < start || end > length) {
      stream.doubtful = true;
      return;
    }
    const type = stream.text(at + 4, at + 8);
    if (type === "jp2c") cleanJpeg2000(stream, start, end);
    else if (!NEEDED_BOXES.includes(type)) {
      for (let i = 0; i < 4; i++) stream.fill(at + 4 + i, at + 5 + i, "free".charCodeAt(i));
      stream.fill(start, end);
    }
    at = end;
  }
  if (length - at > 1) stream.fill(at, length);
}
