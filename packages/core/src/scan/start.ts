// The start of a file (PS3.10 7.1): preamble, file meta, and how the data set is really encoded.
import { lookupTag, lookupTransferSyntax } from "@x/dicom-dict";
import { codeAt, HEADER_SIZES, isKnownHeader, LOOKAHEAD, tagAt, uint16, uint32 } from "../encoding/header.ts";
import { Field, Info } from "../store/rows.ts";
import { Syntax, Tag } from "../tags.ts";
import { asciiAt, trimValue } from "../values/text.ts";
import { Mode, type Scanner } from "./scanner.ts";

const DICM = 0x4449434d;
const PREAMBLE = 128;
const SIGNATURES: readonly [start: string, kind: string][] = [
  ["\x89PNG", "a PNG image"],
  ["\xff\xd8\xff", "a JPEG image"],
  ["PK\x03\x04", "a zip archive; unpack it first"],
  ["\x1f\x8b", "a gzip archive; unpack it first"],
  ["II*\0", "a TIFF image"],
  ["MM\0*", "a TIFF image"],
  ["%PDF", "a PDF document"],
];

/** The encodings, as the bits of a row's `Info`. */
const IMPLICIT_LITTLE = 0;
const IMPLICIT_BIG = Info.InnerBig;
const EXPLICIT_LITTLE = Info.InnerExplicit;
const EXPLICIT_BIG = Info.Encoding;

/** Finds where the elements start. Like every step, it returns false to pause for more bytes. */
export function readStart(scan: Scanner): boolean {
  if (!scan.has(PREAMBLE + 4 + LOOKAHEAD)) return false;
  const { bytes, rows } = scan;
  if (hasPrefixAt(bytes, PREAMBLE)) scan.pos = PREAMBLE + 4;
  else {
    const start = hasPrefixAt(bytes, 0) ? 4 : [0, PREAMBLE, PREAMBLE + 4].find((at) => startsMeta(bytes, at));
    // What looks like meta after 128 bytes may lie inside a data set that has none.
    scan.bare = start === undefined || (start > 4 && guessEncoding(bytes, 0) !== undefined);
    if (!scan.bare) {
      scan.warn("MISSING_PREAMBLE", -1);
      scan.pos = start as number;
    }
  }
  const { pos } = scan;
  scan.metaStart = pos;
  rows.cells[rows.first + Field.Offset] = pos;
  const big = isBigEndianMeta(bytes, pos);
  if (tagAt(bytes, pos, big) === Tag.MetaLength && pos + 12 <= bytes.length) {
    scan.level.end = pos + 12 + uint32(bytes, pos + 8, big);
  }
  scan.mode = Mode.Meta;
  return true;
}

function hasPrefixAt(bytes: Uint8Array, at: number): boolean {
  return at + 4 <= bytes.length && uint32(bytes, at, true) === DICM;
}

function startsMeta(bytes: Uint8Array, at: number): boolean {
  const big = isBigEndianMeta(bytes, at);
  if (uint16(bytes, at, big) !== 2) return false;
  return isKnownHeader(bytes, at, true, big) || isKnownHeader(bytes, at, false, big);
}

/** Whether the header at `at` is of group 0002 in big endian, which the standard does not allow (PS3.10 7.1). */
export function isBigEndianMeta(bytes: Uint8Array, at: number): boolean {
  if (uint16(bytes, at, true) !== 2) return false;
  return HEADER_SIZES[codeAt(bytes, at)] > 0 || isKnownHeader(bytes, at, false, true);
}

/** Notes the value of Transfer Syntax UID, which starts at `at` in the window. */
export function readTransferSyntax(scan: Scanner, at: number, length: number): void {
  const uid = trimValue(asciiAt(scan.bytes, at, Math.min(at + length, scan.bytes.length)), "CS");
  // The table's own string is quicker to compare and to look up again.
  scan.transferSyntax = lookupTransferSyntax(uid)?.uid ?? uid;
}

/** Whether the file meta has another element at `at`. Its length is so often wrong that the next tag decides. */
export function metaGoesOn(scan: Scanner, at: number): boolean {
  const { bytes } = scan;
  const big = isBigEndianMeta(bytes, at);
  if (scan.bare || uint16(bytes, at, big) !== 2) return false;
  // Deflated bytes can look like any tag.
  const deflatedDataIsDue = scan.pos === scan.level.end && lookupTransferSyntax(scan.transferSyntax)?.deflated;
  return !deflatedDataIsDue || isKnownHeader(bytes, at, true, big);
}

/** Ends the file meta at `at`, unless a second preamble or "DICM" leads to more of it, as in a file wrapped twice. */
export function leaveMeta(scan: Scanner, at: number): boolean {
  const { bytes } = scan;
  const startsWithZeros = uint32(bytes, at, false) === 0 && uint32(bytes, at + 4, false) === 0;
  if (startsWithZeros && !scan.has(PREAMBLE + 4 + LOOKAHEAD)) return false;
  const prefix = startsWithZeros ? at + PREAMBLE : at;
  const startsAgain = !scan.bare && hasPrefixAt(bytes, prefix) && startsMeta(bytes, prefix + 4);
  if (!startsAgain) return endMeta(scan);
  scan.junk("STRAY_BYTES", prefix + 4 - at);
  return true;
}

/** Closes the file meta. The data set comes next. */
export function endMeta(scan: Scanner): true {
  const { rows, level } = scan;
  if (level.last < 0) {
    // A bare data set is no defect when the caller expects one, or when it is a command, which never has meta.
    const expected = scan.options.transferSyntax !== undefined || uint16(scan.bytes, 0, false) === 0;
    if (!(scan.bare && expected)) {
      if (scan.bare) scan.warn("MISSING_PREAMBLE", -1);
      scan.warn("MISSING_META", -1);
    }
  } else {
    if (level.end === Infinity) scan.warn("MISSING_META_LENGTH", -1, scan.metaStart);
    else if (level.end !== scan.pos) scan.warn("WRONG_META_LENGTH", -1, scan.metaStart);
    if (!scan.transferSyntax) scan.warn("MISSING_TRANSFER_SYNTAX", -1);
  }
  rows.close(level.row, scan.pos, 0);
  scan.transferSyntax ||= scan.options.transferSyntax ?? "";
  scan.mode = Mode.Begin;
  return true;
}

/** Settles the encoding of the data set. Where the bytes contradict the transfer syntax, the bytes are believed. */
export function beginDataset(scan: Scanner): boolean {
  if (!scan.has(LOOKAHEAD)) return false;
  const { bytes, bare } = scan;
  const at = scan.pos - scan.base;
  const isNamed = scan.transferSyntax !== "";
  const syntax = lookupTransferSyntax(scan.transferSyntax);
  let declared = syntax && encodingOf(syntax.explicitVR, !syntax.littleEndian);

  if (syntax?.deflated && scan.mode === Mode.Begin) {
    declared = encodingIfNotDeflated(bytes, at);
    if (declared === undefined) {
      scan.mode = Mode.Inflate;
      return true;
    }
    scan.warn("WRONG_TRANSFER_SYNTAX", -1);
    scan.transferSyntax = "";
  }
  if (at + 8 > bytes.length) {
    const isEmptyDataset = isNamed && bytes.length === 0;
    if (bare && !isEmptyDataset) return scan.refuse(bytes.length === 0 ? "empty" : otherFormatOf(bytes));
    return openDataset(scan, declared ?? EXPLICIT_LITTLE);
  }

  const group = uint16(bytes, at, false);
  const apparent = encodingOf(HEADER_SIZES[codeAt(bytes, at)] > 0, false);
  if (declared === apparent && group === 8) return openDataset(scan, declared);
  // A command is always in implicit VR, and says nothing about the data set that follows it.
  const startsWithCommand = declared !== undefined && !bare && group === 0;
  const found = startsWithCommand ? declared : guessEncoding(bytes, at, declared);
  if (bare) {
    const format = otherFormatOf(bytes);
    if (format || (found === undefined && !isNamed)) return scan.refuse(format);
  }
  if (found === IMPLICIT_BIG) scan.warn("IMPLICIT_BIG_ENDIAN", -1);
  if (found !== undefined && declared !== undefined && found !== declared) {
    scan.warn("WRONG_TRANSFER_SYNTAX", -1);
    // The name of a compressed syntax is still all that says how the pixels are encoded.
    if (!syntax?.encapsulated && !syntax?.deflated) scan.transferSyntax = "";
  }
  return openDataset(scan, found ?? declared ?? apparent);
}

/** Starts the data set at `pos`, in an encoding that has been settled. */
export function openDataset(scan: Scanner, encoding: number): true {
  const { rows } = scan;
  scan.syntaxIsInferred = scan.transferSyntax === "";
  scan.transferSyntax ||= nativeSyntaxOf(encoding);
  const info = Info.Item | encoding;
  rows.root = rows.add(0, info, scan.pos, 0, -1);
  scan.level = { row: rows.root, end: Infinity, bound: Infinity, last: -1, info, depth: 0, outer: undefined };
  scan.mode = Mode.Data;
  return true;
}

/** The native transfer syntax of an encoding. Big endian with implicit VR has none, and gets the nearest. */
export function nativeSyntaxOf(info: number): string {
  if (info & Info.InnerBig) return Syntax.Big;
  return info & Info.InnerExplicit ? Syntax.Explicit : Syntax.Implicit;
}

function encodingOf(explicit: boolean, big: boolean): number {
  return (explicit ? Info.InnerExplicit : 0) | (big ? Info.InnerBig : 0);
}

/** The encoding of a data set that should be deflated, if it plainly is not. */
function encodingIfNotDeflated(bytes: Uint8Array, at: number): number | undefined {
  const encoding = guessEncoding(bytes, at);
  if (encoding === undefined || encoding === EXPLICIT_LITTLE) return encoding;
  return uint16(bytes, at, (encoding & Info.InnerBig) !== 0) === 8 ? encoding : undefined;
}

/** The first encoding, starting with the declared one, in which the bytes are a known header. */
function guessEncoding(bytes: Uint8Array, at: number, declared?: number): number | undefined {
  const fits = (encoding: number): boolean =>
    isKnownHeader(bytes, at, (encoding & Info.InnerExplicit) !== 0, (encoding & Info.InnerBig) !== 0);
  const tag = tagAt(bytes, at, false);
  // A VR is strong evidence, and an implicit header is weak, so explicit is tried first in any case.
  const orders = declared === EXPLICIT_BIG ? [EXPLICIT_BIG, EXPLICIT_LITTLE] : [EXPLICIT_LITTLE, EXPLICIT_BIG];
  const explicit = orders.find(fits);
  if (explicit !== undefined) {
    const lengthMaySpellVR = declared === IMPLICIT_LITTLE && fits(IMPLICIT_LITTLE);
    const vr = String.fromCharCode(bytes[at + 4], bytes[at + 5]);
    return lengthMaySpellVR && !hasOwnVR(tag, vr) ? IMPLICIT_LITTLE : explicit;
  }
  if (fits(IMPLICIT_LITTLE)) {
    // Read as a length, an unknown VR is at least two spaces. Hardly any first element but a sequence is so long.
    const couldBeVR = uint32(bytes, at + 4, false) >= 0x2020 && lookupTag(tag)?.vr[0] !== "SQ";
    const isDeclaredExplicit = declared !== undefined && declared !== IMPLICIT_LITTLE;
    return isDeclaredExplicit && couldBeVR ? undefined : IMPLICIT_LITTLE;
  }
  // ACR-NEMA starts with its command group or its identifying group, whose values are short.
  const startsLikeAcrNema = [0, 8].includes(uint16(bytes, at, true)) && uint32(bytes, at + 4, true) < 0x100;
  return startsLikeAcrNema && fits(IMPLICIT_BIG) ? IMPLICIT_BIG : undefined;
}

function hasOwnVR(tag: number, vr: string): boolean {
  return vr === "UN" || ((lookupTag(tag)?.vr as readonly string[] | undefined)?.includes(vr) ?? vr === "LO");
}

/** What a file that is not DICOM seems to be, if that is plain. */
function otherFormatOf(bytes: Uint8Array): string {
  const start = asciiAt(bytes, 0, Math.min(bytes.length, 64));
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1] ?? (/^[ -~\s]+$/.test(start) ? "text" : "");
}
