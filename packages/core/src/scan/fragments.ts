// Finds the end of a value of undefined length that is no sequence: encapsulated pixel data (PS3.5 A.4), or bytes.

import { isKnownHeader, LOOKAHEAD, tagAt, UNDEFINED_LENGTH, uint32 } from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import { truncated } from "./end.ts";
import { isExplicit, Mode, type Scanner } from "./scanner.ts";

/** Passes over fragments. They get no rows: a slide can have millions. */
export function readFragments(scan: Scanner): boolean {
  const { bytes, base, level } = scan;
  const big = (scan.rows.info(scan.pending) & Info.Big) !== 0;
  for (;;) {
    if (!scan.has(8)) return false;
    const at = scan.pos - base;
    if (at + 8 > bytes.length) return truncated(scan);
    const tag = tagAt(bytes, at, big);
    const length = uint32(bytes, at + 4, big);
    if (tag === Tag.SequenceDelimiter) return endValue(scan, true);
    if (tag === Tag.Item && length !== UNDEFINED_LENGTH && scan.pos !== level.end) {
      scan.lastFragment = length;
      scan.pos += 8 + length;
      continue;
    }
    if (!scan.has(LOOKAHEAD)) return false;
    const itemEnds = scan.pos === level.end || tag === Tag.ItemDelimiter;
    const elementFollows = tag > level.last && isKnownHeader(bytes, at, isExplicit(level), big);
    if (itemEnds || elementFollows) {
      scan.warn("MISSING_DELIMITER", scan.pending);
      return endValue(scan, false);
    }
    scan.warn("BROKEN_FRAGMENTS", scan.pending);
    scan.mode = Mode.Search;
    return true;
  }
}

/** Looks for the delimiter byte by byte. */
export function searchDelimiter(scan: Scanner): boolean {
  if (!scan.has(8)) return false;
  const { bytes, base } = scan;
  const big = (scan.rows.info(scan.pending) & Info.Big) !== 0;
  const last = bytes.length - 8;
  if (scan.pos - base > last) return truncated(scan);
  const first = big ? 0xff : 0xfe;
  for (let at = bytes.indexOf(first, scan.pos - base); at >= 0 && at <= last; at = bytes.indexOf(first, at + 1)) {
    if (tagAt(bytes, at, big) !== Tag.SequenceDelimiter || uint32(bytes, at + 4, big) !== 0) continue;
    scan.pos = base + at;
    return endValue(scan, true);
  }
  scan.pos = base + last + 1;
  return true;
}

function endValue(scan: Scanner, delimited: boolean): true {
  scan.rows.close(scan.pending, scan.pos, delimited ? Info.Delimited : 0);
  scan.pending = -1;
  if (delimited) scan.pos += 8;
  scan.mode = scan.rows.root < 0 ? Mode.Meta : Mode.Data;
  return true;
}
