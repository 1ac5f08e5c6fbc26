// Real values, in the smallest type of array that holds them exactly.
import type { Samples } from "@x/dicom-pixel";
import type { Rescale } from "../frames/describe.ts";
import type { SampleType } from "../voxels.ts";

/** What a type must hold. */
export interface ValueRange {
  readonly min: number;
  readonly max: number;
  readonly areWhole: boolean;
  /** Whether 32-bit floating point holds every value. */
  readonly areSingle: boolean;
}

const INTEGER_TYPES: readonly (readonly [SampleType, min: number, max: number])[] = [
  [Uint8Array, 0, 2 ** 8 - 1],
  [Int8Array, -(2 ** 7), 2 ** 7 - 1],
  [Int16Array, -(2 ** 15), 2 ** 15 - 1],
  [Uint16Array, 0, 2 ** 16 - 1],
  [Int32Array, -(2 ** 31), 2 ** 31 - 1],
  [Uint32Array, 0, 2 ** 32 - 1],
];

/** The smallest type for a range. */
export function typeFor({ min, max, areWhole, areSingle }: ValueRange): SampleType {
  const integer = areWhole ? INTEGER_TYPES.find(([, least, most]) => min >= least && max <= most) : undefined;
  return integer?.[0] ?? (areSingle ? Float32Array : Float64Array);
}

/** The smallest type that is sure to hold any value of a type after any of some rescales. */
export function typeForAny(Stored: SampleType, rescales: readonly Rescale[]): SampleType {
  const [, least, most] = INTEGER_TYPES.find(([Type]) => Type === Stored) ?? [];
  const areWhole = rescales.every(({ slope, intercept }) => Number.isInteger(slope) && Number.isInteger(intercept));
  if (least === undefined || most === undefined || !areWhole) return Float64Array;
  return typeFor(rescales.map((rescale) => rescaledRange(least, most, rescale)).reduce(joinRanges));
}

/** The range that holds two others. */
export function joinRanges(a: ValueRange, b: ValueRange): ValueRange {
  return {
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    areWhole: a.areWhole && b.areWhole,
    areSingle: a.areSingle && b.areSingle,
  };
}

/** Whether an array is of floating-point numbers. */
export function isFloat(data: Samples): boolean {
  return data[Symbol.toStringTag].startsWith("Float");
}

function wholeRange(min: number, max: number): ValueRange {
  return { min, max, areWhole: true, areSingle: Math.max(-min, max) <= 2 ** 24 };
}

function rescaledRange(min: number, max: number, { slope, intercept }: Rescale): ValueRange {
  const ends = [min * slope + intercept, max * slope + intercept];
  return wholeRange(Math.min(...ends), Math.max(...ends));
}

function integerRange(data: Samples): ValueRange {
  let min = data[0];
  let max = min;
  for (let i = 1; i < data.length; i++) {
    const value = data[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return wholeRange(min, max);
}

/** The range of an array's values. */
export function rangeOf(data: Samples): ValueRange {
  if (!isFloat(data)) return integerRange(data);
  let [min, max, areWhole, areSingle] = [Infinity, -Infinity, true, true];
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if (value < min) min = value;
    if (value > max) max = value;
    areWhole &&= Number.isInteger(value);
    areSingle &&= Object.is(Math.fround(value), value);
  }
  return { min, max, areWhole, areSingle };
}

/** Values with their range. */
export interface RangedValues {
  readonly data: Samples;
  readonly range: ValueRange;
}

/** Values in the smallest type that holds them. */
export function narrowed(data: Samples): RangedValues {
  const range = rangeOf(data);
  const Type = typeFor(range);
  return { data: data instanceof Type ? data : new Type(data), range };
}

function rescaleInto(real: Samples, stored: Samples, { slope, intercept }: Rescale): Samples {
  for (let i = 0; i < stored.length; i++) real[i] = stored[i] * slope + intercept;
  return real;
}

/** Real values, in the smallest type that holds them. `stored` may be overwritten. */
export function rescaled(stored: Samples, rescale: Rescale): RangedValues {
  const { slope, intercept } = rescale;
  if (slope === 1 && intercept === 0) return narrowed(stored);
  const staysWhole = !isFloat(stored) && [slope, intercept].every(Number.isInteger);
  if (!staysWhole) return narrowed(rescaleInto(new Float64Array(stored.length), stored, rescale));
  const { min, max } = integerRange(stored);
  const range = rescaledRange(min, max, rescale);
  const Type = typeFor(range);
  const fitsInPlace = Type.BYTES_PER_ELEMENT === stored.BYTES_PER_ELEMENT;
  const real = fitsInPlace ? new Type(stored.buffer, stored.byteOffset, stored.length) : new Type(stored.length);
  return { data: rescaleInto(real, stored, rescale), range };
}
