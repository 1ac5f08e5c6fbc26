// What the kernels are written in, for when they run as JavaScript. primitives.as is the same for WebAssembly.
// Memory is little-endian, and an address is an offset into it.

/** A 32-bit integer. JavaScript does not wrap it, so a kernel must not let one overflow. */
export type i32 = number;
/** A double. */
export type f64 = number;
/** The next bits of a stream, from the highest bit down. */
export type Bits = number;

/** How many of the bits from `bitsAt` are sure to be the stream's. */
export const BITS_AT_ONCE: i32 = 32;

let view: DataView = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(0));
let bytes: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** Makes a buffer the memory that the kernels work in. */
export function setMemory(buffer: ArrayBuffer): void {
  view = new DataView(buffer);
  bytes = new Uint8Array(buffer);
}

/** The memory itself, for vectors.ts. Its loops run only as JavaScript, and are quicker with arrays at hand. */
export function memory(): { bytes: Uint8Array; view: DataView } {
  return { bytes, view };
}

/** An unsigned byte. */
export const load8 = (at: i32): i32 => bytes[at];
/** An unsigned 16-bit number. */
export const load16 = (at: i32): i32 => view.getUint16(at, true);
/** A signed 16-bit number. */
export const loadSigned16 = (at: i32): i32 => view.getInt16(at, true);
/** A signed 32-bit number. */
export const load32 = (at: i32): i32 => view.getInt32(at, true);
/** A double. */
export const loadDouble = (at: i32): f64 => view.getFloat64(at, true);

/** Stores the low 8 bits of a value. */
export function store8(at: i32, value: i32): void {
  bytes[at] = value;
}

/** Stores the low 16 bits of a value. */
export const store16 = (at: i32, value: i32): void => view.setUint16(at, value, true);
/** Stores a 32-bit value. */
export const store32 = (at: i32, value: i32): void => view.setInt32(at, value, true);

/** The smaller of two integers. */
export const smaller = (a: i32, b: i32): i32 => Math.min(a, b);
/** How many bits a positive number needs. */
export const bitLength = (value: i32): i32 => 32 - Math.clz32(value);
/** The whole part of a number, or 0 for NaN. */
export const truncate = (value: f64): i32 => value | 0;

/** The nearest number of single precision. */
export const single = (value: f64): f64 => Math.fround(value);

/** The bits from bit `position` on, of a stream whose bytes lie in reverse order below the address `top`. */
export function bitsAt(top: i32, position: i32): Bits {
  const at = top - (position >> 3);
  const skipped = position & 7;
  return (load32(at - 4) << skipped) | (load8(at - 5) >> (8 - skipped));
}

/** The first 1 to 31 bits, as a number. */
export const firstBits = (bits: Bits, count: i32): i32 => (bits >>> (32 - count)) | 0;
/** The bits after the first 0 to 31. */
export const skipBits = (bits: Bits, count: i32): Bits => bits << count;
