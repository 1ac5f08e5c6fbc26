// From tilted, skewed or unevenly spaced slices to a regular grid at right angles, by linear interpolation.
import type { Samples } from "@x/dicom-pixel";
import { affineOf, type Grid, indexToPatient, isRightAngle } from "../geometry/grid.ts";
import { type ImagePlane, inPlaneSteps, planeAxes } from "../geometry/image-plane.ts";
import { gapsOf, median } from "../geometry/spacing.ts";
import { along, dot, minus, norm, scaled, unit, type Vector } from "../geometry/vector.ts";
import type { Stack } from "../stacks/stack.ts";
import type { DecodedSlice } from "./decode.ts";
import { rangeOf } from "./values.ts";

/** A shift of less than this many pixels or slices is rounding, and blurs nothing. */
const NEGLIGIBLE = 0.02;

const snapped = (value: number): number =>
  Math.abs(value - Math.round(value)) < NEGLIGIBLE ? Math.round(value) : value;

/** The warnings about a shear, which resampling removes. */
export const SHEAR_WARNINGS: readonly string[] = ["GANTRY_TILT", "SKEWED_SLICES"];

/** Whether `resample` changes a stack. */
export function needsResampling({ problem, warnings }: Stack): boolean {
  return problem ? problem.canResample : warnings.some(({ code }) => SHEAR_WARNINGS.includes(code));
}

/** The first slice's plane with its rows and columns at a right angle, and by how many columns each row is shifted in it. */
function squared({ frames }: Stack): { plane: ImagePlane; skew: number } {
  const plane = frames[0].plane as ImagePlane;
  const { across, down, pixelSize } = plane;
  if (isRightAngle(across, down)) return { plane, skew: 0 };
  const cosine = dot(across, down);
  const upright = along(down, across, -cosine);
  return {
    plane: { ...plane, down: unit(upright), pixelSize: [pixelSize[0], pixelSize[1] * norm(upright)] },
    skew: (cosine * pixelSize[1]) / pixelSize[0],
  };
}

/** Where each frame's first pixel is, from `origin`: in columns, in rows, and in millimeters along the normal. */
function placesOf(stack: Stack, origin: Vector): Vector[] {
  const first = squared(stack).plane;
  return stack.frames.map(({ plane }) => inPlaneSteps(first, minus((plane as ImagePlane).position, origin)));
}

/** The grid with the slices' own directions, pixel size and usual gap that holds all of them. */
export function regularGrid(stack: Stack): Grid {
  const { plane: first, skew } = squared(stack);
  const places = placesOf(stack, first.position);
  const lastRows = places.map((place) => along(place, [skew, 0, 0], stack.size[1] - 1));
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const shifts = [...places, ...lastRows].map((place) => snapped(place[axis])).sort((a, b) => a - b);
    return [Math.floor(shifts[0]), Math.ceil(shifts[shifts.length - 1])];
  });
  const [columns, rows, slices] = stack.size;
  const offsets = places.slice(0, slices).map((place) => place[2]);
  const extent = offsets[slices - 1];
  const steps = slices === 1 ? 0 : Math.round(extent / median(gapsOf(offsets)));
  const [across, down, normal] = planeAxes(first);
  return {
    size: [columns + right - left, rows + bottom - top, steps + 1],
    affine: affineOf(
      [across, down, scaled(normal, extent / steps || 1)],
      along(along(first.position, across, left), down, top),
    ),
    frameOfReferenceUID: stack.frameOfReferenceUID,
  };
}

/** A slice on the grid's columns and rows. What it does not cover gets its lowest value, which in CT is air. */
function moved(stack: Stack, grid: Grid, { data, range }: DecodedSlice, place: Vector): Float32Array {
  const [columns, rows] = stack.size;
  const [width, height] = grid.size;
  const samples = stack.samplesPerPixel;
  const result = new Float32Array(width * height * samples).fill((range ?? rangeOf(data)).min);
  const { skew } = squared(stack);
  const top = snapped(place[1]);
  const firstRow = Math.ceil(top);
  const nextRow = firstRow - top;
  const toRow = nextRow > 0 ? columns * samples : 0;
  for (let row = 0; row < rows - Math.ceil(nextRow); row++) {
    // The shift is the same for a whole row, and so is the weight of the next column.
    const left = snapped(place[0] + (row + nextRow) * skew);
    const firstColumn = Math.ceil(left);
    const nextColumn = firstColumn - left;
    const toColumn = nextColumn > 0 ? samples : 0;
    const length = columns * samples - toColumn;
    let from = row * columns * samples;
    let to = ((firstRow + row) * width + firstColumn) * samples;
    for (const end = from + length; from < end; from++, to++) {
      const upper = data[from] + nextColumn * (data[from + toColumn] - data[from]);
      const lower = data[from + toRow] + nextColumn * (data[from + toRow + toColumn] - data[from + toRow]);
      result[to] = upper + nextRow * (lower - upper);
    }
  }
  return result;
}

function blended(before: Float32Array, after: Float32Array, share: number): Float32Array {
  if (share <= NEGLIGIBLE) return before.slice();
  if (share >= 1 - NEGLIGIBLE) return after.slice();
  const result = new Float32Array(after.length);
  for (let i = 0; i < result.length; i++) result[i] = before[i] + share * (after[i] - before[i]);
  return result;
}

/** The slices of `regularGrid(stack)`, from those of the stack. It holds two of the stack's at a time. */
export async function* resampleSlices(
  stack: Stack,
  grid: Grid,
  slices: AsyncIterable<DecodedSlice>,
): AsyncGenerator<DecodedSlice, void> {
  const places = placesOf(stack, indexToPatient(grid, [0, 0, 0]));
  const [count, wanted] = [stack.size[2], grid.size[2]];
  const spacing = places[count - 1][2] / (wanted - 1) || 1;
  let index = 0;
  let next = 0;
  let before: Float32Array | undefined;
  for await (const slice of slices) {
    const position = index % count;
    const after = moved(stack, grid, slice, places[index++]);
    if (position === 0) [before, next] = [after, 0];
    const [start, end] = [places[Math.max(position - 1, 0)][2], places[position][2]];
    const last = position === count - 1 ? wanted - 1 : Math.floor(snapped(end / spacing));
    for (; next <= last; next++) {
      const values = blended(before ?? after, after, position === 0 ? 1 : (next * spacing - start) / (end - start));
      const data: Samples = stack.samplesPerPixel > 1 ? roundedColor(values, slice.data) : values;
      yield { data, warnings: slice.warnings };
    }
    before = after;
  }
}

/** Color stays in bytes, the only type in which other programs take it. */
function roundedColor(values: Float32Array, source: Samples): Samples {
  return source.BYTES_PER_ELEMENT === 1 ? new Uint8Array(new Uint8ClampedArray(values).buffer) : values;
}
