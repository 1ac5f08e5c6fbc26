// Threat ROI Bitmap: one bit for each voxel of a box. x changes fastest, then y; a byte's lowest bit comes first, and
// rows are not padded.
import { invalidArgument } from "./fields.ts";
import type { Vector } from "./threats.ts";

/** The voxels along each side of a box. In a flat image, the depth is stored as 0. */
export function sizeOfBox([width, height, depth]: readonly number[]): Vector {
  return [Math.floor(width), Math.floor(height), Math.floor(depth) || 1];
}

/** One byte for each of the first `count` bits: 0 or 1. */
export function unpackBits(bitmap: Uint8Array, count: number): Uint8Array {
  const mask = new Uint8Array(count);
  for (let i = 0; i < count; i++) mask[i] = (bitmap[i >>> 3] >> (i & 7)) & 1;
  return mask;
}

/** The bitmap of a caller's mask, which `name` names in an error. */
export function packMask(name: string, mask: Uint8Array, extents: Vector): Uint8Array {
  if (!extents.every(Number.isInteger)) throw invalidArgument(`${name} needs a box whose extents are whole numbers.`);
  const [width, height, depth] = sizeOfBox(extents);
  const count = width * height * depth;
  if (!ArrayBuffer.isView(mask) || mask.length !== count) {
    throw invalidArgument(`${name} must be a Uint8Array with one byte for each of the box's ${count} voxels.`);
  }
  const bitmap = new Uint8Array(2 * Math.ceil(count / 16));
  for (let i = 0; i < count; i++) if (mask[i]) bitmap[i >>> 3] |= 1 << (i & 7);
  return bitmap;
}
