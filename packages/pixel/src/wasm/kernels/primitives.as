// The functions of primitives.ts, which documents them, as WebAssembly instructions.

export type Bits = u64;

export const BITS_AT_ONCE: i32 = 57;

@inline export function load8(at: i32): i32 { return load<u8>(at); }
@inline export function load16(at: i32): i32 { return load<u16>(at); }
@inline export function loadSigned16(at: i32): i32 { return load<i16>(at); }
@inline export function load32(at: i32): i32 { return load<i32>(at); }
@inline export function loadDouble(at: i32): f64 { return load<f64>(at); }

@inline export function store8(at: i32, value: i32): void { store<u8>(at, value); }
@inline export function store16(at: i32, value: i32): void { store<u16>(at, value); }
@inline export function store32(at: i32, value: i32): void { store<i32>(at, value); }

@inline export function smaller(a: i32, b: i32): i32 { return min(a, b); }
@inline export function bitLength(value: i32): i32 { return 32 - clz(value); }
@inline export function truncate(value: f64): i32 { return i32(value); }
@inline export function single(value: f64): f64 { return f64(f32(value)); }

@inline export function bitsAt(top: i32, position: i32): Bits {
  return load<u64>(top - 8 - (position >> 3)) << u64(position & 7);
}

@inline export function firstBits(bits: Bits, count: i32): i32 { return i32(bits >> u64(-count)); }
@inline export function skipBits(bits: Bits, count: i32): Bits { return bits << u64(count); }
