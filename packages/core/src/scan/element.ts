// Reads one element of any kind, with every rule for reading around a defect in its header.
import { lookupTag, lookupTransferSyntax } from "@x/dicom-dict";
import {
  Code,
  codeAt,
  HEADER_SIZES,
  isKnownHeader,
  isLikelyHeader,
  isMarker,
  isRunOfItems,
  LOOKAHEAD,
  lengthAt,
  tagAt,
  UNDEFINED_LENGTH,
} from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import { isMetaTag, isPixelData, Tag } from "../tags.ts";
import { truncated } from "./end.ts";
import { checkSyntaxAgainstPixels, dicosHeaderSize } from "./pixels.ts";
import { isBig, isExplicit, MOST_AHEAD, Mode, PAUSE, type Scanner } from "./scanner.ts";
import { readTransferSyntax } from "./start.ts";
import { readStrayBytes } from "./stray.ts";

/** No UID is nearly so long. */
const LONGEST_SYNTAX = 256;

/** Reads the element at `pos`, which is at `at` in the window. It returns false to pause, having changed nothing. */
export function readElement(scan: Scanner, tag: number, at: number): boolean {
  const { bytes, level } = scan;
  const big = isBig(level);
  const explicitSize = explicitSizeOf(scan, tag, at);
  if (explicitSize === PAUSE) return false;
  const code = explicitSize ? codeAt(bytes, at) || Code.UN : 0;
  const hasKnownVR = explicitSize > 0 && HEADER_SIZES[codeAt(bytes, at)] > 0;
  const size = explicitSize || 8;
  const statedLength = lengthAt(bytes, at, explicitSize, big);
  if (!isCredible(scan, tag, at, hasKnownVR, statedLength)) return readStrayBytes(scan);
  if (at + size > bytes.length) return truncated(scan);

  const isTopLevel = scan.mode === Mode.Data && !level.outer;
  if (isTopLevel && tag >= scan.options.stopAt) {
    scan.stopped = true;
    return scan.finish(scan.pos);
  }
  const isTheImage = isTopLevel && tag === Tag.PixelData && !scan.afterPixels;
  if (isTheImage && !checkSyntaxAgainstPixels(scan, at + size, statedLength)) return false;

  let info = code | (size === 12 ? Info.Long : 0) | (big ? Info.Big : 0);
  if (statedLength === UNDEFINED_LENGTH) info |= Info.UndefinedLength;
  const kind = kindOf(scan, tag, info, at + size, statedLength);
  if (kind === PAUSE) return false;
  info |= kind;

  const isPlainValue = !(info & (Info.Sequence | Info.UndefinedLength));
  const length = isPlainValue && level.outer ? lengthInItem(scan, at + size, statedLength) : statedLength;
  if (length === PAUSE) return false;
  if (length < statedLength) info |= Info.Clipped;

  // Where the meta names several syntaxes, the first counts.
  const awaitsSyntax = scan.mode === Mode.Meta && !scan.transferSyntax;
  if (awaitsSyntax && tag === Tag.TransferSyntaxUID && length <= LONGEST_SYNTAX) {
    if (!scan.has(size + length)) return false;
    readTransferSyntax(scan, at + size, length);
  }
  const { maxDepth } = scan.options;
  if (info & Info.Sequence && level.depth >= maxDepth) {
    return scan.fail("LIMIT_EXCEEDED", `Sequences are nested over ${maxDepth} deep.`, level.row, "maxDepth");
  }

  info |= checkOrder(scan, tag);
  if (explicitSize && !hasKnownVR) scan.warn("UNKNOWN_VR", scan.rows.end);
  if (size === 10) scan.warn("MISSING_RESERVED_BYTES", scan.rows.end);
  warnOfForm(scan, info, length);
  if (!level.outer && isPixelData(tag)) scan.afterPixels = true;
  scan.pos += size;
  addElement(scan, tag, info, length);
  return true;
}

/** The size of the header at `at` if it has a VR, and 0 if it has none. */
function explicitSizeOf(scan: Scanner, tag: number, at: number): number {
  const { bytes, level } = scan;
  const code = codeAt(bytes, at);
  if (!isExplicit(level)) {
    // An element that has strayed from the file meta has kept the meta's encoding.
    const isStrayMeta = isMetaTag(tag) && !level.outer && !scan.syntaxIsInferred;
    return isStrayMeta && isKnownHeader(bytes, at, true, isBig(level)) ? HEADER_SIZES[code] : 0;
  }
  if (tag === Tag.DicosPixelData64 && code === Code.OD) return dicosHeaderSize(scan, at);
  return HEADER_SIZES[code] || sizeForUnknownVR(scan, at, isBig(level));
}

/** Notes a tag that does not rise. It returns `Info.Duplicate` if the item already has it. */
function checkOrder(scan: Scanner, tag: number): number {
  const { level, rows } = scan;
  if (tag > level.last) {
    level.last = tag;
    return 0;
  }
  rows.flag(level.row, Info.Unsorted);
  const isRepeated = rows.find(level.row, tag) >= 0;
  scan.warn(isRepeated ? "DUPLICATE_TAG" : "UNSORTED_TAGS", rows.end);
  return isRepeated ? Info.Duplicate : 0;
}

/** Warns of what is irregular in the header of the element that is about to be added. */
function warnOfForm(scan: Scanner, info: number, length: number): void {
  const row = scan.rows.end;
  const code = info & Info.VR;
  const inMeta = scan.mode === Mode.Meta;
  if (code === 0 && isExplicit(scan.level)) scan.warn(inMeta ? "IMPLICIT_META" : "UNEXPECTED_IMPLICIT_VR", row);
  if (inMeta && info & Info.Big) scan.warn("BIG_ENDIAN_META", row);
  if (info & Info.Clipped) scan.warn("WRONG_VALUE_LENGTH", row);
  if (info & Info.Opaque) scan.warn("NOT_A_SEQUENCE", row);
  if (info & Info.Sequence) {
    if (code === Code.UN) scan.warn("UN_SEQUENCE", row);
  } else if (info & Info.UndefinedLength) {
    if (!(info & Info.Fragments)) scan.warn("UNDEFINED_LENGTH", row);
  } else {
    if (length & 1) scan.warn("ODD_LENGTH", row);
    if (info & Info.Fragments) scan.warn("DEFINED_LENGTH_FRAGMENTS", row);
  }
}

/** Adds the row of an element whose value starts at `pos`, and moves into the value or past it. */
function addElement(scan: Scanner, tag: number, info: number, length: number): void {
  const { level, rows } = scan;
  if (info & Info.Sequence) scan.enter(tag, info, length);
  else if (info & Info.UndefinedLength) {
    scan.pending = rows.add(tag, info, scan.pos, 0, level.row);
    scan.mode = info & Info.Fragments ? Mode.Fragments : Mode.Search;
  } else {
    rows.add(tag, info, scan.pos, length, level.row);
    scan.pos += length;
  }
}

/**
 * The length of a value in an item. If it runs past the item, one of their two lengths is wrong, and the one that
 * leads to another header is believed.
 */
function lengthInItem(scan: Scanner, at: number, length: number): number {
  const { bytes, level } = scan;
  const offset = scan.base + at;
  const room = level.end - offset;
  const overruns = length > room && room >= 0;
  if (!overruns || room > MOST_AHEAD) return length;
  const canSeeValueEnd = length <= MOST_AHEAD;
  if (!scan.has(offset - scan.pos + (canSeeValueEnd ? length : room) + LOOKAHEAD)) return PAUSE;
  const big = isBig(level);
  if (isMarker(tagAt(bytes, at + room, big))) return room;

  const leadsToHeader = (size: number): boolean =>
    at + size === bytes.length || isLikelyHeader(bytes, at + size, isExplicit(level), big);
  // If the sequence ends where the item does, its length confirms the item's.
  const itemIsConfirmed = level.end === level.bound;
  const believeValue = canSeeValueEnd && !itemIsConfirmed && leadsToHeader(length);
  return leadsToHeader(room) && !believeValue ? room : length;
}

/** The size of a header whose VR is none of the standard's; 0 if it is rather a header in implicit VR. */
function sizeForUnknownVR(scan: Scanner, at: number, big: boolean): number {
  const { bytes } = scan;
  if (big && codeAt(bytes, at) === 0) return 0;
  // A byte of padding that an odd length left out, and the start of the next header, can look like a header.
  if (bytes[at] === 0 && isKnownHeader(bytes, at + 1, true, big)) return 0;
  const length = lengthAt(bytes, at, 8, big);
  const leadsToHeader = (end: number): boolean => end === bytes.length || isLikelyHeader(bytes, end, true, big);
  if (length === 0) {
    if (!isLetter(bytes[at + 4]) || !isLetter(bytes[at + 5])) return 0;
    // VRs yet to be defined will have the long form (PS3.5 6.2).
    return leadsToHeader(at + 8) ? 8 : 12;
  }
  if (lengthAt(bytes, at, 0, big) === UNDEFINED_LENGTH) return 0;
  if (!scan.has(8 + length + LOOKAHEAD)) return PAUSE;
  return leadsToHeader(at + 8 + length) ? 8 : 0;
}

function isLetter(byte: number): boolean {
  return byte >= 0x41 && byte <= 0x5a;
}

/** Whether a header is an element's, and not other bytes that lie where one should be. */
function isCredible(scan: Scanner, tag: number, at: number, hasKnownVR: boolean, length: number): boolean {
  const { level } = scan;
  if (tag >= 0xfffe0000) return false;
  if (hasKnownVR) return true;
  if (tag === 0) return length === 4;
  const isUnder = (limit: number): boolean => length < limit || length === UNDEFINED_LENGTH;
  const continuesGroup = !isExplicit(level) && tag >>> 16 === level.last >>> 16;
  if (tag > level.last && (isUnder(0x1000000) || continuesGroup)) return true;
  if (isKnownHeader(scan.bytes, at, false, isBig(level))) return true;
  const isPrivateData = (tag & 0x10000) !== 0 && (tag & 0xffff) >= 0x1000;
  return isPrivateData && isUnder(0x10000) && !scan.afterPixels;
}

/** The flags that say what a value is: a sequence and how it is encoded, fragments, or plain bytes. */
function kindOf(scan: Scanner, tag: number, info: number, at: number, length: number): number {
  const { bytes } = scan;
  const code = info & Info.VR;
  const undefinedLength = length === UNDEFINED_LENGTH;
  let big = (info & Info.Big) !== 0;
  // What is inside UN is implicit VR little endian, whatever is around it (PS3.5 6.2.2).
  if (code === Code.UN && !isMarker(tagAt(bytes, at, big))) big = false;
  const sequence = Info.Sequence | (big ? Info.InnerBig : 0) | (code === Code.SQ ? Info.InnerExplicit : 0);
  const inputEnds = at + 4 > bytes.length;
  const startsWithMarker = length >= 8 && !inputEnds && isMarker(tagAt(bytes, at, big));
  const mayHoldItems = startsWithMarker || inputEnds;

  if (code === Code.SQ) return length === 0 || undefinedLength || mayHoldItems ? sequence : Info.Opaque;
  if (tag === Tag.PixelData) {
    // Compressed bytes must never be taken for pixels, however they are framed.
    const mayBeFragments = undefinedLength || (startsWithMarker && !scan.level.outer);
    if (mayBeFragments && lookupTransferSyntax(scan.transferSyntax)?.encapsulated) return Info.Fragments;
  }
  const lacksVR = code === Code.UN || !HEADER_SIZES[code];
  if (undefinedLength) {
    if (!mayHoldItems) return 0;
    return lacksVR && tag !== Tag.PixelData ? sequence : Info.Fragments;
  }
  if (!lacksVR || !startsWithMarker) return 0;
  const dictionaryVR = lookupTag(tag)?.vr[0] ?? "UN";
  if (dictionaryVR !== "UN") return dictionaryVR === "SQ" ? sequence : 0;
  if (length > MOST_AHEAD) return 0;
  if (!scan.has(scan.base + at - scan.pos + length + LOOKAHEAD)) return PAUSE;
  return at + length <= bytes.length && isRunOfItems(bytes, at, at + length, big) ? sequence : Info.Opaque;
}
