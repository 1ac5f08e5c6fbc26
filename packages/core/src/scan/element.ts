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
import { isPixelData, Tag } from "../tags.ts";
import { readGarbage, truncated } from "./end.ts";
import { Mode, type Scanner } from "./scanner.ts";
import { readTransferSyntax } from "./start.ts";

/** The most that is looked ahead to settle a doubt, which bounds the memory of a stream. */
const MOST_AHEAD = 16 * 2 ** 20;
const PAUSE = -1;

/** Reads the element at `pos`, which is at `at` in the window. It returns false to pause, having changed nothing. */
export function readElement(scan: Scanner, tag: number, at: number): boolean {
  const { bytes, level, rows } = scan;
  const big = (level.info & Info.InnerBig) !== 0;
  const expectsVR = (level.info & Info.InnerExplicit) !== 0;
  const knownSize = expectsVR ? HEADER_SIZES[codeAt(bytes, at)] : 0;
  const explicitSize = knownSize || (expectsVR ? sizeForUnknownVR(scan, at, big) : 0);
  if (explicitSize === PAUSE) return false;
  const size = explicitSize || 8;
  let length = lengthAt(bytes, at, explicitSize, big);
  if (!isCredible(scan, tag, at, knownSize > 0, length)) return readGarbage(scan);
  if (at + size > bytes.length) return truncated(scan);
  if (scan.mode === Mode.Data && !level.outer && tag >= scan.options.stopAt) {
    scan.stopped = true;
    return scan.finish(scan.pos);
  }

  const code = explicitSize ? codeAt(bytes, at) || Code.UN : 0;
  const offset = scan.pos + size;
  const undefinedLength = length === UNDEFINED_LENGTH;
  let info = code | (size === 12 ? Info.Long : 0) | (big ? Info.Big : 0) | (undefinedLength ? Info.UndefinedLength : 0);
  const kind = kindOf(scan, tag, info, at + size, length);
  if (kind === PAUSE) return false;
  info |= kind;

  const room = level.end - offset;
  const overruns = level.outer && !undefinedLength && !(info & Info.Sequence) && length > room && room >= 0;
  const fitted = overruns ? lengthInItem(scan, at + size, length, room) : length;
  if (fitted === PAUSE) return false;
  const clipped = fitted < length;
  if (clipped) [length, info] = [fitted, info | Info.Clipped];
  if (tag === Tag.TransferSyntaxUID && scan.mode === Mode.Meta && length <= 256 && tag !== level.last) {
    if (!scan.has(size + length)) return false;
    readTransferSyntax(scan, at + size, length);
  }
  if (info & Info.Sequence && level.depth >= scan.options.maxDepth) {
    const message = `Sequences are nested over ${scan.options.maxDepth} deep. If that is meant, raise maxDepth.`;
    return scan.fail("LIMIT_EXCEEDED", message);
  }

  const row = rows.end;
  if (tag <= level.last) {
    rows.flag(level.row, Info.Unsorted);
    if (rows.find(level.row, tag) >= 0) info |= Info.Duplicate;
    scan.warn(info & Info.Duplicate ? "DUPLICATE_TAG" : "UNSORTED_TAGS", row);
  } else level.last = tag;
  if (expectsVR && !explicitSize) scan.warn(scan.mode === Mode.Meta ? "IMPLICIT_META" : "UNEXPECTED_IMPLICIT_VR", row);
  if (explicitSize && !knownSize) scan.warn("UNKNOWN_VR", row);
  if (clipped) scan.warn("WRONG_VALUE_LENGTH", row);
  if (info & Info.Opaque) scan.warn("NOT_A_SEQUENCE", row);
  if (info & Info.Sequence && code === Code.UN) scan.warn("UN_SEQUENCE", row);
  if (!undefinedLength && length & 1 && !(info & Info.Sequence)) scan.warn("ODD_LENGTH", row);
  if (undefinedLength && !(info & (Info.Sequence | Info.Fragments))) scan.warn("UNDEFINED_LENGTH", row);
  if (!undefinedLength && info & Info.Fragments) scan.warn("DEFINED_LENGTH_FRAGMENTS", row);
  if (!level.outer && isPixelData(tag)) scan.afterPixels = true;

  scan.pos = offset;
  if (info & Info.Sequence) scan.enter(tag, info, length);
  else if (undefinedLength) {
    scan.pending = rows.add(tag, info, offset, 0, level.row);
    scan.mode = info & Info.Fragments ? Mode.Fragments : Mode.Search;
  } else {
    rows.add(tag, info, offset, length, level.row);
    scan.pos += length;
  }
  return true;
}

/** The length of a value that runs past its item. One of the two is wrong: a header where either ends speaks for it. */
function lengthInItem(scan: Scanner, at: number, length: number, room: number): number {
  const { bytes, level } = scan;
  if (room > MOST_AHEAD) return length;
  const reach = length > MOST_AHEAD ? room : length;
  if (!scan.has(scan.base + at - scan.pos + reach + LOOKAHEAD)) return PAUSE;
  const big = (level.info & Info.InnerBig) !== 0;
  const endsWell = (size: number): boolean =>
    at + size === bytes.length || isLikelyHeader(bytes, at + size, (level.info & Info.InnerExplicit) !== 0, big);
  if (isMarker(tagAt(bytes, at + room, big))) return room;
  // Where the sequence ends with the item, two lengths speak against one.
  const valueWins = reach === length && level.end !== level.bound && endsWell(length);
  return endsWell(room) && !valueWins ? room : length;
}

/** The size of a header whose VR is none of the standard's; 0 if it is rather a header in implicit VR. */
function sizeForUnknownVR(scan: Scanner, at: number, big: boolean): number {
  const { bytes } = scan;
  if (big && codeAt(bytes, at) === 0) return 0;
  // Padding that an odd length left out makes a header of its own with the start of the next.
  if (bytes[at] === 0 && isKnownHeader(bytes, at + 1, true, big)) return 0;
  const length = lengthAt(bytes, at, 8, big);
  const isLetter = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;
  const letters = isLetter(bytes[at + 4]) && isLetter(bytes[at + 5]);
  // VRs yet to be defined will have the long form (PS3.5 6.2).
  if (length === 0 && !letters) return 0;
  if (length === 0) return at + 8 === bytes.length || isLikelyHeader(bytes, at + 8, true, big) ? 8 : 12;
  if (lengthAt(bytes, at, 0, big) === UNDEFINED_LENGTH) return 0;
  if (!scan.has(8 + length + LOOKAHEAD)) return PAUSE;
  const end = at + 8 + length;
  return end === bytes.length || isLikelyHeader(bytes, end, true, big) ? 8 : 0;
}

/** Whether a header is an element's, and not bytes that only fill its place. */
function isCredible(scan: Scanner, tag: number, at: number, hasVR: boolean, length: number): boolean {
  const { level } = scan;
  if (tag >= 0xfffe0000) return false;
  if (hasVR) return true;
  if (tag === 0) return length === 4;
  const small = length < 0x1000000 || length === UNDEFINED_LENGTH;
  if (tag > level.last && (small || tag >>> 16 === level.last >>> 16)) {
    if (!(level.info & Info.InnerExplicit) || small) return true;
  }
  if (isKnownHeader(scan.bytes, at, false, (level.info & Info.InnerBig) !== 0)) return true;
  const modest = length < 0x10000 || length === UNDEFINED_LENGTH;
  return !scan.afterPixels && (tag & 0x10000) !== 0 && modest && (tag & 0xffff) >= 0x1000;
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
  const atEnd = at + 4 > bytes.length;
  const startsWithMarker = length >= 8 && !atEnd && isMarker(tagAt(bytes, at, big));

  if (code === Code.SQ) return length === 0 || undefinedLength || startsWithMarker || atEnd ? sequence : Info.Opaque;
  const untyped = code === Code.UN || !HEADER_SIZES[code];
  if (tag === Tag.PixelData && (undefinedLength || (startsWithMarker && !scan.level.outer))) {
    // Compressed bytes must never be taken for pixels, however they are framed.
    if (lookupTransferSyntax(scan.transferSyntax)?.encapsulated) return Info.Fragments;
  }
  if (undefinedLength) {
    if (!startsWithMarker && !atEnd) return 0;
    return untyped && tag !== Tag.PixelData ? sequence : Info.Fragments;
  }
  if (!untyped || !startsWithMarker) return 0;
  const known = lookupTag(tag)?.vr[0];
  if (known !== undefined && known !== "UN") return known === "SQ" ? sequence : 0;
  if (length > MOST_AHEAD) return 0;
  if (!scan.has(scan.base + at - scan.pos + length + LOOKAHEAD)) return PAUSE;
  return at + length <= bytes.length && isRunOfItems(bytes, at, at + length, big) ? sequence : Info.Opaque;
}
