import { type Dataset, DicomFile, TransferSyntaxUID } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { checkObject } from "@x/dicom-io/internal/errors";
import { invalidArgument } from "../errors.ts";
import { extremes } from "../render/paint.ts";
import { nativeBytes, sampleCount, storedRange } from "../samples.ts";
import type { PixelFormat, Samples } from "../types.ts";
import {
  allocateFrames,
  describePixels,
  placeFrame,
  removePixels,
  removeStatistics,
  setNativePixels,
} from "./describe.ts";

/** Pixels to store. A decoded `Frame` fits. */
export interface PixelDataInput {
  /** Interleaved samples of one or more whole frames, or a list of such arrays. Their type gives the cell size and sign. */
  data: Samples | Uint8ClampedArray | readonly (Samples | Uint8ClampedArray)[];
  rows: number;
  columns: number;
  /** Default: 3 for a color `photometric`, else 1. */
  samplesPerPixel?: number | undefined;
  /** Default: `RGB` for 3 samples. For 1, what the data set has if that fits, else `MONOCHROME2`. */
  photometric?: string | undefined;
  /** Default: the whole cell. With 1, a `Uint8Array` of zeros and ones is packed into bits. */
  bitsStored?: number | undefined;
}

const KINDS = /^(Uint|Int|Float)(8|16|32|64)Array$/;
const ONE_SAMPLE = ["MONOCHROME2", "MONOCHROME1", "PALETTE COLOR"];
const THREE_SAMPLES = ["RGB", "YBR_FULL"];

/**
 * Replaces the pixels with a native copy of `pixels`, and sets the attributes that describe them. A
 * compressed or big-endian file becomes Explicit VR Little Endian. UIDs are left to the caller.
 */
export function setPixelData(dataset: Dataset, pixels: PixelDataInput): void {
  checkDataset(dataset);
  checkObject("The pixels", pixels);
  const arrays = [pixels.data].flat().map((data) => unclamped(data, pixels));
  const format = formatOf(dataset, pixels, arrays);
  const size = sampleCount(format);
  const frames = arrays.flatMap((data) => {
    checkSamples(data, format);
    return Array.from({ length: data.length / size }, (_, i) => data.subarray(i * size, (i + 1) * size));
  });
  const bytes = allocateFrames(format, frames.length);
  for (const [index, data] of frames.entries()) placeFrame(bytes, format, index, nativeBytes({ ...format, data }));

  if (dataset instanceof DicomFile) {
    const syntax = lookupTransferSyntax(dataset.transferSyntax);
    if (!syntax || syntax.encapsulated || !syntax.littleEndian) {
      if (dataset.get("IconImageSequence")?.[0]?.element("PixelData")?.encapsulated) {
        throw invalidArgument("The file's icon is compressed. Delete IconImageSequence or transcode the file first.");
      }
      if (syntax?.lossy === "always") dataset.set("LossyImageCompression", "01");
      dataset.transferSyntax = TransferSyntaxUID.ExplicitVRLittleEndian;
    }
  }
  removePixels(dataset);
  removeStatistics(dataset);
  // A padding value belongs to the old samples, and under the other sign would be read as another number.
  if (format.float || Number(format.signed) !== (dataset.get("PixelRepresentation") ?? Number(format.signed))) {
    dataset.delete("PixelPaddingValue");
    dataset.delete("PixelPaddingRangeLimit");
  }
  describePixels(dataset, format);
  if (frames.length > 1 || dataset.has("NumberOfFrames")) dataset.set("NumberOfFrames", frames.length);
  setNativePixels(dataset, format, bytes);
}

/** A canvas's RGBA is refused, as it would pass for four gray frames. */
function unclamped(data: Samples | Uint8ClampedArray, { rows, columns }: PixelDataInput): Samples {
  if (data?.[Symbol.toStringTag] !== "Uint8ClampedArray") return data as Samples;
  if (data.length !== 4 * rows * columns) return new Uint8Array(data.buffer, data.byteOffset, data.length);
  throw invalidArgument(
    "data has 4 samples a pixel, as RGBA has. Drop the alpha and give samplesPerPixel: 3. For 4 gray frames, give a Uint8Array.",
  );
}

function formatOf(dataset: Dataset, pixels: PixelDataInput, arrays: readonly Samples[]): PixelFormat {
  const type = arrays[0]?.[Symbol.toStringTag];
  const [, kind, width] = KINDS.exec(type) ?? [];
  if (!kind || arrays.some((data) => data?.[Symbol.toStringTag] !== type)) {
    throw invalidArgument("data must be a typed array such as Uint16Array, or a list of arrays of one type.");
  }
  const { rows, columns, bitsStored = Number(width) } = pixels;
  const samplesPerPixel = pixels.samplesPerPixel ?? (THREE_SAMPLES.includes(pixels.photometric ?? "") ? 3 : 1);
  const allowed = samplesPerPixel === 1 ? ONE_SAMPLE : THREE_SAMPLES;
  const kept = ONE_SAMPLE.find((name) => samplesPerPixel === 1 && name === dataset.get("PhotometricInterpretation"));
  const photometric = pixels.photometric ?? kept ?? allowed[0];
  const float = kind === "Float";
  for (const [name, value, min, max] of [
    ["rows", rows, 1, 65535],
    ["columns", columns, 1, 65535],
    ["bitsStored", bitsStored, float ? Number(width) : 1, Number(width)],
  ] as const) {
    if (!Number.isInteger(value) || value < min || value > max) {
      throw invalidArgument(`${name} must be a whole number from ${min} to ${max}, not ${value}.`);
    }
  }
  if (samplesPerPixel !== 1 && (samplesPerPixel !== 3 || float)) {
    throw invalidArgument(`samplesPerPixel must be 1, or 3 for integers, not ${samplesPerPixel}.`);
  }
  if (!allowed.includes(photometric)) {
    throw invalidArgument(`With ${samplesPerPixel} samples a pixel, photometric is one of ${allowed.join(", ")}.`);
  }
  const bitsAllocated = bitsStored === 1 && type === "Uint8Array" ? 1 : Number(width);
  return { rows, columns, samplesPerPixel, photometric, bitsAllocated, bitsStored, signed: kind !== "Uint", float };
}

function checkSamples(data: Samples, format: PixelFormat): void {
  const size = sampleCount(format);
  if (data.length === 0 || data.length % size !== 0) {
    throw invalidArgument(`data has ${data.length} samples, which is not a whole number of frames of ${size}.`);
  }
  if (format.bitsStored === data.BYTES_PER_ELEMENT * 8) return;
  const [min, max] = storedRange(format.bitsStored, format.signed);
  const outside = extremes(data).find((value) => value < min || value > max);
  if (outside !== undefined) throw invalidArgument(`The sample ${outside} does not fit ${format.bitsStored} bits.`);
}
