// The loops of lossless JPEG decoding (ITU-T T.81 Annex H). Samples and differences have 16 bits, and wrap.
//
// Each component has two tables. Its code table has `category << 8 | code length` for each value of the next 16 bits,
// or 0 if they start with no code. Its shortcut table reads up to three differences with one look-up of fewer bits.
import { SECOND_RESULT } from "./layout.ts";
import {
  BITS_AT_ONCE,
  bitsAt,
  firstBits,
  type i32,
  load8,
  load16,
  load32,
  skipBits,
  store8,
  store16,
  store32,
} from "./primitives.ts";
import { runningSums } from "./vectors.ts";

/** The most bits that index a shortcut table. */
export const MAX_SHORTCUT_BITS: i32 = 12;
/** The size of a code table. */
export const CODE_TABLE_BYTES: i32 = 2 << 16;
/** Where the code tables are, one after another. */
export const CODE_TABLES: i32 = 0x21000;
/** Where the shortcut tables are, each of 2 ** SHORTCUT_TABLE_SHIFT bytes. */
const SHORTCUT_TABLES: i32 = 0x100;
const SHORTCUT_TABLE_SHIFT: i32 = MAX_SHORTCUT_BITS + 3;

// The 8 bytes of a shortcut.
/** 8 bits: how many bits the differences take in all, or 0 if there is no shortcut. */
const LENGTH: i32 = 0;
/** 8 bits: `next table << 3 | bytes of differences`. */
const ADVANCE: i32 = 1;
/**
 * 16 bits: what to add to all the bits that were taken, read as one number, to get the last difference. So only the
 * code and the sign of the last difference need lie within the index.
 */
const ADDEND: i32 = 2;
/** Twice 16 bits: the differences before the last. */
const LEADING: i32 = 4;

/** The difference that a category and its extra bits stand for (F.2.2.1). Category 16 has none (H.1.2.2). */
function differenceOf(category: i32, bits: i32): i32 {
  if (category === 16) return 32768;
  const range = 1 << category;
  const extra = bits & (range - 1);
  return extra < range >> 1 ? extra - range + 1 : extra;
}

function codeFor(table: i32, sixteenBits: i32): i32 {
  return load16(CODE_TABLES + table * CODE_TABLE_BYTES + 2 * sixteenBits);
}

/** Makes the shortcut tables from the code tables, of which successive samples use each in turn. */
export function makeShortcuts(tables: i32, indexBits: i32): void {
  for (let table = 0; table < tables; table++) {
    for (let index = 0; index < 1 << indexBits; index++) makeShortcut(table, tables, index, indexBits);
  }
}

function makeShortcut(firstTable: i32, tables: i32, index: i32, indexBits: i32): void {
  const shortcut = SHORTCUT_TABLES + (firstTable << SHORTCUT_TABLE_SHIFT) + 8 * index;
  const bits = index << (32 - indexBits);
  let table = firstTable;
  let length: i32 = 0;
  let count: i32 = 0;
  while (count < 3 && length < indexBits) {
    const code = codeFor(table, (bits << length) >>> 16);
    const category = code >> 8;
    const codeEnd = length + (code & 0xff);
    const end = codeEnd + (category & 15);
    const signEnd = end > codeEnd ? codeEnd + 1 : codeEnd;
    const fits = signEnd <= indexBits && end + indexBits <= BITS_AT_ONCE;
    if (code === 0 || !fits) break;
    const taken = bits >>> (32 - end);
    const difference = differenceOf(category, taken);
    store16(shortcut + ADDEND, difference - taken);
    if (count < 2) store16(shortcut + LEADING + 2 * count, difference);
    length = end;
    count++;
    table = table + 1 < tables ? table + 1 : 0;
  }
  store8(shortcut + LENGTH, length);
  store8(shortcut + ADVANCE, (table << 3) | (2 * count));
}

/**
 * Reads differences into the memory from `to` to `end`, from a stream that lies reversed below `top`. Returns the new
 * bit position. The second result is 0 if it stopped at bits that are no code.
 */
export function readDifferences(top: i32, position: i32, tables: i32, indexBits: i32, to: i32, end: i32): i32 {
  const lastRoomForThree = end - 6;
  let table: i32 = 0;
  while (to < end) {
    let bits = bitsAt(top, position);
    // The next index comes from the bits at hand, so that the look-up need not wait for memory to give new ones.
    let index = firstBits(bits, indexBits);
    while (to <= lastRoomForThree) {
      const shortcut = (table << SHORTCUT_TABLE_SHIFT) + (index << 3);
      const length = load8(shortcut + (SHORTCUT_TABLES + LENGTH));
      if (length === 0) break;
      index = firstBits(skipBits(bits, length), indexBits);
      const advance = load8(shortcut + (SHORTCUT_TABLES + ADVANCE));
      store32(to, load32(shortcut + (SHORTCUT_TABLES + LEADING)));
      to += advance & 7;
      store16(to - 2, firstBits(bits, length) + load16(shortcut + (SHORTCUT_TABLES + ADDEND)));
      table = advance >> 3;
      position += length;
      bits = bitsAt(top, position);
    }
    if (to === end) break;
    const code = codeFor(table, firstBits(bits, 16));
    if (code === 0) break;
    const length = (code & 0xff) + ((code >> 8) & 15);
    store16(to, differenceOf(code >> 8, firstBits(bits, length)));
    to += 2;
    position += length;
    table = table + 1 < tables ? table + 1 : 0;
  }
  store32(SECOND_RESULT, to === end ? 1 : 0);
  return position;
}

/**
 * Turns rows of differences into samples (H.1.2.1). The row above lies just before them. If they start a restart
 * interval or a scan, `initial` is the first prediction, and otherwise it is -1.
 */
export function addPredictions(
  from: i32,
  rows: i32,
  rowBytes: i32,
  pixelBytes: i32,
  predictor: i32,
  initial: i32,
): void {
  for (let row = 0; row < rows; row++) {
    const start = from + row * rowBytes;
    const isFirst = row === 0 && initial >= 0;
    for (let at = start; at < start + pixelBytes; at += 2) {
      store16(at, load16(at) + (isFirst ? initial : load16(at - rowBytes)));
      const isFromLeft = isFirst || predictor === 1;
      if (!isFromLeft) addFromNeighbors(at, start + rowBytes, pixelBytes, rowBytes, predictor);
      else if (pixelBytes === 2) runningSums(at, start + rowBytes);
      else addFromLeft(at, start + rowBytes, pixelBytes);
    }
  }
}

function addFromLeft(first: i32, end: i32, pixelBytes: i32): void {
  let sample = load16(first);
  for (let at = first + pixelBytes; at < end; at += pixelBytes) {
    sample = (sample + load16(at)) | 0;
    store16(at, sample);
  }
}

function addFromNeighbors(first: i32, end: i32, pixelBytes: i32, rowBytes: i32, predictor: i32): void {
  let left = load16(first);
  let corner = load16(first - rowBytes);
  for (let at = first + pixelBytes; at < end; at += pixelBytes) {
    const above = load16(at - rowBytes);
    left = (load16(at) + predict(predictor, left, above, corner)) & 0xffff;
    store16(at, left);
    corner = above;
  }
}

/** Table H.1, from selection value 2 on. */
function predict(predictor: i32, left: i32, above: i32, corner: i32): i32 {
  if (predictor === 6) return above + ((left - corner) >> 1);
  if (predictor === 7) return (left + above) >> 1;
  if (predictor === 4) return left + above - corner;
  if (predictor === 5) return left + ((above - corner) >> 1);
  return predictor === 2 ? above : corner;
}
