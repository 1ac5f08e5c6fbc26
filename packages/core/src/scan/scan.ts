// The loop of a scan: one pass, no recursion.
import { Field, Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";
import { readElement } from "./element.ts";
import { readLastBytes, readRest } from "./end.ts";
import { readFragments, searchDelimiter } from "./fragments.ts";
import { Code, HEADER_SIZES, LOOKAHEAD, tagAt } from "./header.ts";
import { stepInItem, stepInSequence } from "./nesting.ts";
import { Mode, type Scanner } from "./scanner.ts";
import { beginDataset, endMeta, metaEndsHere, readStart } from "./start.ts";

/**
 * Scans as far as a window allows: `bytes` are the input from the offset `base`, and `size` is the input's size, or
 * `Infinity`. It returns at `Mode.Done`, at `Mode.Inflate`, or when it needs `need` bytes from `pos`.
 */
export function scan(scanner: Scanner, bytes: Uint8Array, base: number, size: number): void {
  scanner.bytes = bytes;
  scanner.base = base;
  scanner.size = size;
  while (step(scanner));
}

function step(scanner: Scanner): boolean {
  switch (scanner.mode) {
    case Mode.Data:
    case Mode.Meta:
      return readData(scanner);
    case Mode.Start:
      return readStart(scanner);
    case Mode.Begin:
    case Mode.Inflated:
      return beginDataset(scanner);
    case Mode.Fragments:
      return readFragments(scanner);
    case Mode.Search:
      return searchDelimiter(scanner);
    case Mode.Rest:
    case Mode.Zeros:
      return readRest(scanner);
    default:
      return false;
  }
}

function readData(scanner: Scanner): boolean {
  const { level, bytes } = scanner;
  if ((level.info & (Info.Item | Info.InnerBig)) === Info.Item) hopOverPlainElements(scanner);
  if (!scanner.has(LOOKAHEAD)) return false;
  const at = scanner.pos - scanner.base;
  if (at + 8 > bytes.length) return readLastBytes(scanner);
  const tag = tagAt(bytes, at, (level.info & Info.InnerBig) !== 0);
  if (level.info & Info.Sequence) return stepInSequence(scanner, tag, at);
  if (scanner.mode === Mode.Meta && !level.outer && metaEndsHere(scanner, tag)) return endMeta(scanner);
  return stepInItem(scanner, tag, at) || readElement(scanner, tag, at);
}

/**
 * A short cut through `readElement` for nearly all elements: little endian, in order, of even length, inside their
 * item, and no sequence. It stops at anything else, so it holds no rule of its own.
 */
function hopOverPlainElements(scanner: Scanner): void {
  const { bytes, base, level, rows } = scanner;
  const declaredEnd = Math.min(level.end, level.bound, 0x7fffffff) - base;
  if (scanner.pos < base || scanner.pos - base >= declaredEnd) return;
  const end = declaredEnd | 0;
  const lastHeader = Math.min(bytes.length - LOOKAHEAD, end - 8) | 0;
  const explicit = (level.info & Info.InnerExplicit) !== 0;
  const sizes = HEADER_SIZES;
  const { cells } = rows;
  const lastRow = cells.length - Field.Count;
  const parent = level.row;
  const shift = base | 0;
  if (level.last >= Tag.PixelGroup) return;
  let last = level.last | 0;
  let ceiling: number = Tag.PixelGroup;
  if (scanner.mode === Mode.Meta) {
    if (last < Tag.MetaLength) return;
    ceiling = last < Tag.TransferSyntaxUID ? Tag.TransferSyntaxUID : 0x00030000;
  } else if (!level.outer && scanner.options.stopAt < ceiling) ceiling = scanner.options.stopAt | 0;
  let at = (scanner.pos - base) | 0;
  let row = rows.end;

  while (at <= lastHeader && row <= lastRow) {
    const tag = (bytes[at + 1] << 24) | (bytes[at] << 16) | (bytes[at + 3] << 8) | bytes[at + 2];
    if (tag <= last || tag >= ceiling || tag === 0) break;
    let info = 0;
    let value = at + 8;
    let length: number;
    if (explicit) {
      info = (bytes[at + 4] << 8) | bytes[at + 5];
      const size = sizes[info];
      if (size === 8) length = bytes[at + 6] | (bytes[at + 7] << 8);
      else {
        if (size === 0 || info === Code.SQ) break;
        length = bytes[at + 8] | (bytes[at + 9] << 8) | (bytes[at + 10] << 16) | (bytes[at + 11] << 24);
        value += 4;
        if (info === Code.UN && bytes[value] === 0xfe) break;
        info |= Info.Long;
      }
    } else {
      if (bytes[at + 7] !== 0 || (bytes[value] === 0xfe && bytes[value + 1] === 0xff)) break;
      length = bytes[at + 4] | (bytes[at + 5] << 8) | (bytes[at + 6] << 16);
    }
    if ((length & 0x80000001) !== 0 || length > end - value) break;
    cells[row + Field.Tag] = tag;
    cells[row + Field.Info] = info;
    cells[row + Field.Offset] = value + shift;
    cells[row + Field.Length] = length;
    cells[row + Field.Next] = row + Field.Count;
    cells[row + Field.Parent] = parent;
    row += Field.Count;
    last = tag;
    at = value + length;
  }
  rows.end = row;
  level.last = last;
  scanner.pos = at + base;
}
