// Where sequences and items start and end (PS3.5 7.5). A length or a delimiter can be wrong, so each rule compares
// what was declared with the tag that comes next.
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
import { hasUndefinedLength, isBig, isExplicit, type Level, type Scanner } from "./scanner.ts";

/** A sequence has no tags of its own, so its level's `last` holds the form of its latest item. */
enum LastItem {
  DefinedLength,
  UndefinedLength,
}

/** Takes one step in a sequence, whose next tag is `tag`. */
export function stepInSequence(scan: Scanner, tag: number, at: number): true {
  const { level, pos } = scan;
  if (pos >= level.end) reachStatedEnd(scan, tag === Tag.Item && sequenceGoesOn(scan, at));
  else if (tag === Tag.SequenceDelimiter && hasUndefinedLength(level)) scan.leave(true);
  else if (pos === level.bound || !isMarker(tag)) endEarly(scan);
  else if (tag === Tag.Item) enterItem(scan, at);
  else if (delimiterEndsOuterItem(level)) endEarly(scan);
  else scan.junk("STRAY_DELIMITER", 8);
  return true;
}

/** Whether an item delimiter that is met between items belongs to the item around the sequence. */
function delimiterEndsOuterItem(sequence: Level): boolean {
  // Some writers put a delimiter after an item of defined length.
  if (sequence.last === LastItem.DefinedLength) return false;
  return hasUndefinedLength(sequence) && hasUndefinedLength(sequence.outer as Level);
}

/** Whether the item after a sequence's declared end is still the sequence's, and not the next of the one around it. */
function sequenceGoesOn({ bytes, level, pos, rows }: Scanner, at: number): boolean {
  const outerItem = level.outer as Level;
  if (!outerItem.outer) return true;
  if (outerItem.end !== Infinity) return outerItem.end > pos;
  // The items of one sequence tend to start with the same tag.
  const nextTag = tagAt(bytes, at + 8, isBig(level));
  const firstInOwnItem = level.row + 2 * Field.Count;
  const startsLikeOwnItem = firstInOwnItem < rows.end && nextTag === rows.tag(firstInOwnItem);
  const startsLikeOuterItem = nextTag === rows.tag(outerItem.row + Field.Count);
  return startsLikeOwnItem && !startsLikeOuterItem;
}

function enterItem(scan: Scanner, at: number): void {
  const { bytes, level } = scan;
  const big = isBig(level);
  const length = uint32(bytes, at + 4, big);
  const undefinedLength = length === UNDEFINED_LENGTH;
  let info = Info.Item | (level.info & Info.Encoding) | (big ? Info.Big : 0);
  if (undefinedLength) info |= Info.UndefinedLength;
  const hasElements = length >= 8 && !isMarker(tagAt(bytes, at + 8, big));
  const room = undefinedLength ? Infinity : length;
  const turnsExplicit = !isExplicit(level) && hasElements && startsExplicit(bytes, at + 8, big, room);
  level.last = undefinedLength ? LastItem.UndefinedLength : LastItem.DefinedLength;
  scan.pos += 8;
  scan.enter(Tag.Item, turnsExplicit ? info | Info.InnerExplicit : info, length);
  if (turnsExplicit) scan.warn("UNEXPECTED_EXPLICIT_VR", scan.level.row);
}

/** Ends an item or passes a stray delimiter, if that is what comes next. It returns false if an element does. */
export function stepInItem(scan: Scanner, tag: number, at: number): boolean {
  const { level, pos } = scan;
  if (!level.outer) {
    if (tag !== Tag.ItemDelimiter && tag !== Tag.SequenceDelimiter) return false;
    scan.junk("STRAY_DELIMITER", 8);
  } else if (pos >= level.end) reachStatedEnd(scan, !isMarker(tag) && itemGoesOn(scan, tag, at));
  else if (tag === Tag.ItemDelimiter && hasUndefinedLength(level)) scan.leave(true);
  else if (itemEndsUnannounced(scan, tag, at)) endEarly(scan);
  else if (isMarker(tag)) scan.junk("STRAY_DELIMITER", 8);
  else return false;
  return true;
}

/** Whether what comes next shows that an item has ended, though neither its length nor a delimiter says so. */
function itemEndsUnannounced(scan: Scanner, tag: number, at: number): boolean {
  const { level, pos } = scan;
  if (pos === level.bound || tag === Tag.Item) return true;
  if (isMarker(tag)) return tag === Tag.SequenceDelimiter && !isLeftoverDelimiter(scan, at);
  const isPastOuterEnd = pos > level.bound && level.end === Infinity;
  return isPastOuterEnd && !itemGoesOn(scan, tag, at);
}

/** Whether the element after an item's declared end is still the item's. */
function itemGoesOn(scan: Scanner, tag: number, at: number): boolean {
  const { bytes, level, pos } = scan;
  const sequence = level.outer as Level;
  if (pos === level.bound || tag <= level.last) return false;
  const isHeader = isLikelyHeader(bytes, at, isExplicit(level), isBig(level));
  if (sequence.end !== Infinity && pos < sequence.end) {
    // If the element does not fit the sequence either, it is the sequence whose length is wrong.
    const size = isExplicit(level) ? HEADER_SIZES[codeAt(bytes, at)] : 0;
    const length = lengthAt(bytes, at, size, isBig(level));
    const fitsSequence = pos + (size || 8) + (length === UNDEFINED_LENGTH ? 8 : length) <= sequence.end;
    if (fitsSequence) return isHeader || tag >>> 16 === level.last >>> 16;
  }
  // A tag that could follow the sequence is taken to do so, unless the item's length is already known to be wrong.
  const couldFollowSequence = tag > scan.rows.tag(sequence.row);
  const lengthIsWrong = pos > level.end && sequence.end === Infinity;
  return isHeader && (!couldFollowSequence || lengthIsWrong);
}

/** Whether a sequence delimiter inside an item is left over from a nested sequence, and so ends nothing. */
function isLeftoverDelimiter({ bytes, level, pos, rows }: Scanner, at: number): boolean {
  const sequence = level.outer as Level;
  if (!hasUndefinedLength(sequence)) return pos + 8 <= Math.min(level.end, sequence.end);
  const nextTag = tagAt(bytes, at + 8, isBig(level));
  if (pos + 8 === level.end) return nextTag === Tag.Item || nextTag === Tag.SequenceDelimiter;
  const onlyThisItemNeedsDelimiter = hasUndefinedLength(level) && !hasUndefinedLength(sequence.outer as Level);
  if (nextTag === Tag.ItemDelimiter && onlyThisItemNeedsDelimiter) return true;
  // It is left over if it follows a sequence of defined length.
  let previous = rows.end - Field.Count;
  while (previous > level.row && rows.parent(previous) !== level.row) previous = rows.parent(previous);
  return (rows.info(previous) & (Info.Sequence | Info.UndefinedLength)) === Info.Sequence;
}

/** Leaves a sequence or item whose length has been reached or passed, or stops believing that length. */
function reachStatedEnd(scan: Scanner, goesOn: boolean): void {
  if (goesOn || scan.pos > scan.level.end) warnOfLength(scan);
  if (goesOn) scan.level.end = Infinity;
  else scan.leave(false);
}

/** Ends a sequence or item before its length or delimiter says so. */
function endEarly(scan: Scanner): void {
  const { level } = scan;
  if (hasUndefinedLength(level)) scan.warn("MISSING_DELIMITER", level.row);
  else if (level.end !== Infinity) warnOfLength(scan);
  scan.leave(false);
}

function warnOfLength(scan: Scanner): void {
  const { info, row } = scan.level;
  scan.warn(info & Info.Item ? "WRONG_ITEM_LENGTH" : "WRONG_SEQUENCE_LENGTH", row);
}
