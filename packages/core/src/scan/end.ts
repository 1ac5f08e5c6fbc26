// The end of the input: whether it is whole, cut short, or followed by bytes that are no part of it.
import { lookupTag } from "@x/dicom-dict";
import { tagAt } from "../encoding/header.ts";
import { Field, Info } from "../store/rows.ts";
import { isPrivateCreator } from "../tags.ts";
import { hasUndefinedLength, isBig, Mode, type Scanner } from "./scanner.ts";
import { endMeta } from "./start.ts";

/** The usual private group, digital signatures and trailing padding. */
const GROUPS_AFTER_PIXELS = [0x7fe1, 0xfffa, 0xfffc];

/** Fails because the input ends too soon. The element that it ends in is kept as far as it goes. */
export function truncated(scan: Scanner): true {
  const { rows, size, pending } = scan;
  const missing = scan.pos > size + 1 ? `: at least ${scan.pos - size} bytes are missing` : "";
  let row = pending >= 0 ? pending : scan.level.row;
  if (pending < 0 && scan.pos > size) {
    row = rows.end - Field.Count;
    rows.close(row, size, Info.Cut);
  }
  scan.pos = pending >= 0 ? size : Math.min(scan.pos, size);
  return scan.fail("TRUNCATED", `The file is cut short${missing}. Get a complete copy.`, row);
}

/** Fails because of bytes that are no element. */
export function corrupt(scan: Scanner): true {
  return scan.fail("CORRUPT", "The file is damaged: these bytes are not a data element. Get another copy.");
}

/** Takes a step when less than a header is left. */
export function readLastBytes(scan: Scanner): boolean {
  const { level, pos, size } = scan;
  if (pos > size) return truncated(scan);
  if (level.outer) return leaveAtEnd(scan);
  if (scan.mode === Mode.Meta) {
    const endsBeforeItsLength = level.end !== Infinity && level.end > size;
    const isCut = !scan.bare && (level.last < 0 || endsBeforeItsLength);
    return isCut ? truncated(scan) : endMeta(scan);
  }
  if (pos === size) return scan.finish(pos);
  if (couldStartHeader(scan)) return truncated(scan);
  scan.junk("TRAILING_BYTES", size - pos);
  return true;
}

/** Leaves a sequence or item at the end of the input, unless more of it was due. */
function leaveAtEnd(scan: Scanner): true {
  const { level, pos } = scan;
  const hasStatedEnd = level.end !== Infinity;
  const expectsMore = hasStatedEnd ? pos < level.end : hasUndefinedLength(level);
  const outerEndsHere = pos === level.bound;
  if (expectsMore && !outerEndsHere) return truncated(scan);
  if (hasUndefinedLength(level)) scan.warn("MISSING_DELIMITER", level.row);
  else if (hasStatedEnd && pos !== level.end) {
    scan.warn(level.info & Info.Item ? "WRONG_ITEM_LENGTH" : "WRONG_SEQUENCE_LENGTH", level.row);
  }
  scan.leave(false);
  return true;
}

/** Whether the last few bytes are the start of an element, so that the file was cut there. A doubt counts as a cut. */
function couldStartHeader(scan: Scanner): boolean {
  const { level, afterPixels } = scan;
  const rest = scan.bytes.subarray(scan.pos - scan.base);
  const tag = tagAt(rest, 0, isBig(level));
  const rises = tag > level.last;
  if (afterPixels) {
    const firstByte = isBig(level) ? 0xff00 : 0xff;
    const known = rest.length > 1 ? 0xffff : firstByte;
    const groups = [...GROUPS_AFTER_PIXELS, level.last >>> 16];
    return groups.some((group) => (group & known) === tag >>> 16) || (rises && isPrivateCreator(tag));
  }
  // Any one byte could start a tag, but one that makes the size even is padding.
  if (rest.length === 1) return scan.pos % 2 === 0 || rest[0] !== 0;
  if (rest.every((byte) => byte === 0 || byte === 0x0a || byte === 0x0d)) return false;
  if (rest.length < 4) return true;
  const isPrivate = (tag & 0x10000) !== 0;
  return rises && (isPrivate || lookupTag(tag) !== undefined);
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
