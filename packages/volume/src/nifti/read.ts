// Reads NIfTI-1 files.
import { DicomError } from "@x/dicom-core";
import { concatBytes, swapBytes } from "@x/dicom-io";
import { checkOptions, wrongType } from "@x/dicom-io/internal/errors";
import { isArrayBuffer } from "@x/dicom-io/internal/memory";
import type { Samples } from "@x/dicom-pixel";
import {
  type Affine,
  type Axes,
  affineOf,
  cornersOf,
  isUsableAffine,
  spacingOf,
  voxelCount,
} from "../geometry/grid.ts";
import { distance, scaled, type Vector, vector } from "../geometry/vector.ts";
import { narrowed, rescaled } from "../load/values.ts";
import type { VolumeWarning } from "../stacks/stack.ts";
import { checkBytes, limitOf, type SampleType, type Volume, type VolumeLimit } from "../voxels.ts";
import { betweenLPSAndRAS, DATA_OFFSET, DATATYPES, Field, HEADER_BYTES, MAGIC, RGB24 } from "./format.ts";
import { rotationOf } from "./quaternion.ts";
import { piped } from "./write.ts";

const NIFTI_2_HEADER_BYTES = 540;
/** NumPy's default integers, in which many masks are saved. */
const INT64 = 1024;
const UINT64 = 1280;
/** Room for the header and its extensions, beside the voxels. */
const MOST_HEADER_BYTES = 2 ** 24;
/** Millimeters in the units 1 and 3, and seconds in the units 8, 16 and 24. A length with no unit is in millimeters. */
const LENGTH_UNITS: Readonly<Record<number, number>> = { 1: 1000, 3: 0.001 };
const TIME_UNITS: Readonly<Record<number, number>> = { 8: 1, 16: 1e-3, 24: 1e-6 };

const invalid = (problem: string, cause?: unknown): DicomError => new DicomError("INVALID_NIFTI", problem, { cause });

/** The numbers in a header of either byte order. */
class Header {
  readonly littleEndian: boolean;
  readonly units: number;
  readonly #view: DataView;

  constructor(bytes: Uint8Array) {
    if (bytes.length < HEADER_BYTES) throw invalid("The bytes are too few to be a NIfTI file.");
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const sizes = [this.#view.getInt32(0, true), this.#view.getInt32(0, false)];
    if (sizes.includes(NIFTI_2_HEADER_BYTES)) throw invalid("The file is NIfTI-2. Save it as NIfTI-1.");
    if (!sizes.includes(HEADER_BYTES)) throw invalid("The bytes are not a NIfTI file.");
    if (String.fromCharCode(...bytes.subarray(Field.Magic, HEADER_BYTES)) !== MAGIC) {
      throw invalid("The file is the header of a .hdr and .img pair. Save the image as one .nii file.");
    }
    this.littleEndian = sizes[0] === HEADER_BYTES;
    this.units = bytes[Field.Units];
  }

  short(field: Field, n = 0): number {
    return this.#view.getInt16(field + 2 * n, this.littleEndian);
  }

  float(field: Field, n = 0): number {
    return this.#view.getFloat32(field + 4 * n, this.littleEndian);
  }
}

async function unzipped(bytes: Uint8Array, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of piped([bytes], new DecompressionStream("gzip"))) {
      chunks.push(chunk);
      length += chunk.length;
      if (length - MOST_HEADER_BYTES > limit) break;
    }
  } catch (cause) {
    throw invalid("The file's gzip data is damaged or cut short.", cause);
  }
  checkBytes(length - MOST_HEADER_BYTES, limit);
  return concatBytes(chunks);
}

function inPatient(header: Header, axes: readonly Vector[], origin: Vector): Affine {
  const convert = (each: Vector): Vector => scaled(betweenLPSAndRAS(each), LENGTH_UNITS[header.units & 7] ?? 1);
  const [i, j, k] = axes.map(convert);
  return affineOf([i, j, k], convert(origin));
}

function sformOf(header: Header): Affine | undefined {
  if (header.short(Field.SformCode) <= 0) return undefined;
  const column = (n: number): Vector => vector((row) => header.float(Field.Srow, 4 * row + n));
  return inPatient(header, [0, 1, 2].map(column), column(3));
}

function qformOf(header: Header): Affine | undefined {
  if (header.short(Field.QformCode) <= 0) return undefined;
  const rotation: Axes = rotationOf(vector((n) => header.float(Field.Quaternion, n)));
  const signs = [1, 1, header.float(Field.Pixdim) < 0 ? -1 : 1];
  const axes = rotation.map((axis, n) => scaled(axis, signs[n] * Math.abs(header.float(Field.Pixdim, n + 1) || 1)));
  return inPatient(
    header,
    axes,
    vector((n) => header.float(Field.Qoffset, n)),
  );
}

function geometryOf(header: Header, size: Vector): { affine: Affine; warnings: VolumeWarning[] } {
  const [affine, other] = [sformOf(header), qformOf(header)].filter(isUsableAffine);
  if (!affine)
    throw new DicomError(
      "NO_GEOMETRY",
      "The file has no usable sform or qform, so its voxels have no place in the patient.",
    );
  const [used, unused] = [affine, other ?? affine].map((each) => cornersOf({ size, affine: each }));
  const voxel = Math.min(...spacingOf(affine));
  const disagree = used.some((corner, n) => distance(corner, unused[n]) > voxel);
  const message = "The file's sform and qform put its voxels in different places. The sform was used.";
  return { affine, warnings: disagree ? [{ code: "FORMS_DISAGREE", message }] : [] };
}

function dimensionsOf(header: Header): { size: Vector; timePoints: number } {
  const rank = header.short(Field.Dim);
  const [columns, rows, slices, ...others] = [1, 2, 3, 4, 5, 6, 7].map((n) =>
    n <= rank ? header.short(Field.Dim, n) : 1,
  );
  const isRank = rank >= 1 && rank <= 7;
  if (!isRank || Math.min(columns, rows, slices, ...others) < 1) throw invalid("The file's dimensions are not valid.");
  if (others.filter((count) => count > 1).length > 1) throw invalid("The file has more than four dimensions.");
  return { size: [columns, rows, slices], timePoints: Math.max(...others) };
}

function fromLongs(buffer: ArrayBufferLike, signed: boolean): Samples {
  // As pairs of 32-bit halves, which is many times quicker than by way of bigints.
  const low = new Uint32Array(buffer);
  const high = signed ? new Int32Array(buffer) : low;
  const values = new Float64Array(buffer);
  for (let i = 0; i < values.length; i++) {
    const value = high[2 * i + 1] * 2 ** 32 + low[2 * i];
    if (!Number.isSafeInteger(value)) throw invalid("The file has a 64-bit integer that a number cannot hold exactly.");
    values[i] = value;
  }
  return narrowed(values).data;
}

function samplesOf(bytes: Uint8Array, header: Header, count: number, limit: number): Samples {
  const datatype = header.short(Field.Datatype);
  const isLong = datatype === INT64 || datatype === UINT64;
  const types = new Map<number, SampleType>([
    ...DATATYPES,
    [RGB24, Uint8Array],
    [INT64, Float64Array],
    [UINT64, Float64Array],
  ]);
  const Type = types.get(datatype);
  if (!Type) throw new DicomError("UNSUPPORTED_PIXEL_FORMAT", `The NIfTI datatype ${datatype} is not supported.`);
  const length = count * Type.BYTES_PER_ELEMENT;
  const start = Math.max(Math.floor(header.float(Field.VoxOffset)), DATA_OFFSET);
  if (!(start + length <= bytes.length)) {
    throw new DicomError(
      "TRUNCATED",
      `The file needs ${length} bytes of voxels from byte ${start}, but ends at ${bytes.length}.`,
    );
  }
  checkBytes(length, limit);
  const source = bytes.subarray(start, start + length);
  const { buffer } = header.littleEndian ? new Uint8Array(source) : swapBytes(source, Type.BYTES_PER_ELEMENT);
  return isLong ? fromLongs(buffer, datatype === INT64) : new Type(buffer, 0, count);
}

/**
 * Reads the bytes of a `.nii` or `.nii.gz` file. The voxels keep their order, the file's scaling is applied, and the
 * affine is turned into DICOM's coordinates (LPS, in mm).
 */
export async function readNifti(input: Uint8Array | ArrayBuffer, options: VolumeLimit = {}): Promise<Volume> {
  const given = isArrayBuffer(input) ? new Uint8Array(input) : input;
  if (!ArrayBuffer.isView(given)) throw wrongType("A NIfTI file", "a Uint8Array or an ArrayBuffer", input);
  checkOptions(options, { maxVolumeBytes: "value" });
  const limit = limitOf(options);
  const isZipped = given[0] === 0x1f && given[1] === 0x8b;
  const bytes = isZipped ? await unzipped(given, limit) : given;
  const header = new Header(bytes);
  const { size, timePoints } = dimensionsOf(header);
  const { affine, warnings } = geometryOf(header, size);
  const samplesPerPixel = header.short(Field.Datatype) === RGB24 ? 3 : 1;
  const stored = samplesOf(bytes, header, voxelCount({ size }) * timePoints * samplesPerPixel, limit);

  // A slope of 0 or NaN means that there is no scaling.
  const [slope, intercept] = [header.float(Field.SclSlope), header.float(Field.SclInter) || 0];
  const isIdentity = slope === 1 && intercept === 0;
  const isScaled = Boolean(slope) && !isIdentity && samplesPerPixel === 1;
  const data = isScaled ? rescaled(stored, { slope, intercept }).data : stored;
  const step = header.float(Field.Pixdim, 4) * TIME_UNITS[header.units & 0x38];
  const timeStep = timePoints > 1 && step > 0 ? Number(step.toPrecision(7)) : undefined;
  return { data, size, affine, spacing: spacingOf(affine), timePoints, timeStep, samplesPerPixel, warnings };
}
