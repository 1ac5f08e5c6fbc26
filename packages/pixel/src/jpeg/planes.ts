// The components of a DCT frame, as planes of blocks (ITU-T T.81 A.1.1, A.2).
import type { JpegStream } from "./stream.ts";

/** The size of one component. */
export interface PlaneSize {
  /** In samples. */
  width: number;
  height: number;
  /** In blocks, padded to whole MCUs. */
  blocksAcross: number;
  blocksDown: number;
  /** Samples for each pixel of the image, across and down. */
  scaleX: number;
  scaleY: number;
}

/** One component's samples, padded to whole MCUs. */
export interface Plane extends PlaneSize {
  samples: Uint16Array;
  stride: number;
}

/** The size of each component. */
export function planeSizes({ rows, columns, components }: JpegStream): PlaneSize[] {
  const maxH = Math.max(...components.map(({ h }) => h));
  const maxV = Math.max(...components.map(({ v }) => v));
  return components.map(({ h, v }) => ({
    width: Math.ceil((columns * h) / maxH),
    height: Math.ceil((rows * v) / maxV),
    blocksAcross: Math.ceil(columns / maxH / 8) * h,
    blocksDown: Math.ceil(rows / maxV / 8) * v,
    scaleX: h / maxH,
    scaleY: v / maxV,
  }));
}

/** An empty plane for each component. */
export function createPlanes(stream: JpegStream): Plane[] {
  return planeSizes(stream).map((size) => ({
    ...size,
    samples: new Uint16Array(64 * size.blocksAcross * size.blocksDown),
    stride: 8 * size.blocksAcross,
  }));
}

/** The samples of the planes, interleaved and at full resolution. */
export function joinPlanes(planes: Plane[], { rows, columns }: JpegStream): Uint16Array {
  const out = new Uint16Array(rows * columns * planes.length);
  planes.forEach((plane, c) => {
    const place = plane.scaleX === 1 && plane.scaleY === 1 ? copyPlane : upsamplePlane;
    place(plane, out.subarray(c), planes.length, rows, columns);
  });
  return out;
}

function copyPlane({ samples, stride }: Plane, out: Uint16Array, step: number, rows: number, columns: number): void {
  for (let y = 0, to = 0; y < rows; y++) {
    for (let from = y * stride, end = from + columns; from < end; from++, to += step) out[to] = samples[from];
  }
}

/** Bilinear, with each sample at the center of the pixels that it covers, as JFIF sites them. */
function upsamplePlane(plane: Plane, out: Uint16Array, step: number, rows: number, columns: number): void {
  const { samples, stride, width, height, scaleX, scaleY } = plane;
  for (let y = 0, to = 0; y < rows; y++) {
    const sourceY = Math.max((y + 0.5) * scaleY - 0.5, 0);
    const top = sourceY | 0;
    const above = top * stride;
    const below = Math.min(top + 1, height - 1) * stride;
    for (let x = 0; x < columns; x++, to += step) {
      const sourceX = Math.max((x + 0.5) * scaleX - 0.5, 0);
      const left = sourceX | 0;
      const right = Math.min(left + 1, width - 1);
      const upper = samples[above + left] + (samples[above + right] - samples[above + left]) * (sourceX - left);
      const lower = samples[below + left] + (samples[below + right] - samples[below + left]) * (sourceX - left);
      out[to] = upper + (lower - upper) * (sourceY - top) + 0.5;
    }
  }
}
