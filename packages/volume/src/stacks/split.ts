// Decides which frames belong in one stack.
import { areAlike, type ImagePlane, inPlaneSteps, normalOf } from "../geometry/image-plane.ts";
import { dot, minus } from "../geometry/vector.ts";
import { missingSlices } from "./counts.ts";
import { groupBy } from "./group.ts";
import { byKind } from "./kinds.ts";
import { type Layout, layOut, type Placed, withWarnings } from "./layout.ts";
import type { VolumeWarning } from "./stack.ts";

/** Frames with the same directions and pixel size. */
export function byOrientation<T extends { readonly plane: ImagePlane }>(frames: readonly T[]): T[][] {
  const groups: T[][] = [];
  for (const frame of frames) {
    const group = groups.find(([first]) => areAlike(first.plane, frame.plane));
    if (group) group.push(frame);
    else groups.push([frame]);
  }
  return groups;
}

/** Whether the parts cover some of the same region, but not with the very same slices as time points do. */
function areOverlappingScans(parts: readonly Layout<Placed>[]): boolean {
  const normal = normalOf(parts[0].positions[0][0].plane);
  const ranges = parts
    .map(({ positions }) =>
      [positions[0], positions[positions.length - 1]].map(([{ plane }]) => dot(plane.position, normal)),
    )
    .sort((a, b) => a[0] - b[0]);
  const allDiffer = new Set(ranges.map((range) => range.map((end) => end.toFixed(1)).join())).size === ranges.length;
  return allDiffer && ranges.slice(1).every(([start], before) => start <= ranges[before][1] + 0.01);
}

/** Whether each part was over before the next began. */
function followEachOther(parts: readonly Layout<Placed>[]): boolean {
  const times = parts
    .map(({ positions }) => positions.flat().map(({ timing }) => timing.acquired ?? Number.NaN))
    .map((each) => each.sort((a, b) => a - b))
    .sort((a, b) => a[0] - b[0]);
  return times.slice(1).every(([start], before) => start > Number(times[before].at(-1)));
}

/** The regular volumes that frames consist of, if they are several scans in one series. */
function separateScans<T extends Placed>(frames: readonly T[], whole: Layout<T>): Layout<T>[] | undefined {
  const volumesBy = (keyOf: (frame: T) => unknown): Layout<T>[] | undefined => {
    const groups = groupBy(frames, keyOf);
    const parts = groups.length > 1 ? groups.map(layOut) : undefined;
    return parts?.every(({ problem, positions }) => !problem && positions.length > 1) ? parts : undefined;
  };
  const { plane: first, instance } = frames[0];
  // Stations of a whole spine lie side by side in the same planes.
  const station = ({ plane }: T): string =>
    inPlaneSteps(first, minus(plane.position, first.position)).slice(0, 2).map(Math.round).join();
  const declared = whole.problem && (volumesBy(({ stackID }) => stackID) ?? volumesBy(station));
  if (declared || instance.modality !== "CT") return declared;
  // Phases of a contrast study, whose slices may happen to fall evenly between each other.
  // Acquisitions that follow each other with a gap are one scan with slices missing.
  const phases = volumesBy(({ acquisitionNumber }) => acquisitionNumber);
  if (!phases || !areOverlappingScans(phases)) return undefined;
  // Some scanners number the slices of one scan in turns.
  return whole.problem || followEachOther(phases) ? phases : undefined;
}

function layOutScans<T extends Placed>(frames: readonly T[], isOnlyOrientation: boolean): Layout<T>[] {
  const whole = layOut(frames);
  const parts = separateScans(frames, whole);
  // A scanner's count of slices is for the whole series, so it says nothing of one of several scans.
  if (!parts) return [isOnlyOrientation ? withWarnings(whole, missingSlices(whole)) : whole];
  const message = `The series holds ${parts.length} scans that make no volume together, so each is a stack.`;
  return parts.map((part) => withWarnings(part, [{ code: "SEVERAL_SCANS", message }]));
}

/** The stacks among frames that have the same `familyOf`. */
export function splitFrames<T extends Placed>(frames: readonly T[]): Layout<T>[] {
  const orientations = byOrientation(frames);
  const message = `The series has slices in ${orientations.length} orientations or pixel sizes, so each is a stack.`;
  const turned = (layout: Layout<T>): VolumeWarning[] =>
    orientations.length > 1 && layout.positions.length > 1 ? [{ code: "SEVERAL_SCANS", message }] : [];
  return orientations
    .flatMap(byKind)
    .flatMap((kind) =>
      layOutScans(kind.frames, orientations.length === 1).map((layout) =>
        withWarnings(layout, [...turned(layout), ...kind.warnings]),
      ),
    );
}
