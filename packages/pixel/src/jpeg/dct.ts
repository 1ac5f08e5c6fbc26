// The DCT of ITU-T T.81 A.3.3, in double precision, which 12-bit samples need no scaling to fit.

/** For each place in the zigzag sequence, the place in the block (Figure A.6). */
export const ZIGZAG: Uint8Array = /* @__PURE__ */ zigzag();

function zigzag(): Uint8Array {
  const order: number[] = [];
  for (let diagonal = 0; diagonal < 15; diagonal++) {
    for (let i = Math.max(0, diagonal - 7); i <= Math.min(diagonal, 7); i++) {
      order.push(diagonal % 2 === 1 ? i * 8 + diagonal - i : (diagonal - i) * 8 + i);
    }
  }
  return Uint8Array.from(order);
}

// cos(k * pi / 16) / 2
const C1 = 0.4903926402016152;
const C2 = 0.46193976625564337;
const C3 = 0.4157348061512726;
const C4 = 0.3535533905932738;
const C5 = 0.27778511650980114;
const C6 = 0.19134171618254492;
const C7 = 0.09754516100806417;

/**
 * Writes a block's samples at `start`, level-shifted and clamped, and leaves the block zeroed for the next.
 * `usedColumns` has a bit for each column that holds an AC coefficient.
 */
export function inverseDct(
  block: Float64Array,
  usedColumns: number,
  out: Uint16Array,
  start: number,
  stride: number,
  bits: number,
): void {
  for (let column = 0; column < 8; column++) if (((usedColumns | 1) >> column) & 1) transform(block, column, 8);
  const shift = (1 << (bits - 1)) + 0.5;
  const max = (1 << bits) - 1;
  for (let row = 0, to = start; row < 64; row += 8, to += stride) {
    if (usedColumns <= 1) {
      // The row has no horizontal frequency, so its samples are all the same.
      const sample = clamped(block[row] * C4 + shift, max);
      for (let x = 0; x < 8; x++) out[to + x] = sample;
      block[row] = 0;
      continue;
    }
    transform(block, row, 1);
    for (let x = 0; x < 8; x++) {
      out[to + x] = clamped(block[row + x] + shift, max);
      block[row + x] = 0;
    }
  }
}

function clamped(value: number, max: number): number {
  if (value < 0) return 0;
  return value > max ? max : value | 0;
}

/** One dimension, in place. Even frequencies are symmetric about the middle, and odd ones antisymmetric. */
function transform(v: Float64Array, at: number, step: number): void {
  const sum = (v[at] + v[at + 4 * step]) * C4;
  const difference = (v[at] - v[at + 4 * step]) * C4;
  const outer = v[at + 2 * step] * C2 + v[at + 6 * step] * C6;
  const inner = v[at + 2 * step] * C6 - v[at + 6 * step] * C2;
  const f1 = v[at + step];
  const f3 = v[at + 3 * step];
  const f5 = v[at + 5 * step];
  const f7 = v[at + 7 * step];
  const odd0 = f1 * C1 + f3 * C3 + f5 * C5 + f7 * C7;
  const odd1 = f1 * C3 - f3 * C7 - f5 * C1 - f7 * C5;
  const odd2 = f1 * C5 - f3 * C1 + f5 * C7 + f7 * C3;
  const odd3 = f1 * C7 - f3 * C5 + f5 * C3 - f7 * C1;
  v[at] = sum + outer + odd0;
  v[at + step] = difference + inner + odd1;
  v[at + 2 * step] = difference - inner + odd2;
  v[at + 3 * step] = sum - outer + odd3;
  v[at + 4 * step] = sum - outer - odd3;
  v[at + 5 * step] = difference - inner - odd2;
  v[at + 6 * step] = difference + inner - odd1;
  v[at + 7 * step] = sum + outer - odd0;
}

/** Turns level-shifted samples into coefficients, in place. */
export function forwardDct(block: Float64Array): void {
  for (let row = 0; row < 64; row += 8) analyse(block, row, 1);
  for (let column = 0; column < 8; column++) analyse(block, column, 8);
}

/** The transpose of `transform`, which is its inverse. */
function analyse(v: Float64Array, at: number, step: number): void {
  const s0 = v[at] + v[at + 7 * step];
  const s1 = v[at + step] + v[at + 6 * step];
  const s2 = v[at + 2 * step] + v[at + 5 * step];
  const s3 = v[at + 3 * step] + v[at + 4 * step];
  const d0 = v[at] - v[at + 7 * step];
  const d1 = v[at + step] - v[at + 6 * step];
  const d2 = v[at + 2 * step] - v[at + 5 * step];
  const d3 = v[at + 3 * step] - v[at + 4 * step];
  v[at] = (s0 + s1 + s2 + s3) * C4;
  v[at + step] = d0 * C1 + d1 * C3 + d2 * C5 + d3 * C7;
  v[at + 2 * step] = (s0 - s3) * C2 + (s1 - s2) * C6;
  v[at + 3 * step] = d0 * C3 - d1 * C7 - d2 * C1 - d3 * C5;
  v[at + 4 * step] = (s0 - s1 - s2 + s3) * C4;
  v[at + 5 * step] = d0 * C5 - d1 * C1 + d2 * C7 + d3 * C3;
  v[at + 6 * step] = (s0 - s3) * C6 - (s1 - s2) * C2;
  v[at + 7 * step] = d0 * C7 - d1 * C5 + d2 * C3 - d3 * C1;
}
