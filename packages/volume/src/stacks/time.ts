// Puts the frames at each position in the order of their acquisition.
import type { FrameFacts } from "../frames/describe.ts";
import { gapsOf, median } from "../geometry/spacing.ts";

const DAY = 86400;

/** The times of acquisition. Scanners leave the date out, or leave it as it was, when a series runs past midnight. */
function clockOf(frames: readonly FrameFacts[]): (frame: FrameFacts) => number | undefined {
  const times = frames.map(({ timing }) => timing.acquired ?? Number.NaN).sort((a, b) => a - b);
  const withinOneDate = Math.floor(times[0] / DAY) === Math.floor(times[times.length - 1] / DAY);
  const jump = withinOneDate ? gapsOf(times).findIndex((gap) => gap > 0.75 * DAY) : -1;
  const lastAfterMidnight = jump < 0 ? -Infinity : times[jump];
  return ({ timing: { acquired } }) =>
    acquired !== undefined && acquired <= lastAfterMidnight ? acquired + DAY : acquired;
}

function sorted<T extends FrameFacts>(frames: readonly T[]): T[] {
  const clock = clockOf(frames);
  const rows = frames.map((frame) => {
    const { temporalPosition, delay, counters } = frame.timing;
    return { frame, keys: [temporalPosition, clock(frame), delay, ...counters] };
  });
  const known = [...rows[0].keys.keys()].filter((key) => rows.every(({ keys }) => Number.isFinite(keys[key])));
  rows.sort((a, b) => {
    const key = known.find((each) => a.keys[each] !== b.keys[each]);
    return key === undefined ? a.frame.frame - b.frame.frame : Number(a.keys[key]) - Number(b.keys[key]);
  });
  return rows.map(({ frame }) => frame);
}

/** Philips can number the diffusion images of each slice differently, so every slice follows the first one's order. */
function matched<T extends FrameFacts>(frames: T[], model: readonly T[]): T[] {
  const waiting = new Map<string, T[]>();
  for (const frame of frames) {
    const { contrast } = frame.timing;
    if (!waiting.get(contrast)?.push(frame)) waiting.set(contrast, [frame]);
  }
  const result = model.flatMap(({ timing }) => waiting.get(timing.contrast)?.shift() ?? []);
  return result.length === frames.length ? result : frames;
}

/** The frames of each position, the earliest first. */
export function inTimeOrder<T extends FrameFacts>(positions: readonly T[][]): T[][] {
  const ordered = positions.map((frames) => (frames.length > 1 ? sorted(frames) : frames));
  return ordered.map((frames) => (frames.length > 1 ? matched(frames, ordered[0]) : frames));
}

/** The seconds between the frames of one position, if they are evenly spread in time. */
export function timeStepOf(frames: readonly FrameFacts[]): number | undefined {
  if (frames.length < 2) return undefined;
  const { repetitionTime } = frames[0].timing;
  const clocks = [frames.map(clockOf(frames)), frames.map(({ timing }) => timing.delay)];
  const gaps = clocks.map((times) => gapsOf(times.map(Number))).find((each) => each.every((gap) => gap > 0));
  if (!gaps) return repetitionTime || undefined;
  const usual = median(gaps);
  const isNear = (step: number): boolean => Math.abs(step - usual) <= 0.1 * usual;
  if (!gaps.every(isNear)) return undefined;
  // Clock times jitter, and the repetition time is exact.
  if (repetitionTime && isNear(repetitionTime)) return repetitionTime;
  return Number((gaps.reduce((sum, gap) => sum + gap) / gaps.length).toFixed(6));
}
