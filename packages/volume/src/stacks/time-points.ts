// Makes time points of the frames at each position, and finds the whole ones when some lack a slice.
import type { FrameFacts } from "../frames/describe.ts";
import { gapsOf } from "../geometry/spacing.ts";
import { changingContrast, changingScale } from "./changes.ts";
import { missingTimePoints, TIME_POINT_NUMBERS } from "./counts.ts";
import { groupBy } from "./group.ts";
import { type Layout, layOut, listed, nameOf, type Placed, uneven, withWarnings } from "./layout.ts";
import { inTimeOrder } from "./time.ts";

/** A layout whose frames are in the order of time. */
export interface TimedLayout<T> extends Layout<T> {
  /** The layout of its whole time points, if some lack a slice and the headers show which. */
  readonly partial?: Layout<T> | undefined;
}

/** What all the frames of one time point, and no others, may have in common. */
type Label = (frame: FrameFacts) => unknown;

/** These may also differ within a volume, so they count only where they give as many time points as there are. */
const OTHER_LABELS: readonly Label[] = [
  ({ acquisitionNumber }) => acquisitionNumber,
  ({ timing }) => timing.acquired,
  ({ timing }) => timing.delay,
  ({ timing }) => `${timing.temporalPosition} ${timing.phase} ${timing.contrast}`,
];

/** The number of time points: the most frames that any position has. */
export function mostAtOnePosition(positions: readonly FrameFacts[][]): number {
  return positions.reduce((most, here) => Math.max(most, here.length), 0);
}

/** The frames of each time point, if a label tells those of every position apart. */
function labeled<T extends FrameFacts>(positions: readonly T[][], labelOf: Label): T[][] | undefined {
  const areDistinct = positions.every((here) => new Set(here.map(labelOf)).size === here.length);
  return areDistinct ? groupBy(positions.flat(), labelOf) : undefined;
}

/** The whole time points by the scanner's own count, if there are any. */
function wholeByCount<T extends FrameFacts>(positions: readonly T[][]): T[][] | undefined {
  const isStated = (labelOf: Label): boolean => positions.flat().every((frame) => labelOf(frame) !== undefined);
  return TIME_POINT_NUMBERS.filter(isStated)
    .map((labelOf) => labeled(positions, labelOf)?.filter((frames) => frames.length === positions.length))
    .find((whole) => whole?.length);
}

function wholeByLabel<T extends FrameFacts>(positions: readonly T[][]): T[][] | undefined {
  return OTHER_LABELS.map((labelOf) => labeled(positions, labelOf))
    .find((timePoints) => timePoints?.length === mostAtOnePosition(positions))
    ?.filter((frames) => frames.length === positions.length);
}

/**
 * The first time points, for as long as their images are numbered in even steps from slice to slice. A slice that is
 * missing lets a later one move up, and that breaks the steps.
 */
function wholeByNumbering<T extends FrameFacts>(positions: readonly T[][]): T[][] {
  const [[first]] = positions;
  const isOneFile = positions.flat().every(({ instance }) => instance === first.instance);
  const numberOf = ({ instance, frame }: T): number => (isOneFile ? frame : (instance.instanceNumber ?? Number.NaN));
  const whole: T[][] = [];
  // Two slices are always at even steps.
  while (positions.length > 2 && positions.every((here) => here.length > whole.length)) {
    const frames = positions.map((here) => here[whole.length]);
    const steps = gapsOf(frames.map(numberOf));
    if (!steps.every((step) => step === steps[0] && step !== 0)) break;
    whole.push(frames);
  }
  return whole;
}

function partialOf<T extends Placed>({ positions, warnings = [] }: Layout<T>, whole: T[][]): Layout<T> | undefined {
  if (whole.length === 0) return undefined;
  const kept = new Set(whole.flat());
  const fullest = positions.reduce((most, here) => (here.length > most.length ? here : most));
  const lost = fullest.flatMap((frame, time) => (kept.has(frame) ? [] : [time + 1]));
  const message = `${whole.length} of ${fullest.length} time points are whole. Left out, counting from 1: ${listed(lost.map((number) => `number ${number}`))}.`;
  const layout = layOut([...kept]);
  const inherited = warnings.filter(({ code }) => !layout.warnings?.some((own) => own.code === code));
  return withTimePoints(withWarnings(layout, [...inherited, { code: "PARTIAL", message }]));
}

/** A layout with its frames in the order of time, or with the problem that they make no time points. */
export function withTimePoints<T extends Placed>(unsorted: Layout<T>): TimedLayout<T> {
  const { positions, unordered, warnings } = inTimeOrder(unsorted.positions);
  const layout = { ...unsorted, positions };
  const count = mostAtOnePosition(positions);
  const areEven = positions.every((here) => here.length === count);
  if (unordered !== undefined) {
    const where = nameOf(positions[unordered][0], unordered);
    const message = `Slices are repeated, and nothing puts the frames of ${where} in order. They may be copies with new UIDs, or different kinds of image.`;
    return { ...layout, affine: undefined, problem: uneven(message, false) };
  }
  const counted = count > 1 ? wholeByCount(positions) : undefined;
  if (!areEven) {
    const whole = counted ?? wholeByLabel(positions) ?? wholeByNumbering(positions);
    return { ...layout, partial: partialOf(layout, whole) };
  }
  if (counted && counted.length < count) {
    const problem = uneven("Slices are missing: the positions have frames of different time points.", false);
    return { ...layout, affine: undefined, problem, partial: partialOf(layout, counted) };
  }
  const doubts = [missingTimePoints, changingContrast, changingScale].flatMap((check) => check(positions[0]));
  return withWarnings(layout, [...warnings, ...doubts]);
}
