// The contours of an RT Structure Set (PS3.3 C.8.8.6), and the planes that the closed ones lie in.
import { type Dataset, DicomError } from "@x/dicom-core";
import type { Vector } from "@x/dicom-volume";
import { cross, dot, isPlausibleLength, minus, norm, scaled, unit, vector } from "@x/dicom-volume/internal/geometry";
import { planesOf, Slabs, spacingFromGaps } from "../masks/slabs.ts";

/** A line or a point of a structure. */
export interface Contour {
  /** Its Contour Geometric Type: CLOSED_PLANAR, CLOSEDPLANAR_XOR, OPEN_PLANAR, OPEN_NONPLANAR or POINT. */
  readonly type: string;
  /** The x, y and z of each point in turn: LPS, in mm. */
  readonly points: Float64Array;
}

/** A contour that encloses an area. */
export interface Outline extends Contour {
  readonly structure: number;
  /** The normal times the area. */
  readonly area: Vector;
}

/** Outlines in parallel planes. Nearly every structure set has one such set. */
export interface ParallelOutlines {
  readonly planes: readonly Outline[][];
  readonly slabs: Slabs;
}

/** How far the points of a plane may lie from it, in mm, when their text is rounded. */
const FLAT_WITHIN = 0.11;
/** The spacing in mm that is assumed when all outlines lie in one plane. */
const LONE_SPACING = 1;

/** The point of a contour at an index. */
export function pointAt({ points }: Contour, index: number): Vector {
  return [points[3 * index], points[3 * index + 1], points[3 * index + 2]];
}

/** The least and the greatest offset of a contour's points along a direction. */
export function extentOf({ points }: Contour, [x, y, z]: Vector): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 3) {
    const offset = points[at] * x + points[at + 1] * y + points[at + 2] * z;
    least = Math.min(least, offset);
    most = Math.max(most, offset);
  }
  return [least, most];
}

function numbersOf(item: Dataset): Float64Array {
  const element = item.element("ContourData");
  // Explicit VR has no room for a long DS value, so such a one is written as UN.
  if (element?.vr !== "UN") return Float64Array.from(item.get("ContourData") ?? []);
  return Float64Array.from(new TextDecoder().decode(element.bytes).replaceAll("\0", "").split("\\"), Number.parseFloat);
}

/** Reads an item of Contour Sequence. */
export function contourOf(item: Dataset): Contour {
  const points = numbersOf(item);
  if (points.length % 3 !== 0 || !points.every(isPlausibleLength)) {
    throw new DicomError(
      "INVALID_SEGMENTATION",
      "A contour's ContourData is not three plausible numbers for each point.",
    );
  }
  return { type: item.get("ContourGeometricType") ?? "", points };
}

/** Whether a contour is of a type that encloses an area. */
export function isClosed({ type, points }: Contour): boolean {
  return type.startsWith("CLOSED") && points.length >= 9;
}

/** A closed contour with its area. Triangles that turn the other way count as well, so a figure of eight has one. */
export function outlineOf(contour: Contour, structure: number): Outline {
  const first = pointAt(contour, 0);
  let area: Vector = [0, 0, 0];
  for (let n = 2; 3 * n < contour.points.length; n++) {
    const triangle = cross(minus(pointAt(contour, n - 1), first), minus(pointAt(contour, n), first));
    const share = dot(triangle, area) < 0 ? -0.5 : 0.5;
    const before = area;
    area = vector((axis) => before[axis] + share * triangle[axis]);
  }
  return { ...contour, structure, area };
}

/** The normal of an area, turned so that its largest part is positive. */
function normalOfArea(area: Vector): Vector {
  const largest = area.reduce((best, part) => (Math.abs(part) > Math.abs(best) ? part : best));
  return scaled(unit(area), Math.sign(largest));
}

/** Outlines as sets of parallel planes. The spacing comes from all structures, as they were drawn on the same slices. */
export function arrangeOutlines(outlines: readonly Outline[]): ParallelOutlines[] {
  const sets: { normal: Vector; members: { outline: Outline; offset: number }[] }[] = [];
  // The largest outline gives the most exact normal.
  const largestFirst = outlines.filter(({ area }) => norm(area) > 0).sort((a, b) => norm(b.area) - norm(a.area));
  for (const outline of largestFirst) {
    const liesFlat = ({ normal }: { normal: Vector }): boolean => {
      const [least, most] = extentOf(outline, normal);
      return most - least <= 2 * FLAT_WITHIN;
    };
    let set = sets.find(liesFlat);
    if (!set) {
      set = { normal: normalOfArea(outline.area), members: [] };
      if (!liesFlat(set))
        throw new DicomError("INVALID_SEGMENTATION", `A closed contour of structure ${outline.structure} is not flat.`);
      sets.push(set);
    }
    const [least, most] = extentOf(outline, set.normal);
    set.members.push({ outline, offset: (least + most) / 2 });
  }
  return sets.map(({ normal, members }) => {
    const { planes, offsets } = planesOf(members, ({ offset }) => offset, FLAT_WITHIN);
    const spacing = spacingFromGaps(offsets) ?? { millimeters: LONE_SPACING, isCertain: false };
    return {
      planes: planes.map((plane) => plane.map(({ outline }) => outline)),
      slabs: new Slabs(normal, offsets, { ...spacing, mayVary: true }),
    };
  });
}
