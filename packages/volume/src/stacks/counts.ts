// Compares a stack with what its headers say that it should have. Positions alone cannot show what is missing from
// either end of a scan, or a time point that is missing whole.
import type { FrameFacts } from "../frames/describe.ts";
import { gapsOf } from "../geometry/spacing.ts";
import { groupBy } from "./group.ts";
import { type Layout, listed } from "./layout.ts";
import type { VolumeWarning } from "./stack.ts";

/** An image that was made from a scan keeps the scan's counts, whatever its own are. */
const isOriginal = ({ imageType }: FrameFacts): boolean => imageType[0] !== "DERIVED";

/** The warning that a regular volume has fewer slices than the scanner made. */
export function missingSlices({ positions, problem }: Layout<FrameFacts>): VolumeWarning[] {
  const [[first]] = positions;
  const isVolume = !problem && positions.length > 1 && isOriginal(first);
  const stated = first.sliceCount ?? 0;
  if (!isVolume || positions.length >= stated) return [];
  const message = `The headers say that the scan has ${stated} slices, but there are ${positions.length}.`;
  return [{ code: "MISSING_SLICES", message }];
}

/** The scanner's number for a frame's time point. Outside MR, an acquisition may be only a part of a volume. */
export const TIME_POINT_NUMBERS: readonly ((frame: FrameFacts) => number | undefined)[] = [
  ({ timing }) => timing.temporalPosition,
  ({ instance, acquisitionNumber }) => (instance.modality === "MR" ? acquisitionNumber : undefined),
];

/** The numbers after which the count of time points jumps. */
function jumpsIn(frames: readonly FrameFacts[]): number[] {
  const counts = TIME_POINT_NUMBERS.map((numberOf) => [...new Set(frames.flatMap((frame) => numberOf(frame) ?? []))]);
  const numbers = counts.find((each) => each.length > 1)?.sort((a, b) => a - b) ?? [];
  const gaps = gapsOf(numbers);
  const usual = gaps.reduce((least, gap) => Math.min(least, gap), Infinity);
  return numbers.filter((_, index) => gaps[index] > usual);
}

/** The warning that whole time points are missing, given the frames of one position. */
export function missingTimePoints(frames: readonly FrameFacts[]): VolumeWarning[] {
  const missing = (message: string): VolumeWarning[] => [{ code: "MISSING_TIME_POINTS", message }];
  const jumps = jumpsIn(frames);
  if (jumps.length > 0) return missing(`The scanner's count of time points jumps after ${listed(jumps.map(String))}.`);
  const [first] = frames;
  const stated = isOriginal(first) ? (first.timing.timePointCount ?? 0) : 0;
  if (frames.length >= stated) return [];
  return missing(`The headers say that the run has ${stated} time points, but the stack has ${frames.length}.`);
}

/** Gives the warning that a frame is of a concatenation (PS3.3 C.7.6.16.2.2.4) whose parts are not all among `frames`. */
export function missingParts(frames: readonly FrameFacts[]): (frame: FrameFacts) => VolumeWarning[] {
  const parts = frames.map(({ instance }) => instance).filter(({ concatenation }) => concatenation);
  const counts = new Map(
    groupBy(parts, ({ concatenation }) => concatenation?.uid).map((same) => [
      same[0].concatenation?.uid,
      new Set(same.map(({ uid }) => uid)).size,
    ]),
  );
  return ({ instance: { concatenation } }) => {
    const count = counts.get(concatenation?.uid) ?? 0;
    if (!concatenation || count >= concatenation.total) return [];
    const message = `The image was split into ${concatenation.total} files, and only ${count} of them were given.`;
    return [{ code: "MISSING_PARTS", message }];
  };
}
