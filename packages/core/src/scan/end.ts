// The end of the input: whether it is whole, cut short, or followed by bytes that are no part of it.
import { lookupTag } from "@x/dicom-dict";
import { isKnownHeader, isMarker, LOOKAHEAD, tagAt } from "../encoding/header.ts";
import { Field, Info } from "../store/rows.ts";
import { isPrivateCreator } from "../tags.ts";
import { Mode, type Scanner } from "./scanner.ts";
import { endMeta } from "./start.ts";

/** Before the pixels, up to this many senseless bytes at the very end are a defect. More are lost data. */
const MOST_TRAILING = 1024;
/** The usual private group, digital signatures and trailing padding. */
const GROUPS_AFTER_PIXELS = [0x7fe1, 0xfffa, 0xfffc];

/** Fails because the input ends too soon. The element that it ends in is kept as far as it goes. */
export function truncated(scan: Scanner): true {
  const { rows, size } = scan;
  const last = rows.end - Field.Count;
  const inValue = scan.pending < 0 && scan.pos > size;
  const missing = scan.pos > size + 1 ? `: at least ${scan.pos - size} bytes are missing` : "";
  if (inValue) rows.close(last, size, Info.Cut);
  scan.pos = scan.pending >= 0 ? size : Math.min(scan.pos, size);
  const row = inValue ? last : scan.pending >= 0 ? scan.pending : scan.level.row;
  return scan.fail("TRUNCATED", `The file is cut short${missing}. Get a complete copy.`, row);
}

/** Takes a step when less than a header is left. */
export function readLastBytes(scan: Scanner): boolean {
  const { level, pos, size } = scan;
  if (pos > size) return truncated(scan);
  if (level.outer) {
    if (pos < level.end && pos !== level.bound && (level.end !== Infinity || level.info & Info.UndefinedLength)) {
      return truncated(scan);
    }
    if (level.info & Info.UndefinedLength) scan.warn("MISSING_DELIMITER", level.row);
    else if (pos !== level.end && level.end !== Infinity) {
      scan.warn(level.info & Info.Item ? "WRONG_ITEM_LENGTH" : "WRONG_SEQUENCE_LENGTH", level.row);
    }
    scan.leave(false);
    return true;
  }
  if (scan.mode === Mode.Meta) {
    const cut = !scan.bare && (level.last < 0 || (level.end !== Infinity && level.end > size));
    return cut ? truncated(scan) : endMeta(scan);
  }
  if (pos === size) return scan.finish(pos);
  if (couldStartHeader(scan)) return truncated(scan);
  scan.junk("TRAILING_BYTES", size - pos);
  return true;
}

/** Whether the last few bytes are the start of an element, so that the file was cut there. A doubt counts as a cut. */
function couldStartHeader(scan: Scanner): boolean {
  const { level, afterPixels } = scan;
  const rest = scan.bytes.subarray(scan.pos - scan.base);
  const big = (level.info & Info.InnerBig) !== 0;
  const tag = tagAt(rest, 0, big);
  if (afterPixels) {
    const known = rest.length > 1 ? 0xffff : big ? 0xff00 : 0xff;
    const groups = [...GROUPS_AFTER_PIXELS, level.last >>> 16];
    return groups.some((group) => (group & known) === tag >>> 16) || (tag > level.last && isPrivateCreator(tag));
  }
  // Any one byte could start a tag, but one that makes the size even is padding.
  if (rest.length === 1) return scan.pos % 2 === 0 || rest[0] !== 0;
  if (rest.every((byte) => byte === 0 || byte === 0x0a || byte === 0x0d)) return false;
  if (rest.length < 4) return true;
  return tag > level.last && (lookupTag(tag) !== undefined || (tag & 0x10000) !== 0 || (tag & 0xffff) === 0);
}

/** Takes a step when the bytes at `pos` are no header. */
export function readGarbage(scan: Scanner): boolean {
  if (!scan.has(MOST_TRAILING + LOOKAHEAD)) return false;
  const { bytes, level, pos } = scan;
  const at = pos - scan.base;
  const end = Math.min(bytes.length, at + MOST_TRAILING);
  const big = (level.info & Info.InnerBig) !== 0;
  const isNext = (index: number): boolean => {
    const tag = tagAt(bytes, index, big);
    if (isMarker(tag)) return level.outer !== undefined;
    return tag > level.last && isKnownHeader(bytes, index, (level.info & Info.InnerExplicit) !== 0, big);
  };
  let zeros = 0;
  while (at + zeros < end && pos + zeros !== level.end && bytes[at + zeros] === 0) zeros++;
  // The last zero may be the first byte of a tag.
  const stray = [zeros, zeros - 1].find((count) => count > 0 && (pos + count === level.end || isNext(at + count)));
  if (stray) {
    scan.junk("STRAY_BYTES", stray);
    return true;
  }
  if (level.outer || scan.mode === Mode.Meta || level.last < 0 || scan.unproven) return corrupt(scan);
  if (!scan.afterPixels && at + zeros < end) {
    if (bytes.length - at > MOST_TRAILING) return corrupt(scan);
    for (let index = at + 1; index < end; index++) if (isNext(index)) return corrupt(scan);
  }
  scan.mode = scan.afterPixels || at + zeros < end ? Mode.Rest : Mode.Zeros;
  scan.pending = scan.junk("TRAILING_BYTES", 0);
  return true;
}

/** Passes the bytes after the data set. */
export function readRest(scan: Scanner): boolean {
  if (scan.mode === Mode.Rest && scan.size !== Infinity) return scan.finish(scan.size);
  if (!scan.has(1)) return false;
  const { bytes, base } = scan;
  if (scan.mode === Mode.Zeros) {
    for (let at = scan.pos - base; at < bytes.length; at++) {
      if (bytes[at] === 0) continue;
      scan.pos = base + at;
      return corrupt(scan);
    }
  }
  scan.pos = base + bytes.length;
  return scan.pos >= scan.size ? scan.finish(scan.size) : true;
}

function corrupt(scan: Scanner): true {
  return scan.fail("CORRUPT", "The file is damaged: these bytes are not a data element. Get another copy.");
}
