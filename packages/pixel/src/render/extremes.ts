// The range of a frame's samples.
import type { Samples } from "../types.ts";
import { FIRST_FREE } from "../wasm/kernels/layout.ts";
import { BAND_BYTES, withWorkspace } from "../wasm/workspace.ts";

/** The values from one to another, both included. It is empty if `min` exceeds `max`. */
export type Range = [min: number, max: number];

const EMPTY: Range = [1, 0];

/** Whether an array's integers have a sign. It may come from another realm, where `instanceof` fails. */
export const hasSign = (data: Samples): boolean => data[Symbol.toStringTag].startsWith("Int");

/** The least and the greatest finite sample that is not in `skipped`. */
export function extremes(data: Samples, skipped: Range = EMPTY): Range {
  const suitsKernel = data.BYTES_PER_ELEMENT <= 2 && skipped.every((end) => end === (end | 0));
  // The kernel takes whole vectors of 8 samples.
  const done = suitsKernel ? data.length - (data.length % 8) : 0;
  let [min, max] = done > 0 ? integerExtremes(data.subarray(0, done), skipped) : [Infinity, -Infinity];
  const [skipFrom, skipTo] = skipped;
  for (let i = done; i < data.length; i++) {
    const value = data[i];
    if (value >= min && value <= max) continue;
    const isSkipped = value >= skipFrom && value <= skipTo;
    if (isSkipped || !Number.isFinite(value)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return [min, max];
}

function integerExtremes(data: Samples, [skipFrom, skipTo]: Range): Range {
  return withWorkspace(FIRST_FREE + BAND_BYTES, (workspace) => {
    const signed = hasSign(data);
    const range: Range = [Infinity, -Infinity];
    for (let done = 0; done < data.length; done += BAND_BYTES / 2) {
      const band = data.subarray(done, done + BAND_BYTES / 2);
      workspace.copyIn(band, FIRST_FREE, 2);
      const min = workspace.kernels.findExtremes(FIRST_FREE, band.length, signed, skipFrom, skipTo);
      const max = workspace.secondResult;
      if (min > max) continue;
      range[0] = Math.min(range[0], min);
      range[1] = Math.max(range[1], max);
    }
    return range;
  });
}
