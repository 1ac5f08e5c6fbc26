// Where sequences and items start and end (PS3.5 7.5). A length or a delimiter can be wrong, so each rule weighs
// what was declared against the tag that comes next.

import {
  codeAt,
  HEADER_SIZES,
  isLikelyHeader,
  isMarker,
  lengthAt,
  startsExplicit,
  tagAt,
  UNDEFINED_LENGTH,
  uint32,
} from "../encoding/header.ts";
import { Field, Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import type { Level, Scanner } from "./scanner.ts";

/** Takes one step in a sequence, whose next tag is `tag`. */
export function stepInSequence(scan: Scanner, tag: number, at: number): true {
  const { level, pos } = scan;
  const outer = level.outer as Level;
  if (pos >= level.end) {
    const goesOn = tag === Tag.Item && sequenceGoesOn(scan, at);
    if (goesOn || pos > level.end) scan.warn("WRONG_SEQUENCE_LENGTH", level.row);
    if (goesOn) level.end = Infinity;
    else scan.leave(false);
    return true;
  }
  const undefinedLength = (level.info & Info.UndefinedLength) !== 0;
  if (tag === Tag.SequenceDelimiter && undefinedLength) scan.leave(true);
  else if (pos === level.bound) abandon(scan);
  else if (tag === Tag.Item) enterItem(scan, at);
  else if (!isMarker(tag)) abandon(scan);
  else if (undefinedLength && outer.info & Info.UndefinedLength && level.last !== 0) abandon(scan);
  else scan.junk("STRAY_DELIMITER", 8);
  return true;
}

/** Whether the item after a sequence's declared end is still the sequence's, and not the next of the one around it. */
function sequenceGoesOn({ bytes, level, pos, rows }: Scanner, at: number): boolean {
  const outer = level.outer as Level;
  if (!outer.outer) return true;
  if (outer.end !== Infinity) return outer.end > pos;
  // The items of one sequence tend to start with the same tag.
  const first = tagAt(bytes, at + 8, (level.info & Info.InnerBig) !== 0);
  const own = level.row + 2 * Field.Count;
  return own < rows.end && first === rows.tag(own) && first !== rows.tag(outer.row + Field.Count);
}

function enterItem(scan: Scanner, at: number): void {
  const { bytes, level } = scan;
  const big = (level.info & Info.InnerBig) !== 0;
  const length = uint32(bytes, at + 4, big);
  const undefinedLength = length === UNDEFINED_LENGTH;
  let info = Info.Item | (level.info & Info.Encoding) | (big ? Info.Big : 0);
  if (undefinedLength) info |= Info.UndefinedLength;
  const turnsExplicit =
    !(info & Info.InnerExplicit) &&
    length >= 8 &&
    !isMarker(tagAt(bytes, at + 8, big)) &&
    startsExplicit(bytes, at + 8, big, undefinedLength ? Infinity : length);
  // In a sequence, `last` is 0 after an item of defined length, which some writers follow with a delimiter.
  level.last = undefinedLength ? 1 : 0;
  scan.pos += 8;
  scan.enter(Tag.Item, turnsExplicit ? info | Info.InnerExplicit : info, length);
  if (turnsExplicit) scan.warn("UNEXPECTED_EXPLICIT_VR", scan.level.row);
}

/** Ends an item or passes a stray delimiter, if that is what comes next. Otherwise an element does. */
export function stepInItem(scan: Scanner, tag: number, at: number): boolean {
  const { level, pos } = scan;
  const sequence = level.outer;
  if (!sequence) {
    if (tag !== Tag.ItemDelimiter && tag !== Tag.SequenceDelimiter) return false;
    scan.junk("STRAY_DELIMITER", 8);
  } else if (pos >= level.end) {
    const goesOn = !isMarker(tag) && itemGoesOn(scan, tag, at);
    if (goesOn || pos > level.end) scan.warn("WRONG_ITEM_LENGTH", level.row);
    if (goesOn) level.end = Infinity;
    else scan.leave(false);
  } else if (tag === Tag.ItemDelimiter && level.info & Info.UndefinedLength) scan.leave(true);
  else if (pos === level.bound || tag === Tag.Item) abandon(scan);
  else if (tag === Tag.SequenceDelimiter && !isStray(scan, at)) abandon(scan);
  else if (isMarker(tag)) scan.junk("STRAY_DELIMITER", 8);
  else if (pos >= level.bound && level.end === Infinity && !itemGoesOn(scan, tag, at)) abandon(scan);
  else return false;
  return true;
}

/** Whether the element after an item's declared end is still the item's. */
function itemGoesOn(scan: Scanner, tag: number, at: number): boolean {
  const { level, pos } = scan;
  const sequence = level.outer as Level;
  if (pos === level.bound || tag <= level.last) return false;
  const explicit = (level.info & Info.InnerExplicit) !== 0;
  const big = (level.info & Info.InnerBig) !== 0;
  const likely = isLikelyHeader(scan.bytes, at, explicit, big);
  if (sequence.end !== Infinity && pos < sequence.end) {
    // If the element does not fit the sequence either, it is the sequence whose length is wrong.
    const size = explicit ? HEADER_SIZES[codeAt(scan.bytes, at)] : 0;
    const length = lengthAt(scan.bytes, at, size, big);
    const fits = pos + (size || 8) + (length === UNDEFINED_LENGTH ? 8 : length) <= sequence.end;
    if (fits) return likely || tag >>> 16 === level.last >>> 16;
  }
  // A tag that could follow the sequence is taken to do so, unless the item's length is already known to be wrong.
  return likely && (tag <= scan.rows.tag(sequence.row) || (pos > level.end && sequence.end === Infinity));
}

/** Whether a sequence delimiter inside an item is left over from a nested sequence, and so ends nothing. */
function isStray(scan: Scanner, at: number): boolean {
  const { level, pos, rows } = scan;
  const sequence = level.outer as Level;
  if (!(sequence.info & Info.UndefinedLength)) return pos + 8 <= Math.min(level.end, sequence.end);
  const next = tagAt(scan.bytes, at + 8, (level.info & Info.InnerBig) !== 0);
  if (pos + 8 === level.end) return next === Tag.Item || next === Tag.SequenceDelimiter;
  if (next === Tag.ItemDelimiter) {
    if (level.info & Info.UndefinedLength && !((sequence.outer as Level).info & Info.UndefinedLength)) return true;
  }
  let previous = rows.end - Field.Count;
  while (previous > level.row && rows.parent(previous) !== level.row) previous = rows.parent(previous);
  return (rows.info(previous) & (Info.Sequence | Info.UndefinedLength)) === Info.Sequence;
}

/** Ends a sequence or item before its length or delimiter says so. */
function abandon(scan: Scanner): void {
  const { info, end, row } = scan.level;
  if (info & Info.UndefinedLength) scan.warn("MISSING_DELIMITER", row);
  else if (end !== Infinity) scan.warn(info & Info.Item ? "WRONG_ITEM_LENGTH" : "WRONG_SEQUENCE_LENGTH", row);
  scan.leave(false);
}
