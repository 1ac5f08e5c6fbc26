// What the header of pixel data cannot settle alone: whether the transfer syntax fits it, and how the DICOS SDK wrote it.
import { lookupTransferSyntax } from "@x/dicom-dict";
import { syntaxOfFrame } from "../encoding/codestream.ts";
import { isMarker, lengthAt, tagAt, UNDEFINED_LENGTH, uint16, uint32 } from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import { isBig, MOST_AHEAD, type Scanner } from "./scanner.ts";
import { nativeSyntaxOf } from "./start.ts";

/** How much of a frame is searched for its header. Application segments, such as an ICC profile, may come first. */
const FRAME_HEAD = 2 ** 20;

/**
 * Corrects the transfer syntax where the top-level Pixel Data, whose value is at `at` in the window, contradicts it:
 * fragments under a native syntax, or native pixels under a compressed one. It returns false to pause.
 */
export function checkSyntaxAgainstPixels(scan: Scanner, at: number, length: number): boolean {
  const syntax = lookupTransferSyntax(scan.transferSyntax);
  if (!syntax || syntax.deflated) return true;
  const firstTag = length >= 8 ? tagAt(scan.bytes, at, isBig(scan.level)) : 0;
  if (syntax.encapsulated) {
    if (length === UNDEFINED_LENGTH || isMarker(firstTag)) return true;
    const bits = sampleCount(scan) * (numberBefore(scan, Tag.BitsAllocated) ?? 0);
    if (length > 0 && length === 2 * Math.ceil(bits / 16)) correctSyntax(scan, nativeSyntaxOf(scan.level.info));
    return true;
  }
  if (firstTag !== Tag.Item || isBig(scan.level)) return true;
  return inferFromFragments(scan, at);
}

function inferFromFragments(scan: Scanner, value: number): boolean {
  const { bytes } = scan;
  const reaches = (end: number): boolean => scan.has(scan.base + end - scan.pos);
  // The first item should be the offset table, but some writers leave that out.
  for (let item = value, index = 0; index < 2; index++) {
    if (!reaches(item + 8)) return false;
    if (tagAt(bytes, item, false) !== Tag.Item) break;
    const length = uint32(bytes, item + 4, false);
    const headEnd = item + 8 + Math.min(length, FRAME_HEAD);
    if (!reaches(headEnd)) return false;
    const uid = syntaxOfFrame(bytes.subarray(item + 8, headEnd));
    if (uid) correctSyntax(scan, uid);
    if (uid || length > MOST_AHEAD) break;
    item += 8 + length;
  }
  return true;
}

function correctSyntax(scan: Scanner, uid: string): void {
  if (!scan.syntaxIsInferred) scan.warn("WRONG_TRANSFER_SYNTAX", scan.rows.end);
  scan.transferSyntax = uid;
  scan.syntaxIsInferred = true;
}

/**
 * The size of the header of a (7FE0,0012) whose VR is OD: 12 as the standard has it, or 10 as the DICOS SDK writes
 * it, with no reserved bytes. A length that is a multiple of 65,536 starts with two zeros as well, so there the size
 * of the image decides.
 */
export function dicosHeaderSize(scan: Scanner, at: number): number {
  const { bytes } = scan;
  const big = isBig(scan.level);
  const imageLength = 8 * sampleCount(scan);
  if (imageLength > 0 && lengthAt(bytes, at, 12, big) === imageLength) return 12;
  if (imageLength > 0 && lengthAt(bytes, at, 10, big) === imageLength) return 10;
  const hasReservedBytes = uint16(bytes, at + 6, big) === 0 && at + 12 <= bytes.length;
  return hasReservedBytes ? 12 : 10;
}

/** The number of samples in all frames, by the attributes that have been passed; 0 if they do not tell. */
function sampleCount(scan: Scanner): number {
  const pixels = (numberBefore(scan, Tag.Rows) ?? 0) * (numberBefore(scan, Tag.Columns) ?? 0);
  return pixels * (numberBefore(scan, Tag.SamplesPerPixel) || 1) * (numberBefore(scan, Tag.NumberOfFrames) || 1);
}

/** The value of a US, or of Number of Frames, that the scan has passed in the data set or item that it is in. */
function numberBefore({ rows, level, bytes, base, kept }: Scanner, tag: number): number | undefined {
  const row = rows.find(level.row, tag);
  if (row < 0 || rows.length(row) > 16) return undefined;
  const value = Uint8Array.from({ length: rows.length(row) }, (_, i) => {
    const offset = rows.offset(row) + i;
    return offset >= base ? bytes[offset - base] : (kept?.view(offset, 1)?.[0] ?? 0);
  });
  if (tag === Tag.NumberOfFrames) return Number.parseInt(String.fromCharCode(...value), 10);
  return uint16(value, 0, (rows.info(row) & Info.Big) !== 0);
}
