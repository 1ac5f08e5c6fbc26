// The loop of RLE decoding (PS3.5 G.3.2).
import { SECOND_RESULT } from "./layout.ts";
import { type i32, load8, store32 } from "./primitives.ts";
import { writeRun } from "./vectors.ts";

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
