// RGBA, which canvases and PNG libraries give, and DICOM does not store.
import { arrayType, storedRange } from "../samples.ts";
import type { FrameWarning, PixelFormat, Samples } from "../types.ts";

/** RGB samples from RGBA ones. It adds a warning if the alpha said anything. */
export function withoutAlpha(data: Samples, format: PixelFormat, warnings: FrameWarning[]): Samples {
  const rgb = new (arrayType({ ...format, bitsAllocated: 8 * data.BYTES_PER_ELEMENT }))((data.length / 4) * 3);
  for (let from = 0, to = 0; from < data.length; from += 4) {
    rgb[to++] = data[from];
    rgb[to++] = data[from + 1];
    rgb[to++] = data[from + 2];
  }
  if (warnings.length === 0 && !isOpaque(data, storedRange(format.bitsStored, format.signed)[1])) {
    const message = "Some pixels are not opaque. DICOM has no alpha, so their colors were stored without it.";
    warnings.push({ code: "ALPHA_DROPPED", message });
  }
  return rgb;
}

function isOpaque(data: Samples, max: number): boolean {
  for (let i = 3; i < data.length; i += 4) if (data[i] !== max) return false;
  return true;
}

/** Whether samples that were given as gray or RGB frames of `pixelCount` pixels are more likely RGBA. */
export function looksLikeRgba(data: Samples, pixelCount: number): boolean {
  const isUnsigned = /^Uint(8|16)Array$/.test(data[Symbol.toStringTag]);
  if (!isUnsigned || data.length % (4 * pixelCount) !== 0) return false;
  // Node's image libraries give a Buffer, whatever the alpha.
  if (data.constructor.name === "Buffer" && data.length === 4 * pixelCount) return true;
  const max = 2 ** (8 * data.BYTES_PER_ELEMENT) - 1;
  return isOpaque(data, max) && data.some((sample) => sample !== max);
}
