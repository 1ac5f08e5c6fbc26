// The parts of a NIfTI-1 header that are read or written here (nifti1.h).
import type { Vector } from "../geometry/vector.ts";
import type { SampleType } from "../voxels.ts";

/** The header's size, which is also its first field. */
export const HEADER_BYTES = 348;
/** The voxels follow the header and four bytes that say there are no extensions. */
export const DATA_OFFSET = 352;
/** The last field, in a file that holds both header and voxels. */
export const MAGIC = "n+1\0";

/** Where each field starts. */
export enum Field {
  Dim = 40,
  Datatype = 70,
  Bitpix = 72,
  Pixdim = 76,
  VoxOffset = 108,
  SclSlope = 112,
  SclInter = 116,
  Units = 123,
  QformCode = 252,
  SformCode = 254,
  Quaternion = 256,
  Qoffset = 268,
  Srow = 280,
  Magic = 344,
}

/** The datatype of three bytes for each voxel. */
export const RGB24 = 128;

/** The datatypes that are a typed array. */
export const DATATYPES: readonly (readonly [code: number, type: SampleType & { name: string }])[] = [
  [2, Uint8Array],
  [4, Int16Array],
  [8, Int32Array],
  [16, Float32Array],
  [64, Float64Array],
  [256, Int8Array],
  [512, Uint16Array],
  [768, Uint32Array],
];

/** NIfTI's x runs to the right and its y to the front, the reverse of DICOM's. The same step goes either way. */
export function betweenLPSAndRAS([x, y, z]: Vector): Vector {
  return [0 - x, 0 - y, z];
}
