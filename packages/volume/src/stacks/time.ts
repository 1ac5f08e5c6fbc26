// Puts the frames at each position in the order of their acquisition.
import type { FrameFacts } from "../frames/describe.ts";
import { gapsOf, median } from "../geometry/spacing.ts";
import type { VolumeWarning } from "./stack.ts";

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

/** What put two frames in order. Only a time, or a count of time points, shows that they are repeats. */
type Evidence = "time" | "numbering" | "contrast" | "nothing";

/** The frames of one position in order, and for each but the last what puts it before the next. */
interface Order<T> {
  readonly frames: T[];
  readonly evidence: Evidence[];
}

/** What is not to be believed, as it puts the slices' frames in different orders. */
type Distrusted = "clock" | "instance numbers" | undefined;

function sorted<T extends FrameFacts>(frames: readonly T[], distrusted: Distrusted): Order<T> {
  const clock = distrusted === "clock" ? () => undefined : clockOf(frames);
  const isOneFile = frames.every(({ instance }) => instance === frames[0].instance);
  // The phases of a heartbeat are put together from many beats, so their clock times say nothing.
  const isOneHeartbeat = frames[0].timing.cardiacCount === frames.length;
  const rows = frames.map((frame) => {
    const { temporalPosition, phase, spinLabel, delay, counters, indices, created } = frame.timing;
    const cardiac = isOneHeartbeat ? delay : undefined;
    const times = [temporalPosition, phase, cardiac, clock(frame), spinLabel, delay, ...counters];
    const allNumbers = [frame.instance.instanceNumber, ...indices, isOneFile ? frame.frame : created];
    const numbers = distrusted === "instance numbers" ? indices : allNumbers;
    return { frame, keys: [...times, ...numbers], timeKeys: times.length };
  });
  type Row = (typeof rows)[number];
  const known = [...rows[0].keys.keys()].filter((key) => rows.every(({ keys }) => Number.isFinite(keys[key])));
  const decidingKey = (a: Row, b: Row): number | undefined => known.find((key) => a.keys[key] !== b.keys[key]);
  const byContrast = (a: Row, b: Row): number =>
    a.frame.timing.contrast.localeCompare(b.frame.timing.contrast, "en", { numeric: true });
  rows.sort((a, b) => {
    const key = decidingKey(a, b);
    return key === undefined ? byContrast(a, b) : Number(a.keys[key]) - Number(b.keys[key]);
  });
  const evidence = rows.slice(1).map((row, before): Evidence => {
    const key = decidingKey(rows[before], row);
    if (key !== undefined) return key < row.timeKeys ? "time" : "numbering";
    return byContrast(rows[before], row) === 0 ? "nothing" : "contrast";
  });
  return { frames: rows.map(({ frame }) => frame), evidence };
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

/** The frames of each position in order, with what is doubtful about that order. */
export interface TimeOrder<T> {
  readonly positions: T[][];
  /** The index of a position that has two frames which nothing puts in order. */
  readonly unordered: number | undefined;
  readonly warnings: VolumeWarning[];
}

const assumed = (message: string): VolumeWarning[] => [{ code: "ASSUMED_ORDER", message }];

function orderWarnings(frames: readonly FrameFacts[], evidence: ReadonlySet<Evidence>): VolumeWarning[] {
  if (evidence.has("contrast")) {
    return assumed("Nothing says in which order the volumes were acquired. They are sorted by their contrast.");
  }
  const differInContrast = frames.some(({ timing }) => timing.contrast !== frames[0].timing.contrast);
  const areStatedRepeats = (frames[0].timing.timePointCount ?? 0) >= frames.length;
  if (differInContrast || areStatedRepeats || !evidence.has("numbering")) return [];
  return assumed(
    "Only their numbers tell the frames at one position apart. They were taken as time points in that order, but may be different kinds of image.",
  );
}

/** Whether all positions have the same values of something, but not in the same order. */
function areShuffled(orders: readonly Order<FrameFacts>[], read: (frame: FrameFacts) => unknown): boolean {
  const lists = orders.map(({ frames }) => frames.map((frame) => String(read(frame))));
  const areAlike = (textOf: (list: string[]) => string): boolean => new Set(lists.map(textOf)).size === 1;
  return !areAlike((list) => list.join("\n")) && areAlike((list) => [...list].sort().join("\n"));
}

const isUnordered = ({ evidence }: Order<unknown>): boolean => evidence.includes("nothing");

/** The order of each position's frames, without the evidence that contradicts itself, and the warning if any does. */
function ordersOf<T extends FrameFacts>(positions: readonly T[][]): { orders: Order<T>[]; doubt?: string } {
  const sortedWithout = (distrusted: Distrusted): Order<T>[] =>
    positions.map((frames) => (frames.length > 1 ? sorted(frames, distrusted) : { frames, evidence: [] }));
  const orders = sortedWithout(undefined);
  if (areShuffled(orders, ({ acquisitionNumber }) => acquisitionNumber)) {
    const doubt = "The slices' times do not agree with their acquisition numbers. The numbers were followed.";
    return { orders: sortedWithout("clock"), doubt };
  }
  if (!areShuffled(orders, ({ timing }) => timing.contrast)) return { orders };
  const byContrast = sortedWithout("instance numbers");
  const doubt =
    "The slices have their images in different orders, so the order of acquisition is not known. Each volume has one contrast.";
  return { orders: byContrast.some(isUnordered) ? orders : byContrast, doubt };
}

/** The frames of each position, the earliest first. */
export function inTimeOrder<T extends FrameFacts>(positions: readonly T[][]): TimeOrder<T> {
  const { orders, doubt } = ordersOf(positions);
  const model = orders[0].frames;
  const unordered = orders.findIndex(isUnordered);
  return {
    positions: orders.map(({ frames }) => (frames.length > 1 ? matched(frames, model) : frames)),
    unordered: unordered < 0 ? undefined : unordered,
    warnings: doubt ? assumed(doubt) : orderWarnings(model, new Set(orders.flatMap(({ evidence }) => evidence))),
  };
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
