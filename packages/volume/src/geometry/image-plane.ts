// Where one frame lies in the patient (PS3.3 C.7.6.2).
import { type Axes, stepsOf } from "./grid.ts";
import { cross, distance, scaled, unit, type Vector } from "./vector.ts";

/** A frame's place. The directions have a length of 1. */
export interface ImagePlane {
  /** The center of the first pixel. */
  readonly position: Vector;
  /** The direction along a row, to the right. */
  readonly across: Vector;
  /** The direction down a column. */
  readonly down: Vector;
  /** The distance from one column to the next, then from one row to the next: the reverse of Pixel Spacing. */
  readonly pixelSize: readonly [number, number];
}

/** How much directions, and pixel sizes as a ratio, may differ by the rounding of their text. */
const ROUNDING = 1e-3;

/** The direction in which slices are counted. */
export function normalOf({ across, down }: ImagePlane): Vector {
  return unit(cross(across, down));
}

/** The steps to the next column and the next row, and the normal. */
export function planeAxes(plane: ImagePlane): Axes {
  return [scaled(plane.across, plane.pixelSize[0]), scaled(plane.down, plane.pixelSize[1]), normalOf(plane)];
}

/** A displacement as columns, rows, and millimeters along the normal. */
export function inPlaneSteps(plane: ImagePlane, displacement: Vector): Vector {
  return stepsOf(planeAxes(plane), displacement);
}

/** Whether two planes have the same directions and pixel size. */
export function areAlike(a: ImagePlane, b: ImagePlane): boolean {
  const sameDirections = distance(a.across, b.across) <= ROUNDING && distance(a.down, b.down) <= ROUNDING;
  return sameDirections && a.pixelSize.every((size, axis) => Math.abs(size / b.pixelSize[axis] - 1) <= ROUNDING);
}

/** The distance within which two frames count as being at one position. */
export function samePositionWithin({ pixelSize }: ImagePlane): number {
  return 0.05 * Math.min(...pixelSize);
}
