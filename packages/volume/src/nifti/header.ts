// Writes a NIfTI-1 header. Its text fields stay empty, so it says nothing of the patient.
import { DicomError } from "@x/dicom-core";
import type { Samples } from "@x/dicom-pixel";
import { type Axes, axesOf, determinant, isSheared, originOf } from "../geometry/grid.ts";
import { norm, scaled, unit } from "../geometry/vector.ts";
import type { Voxels } from "../voxels.ts";
import { betweenLPSAndRAS, DATA_OFFSET, DATATYPES, Field, HEADER_BYTES, MAGIC, RGB24 } from "./format.ts";
import { quaternionOf } from "./quaternion.ts";

const MOST_PER_AXIS = 32767;
const SCANNER_COORDINATES = 1;
const MILLIMETERS = 2;
const SECONDS = 8;

function datatypeOf(sample: Samples, samplesPerPixel: number): number {
  // By name, so that a Buffer, or an array from another realm, is known too.
  const name = sample[Symbol.toStringTag].replace("Clamped", "");
  const gray = DATATYPES.find(([, type]) => type.name === name)?.[0];
  if (samplesPerPixel === 1 && gray !== undefined) return gray;
  if (samplesPerPixel === 3 && name === "Uint8Array") return RGB24;
  const message = `NIfTI cannot hold ${samplesPerPixel} samples a voxel as ${name}. Color must be three bytes.`;
  throw new DicomError("UNSUPPORTED_PIXEL_FORMAT", message);
}

/** The header for voxels of the type of `sample`, with the bytes that come before the first of them. */
export function niftiHeader(image: Omit<Voxels, "data">, sample: Samples): Uint8Array {
  const { size, affine, timePoints = 1, timeStep = 0, samplesPerPixel = 1, rescale } = image;
  if (Math.max(...size, timePoints) > MOST_PER_AXIS) {
    const message = `NIfTI-1 holds at most ${MOST_PER_AXIS} voxels along an axis, not ${[...size, timePoints].join(" x ")}.`;
    throw new DicomError("LIMIT_EXCEEDED", message);
  }
  const bytes = new Uint8Array(DATA_OFFSET);
  const view = new DataView(bytes.buffer);
  const shorts = (at: number, ...values: number[]): void => {
    for (const [n, value] of values.entries()) view.setInt16(at + 2 * n, value, true);
  };
  const floats = (at: number, ...values: number[]): void => {
    for (const [n, value] of values.entries()) view.setFloat32(at + 4 * n, value, true);
  };
  const [i, j, k] = axesOf(affine).map(betweenLPSAndRAS);
  const origin = betweenLPSAndRAS(originOf(affine));
  const handedness = Math.sign(determinant([i, j, k]));

  view.setInt32(0, HEADER_BYTES, true);
  shorts(Field.Dim, timePoints > 1 ? 4 : 3, ...size, timePoints, 1, 1, 1);
  shorts(Field.Datatype, datatypeOf(sample, samplesPerPixel));
  shorts(Field.Bitpix, 8 * sample.BYTES_PER_ELEMENT * samplesPerPixel);
  floats(Field.Pixdim, handedness, norm(i), norm(j), norm(k), timeStep || 1, 1, 1, 1);
  floats(Field.VoxOffset, DATA_OFFSET);
  floats(Field.SclSlope, rescale?.slope ?? 1, rescale?.intercept ?? 0);
  bytes[Field.Units] = MILLIMETERS | (timeStep ? SECONDS : 0);
  shorts(Field.SformCode, SCANNER_COORDINATES);
  floats(Field.Srow, ...[0, 1, 2].flatMap((row) => [i[row], j[row], k[row], origin[row]]));
  // A qform cannot hold shear, and a program that prefers it would misplace the voxels.
  const rotation: Axes = [unit(i), unit(j), scaled(unit(k), handedness)];
  if (!isSheared(affine)) {
    shorts(Field.QformCode, SCANNER_COORDINATES);
    floats(Field.Quaternion, ...quaternionOf(rotation));
    floats(Field.Qoffset, ...origin);
  }
  bytes.set(new TextEncoder().encode(MAGIC), Field.Magic);
  return bytes;
}
