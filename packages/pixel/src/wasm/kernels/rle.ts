// The loops of RLE (PS3.5 G.3).
import { SECOND_RESULT } from "./layout.ts";
import { type i32, load8, smaller, store8, store32 } from "./primitives.ts";
import { countAlike, findThreeAlike, writeRun } from "./vectors.ts";

/** The most bytes that one run stands for. */
export const MAX_RUN: i32 = 128;

/**
 * Expands runs from `at` until `end`, or until `to` reaches `stop`, which the last run may pass. Returns the final
 * `at`. The second result is the final `to`.
 */
export function expandRuns(at: i32, end: i32, to: i32, stop: i32): i32 {
  while (to < stop && at + 1 < end) {
    const control = load8(at++);
    if (control < 128) {
      writeRun(at, to, control + 1, true);
      at += control + 1;
      to += control + 1;
    } else if (control > 128) {
      writeRun(at++, to, 257 - control, false);
      to += 257 - control;
    }
  }
  // The end may cut the last literal run short.
  const missing = at > end ? at - end : 0;
  store32(SECOND_RESULT, to - missing);
  return at - missing;
}

/** Copies `count` bytes that lie `step` apart. */
export function takePlane(from: i32, step: i32, count: i32, to: i32): void {
  for (const end = to + count; to < end; from += step, to++) store8(to, load8(from));
}

/** Packs rows of `width` bytes into runs, of which none crosses the end of a row. Returns where they end. */
export function packRows(at: i32, end: i32, width: i32, to: i32): i32 {
  for (let rowEnd = at + width; rowEnd <= end; rowEnd += width) {
    while (at < rowEnd) {
      const limit = smaller(at + MAX_RUN, rowEnd);
      const repeats = countAlike(at, limit);
      if (repeats > 1) {
        store8(to++, 257 - repeats);
        store8(to++, load8(at));
        at += repeats;
        continue;
      }
      // A pair is cheaper inside a literal run than as a run of its own, so only three alike end one.
      const searched = smaller(limit, rowEnd - 2);
      const found = findThreeAlike(at + 1, searched);
      const length = (found < searched ? found : limit) - at;
      store8(to++, length - 1);
      writeRun(at, to, length, true);
      at += length;
      to += length;
    }
  }
  return to;
}
