// The loops of lossless JPEG encoding with selection value 1 (ITU-T T.81 Annex H).
import { SECOND_RESULT } from "./layout.ts";
import { bitLength, type i32, load16, load32, loadSigned16, store16, store32 } from "./primitives.ts";
import { subtractEarlier } from "./vectors.ts";

/** Where the counts of the categories are, in 32 bits each. There are COUNT_SETS sets of 32, to be added up. */
export const COUNTS: i32 = 0x100;
/** Neighbors go to different sets, so that counting one need not wait for the count of the last. */
export const COUNT_SETS: i32 = 4;
/** Where each category's `code << 8 | length` is, in 32 bits. */
export const CODES: i32 = 0x300;

/** The differences of rows of 16-bit samples, which are masked first. The row above lies just before them. */
export function takeDifferences(from: i32, rows: i32, rowBytes: i32, pixelBytes: i32, mask: i32, to: i32): void {
  subtractEarlier(from, (rows * rowBytes) >> 1, pixelBytes, mask, to);
  // The first column is predicted from above (H.1.2.1).
  for (let row = 0; row < rows * rowBytes; row += rowBytes) {
    for (let i = row; i < row + pixelBytes; i += 2) {
      store16(to + i, (load16(from + i) & mask) - (load16(from + i - rowBytes) & mask));
    }
  }
}

/** Table H.2. */
function categoryOf(difference: i32): i32 {
  const sign = difference >> 31;
  return bitLength((difference ^ sign) - sign);
}

/** Adds the differences from `from` to `end` to the counts of their categories. */
export function countCategories(from: i32, end: i32): void {
  for (let at = from; at < end; at += 2) {
    const count = ((at & (2 * COUNT_SETS - 2)) << 6) + 4 * categoryOf(loadSigned16(at));
    store32(count + COUNTS, load32(count + COUNTS) + 1);
  }
}

/**
 * Writes the codes of differences, with their bytes in reverse order, downwards from the address `top`. Returns the
 * address of the last whole byte. The bits that are left over are the second result, as `bits << 3 | their number`,
 * which the next call takes as `carried`.
 */
export function writeDifferences(from: i32, end: i32, top: i32, carried: i32): i32 {
  let pending = carried >> 3;
  let pendingLength = carried & 7;
  for (let at = from; at < end; at += 2) {
    const difference = loadSigned16(at);
    const category = categoryOf(difference);
    const code = load32(4 * category + CODES);
    // Category 16 has no extra bits (H.1.2.2), and those of a negative difference are one less than it.
    const size = category & 15;
    const extra = (difference + (difference >> 31)) & ((1 << size) - 1);
    pending = (pending << (code & 0xff)) | (code >> 8);
    pendingLength += code & 0xff;
    if (pendingLength + size > 32) {
      store32(top - 4, pending << (32 - pendingLength));
      top -= pendingLength >> 3;
      pendingLength &= 7;
    }
    pending = (pending << size) | extra;
    pendingLength += size;
    store32(top - 4, pending << (32 - pendingLength));
    top -= pendingLength >> 3;
    pendingLength &= 7;
  }
  store32(SECOND_RESULT, ((pending & 0x7f) << 3) | pendingLength);
  return top;
}
