import { type VR, VRS } from "./vr.ts";

/** A value multiplicity (PS3.5 6.4). "2-2n" is `{ min: 2, max: Infinity, step: 2 }`. */
export interface VM {
  readonly min: number;
  /** `Infinity` where there is no limit. */
  readonly max: number;
  /** The count of values is a multiple of this. */
  readonly step: number;
}

/** Reads a VM as PS3.6 prints it: "1", "1-3", "1-n" or "2-2n". */
export function parseVM(text: string): VM | undefined {
  const match = /^([1-9]\d*)(?:-([1-9]\d*)|-([1-9]\d*)?(n))?$/.exec(text);
  if (!match) return undefined;
  const min = Number(match[1]);
  const max = match[4] ? Infinity : Number(match[2] ?? min);
  return min <= max ? Object.freeze({ min, max, step: Number(match[3] ?? 1) }) : undefined;
}

/** Whether elements of this VR always have a VM of 1, whatever a dictionary says (PS3.5 6.4). */
export function isSingleValued(vr: VR): boolean {
  return !VRS[vr].multiValued;
}
