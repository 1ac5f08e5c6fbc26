// The fast path of a scan, for what nearly every file is made of: elements in order and of even length, and sequences
// whose lengths and delimiters all agree. It stops at anything else, so it holds no rule of its own. hop.test.ts
// compares it with the general parser.
import { lookupTag } from "@x/dicom-dict";
import { Code, HEADER_SIZES, LOOKAHEAD } from "../encoding/header.ts";
import { Field, Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import { Mode, type Scanner } from "./scanner.ts";

/** The markers as signed integers, which the engine need not box. */
enum Marker {
  Item = 0xfffee000 | 0,
  ItemDelimiter = 0xfffee00d | 0,
  SequenceDelimiter = 0xfffee0dd | 0,
}

/** The end of each level around the current one. Sequences are at odd depths, items at even ones. */
const outerEnds = /* @__PURE__ */ new Int32Array(64);

function tagIn(view: DataView, at: number, little: boolean): number {
  const pair = view.getInt32(at, little);
  return little ? (pair << 16) | (pair >>> 16) : pair;
}

/** Adds rows for the plain elements ahead in an item. A sequence is taken whole or not at all. */
export function hopOverPlainElements(scanner: Scanner): void {
  const { view, base, level, rows, pos } = scanner;
  const explicit = (level.info & Info.InnerExplicit) !== 0;
  const little = (level.info & Info.InnerBig) === 0;
  const declaredEnd = Math.min(level.end, level.bound, 0x7fffffff);
  const hasBytesAhead = pos >= base && pos < declaredEnd;
  const isStandardEncoding = explicit || little;
  if (!hasBytesAhead || !isStandardEncoding || level.last >= Tag.PixelGroup) return;
  const size = scanner.bytes.length;
  const isLast = base + size >= scanner.size;
  const lastHeader = Math.min(size - (isLast ? 8 : LOOKAHEAD), 0x7fff0000) | 0;
  const shift = base | 0;
  const order = little ? 0 : Info.Big;
  const inner = level.info & Info.Encoding;
  const sizes = HEADER_SIZES;
  let deepest = Math.min(outerEnds.length - 2, 2 * (scanner.options.maxDepth - level.depth)) | 0;
  let ceiling: number = Tag.PixelGroup;
  if (scanner.mode === Mode.Meta) {
    deepest = 0;
    ceiling = level.last < Tag.TransferSyntaxUID ? Tag.TransferSyntaxUID : 0x00030000;
    if (level.last < Tag.MetaLength) return;
  } else if (!level.outer && scanner.options.stopAt < ceiling) ceiling = scanner.options.stopAt | 0;
  // Trying again at each level of a sequence that has failed would take quadratic time.
  if (pos < scanner.irregularUntil) deepest = 0;

  let { cells } = rows;
  let at = (pos - base) | 0;
  let end = (declaredEnd - base) | 0;
  let row = rows.end;
  let parent = level.row;
  let last = level.last | 0;
  let depth = 0;
  let defined = false;
  // What to go back to: the state before the outermost sequence.
  let safeAt = 0;
  let safeRow = 0;
  let safeLast = 0;

  for (;;) {
    const isFull = defined && at === end;
    const hasHeader = at <= lastHeader && at + 8 <= end;
    if (!isFull && !hasHeader) break;
    const tag = isFull ? 0 : tagIn(view, at, little);
    const awaitsDelimiter = depth > 0 && !defined;
    if (isFull || (awaitsDelimiter && tag === (depth & 1 ? Marker.SequenceDelimiter : Marker.ItemDelimiter))) {
      cells[parent + Field.Length] = at + shift - cells[parent + Field.Offset];
      cells[parent + Field.Next] = row;
      if (!isFull) {
        cells[parent + Field.Info] |= Info.Delimited;
        at += 8;
      }
      if (depth === 1) {
        // An item after a sequence's end would call its length into doubt.
        const endsTheInput = isLast && at <= size;
        const itemMayFollow = at > lastHeader ? !endsTheInput : tagIn(view, at, little) === Marker.Item;
        if (itemMayFollow) break;
      }
      last = cells[parent + Field.Tag];
      parent = cells[parent + Field.Parent];
      end = outerEnds[--depth];
      defined = depth > 0 && (cells[parent + Field.Info] & Info.UndefinedLength) === 0;
      continue;
    }

    let info = order;
    let value = at + 8;
    let length: number;
    if (depth & 1) {
      if (tag !== Marker.Item || at > size - LOOKAHEAD) break;
      length = view.getInt32(at + 4, little);
      if (!explicit && sizes[view.getUint16(at + 12)] !== 0) break;
      info |= Info.Item | inner;
    } else if (tag <= last || tag <= 0 || tag >= (depth === 0 ? ceiling : Tag.PixelGroup)) break;
    else if (explicit) {
      const code = view.getUint16(at + 4);
      info |= code;
      if (sizes[code] === 8) length = view.getUint16(at + 6, little);
      else {
        if (sizes[code] === 0 || at > size - LOOKAHEAD) break;
        length = view.getInt32(at + 8, little);
        value += 4;
        if (code === Code.UN && view.getUint8(value) >= 0xfe) break;
        info |= code === Code.SQ ? Info.Long | Info.Sequence | inner : Info.Long;
      }
    } else {
      length = view.getInt32(at + 4, true);
      if (length >= 0x1000000 || (length !== 0 && value + 2 > size)) break;
      if (length !== 0 && view.getUint16(value, true) === 0xfffe) {
        if (length !== -1 && lookupTag(tag)?.vr[0] !== "SQ") break;
        info |= Info.Sequence;
      }
    }
    const opens = (info & (Info.Sequence | Info.Item)) !== 0;
    if (opens && length === -1) info |= Info.UndefinedLength;
    else if ((length & 0x80000001) !== 0 || length > end - value) break;
    if (opens && depth >= deepest) break;

    if (row + Field.Count > cells.length) cells = rows.grow(row);
    cells[row + Field.Tag] = tag;
    cells[row + Field.Info] = info;
    cells[row + Field.Offset] = value + shift;
    cells[row + Field.Length] = length;
    cells[row + Field.Next] = row + Field.Count;
    cells[row + Field.Parent] = parent;
    if (opens) {
      if (depth === 0) {
        safeAt = at;
        safeRow = row;
        safeLast = last;
      }
      outerEnds[depth++] = end;
      defined = length !== -1;
      if (defined) end = value + length;
      parent = row;
      last = -1;
      at = value;
    } else {
      last = tag;
      at = value + length;
    }
    row += Field.Count;
  }
  if (depth > 0) scanner.irregularUntil = at + base;
  rows.end = depth > 0 ? safeRow : row;
  level.last = depth > 0 ? safeLast : last;
  scanner.pos = (depth > 0 ? safeAt : at) + base;
}
