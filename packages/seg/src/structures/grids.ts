// Contours have no pixels, so these are chosen for them.
import { DicomError } from "@x/dicom-core";
import type { Grid, ImagePlane, Vector } from "@x/dicom-volume";
import { affineOf, along, axesOf, cross, dot, norm, originOf, scaled, unit } from "@x/dicom-volume/internal/geometry";
import { extentOf, type Outline, type ParallelOutlines } from "./contour.ts";

/** The pixel size of a structure set's own grid, in mm. */
const OWN_PIXEL = 1;
/** The pixels across a plane's outlines when their area is measured. */
const MEASURING_PIXELS = 500;

/** The directions in a plane that are closest to those of an axial, coronal or sagittal image. */
function directionsIn(normal: Vector): [Vector, Vector] {
  const start: Vector = Math.abs(normal[0]) > 0.7 ? [0, 1, 0] : [1, 0, 0];
  const across = unit(along(start, normal, -dot(start, normal)));
  return [across, cross(normal, across)];
}

function extentOfAll(outlines: readonly Outline[], direction: Vector): [number, number] {
  const extents = outlines.map((outline) => extentOf(outline, direction));
  return extents.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
}

function squarePixels(normal: Vector, offset: number, size: number): ImagePlane {
  const [across, down] = directionsIn(normal);
  return { position: scaled(normal, offset), across, down, pixelSize: [size, size] };
}

/** Pixels that are fine enough to measure outlines. */
export function measuringPixels(outlines: readonly Outline[], normal: Vector, offset: number): ImagePlane {
  const extents = directionsIn(normal).map((direction) => extentOfAll(outlines, direction));
  const [width, height] = extents.map(([least, most]) => (most - least) / MEASURING_PIXELS);
  const plane = squarePixels(normal, offset, 1);
  // With the outermost points on the borders of pixels, straight sides lose and gain nothing.
  const position = along(
    along(plane.position, plane.across, extents[0][0] + width / 2),
    plane.down,
    extents[1][0] + height / 2,
  );
  return { ...plane, position, pixelSize: [width || 1, height || 1] };
}

/** The pixels of a grid's slice at an offset along a normal, or finer ones if it has no slices that face that way. */
export function pixelsFor(grid: Grid, normal: Vector, offset: number): ImagePlane {
  const axes = axesOf(grid.affine);
  const inPlane = axes.filter((axis) => Math.abs(dot(unit(axis), normal)) < 0.01);
  const through = axes.find((axis) => !inPlane.includes(axis));
  if (inPlane.length !== 2 || !through) return squarePixels(normal, offset, Math.min(...axes.map(norm)) / 2);
  const origin = originOf(grid.affine);
  const slice = Math.round((offset - dot(origin, normal)) / dot(through, normal));
  const [across, down] = inPlane;
  return {
    position: along(origin, through, slice),
    across: unit(across),
    down: unit(down),
    pixelSize: [norm(across), norm(down)],
  };
}

/** A grid that holds all the outlines, with the planes of the largest one as its slices. */
export function gridOfOutlines(sets: readonly ParallelOutlines[]): Grid {
  if (sets.length === 0) {
    throw new DicomError("NO_GEOMETRY", "The structure set has no closed contour, so it has no grid of its own.");
  }
  const outlines = sets.flatMap(({ planes }) => planes.flat());
  const { normal, offsets, spacing } = sets[0].slabs;
  const [across, down] = directionsIn(normal);
  const [x, y] = [across, down].map((direction) => extentOfAll(outlines, direction));
  const [left, top] = [x, y].map(([least]) => Math.floor(least / OWN_PIXEL) - 0.5);
  const [near, far] = sets.length === 1 ? [offsets[0], offsets[offsets.length - 1]] : extentOfAll(outlines, normal);
  const steps = Math.round((far - near) / spacing.millimeters);
  return {
    size: [Math.ceil(x[1] / OWN_PIXEL - left) + 1, Math.ceil(y[1] / OWN_PIXEL - top) + 1, steps + 1],
    affine: affineOf(
      [
        scaled(across, OWN_PIXEL),
        scaled(down, OWN_PIXEL),
        scaled(normal, steps ? (far - near) / steps : spacing.millimeters),
      ],
      along(along(scaled(normal, near), across, left * OWN_PIXEL), down, top * OWN_PIXEL),
    ),
  };
}
