// Writes the Image Pixel module (PS3.3 C.7.6.3), and the floating-point ones (C.7.6.24, C.7.6.25).
import { type Dataset, DicomError } from "@x/dicom-core";
import { DICOS_CELLS } from "../attributes.ts";
import { packBits, sampleCount, samplesOf, unpackBits } from "../samples.ts";
import type { PixelFormat } from "../types.ts";

/** The longest value that a 32-bit length field can count. */
const MAX_VALUE_BYTES = 0xfffffffe;

/** Removes the pixels, and the elements that say where their frames lie. */
export function removePixels(dataset: Dataset): void {
  for (const keyword of ["PixelData", "FloatPixelData", "DoubleFloatPixelData"] as const) dataset.delete(keyword);
  for (const { tag } of DICOS_CELLS) dataset.delete(tag);
  dataset.delete("ExtendedOffsetTable");
  dataset.delete("ExtendedOffsetTableLengths");
  dataset.delete("EncapsulatedPixelDataValueTotalLength");
}

/** Removes the attributes that other samples would make untrue. */
export function removeStatistics(dataset: Dataset): void {
  dataset.delete("SmallestImagePixelValue");
  dataset.delete("LargestImagePixelValue");
}

/** Sets the attributes for interleaved samples in the low bits of their cells. */
export function describePixels(dataset: Dataset, format: PixelFormat): void {
  dataset.set("Rows", format.rows);
  dataset.set("Columns", format.columns);
  dataset.set("SamplesPerPixel", format.samplesPerPixel);
  dataset.set("PhotometricInterpretation", format.photometric);
  dataset.set("BitsAllocated", format.bitsAllocated);
  if (format.samplesPerPixel > 1) dataset.set("PlanarConfiguration", 0);
  else dataset.delete("PlanarConfiguration");
  if (format.float) {
    for (const keyword of ["BitsStored", "HighBit", "PixelRepresentation"] as const) dataset.delete(keyword);
  } else {
    dataset.set("BitsStored", format.bitsStored);
    dataset.set("HighBit", format.bitsStored - 1);
    dataset.set("PixelRepresentation", format.signed ? 1 : 0);
  }
}

/** Zeroed room for native frames, padded to an even length. */
export function allocateFrames(format: PixelFormat, count: number): Uint8Array {
  const length = 2 * Math.ceil((sampleCount(format) * format.bitsAllocated * count) / 16);
  const refuse = (cause?: unknown) =>
    new DicomError("LIMIT_EXCEEDED", `${length} bytes of native pixels do not fit one element in memory.`, { cause });
  if (length > MAX_VALUE_BYTES) throw refuse();
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw refuse(cause);
  }
}

/** Puts one frame's cells in their place. Frames of single bits follow each other with no padding (PS3.5 8.1.1). */
export function placeFrame(all: Uint8Array, format: PixelFormat, index: number, cells: Uint8Array): void {
  const bits = sampleCount(format) * format.bitsAllocated;
  if (bits % 8 === 0) all.set(cells, (index * bits) / 8);
  else packBits(unpackBits(cells, bits), all, index * bits);
}

/** Stores native little-endian cells in the element, and with the VR, that their format calls for. */
export function setNativePixels(dataset: Dataset, format: PixelFormat, bytes: Uint8Array): void {
  if (format.float && format.bitsAllocated === 64) {
    dataset.set("DoubleFloatPixelData", samplesOf(bytes, format) as Float64Array);
  } else if (format.float) dataset.set("FloatPixelData", samplesOf(bytes, format) as Float32Array);
  else dataset.set("PixelData", bytes, { vr: format.bitsAllocated <= 8 ? "OB" : "OW" });
}
