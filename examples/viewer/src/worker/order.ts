// Puts the frames of a series in order, by their places in the patient.
import { type Dataset, frameCount } from "@x/dicom-core";
import { findStacks, type Stack } from "@x/dicom-volume";
import type { Run } from "../series.ts";

/** A bad count is reported when the image is drawn. Until then the file has a place, so its tags can be read. */
export function framesOf(file: Dataset): number {
  try {
    return frameCount(file);
  } catch {
    return 1;
  }
}

/** The stacks of a series, the largest first. A header that cannot be placed must not hide the images. */
export function stacksOf(headers: Dataset[]): Stack[] {
  try {
    return findStacks(headers);
  } catch {
    return [];
  }
}

/** Whether a stack can be cut in three planes, if need be after resampling. */
function isVolume({ size, problem, samplesPerPixel }: Stack): boolean {
  const isGrayScan = size[2] > 1 && samplesPerPixel === 1;
  return isGrayScan && (problem === undefined || problem.canResample);
}

/** Each stack's frames in turn, then the files that are in none, in the order given. `headers` are by source `id`. */
export function runsOf(headers: ReadonlyMap<number, Dataset>): Run[] {
  const ids = new Map(Array.from(headers, ([id, header]) => [header, id]));
  const runs: Run[] = [];
  for (const [index, stack] of stacksOf([...ids.keys()]).entries()) {
    const volume = isVolume(stack) ? index : undefined;
    let last: Run | undefined;
    for (const { dataset, frame } of stack.frames) {
      const id = ids.get(dataset) as number;
      // The slices of a mosaic are all in one frame, which is shown once.
      const offset = last?.id === id ? frame - (last.first + last.count - 1) : undefined;
      if (offset === 0) continue;
      if (last && offset === 1) last.count++;
      else {
        last = { id, first: frame, count: 1, volume };
        runs.push(last);
      }
    }
  }
  const placed = new Set(runs.map(({ id }) => id));
  const others = [...headers].filter(([id]) => !placed.has(id));
  return runs.concat(
    others.map(([id, header]) => ({ id, first: 0, count: Math.max(1, framesOf(header)), volume: undefined })),
  );
}
