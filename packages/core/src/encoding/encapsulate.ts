// The items of encapsulated pixel data (PS3.5 A.4): an offset table, then fragments.
import { concatBytes } from "@x/dicom-io";
import { DicomError } from "../error.ts";
import { Tag } from "../tags.ts";
import { tagAt, uint32 } from "./header.ts";

function uint32Bytes(values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = values[at >> 2] >>> (8 * (at & 3));
  return bytes;
}

/** The little-endian header of an item. */
export function itemHeader(length: number): Uint8Array {
  return uint32Bytes([0xe000fffe, length]);
}

/** The parts of the item that holds one frame. */
export function fragmentOf(frame: Uint8Array): Uint8Array[] {
  if (frame?.[Symbol.toStringTag] !== "Uint8Array")
    throw new DicomError("INVALID_ARGUMENT", "Each frame must be a Uint8Array.");
  return frame.length % 2
    ? [itemHeader(frame.length + 1), frame, new Uint8Array(1)]
    : [itemHeader(frame.length), frame];
}

/** Where each frame's item starts, counting from the first, given the lengths of the frames. */
export function offsetsOf(lengths: readonly number[]): number[] {
  let end = 0;
  return lengths.map((length) => {
    const start = end;
    end += 8 + length + (length % 2);
    return start;
  });
}

/** The value of Pixel Data for compressed frames, without its delimiter. */
export function encapsulate(frames: readonly Uint8Array[]): Uint8Array {
  if (!Array.isArray(frames)) throw new DicomError("INVALID_ARGUMENT", "Give the frames as an array of Uint8Array.");
  const fragments = frames.flatMap(fragmentOf);
  const table = uint32Bytes(offsetsOf(frames.map(({ length }) => length)));
  return concatBytes([...fragmentOf(table), ...fragments]);
}

/** The items at the start of some bytes that are whole. */
export function wholeItemsOf(bytes: Uint8Array): Uint8Array {
  let at = 0;
  while (tagAt(bytes, at, false) === Tag.Item && at + 8 + uint32(bytes, at + 4, false) <= bytes.length)
    at += 8 + uint32(bytes, at + 4, false);
  return bytes.subarray(0, at);
}

/** Whether bytes are exactly an offset table and fragments. */
export function isEncapsulated(bytes: Uint8Array): boolean {
  return wholeItemsOf(bytes).length === bytes.length && bytes.length > 8 + uint32(bytes, 4, false);
}
