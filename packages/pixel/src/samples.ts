// Between typed arrays of samples and the little-endian cells of native pixel data (PS3.5 8.1.1).
import { swapBytes } from "@x/dicom-io";
import type { PixelFormat, Samples } from "./types.ts";

type Cell = Pick<PixelFormat, "bitsAllocated" | "signed" | "float">;
type SamplesConstructor = {
  new (length: number): Samples;
  new (values: ArrayLike<number>): Samples;
  new (buffer: ArrayBufferLike, offset: number, length: number): Samples;
  BYTES_PER_ELEMENT: number;
};

/** The sizes that a cell can have. */
export const CELL_BITS: readonly number[] = [1, 8, 16, 32, 64];

const littleEndianMachine = (): boolean => new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
/** Whether typed arrays hold their bytes as DICOM does. */
export const LITTLE_ENDIAN: boolean = /* @__PURE__ */ littleEndianMachine();

/** The typed array for a format. 64-bit integers are held as doubles, so that every sample is a number. */
export function arrayType({ bitsAllocated, signed, float }: Cell): SamplesConstructor {
  if (bitsAllocated === 64) return Float64Array;
  if (bitsAllocated === 32) return float ? Float32Array : signed ? Int32Array : Uint32Array;
  if (bitsAllocated === 16) return signed ? Int16Array : Uint16Array;
  return signed ? Int8Array : Uint8Array;
}

/** How many samples a frame has. */
export function sampleCount(format: Pick<PixelFormat, "rows" | "columns" | "samplesPerPixel">): number {
  return format.rows * format.columns * format.samplesPerPixel;
}

/** The little-endian bytes of an array: a view where the machine allows. */
export function bytesOf(samples: Samples | BigInt64Array): Uint8Array {
  const bytes = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
  return LITTLE_ENDIAN ? bytes : swapBytes(bytes, samples.BYTES_PER_ELEMENT);
}

/** Aligned little-endian bytes as an array: a view where the machine allows. */
export function samplesOf(bytes: Uint8Array, cell: Cell): Samples {
  const Type = arrayType(cell);
  const { buffer, byteOffset, length } = LITTLE_ENDIAN ? bytes : swapBytes(bytes, Type.BYTES_PER_ELEMENT);
  return new Type(buffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
}

/** One byte for each of `count` bits, from bit `first` on. The lowest bit of a byte comes first. */
export function unpackBits(bytes: Uint8Array, count: number, first = 0): Uint8Array {
  const bits = new Uint8Array(count);
  const source = bytes.subarray(Math.floor(first / 8));
  for (let i = 0, at = first % 8; i < count; i++, at++) bits[i] = (source[at >>> 3] >> (at & 7)) & 1;
  return bits;
}

/** Sets a bit of `bytes`, from bit `first` on, for each sample that is not zero. */
export function packBits(samples: Samples, bytes: Uint8Array, first = 0): void {
  const target = bytes.subarray(Math.floor(first / 8));
  for (let i = 0, at = first % 8; i < samples.length; i++, at++) if (samples[i]) target[at >>> 3] |= 1 << (at & 7);
}

/** Samples as native cells. The result may be a view of `data`. */
export function nativeBytes({ data, bitsAllocated, float }: Cell & { data: Samples }): Uint8Array {
  if (bitsAllocated === 64 && !float)
    return bytesOf(BigInt64Array.from(data as Float64Array, (value) => BigInt(value)));
  if (bitsAllocated > 1) return bytesOf(data);
  const bytes = new Uint8Array(Math.ceil(data.length / 8));
  packBits(data, bytes);
  return bytes;
}

/** The least and the greatest value of an integer of this many bits. */
export function storedRange(bits: number, signed: boolean): [min: number, max: number] {
  return signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];
}
