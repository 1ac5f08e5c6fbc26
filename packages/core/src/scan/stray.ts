// Bytes that lie where an element should: zeros between elements, an item outside any sequence, or trailing bytes.
import {
  endOfItem,
  isKnownHeader,
  isLikelyHeader,
  isMarker,
  LOOKAHEAD,
  tagAt,
  UNDEFINED_LENGTH,
  uint32,
} from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import { corrupt } from "./end.ts";
import { isBig, isExplicit, MOST_AHEAD, Mode, PAUSE, type Scanner } from "./scanner.ts";

/** Before the pixels, up to this many unreadable bytes at the very end are a defect. More are lost data. */
const MOST_TRAILING = 1024;

/** Takes a step when the bytes at `pos` are no element. It returns false to pause. */
export function readStrayBytes(scan: Scanner): boolean {
  const isTopLevel = scan.mode === Mode.Data && !scan.level.outer;
  const itemLength = isTopLevel && !scan.afterPixels ? strayItemLength(scan) : 0;
  if (itemLength === PAUSE) return false;
  if (itemLength > 0) {
    scan.rows.flag(scan.junk("STRAY_ITEM", itemLength), Info.Opaque);
    return true;
  }

  if (!scan.has(MOST_TRAILING + LOOKAHEAD)) return false;
  const { bytes, level, pos } = scan;
  const at = pos - scan.base;
  const end = Math.min(bytes.length, at + MOST_TRAILING);
  let zeros = 0;
  while (at + zeros < end && pos + zeros !== level.end && bytes[at + zeros] === 0) zeros++;
  const leadsOn = (count: number): boolean => pos + count === level.end || startsNextHeader(scan, at + count);
  // The last zero may be the first byte of a tag.
  const stray = [zeros, zeros - 1].find((count) => count > 0 && leadsOn(count));
  if (stray) {
    scan.junk("STRAY_BYTES", stray);
    return true;
  }

  const hasElements = level.last >= 0 && !scan.unproven;
  if (!isTopLevel || !hasElements) return corrupt(scan);
  const onlyZeros = at + zeros >= end;
  if (!scan.afterPixels && !onlyZeros) {
    if (bytes.length - at > MOST_TRAILING) return corrupt(scan);
    for (let index = at + 1; index < end; index++) if (startsNextHeader(scan, index)) return corrupt(scan);
  }
  scan.mode = onlyZeros && !scan.afterPixels ? Mode.Zeros : Mode.Rest;
  scan.pending = scan.junk("TRAILING_BYTES", 0);
  return true;
}

/** Whether a header that could come next in the current level is at `at` in the window. */
function startsNextHeader({ bytes, level }: Scanner, at: number): boolean {
  const tag = tagAt(bytes, at, isBig(level));
  if (isMarker(tag)) return level.outer !== undefined;
  return tag > level.last && isKnownHeader(bytes, at, isExplicit(level), isBig(level));
}

/** How many bytes to pass over for an item at the top level; 0 if there is none, or its end cannot be found. */
function strayItemLength(scan: Scanner): number {
  const { bytes, level } = scan;
  const at = scan.pos - scan.base;
  const big = isBig(level);
  if (tagAt(bytes, at, big) !== Tag.Item) return 0;
  const length = uint32(bytes, at + 4, big);
  const reach = Math.min(8 + length, MOST_AHEAD);
  if (!scan.has(reach + LOOKAHEAD)) return PAUSE;

  const limit = Math.min(bytes.length, at + reach);
  const wellFormedEnd = endOfItem(bytes, at, limit, big) ?? Infinity;
  const end = length === UNDEFINED_LENGTH ? wellFormedEnd : at + 8 + length;
  if (end <= limit && isLikelyHeader(bytes, end, isExplicit(level), big)) return end - at;
  // An item around the whole data set: its elements are the data set's, so only its header is passed over.
  if (level.last < 0) return 8;
  const endsTheInput = end === wellFormedEnd && end === bytes.length;
  return end <= limit && endsTheInput ? end - at : 0;
}
