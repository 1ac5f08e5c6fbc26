// What changes from one time point to the next, so that their values cannot simply be compared.
import type { FrameFacts } from "../frames/describe.ts";
import type { VolumeWarning } from "./stack.ts";

/** A gated scan's repetition time follows the heart, so a small change is no other contrast. */
const MOST_TIME_RATIO = 1.5;

/** The warning that the frames of one position differ in more than when they were acquired. */
export function changingContrast(frames: readonly FrameFacts[]): VolumeWarning[] {
  const valuesOf = (name: "inversionTime" | "repetitionTime"): number[] =>
    frames.flatMap(({ timing }) => timing[name] ?? []).sort((a, b) => a - b);
  const [inversions, repetitions] = [valuesOf("inversionTime"), valuesOf("repetitionTime")];
  const changing = [
    ...(inversions[0] !== inversions.at(-1) ? ["inversion time"] : []),
    ...(repetitions[repetitions.length - 1] > MOST_TIME_RATIO * repetitions[0] ? ["repetition time"] : []),
  ];
  if (changing.length === 0) return [];
  const message = `The volumes differ in ${changing.join(" and ")}, so they are not plain repeats of one image.`;
  return [{ code: "CHANGING_CONTRAST", message }];
}

/** The warning that the frames of one position are on different scales, which their rescales do not undo. */
export function changingScale(frames: readonly FrameFacts[]): VolumeWarning[] {
  const scales = frames.flatMap(({ gain, rescale }) => (gain && rescale ? [Math.abs(gain * rescale.slope)] : []));
  if (scales.every((scale) => Math.abs(scale / scales[0] - 1) < 0.01)) return [];
  const message =
    "The scanner scaled the volumes differently, and the rescale does not undo that. Their values do not compare.";
  return [{ code: "CHANGING_SCALE", message }];
}
