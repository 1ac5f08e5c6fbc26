// In JPEG's coded data, a zero follows each 0xFF, so that it is not taken for a marker (ITU-T T.81 B.1.1.5).
import { SECOND_RESULT } from "./layout.ts";
import { type i32, load8, store8, store16, store32 } from "./primitives.ts";
import { copyUntilFF } from "./vectors.ts";

/**
 * Copies coded data without its stuffed zeros, up to a marker or `end`. `to` is at least 16 before `from`. Returns
 * where the marker's 0xFF is, or `end`. The second result is where the copy ends.
 */
export function removeStuffing(from: i32, end: i32, to: i32): i32 {
  while (from < end) {
    const count = copyUntilFF(from, end, to);
    from += count;
    to += count;
    while (from + 1 < end && load8(from + 1) === 0xff) from++;
    if (from + 1 >= end) from = end;
    if (from === end || load8(from + 1) !== 0) break;
    store8(to++, 0xff);
    from += 2;
  }
  store32(SECOND_RESULT, to);
  return from;
}

/** Copies coded data, with a zero after each 0xFF. Returns where the copy ends. */
export function addStuffing(from: i32, end: i32, to: i32): i32 {
  while (from < end) {
    const count = copyUntilFF(from, end, to);
    from += count;
    to += count;
    if (from === end) break;
    store16(to, 0x00ff);
    from++;
    to += 2;
  }
  return to;
}
