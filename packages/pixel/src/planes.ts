// Interleaves planes of bytes, a word at a time for color.
import { concatBytes } from "@x/dicom-io";
import { LITTLE_ENDIAN } from "./samples.ts";

/** One byte from each of `count` planes in turn. Each plane has `length` bytes, and starts `stride` after the last. */
export function interleaveBytes(planes: Uint8Array, count: number, length: number, stride = length): Uint8Array {
  if (count === 1) return concatBytes([planes.subarray(0, length)]);
  const out = new Uint8Array(count * length);
  const isAligned = stride % 4 === 0 && planes.byteOffset % 4 === 0;
  const byWords = count === 3 && LITTLE_ENDIAN && isAligned;
  const done = byWords ? length - (length % 8) : 0;
  if (byWords) interleaveThree(planes, out, done, stride);
  for (let plane = 0; plane < count; plane++) {
    for (let i = done; i < length; i++) out[i * count + plane] = planes[plane * stride + i];
  }
  return out;
}

function interleaveThree(planes: Uint8Array, out: Uint8Array, length: number, stride: number): void {
  const words = length >> 2;
  const [first, second, third] = [0, 1, 2].map(
    (i) => new Int32Array(planes.buffer, planes.byteOffset + i * stride, words),
  );
  mergeThree(first, second, third, new Int32Array(out.buffer, 0, 3 * words));
}

function mergeThree(first: Int32Array, second: Int32Array, third: Int32Array, to: Int32Array): void {
  for (let i = 0, at = 0; i < first.length; i++, at = (at + 3) | 0) {
    const a = first[i];
    const b = second[i];
    const c = third[i];
    // Much of a medical image is black, and the output starts out so.
    if ((a | b | c) === 0) continue;
    to[at] = (a & 0xff) | ((b & 0xff) << 8) | ((c & 0xff) << 16) | ((a & 0xff00) << 16);
    to[(at + 1) | 0] = ((b >>> 8) & 0xff) | (c & 0xff00) | (a & 0xff0000) | ((b & 0xff0000) << 8);
    to[(at + 2) | 0] = ((c >>> 16) & 0xff) | ((a >>> 24) << 8) | ((b >>> 24) << 16) | (c & ~0xffffff);
  }
}
