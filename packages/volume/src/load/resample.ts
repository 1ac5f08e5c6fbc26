// From tilted or unevenly spaced slices to a regular grid at right angles, by linear interpolation.
import type { Samples } from "@x/dicom-pixel";
import { affineOf, type Grid, indexToPatient } from "../geometry/grid.ts";
import { type ImagePlane, inPlaneSteps, planeAxes } from "../geometry/image-plane.ts";
import { gapsOf, median } from "../geometry/spacing.ts";
import { along, minus, scaled, type Vector } from "../geometry/vector.ts";
import type { Stack } from "../stacks/stack.ts";
import type { DecodedSlice } from "./decode.ts";
import { rangeOf } from "./values.ts";

/** A shift of less than this many pixels or slices is rounding, and blurs nothing. */
const NEGLIGIBLE = 0.02;

const snapped = (value: number): number =>
  Math.abs(value - Math.round(value)) < NEGLIGIBLE ? Math.round(value) : value;

/** Whether `resample` changes a stack. */
export function needsResampling({ problem, warnings }: Stack): boolean {
  return problem ? problem.canResample : warnings.some(({ code }) => code === "GANTRY_TILT");
}

/** Where each frame's first pixel is, from `origin`: in columns, in rows, and in millimeters along the normal. */
function placesOf({ frames }: Stack, origin: Vector): Vector[] {
  const planes = frames.map(({ plane }) => plane as ImagePlane);
  return planes.map(({ position }) => inPlaneSteps(planes[0], minus(position, origin)));
}

/** The grid with the slices' own directions, pixel size and usual gap that holds all of them. */
export function regularGrid(stack: Stack): Grid {
  const first = stack.frames[0].plane as ImagePlane;
  const places = placesOf(stack, first.position);
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const shifts = places.map((place) => snapped(place[axis])).sort((a, b) => a - b);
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
  const [left, top] = [snapped(place[0]), snapped(place[1])];
  const [firstColumn, firstRow] = [Math.ceil(left), Math.ceil(top)];
  // The shift is the same for every pixel, and so are the weights of the next column and the next row.
  const [nextColumn, nextRow] = [firstColumn - left, firstRow - top];
  const toColumn = nextColumn > 0 ? samples : 0;
  const toRow = nextRow > 0 ? columns * samples : 0;
  const length = columns * samples - toColumn;
  for (let row = 0; row < rows - Math.ceil(nextRow); row++) {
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
