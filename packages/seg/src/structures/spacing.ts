// The spacing of the slices that a structure was drawn on, as far as the structure set alone shows it.
import { gapsOf } from "@x/dicom-volume/internal/geometry";
import { areEqual, type Spacing, spacingFromGaps } from "../masks/slabs.ts";

/** A spacing, and whether it comes from more than the gaps between the contours. */
export interface OwnSpacing extends Spacing {
  readonly isStated: boolean;
}

/** The spacing in mm that is assumed when all outlines lie in one plane. */
const LONE_SPACING = 1;
/** Scans for planning have no thicker slices, so contours that are further apart may well leave slices out. */
const THICKEST_USUAL_SLICE = 5.1;

/** The spacing, if the places of the planes' images in the set's list rise or fall in step with their offsets. */
function spacingFromList(offsets: readonly number[], places: readonly (number | undefined)[]): number | undefined {
  const steps = gapsOf(places.map(Number));
  const ratios = gapsOf(offsets).map((gap, n) => gap / steps[n]);
  const areInStep = ratios.length > 1 && ratios.every((ratio) => Math.abs(ratio / ratios[0] - 1) < 0.05);
  // Neighbors in the list say no more than the gaps do, as the list may leave out slices that have no contour.
  const skipsImages = steps.some((step) => Math.abs(step) > 1);
  return areInStep && skipsImages ? Math.abs(ratios.reduce((a, b) => a + b) / ratios.length) : undefined;
}

/** The smallest gap that comes twice in a row, which one stray contour does not change. */
function repeatedGap(offsets: readonly number[]): number | undefined {
  const gaps = gapsOf(offsets);
  const least = gaps.reduce((best, gap, n) => (areEqual(gap, gaps[n + 1]) ? Math.min(best, gap) : best), Infinity);
  if (least === Infinity) return undefined;
  const alike = gaps.filter((gap) => areEqual(least, gap));
  return alike.reduce((a, b) => a + b) / alike.length;
}

/**
 * The spacing for planes at `offsets`. `places` has the place of each plane's image in the set's list, and `stated` is
 * what the structure says itself.
 */
export function ownSpacing(
  offsets: readonly number[],
  places: readonly (number | undefined)[],
  stated: number | undefined,
): OwnSpacing {
  const known = stated ?? spacingFromList(offsets, places);
  if (known) return { millimeters: known, isCertain: true, isStated: true, mayVary: false };
  const repeated = repeatedGap(offsets);
  const millimeters = repeated ?? spacingFromGaps(offsets)?.millimeters ?? LONE_SPACING;
  const isCertain = repeated !== undefined && repeated <= THICKEST_USUAL_SLICE;
  return { millimeters, isCertain, isStated: false, mayVary: true };
}
