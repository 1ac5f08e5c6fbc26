// Collects values whose type is known only when all have been seen.
import type { Samples } from "@x/dicom-pixel";
import { allocate, type SampleType, typeOf } from "../voxels.ts";
import { joinRanges, rangeOf, typeFor, type ValueRange } from "./values.ts";

/** Some of the values. With their range, the array may take the smallest type that holds it. */
interface Part {
  readonly data: Samples;
  readonly range?: ValueRange;
}

/** An array that is filled a part at a time, and changes its type when a part does not fit. */
export class GrowingValues {
  readonly #length: number;
  readonly #limit: number;
  #data: Samples | undefined;
  #range: ValueRange | undefined;
  #filled = 0;

  constructor(length: number, limit: number) {
    this.#length = length;
    this.#limit = limit;
  }

  get data(): Samples {
    return this.#data as Samples;
  }

  add(part: Part): void {
    const Type = this.#typeWith(part);
    if (!(this.#data instanceof Type)) this.#data = this.#converted(Type);
    this.#data.set(part.data, this.#filled);
    this.#filled += part.data.length;
  }

  #typeWith({ data, range }: Part): SampleType {
    // Stored and resampled values keep their type for as long as the parts agree on it.
    const agrees = this.#data === undefined || typeOf(this.#data) === typeOf(data);
    const keepsType = !range && !this.#range && agrees;
    if (keepsType) return typeOf(data);
    const added = range ?? rangeOf(data);
    this.#range = joinRanges(this.#range ?? (this.#data ? rangeOf(this.#data) : added), added);
    return typeFor(this.#range);
  }

  #converted(Type: SampleType): Samples {
    const old = this.#data;
    const fitsInPlace = old?.BYTES_PER_ELEMENT === Type.BYTES_PER_ELEMENT;
    const data = fitsInPlace ? new Type(old.buffer, 0, this.#length) : allocate(Type, this.#length, this.#limit);
    for (let i = 0; old && i < this.#filled; i++) data[i] = old[i];
    return data;
  }
}
