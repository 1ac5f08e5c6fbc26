// YBR to RGB (PS3.3 C.7.6.3.1.2).
import type { Samples } from "./types.ts";

/** Whether samples in this Photometric Interpretation are luminance and chroma. */
export const isYbr = (photometric: string): boolean => photometric === "YBR_FULL" || photometric === "YBR_PARTIAL_422";

/** Converts interleaved unsigned samples in place. */
export function ybrToRgb(data: Samples, photometric: string, bits: number): void {
  const max = 2 ** bits - 1;
  const middle = 2 ** (bits - 1);
  // The partial range puts black at 16 and white at 235 of 255, and chroma between 16 and 240.
  const partial = photometric !== "YBR_FULL";
  const black = partial ? middle / 8 : 0;
  const lumaGain = partial ? 255 / 219 : 1;
  const chromaGain = partial ? 255 / 224 : 1;
  for (let i = 0; i < data.length; i += 3) {
    const y = (data[i] - black) * lumaGain + 0.5;
    const cb = (data[i + 1] - middle) * chromaGain;
    const cr = (data[i + 2] - middle) * chromaGain;
    const red = y + 1.402 * cr;
    const green = y - 0.344136 * cb - 0.714136 * cr;
    const blue = y + 1.772 * cb;
    data[i] = red < 0 ? 0 : Math.min(red, max);
    data[i + 1] = green < 0 ? 0 : Math.min(green, max);
    data[i + 2] = blue < 0 ? 0 : Math.min(blue, max);
  }
}
