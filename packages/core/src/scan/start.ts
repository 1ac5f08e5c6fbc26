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

/** Finds where the elements start. Like every step, it returns false to pause for more bytes. */
export function readStart(scan: Scanner): boolean {
  if (!scan.has(PREAMBLE + 4 + LOOKAHEAD)) return false;
  const { bytes, rows } = scan;
  const isMeta = (at: number): boolean =>
    uint16(bytes, at, false) === 2 && (isKnownHeader(bytes, at, true, false) || isKnownHeader(bytes, at, false, false));
  if (bytes.length >= PREAMBLE + 4 && uint32(bytes, PREAMBLE, true) === DICM) scan.pos = PREAMBLE + 4;
  else {
    const start = uint32(bytes, 0, true) === DICM ? 4 : [0, PREAMBLE, PREAMBLE + 4].find(isMeta);
    scan.bare = start === undefined || (start > 4 && guessEncoding(bytes, 0) !== undefined);
    if (!scan.bare) {
      scan.warn("MISSING_PREAMBLE", -1);
      scan.pos = start as number;
    }
  }
  scan.metaStart = scan.pos;
  rows.cells[rows.first + Field.Offset] = scan.pos;
  if (tagAt(bytes, scan.pos, false) === Tag.MetaLength && scan.pos + 12 <= bytes.length) {
    scan.level.end = scan.pos + 12 + uint32(bytes, scan.pos + 8, false);
  }
  scan.mode = Mode.Meta;
  return true;
}

/** Notes the value of Transfer Syntax UID, which starts at `at` in the window. */
export function readTransferSyntax(scan: Scanner, at: number, length: number): void {
  const uid = trimValue(asciiAt(scan.bytes, at, Math.min(at + length, scan.bytes.length)), "CS");
  // The table's own string is quicker to compare and to look up again.
  scan.transferSyntax = lookupTransferSyntax(uid)?.uid ?? uid;
}

/** Whether the file meta ends at `pos`. Its length is so often wrong that the next tag decides. */
export function metaEndsHere(scan: Scanner, tag: number): boolean {
  if (scan.bare || tag >>> 16 !== 2) return true;
  // Deflated bytes can look like any tag.
  return scan.pos === scan.level.end && lookupTransferSyntax(scan.transferSyntax)?.deflated === true;
}

/** Closes the file meta, and opens the data set. */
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

/** Settles the encoding of the data set. Where the bytes contradict the transfer syntax, the bytes win. */
export function beginDataset(scan: Scanner): boolean {
  if (!scan.has(LOOKAHEAD)) return false;
  const { bytes } = scan;
  const at = scan.pos - scan.base;
  const declared = scan.transferSyntax;
  const syntax = lookupTransferSyntax(declared);
  const empty = at + 8 > bytes.length;
  let encoding = syntax ? encodingOf(syntax.explicitVR, !syntax.littleEndian) : undefined;

  if (syntax?.deflated && scan.mode === Mode.Begin) {
    const plain = guessEncoding(bytes, at);
    const group = uint16(bytes, at, plain === Info.Encoding);
    if (plain === undefined || (plain !== Info.InnerExplicit && group !== 8)) {
      scan.mode = Mode.Inflate;
      return true;
    }
    scan.warn("WRONG_TRANSFER_SYNTAX", -1);
    scan.transferSyntax = "";
    encoding = plain;
  }
  const hasVR = HEADER_SIZES[codeAt(bytes, at)] > 0;
  const usual = encoding === encodingOf(hasVR, false) && uint16(bytes, at, false) === 8;
  if (!usual && !empty) {
    // A command is always in implicit VR, and says nothing about the data set that follows it.
    const found =
      encoding !== undefined && !scan.bare && !uint16(bytes, at, false) ? encoding : guessEncoding(bytes, at, encoding);
    if (scan.bare && ((found === undefined && !declared) || kindOf(bytes))) return scan.refuse(kindOf(bytes));
    if (found !== undefined && encoding !== undefined && found !== encoding) {
      scan.warn("WRONG_TRANSFER_SYNTAX", -1);
      // The name of a compressed syntax is still all that says how the pixels are encoded.
      if (!syntax?.encapsulated && !syntax?.deflated) scan.transferSyntax = "";
    }
    encoding = found ?? encoding ?? encodingOf(hasVR, false);
  } else if (empty && scan.bare && (!declared || bytes.length > 0)) {
    return scan.refuse(bytes.length === 0 ? "empty" : kindOf(bytes));
  }
  encoding ??= Info.InnerExplicit;
  scan.transferSyntax ||= encoding & Info.InnerBig ? Syntax.Big : encoding ? Syntax.Explicit : Syntax.Implicit;
  return openDataset(scan, encoding);
}

/** Starts the data set at `pos`, in an encoding that has been settled. */
export function openDataset(scan: Scanner, encoding: number): true {
  const { rows } = scan;
  const info = Info.Item | encoding;
  rows.root = rows.add(0, info, scan.pos, 0, -1);
  scan.level = { row: rows.root, end: Infinity, bound: Infinity, last: -1, info, depth: 0, outer: undefined };
  scan.mode = Mode.Data;
  return true;
}

function encodingOf(explicit: boolean, big: boolean): number {
  return (explicit ? Info.InnerExplicit : 0) | (big ? Info.InnerBig : 0);
}

/** The first encoding, starting with the declared one, in which the bytes are a known header. */
function guessEncoding(bytes: Uint8Array, at: number, declared?: number): number | undefined {
  const fits = (encoding: number): boolean =>
    isKnownHeader(bytes, at, (encoding & Info.InnerExplicit) !== 0, (encoding & Info.InnerBig) !== 0);
  // A VR is strong evidence, and an implicit header is weak, so explicit is tried first in any case.
  const orders = declared === Info.Encoding ? [Info.Encoding, Info.InnerExplicit] : [Info.InnerExplicit, Info.Encoding];
  const explicit = orders.find(fits);
  if (explicit === undefined) {
    // Read as a length, an unknown VR is at least two spaces. Hardly any first element but a sequence is so long.
    const couldBeVR = uint32(bytes, at + 4, false) >= 0x2020 && lookupTag(tagAt(bytes, at, false))?.vr[0] !== "SQ";
    return fits(0) && !(declared && couldBeVR) ? 0 : undefined;
  }
  const vr = String.fromCharCode(bytes[at + 4], bytes[at + 5]);
  return declared === 0 && fits(0) && !hasOwnVR(tagAt(bytes, at, false), vr) ? 0 : explicit;
}

function hasOwnVR(tag: number, vr: string): boolean {
  return vr === "UN" || ((lookupTag(tag)?.vr as readonly string[] | undefined)?.includes(vr) ?? vr === "LO");
}

/** What a file that is not DICOM seems to be, if that is plain. */
function kindOf(bytes: Uint8Array): string {
  const start = asciiAt(bytes, 0, Math.min(bytes.length, 64));
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1] ?? (/^[ -~\s]+$/.test(start) ? "text" : "");
}
