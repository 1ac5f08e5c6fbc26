// Decides which frames belong in one stack.
import type { FrameFacts } from "../frames/describe.ts";
import { areAlike, type ImagePlane, inPlaneSteps, normalOf } from "../geometry/image-plane.ts";
import { dot, minus } from "../geometry/vector.ts";
import { byPosition, type Layout, layOut, type Placed } from "./layout.ts";

/** The ratio by which a scanner may change the echo time within one scan. */
const MOST_ECHO_ADJUSTMENT = 1.1;

/** Items with the same key, in the order of first appearance. */
export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** Frames that differ in this are never in one stack. The third value of Image Type marks a localizer. */
export function kindOf({ instance, columns, rows, imageType, component, echoNumber }: FrameFacts): string {
  return [instance.key, columns, rows, imageType.slice(0, 3), component, echoNumber].join("|");
}

/** What tells two images of one position apart, but may also change from one slice of a volume to the next. */
export function variantOf({ imageType, echoTime }: FrameFacts): string {
  return `${imageType.slice(3)}|${echoTime}`;
}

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

/**
 * Echoes, or water and fat images, share their positions. Slices that share none are one scan, in which the scanner
 * adjusted the echo time or marked some slices, as GE's CT does with ADD.
 */
function byVariant<T extends Placed>(frames: T[]): T[][] {
  const variants = groupBy(frames, variantOf);
  if (variants.length === 1) return variants;
  const echoTimes = variants.map(([{ echoTime }]) => echoTime ?? 0).sort((a, b) => a - b);
  const areOtherEchoes = echoTimes[echoTimes.length - 1] > MOST_ECHO_ADJUSTMENT * echoTimes[0];
  const sharePositions = byPosition(frames).some((here) => groupBy(here, variantOf).length > 1);
  return areOtherEchoes || sharePositions ? variants : [frames];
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

/** The regular volumes that an irregular set of frames consists of, if it is several scans in one series. */
function separateScans<T extends Placed>(frames: readonly T[]): Layout<T>[] | undefined {
  const volumesBy = (keyOf: (frame: T) => unknown): Layout<T>[] | undefined => {
    const groups = groupBy(frames, keyOf);
    const parts = groups.length > 1 ? groups.map(layOut) : undefined;
    return parts?.every(({ problem, positions }) => !problem && positions.length > 1) ? parts : undefined;
  };
  const { plane: first, instance } = frames[0];
  // Stations of a whole spine lie side by side in the same planes.
  const station = ({ plane }: T): string =>
    inPlaneSteps(first, minus(plane.position, first.position)).slice(0, 2).map(Math.round).join();
  const declared = volumesBy(({ stackID }) => stackID) ?? volumesBy(station);
  if (declared || instance.modality !== "CT") return declared;
  // Phases of a contrast study. Acquisitions that follow each other with a gap are one scan with slices missing.
  const phases = volumesBy(({ acquisitionNumber }) => acquisitionNumber);
  return phases && areOverlappingScans(phases) ? phases : undefined;
}

/** The stacks among frames of one kind. */
export function splitFrames<T extends Placed>(frames: readonly T[]): Layout<T>[] {
  return byOrientation(frames)
    .flatMap(byVariant)
    .flatMap((group) => {
      const whole = layOut(group);
      const parts = whole.problem && separateScans(group);
      if (!parts) return [whole];
      const message = `The series holds ${parts.length} scans that make no volume together, so each is a stack.`;
      return parts.map((part) => ({
        ...part,
        warnings: [...(part.warnings ?? []), { code: "SEVERAL_SCANS", message }],
      }));
    });
}
