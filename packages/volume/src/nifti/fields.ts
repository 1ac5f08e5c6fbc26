// Reads the fields of a NIfTI-1 header.
import { DicomError } from "@x/dicom-core";
import type { Rescale } from "../frames/describe.ts";
import { type Affine, type Axes, affineOf, cornersOf, isUsableAffine, spacingOf } from "../geometry/grid.ts";
import { distance, scaled, type Vector, vector } from "../geometry/vector.ts";
import type { VolumeWarning } from "../stacks/stack.ts";
import { betweenLPSAndRAS, Field, HEADER_BYTES, MAGIC } from "./format.ts";
import { rotationOf } from "./quaternion.ts";

const NIFTI_2_HEADER_BYTES = 540;
/** Millimeters in the units 1 and 3, and seconds in the units 8, 16 and 24. A length with no unit is in millimeters. */
const LENGTH_UNITS: Readonly<Record<number, number>> = { 1: 1000, 3: 0.001 };
const TIME_UNITS: Readonly<Record<number, number>> = { 8: 1, 16: 1e-3, 24: 1e-6 };

/** The error for bytes that are no NIfTI-1 file. */
export const invalid = (problem: string, cause?: unknown): DicomError =>
  new DicomError("INVALID_NIFTI", problem, { cause });

/** The numbers in a header of either byte order. */
export class Header {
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

/** The affine of the sform, or else of the qform. */
export function geometryOf(header: Header, size: Vector): { affine: Affine; warnings: VolumeWarning[] } {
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

/** The numbers of voxels along the axes of space, and of time. */
export function dimensionsOf(header: Header): { size: Vector; timePoints: number } {
  const rank = header.short(Field.Dim);
  const [columns, rows, slices, ...others] = [1, 2, 3, 4, 5, 6, 7].map((n) =>
    n <= rank ? header.short(Field.Dim, n) : 1,
  );
  const isRank = rank >= 1 && rank <= 7;
  if (!isRank || Math.min(columns, rows, slices, ...others) < 1) throw invalid("The file's dimensions are not valid.");
  if (others.filter((count) => count > 1).length > 1) throw invalid("The file has more than four dimensions.");
  return { size: [columns, rows, slices], timePoints: Math.max(...others) };
}

/** The scaling of the values, unless it changes nothing. A slope that is 0 or not finite means that there is none. */
export function scalingOf(header: Header): Rescale | undefined {
  const [slope, intercept] = [header.float(Field.SclSlope), header.float(Field.SclInter) || 0];
  if (slope === 0 || !Number.isFinite(slope)) return undefined;
  if (!Number.isFinite(intercept)) throw invalid("The file's scl_inter is infinite.");
  return slope === 1 && intercept === 0 ? undefined : { slope, intercept };
}

/** The seconds from one time point to the next, if the header gives their unit. */
export function timeStepOf(header: Header): number | undefined {
  const step = header.float(Field.Pixdim, 4) * TIME_UNITS[header.units & 0x38];
  return step > 0 ? Number(step.toPrecision(7)) : undefined;
}
