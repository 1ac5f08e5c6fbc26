// The end of the input: whether it is whole, cut short, or followed by bytes that are no part of it.
import { lookupTag } from "@x/dicom-dict";
import { Field, Info } from "../store/rows.ts";
import { isKnownHeader, LOOKAHEAD, tagAt } from "./header.ts";
import { Mode, type Scanner } from "./scanner.ts";
import { endMeta } from "./start.ts";

/** Before the pixels, up to this many senseless bytes at the very end are a defect. More are lost data. */
const MOST_TRAILING = 1024;

/** Fails because the input ends too soon. The element that it ends in is kept as far as it goes. */
export function truncated(scan: Scanner, size = scan.size): true {
  const { rows } = scan;
  const last = rows.end - Field.Count;
  const inValue = scan.pending < 0 && scan.pos > size;
  const missing = scan.pos > size ? `at least ${scan.pos - size} bytes` : "bytes";
  if (inValue) rows.close(last, size, Info.Cut);
  scan.pos = scan.pending >= 0 ? size : Math.min(scan.pos, size);
  const row = inValue ? last : scan.pending >= 0 ? scan.pending : scan.level.row;
  return scan.fail("TRUNCATED", `The file is cut short: ${missing} are missing. Get a complete copy.`, row);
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

function couldStartHeader(scan: Scanner): boolean {
  const rest = scan.bytes.subarray(scan.pos - scan.base);
  if (rest.every((byte) => byte === 0 || byte === 0x0a || byte === 0x0d)) return false;
  const tag = tagAt(rest, 0, (scan.level.info & Info.InnerBig) !== 0);
  if (rest.length >= 4)
    return tag > scan.level.last && (lookupTag(tag) !== undefined || (!scan.afterPixels && (tag & 0x10000) !== 0));
  return !scan.afterPixels;
}

/** Takes a step when the bytes at `pos` are no header. */
export function readGarbage(scan: Scanner): boolean {
  if (!scan.has(MOST_TRAILING + LOOKAHEAD)) return false;
  const { bytes, level, pos } = scan;
  const at = pos - scan.base;
  const end = Math.min(bytes.length, at + MOST_TRAILING);
  const isNext = (index: number): boolean => {
    const big = (level.info & Info.InnerBig) !== 0;
    return (
      tagAt(bytes, index, big) > level.last && isKnownHeader(bytes, index, (level.info & Info.InnerExplicit) !== 0, big)
    );
  };
  let zeros = 0;
  while (at + zeros < end && pos + zeros < level.end && bytes[at + zeros] === 0) zeros++;
  if (zeros > 0 && (pos + zeros === level.end || isNext(at + zeros))) {
    scan.junk("STRAY_BYTES", zeros);
    return true;
  }
  if (level.outer || scan.mode === Mode.Meta || level.last < 0) return corrupt(scan);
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
