// Gives each frame its role, in a series whose volumes take turns at being two kinds of image.
import type { FrameFacts } from "../frames/describe.ts";
import { noGeometry } from "../frames/placement.ts";
import { byPosition, type Placed } from "./layout.ts";
import { byOrientation } from "./split.ts";
import { inTimeOrder } from "./time.ts";

const COUNTED =
  " The headers do not number the volumes, so they were counted. If the first is missing, the wrong ones were turned.";

function inVolume<T extends FrameFacts>(frame: T, volume: number, isCounted: boolean): T {
  const { alternation, timing } = frame;
  const role = volume % 2 === 1 ? alternation?.odd : alternation?.even;
  const warning = role?.warning && { ...role.warning, message: role.warning.message + (isCounted ? COUNTED : "") };
  const timePointCount = timing.timePointCount && Math.floor(timing.timePointCount / 2);
  return { ...frame, role: warning ? { ...role, warning } : role, timing: { ...timing, timePointCount } };
}

/** Counting the frames of each position gives their volumes, unless some are missing or in no order. */
function counted<T extends FrameFacts>(frames: readonly (T & Placed)[]): T[] {
  const { positions, unordered } = inTimeOrder(byPosition(frames));
  const areEven = positions.every((here) => here.length === positions[0].length);
  if (areEven && unordered === undefined) {
    return positions.flatMap((here) => here.map((frame, index) => inVolume(frame, index + 1, true)));
  }
  const plane = noGeometry(
    "The series alternates between two kinds of image, and nothing tells which is which",
  ).message;
  return frames.map((frame) => ({ ...frame, plane }));
}

/** The frames of one family, each with its role. */
export function withRoles<T extends FrameFacts>(frames: readonly T[]): readonly T[] {
  const takesTurns = (frame: T): frame is T & Placed =>
    frame.alternation !== undefined && typeof frame.plane !== "string";
  const alternating = frames.filter(takesTurns);
  if (alternating.length === 0) return frames;
  const areNumbered = alternating.every(({ alternation }) => alternation?.volume !== undefined);
  const resolved = areNumbered
    ? alternating.map((frame) => inVolume(frame, Number(frame.alternation?.volume), false))
    : byOrientation(alternating).flatMap(counted<T>);
  return [...resolved, ...frames.filter((frame) => !takesTurns(frame))];
}
