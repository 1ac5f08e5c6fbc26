// Sorts parallel frames by position, and finds the grid that they form or says why they form none.
import type { FrameFacts } from "../frames/describe.ts";
import { type Affine, affineOf, isRightAngle } from "../geometry/grid.ts";
import { type ImagePlane, normalOf, planeAxes, samePositionWithin } from "../geometry/image-plane.ts";
import { gapsOf, gatherByOffset, median, toleranceOf } from "../geometry/spacing.ts";
import { along, distance, dot, millimeters, minus, scaled, type Vector, vector } from "../geometry/vector.ts";
import type { StackProblem, VolumeWarning } from "./stack.ts";

/** A frame whose place is known. */
export interface Placed extends FrameFacts {
  readonly plane: ImagePlane;
}

/** Frames by position. It has an affine or a problem. */
export interface Layout<T> {
  /** For each position along the normal, the frames there. */
  readonly positions: T[][];
  readonly affine?: Affine;
  readonly problem?: StackProblem;
  readonly warnings?: VolumeWarning[];
}

const MOST_NAMED = 5;

/** For each position along the normal, the frames there. */
export function byPosition<T extends Placed>(frames: readonly T[]): T[][] {
  const normal = normalOf(frames[0].plane);
  return gatherByOffset(frames, ({ plane }) => dot(plane.position, normal), samePositionWithin(frames[0].plane));
}

/** The problem of slices that form no regular grid. */
export function uneven(message: string, canResample: boolean): StackProblem {
  return { code: "UNEVEN_SPACING", message, canResample };
}

/** The first few items, for a message. */
export function listed(items: readonly string[]): string {
  const rest = items.length - MOST_NAMED;
  return items.slice(0, MOST_NAMED).join(", ") + (rest > 0 ? `, and ${rest} more` : "");
}

/** A slice as a message names it: by its number, and by the coordinate that changes most from slice to slice. */
export function nameOf({ plane }: Placed, index: number): string {
  const parts = normalOf(plane).map(Math.abs);
  const axis = parts.indexOf(Math.max(...parts));
  return `slice ${index + 1} (${"xyz"[axis]} = ${millimeters(plane.position[axis])})`;
}

function unequalCounts(positions: readonly Placed[][]): StackProblem | undefined {
  const usual = median(positions.map((frames) => frames.length));
  const odd = positions.flatMap((frames, index) =>
    frames.length === usual ? [] : [`${nameOf(frames[0], index)} has ${frames.length}`],
  );
  if (odd.length === 0) return undefined;
  const usually = `${usual} ${usual === 1 ? "frame" : "frames"}`;
  return uneven(`Slices are missing or repeated: a position usually has ${usually}, but ${listed(odd)}.`, false);
}

function unevenGaps(slices: readonly Placed[], offsets: readonly number[], tolerance: number): StackProblem {
  const gaps = gapsOf(offsets);
  const usual = median(gaps);
  const worst = gaps.reduce((most, gap) => Math.max(most, Math.abs(gap - usual)), 0);
  // Gaps that are each within the tolerance can still add up.
  const threshold = Math.min(tolerance, worst / 2);
  const odd = gaps.flatMap((gap, index) =>
    Math.abs(gap - usual) > threshold ? [`${millimeters(gap)} after ${nameOf(slices[index], index)}`] : [],
  );
  return uneven(
    `Slices are missing or unevenly spaced: the usual gap is ${millimeters(usual)}, but it is ${listed(odd)}.`,
    true,
  );
}

function singleSlice<T extends Placed>(positions: T[][]): Layout<T> {
  const [{ plane, spacingBetweenSlices }] = positions[0];
  const [right, down, normal] = planeAxes(plane);
  const depth = Math.abs(spacingBetweenSlices || 1);
  const message = `The stack has one slice, so no spacing can be measured. Its voxels are given a depth of ${millimeters(depth)}.`;
  return {
    positions,
    affine: affineOf([right, down, scaled(normal, depth)], plane.position),
    warnings: [{ code: "SINGLE_SLICE", message }],
  };
}

/** A layout with more warnings. */
export function withWarnings<L extends Layout<unknown>>(layout: L, more: readonly VolumeWarning[]): L {
  return { ...layout, warnings: [...(layout.warnings ?? []), ...more] };
}

function degreesText(radians: number): string {
  const degrees = Math.abs(radians * 180) / Math.PI;
  return `${degrees.toFixed(degrees < 1 ? 2 : 1)} degrees`;
}

/** The layout of frames that are alike in orientation and size. */
export function layOut<T extends Placed>(frames: readonly T[]): Layout<T> {
  const layout = layOutPositions(frames);
  const { across, down } = frames[0].plane;
  if (isRightAngle(across, down)) return layout;
  const message = `The rows and columns are ${degreesText(Math.asin(dot(across, down)))} off a right angle, so the affine is sheared.`;
  return withWarnings(layout, [{ code: "SKEWED_SLICES", message }]);
}

function layOutPositions<T extends Placed>(frames: readonly T[]): Layout<T> {
  const positions = byPosition(frames);
  const counts = unequalCounts(positions);
  if (counts) return { positions, problem: counts };
  const slices = positions.map(([first]) => first);
  const origin = slices[0].plane.position;
  const [right, down, normal] = planeAxes(slices[0].plane);
  const offsets = slices.map(({ plane }) => dot(minus(plane.position, origin), normal));
  const steps = slices.length - 1;
  const spacing = steps === 0 ? 1 : offsets[steps] / steps;
  const points = slices.map(({ plane }) => plane.position);
  const tolerance = toleranceOf(points, spacing);
  const sideways = Math.max(tolerance, 2 * samePositionWithin(slices[0].plane));

  const moved = positions.findIndex((here, k) =>
    here.some(({ plane }) => distance(plane.position, points[k]) > sideways),
  );
  if (moved >= 0) {
    const message = `The frames of ${nameOf(slices[moved], moved)} are shifted against each other within their plane.`;
    return { positions, problem: uneven(message, true) };
  }
  if (steps === 0) return singleSlice(positions);
  if (offsets.some((offset, k) => !(Math.abs(offset - k * spacing) <= tolerance))) {
    return { positions, problem: unevenGaps(slices, offsets, tolerance) };
  }
  const step = vector((axis) => (points[steps][axis] - origin[axis]) / steps);
  const stray = points.findIndex((point, k) => distance(point, along(origin, step, k)) > sideways);
  if (stray >= 0) {
    const by = millimeters(distance(points[stray], along(origin, step, stray)));
    const message = `The slices do not lie on one line: ${nameOf(slices[stray], stray)} is ${by} off it.`;
    return { positions, problem: uneven(message, true) };
  }

  const upright: Vector = scaled(normal, spacing);
  const slant = distance(step, upright);
  // Other programs refuse an affine that rounding alone has sheared.
  const isUpright = slant * steps <= sideways / 2;
  const isTilted = !isUpright && !(isRightAngle(right, step) && isRightAngle(down, step));
  const tilt = degreesText(Math.atan2(slant, spacing));
  const message = `The slices are tilted by ${tilt} against the line that they lie on, so the affine is sheared.`;
  return {
    positions,
    affine: affineOf([right, down, isUpright ? upright : step], origin),
    warnings: isTilted ? [{ code: "GANTRY_TILT", message }] : [],
  };
}
