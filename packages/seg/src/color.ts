// Between sRGB and the CIELab of a segment's color (PS3.3 C.10.7.1.1). The white is sRGB's own, D65, as in DCMTK, dcmqi
// and dcmjs. The standard names D50, but colors would then shift on the way to and from all of those.
import type { Vector } from "@x/dicom-volume";
import { dot, stepsOf, vector } from "@x/dicom-volume/internal/geometry";
import type { Color } from "./segment.ts";

/** The XYZ of sRGB's red, green and blue (IEC 61966-2-1). */
const PRIMARIES = [
  [0.4124, 0.2126, 0.0193],
  [0.3576, 0.7152, 0.1192],
  [0.1805, 0.0722, 0.9505],
] as const;
const WHITE: Vector = [0.9505, 1, 1.089];
/** Below this, CIELab's cube root gives way to a straight line. */
const KNEE = 6 / 29;
/** L runs from 0 to 100, and a and b from -128 to 127, each over 16 bits. */
const LARGEST = 0xffff;

/** The color of a Recommended Display CIELab Value. */
export function colorFromLab([l, a, b]: readonly number[]): Color {
  const y = ((l * 100) / LARGEST + 16) / 116;
  const roots = [y + ((a * 255) / LARGEST - 128) / 500, y, y - ((b * 255) / LARGEST - 128) / 200];
  const xyz = vector((n) => WHITE[n] * (roots[n] > KNEE ? roots[n] ** 3 : 3 * KNEE ** 2 * (roots[n] - 4 / 29)));
  const linear = stepsOf(PRIMARIES, xyz);
  return vector((n) => {
    const light = Math.min(Math.max(linear[n], 0), 1);
    return Math.round(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055));
  });
}

/** The Recommended Display CIELab Value of a color. */
export function labFromColor(color: Color): number[] {
  const linear = vector((n) => {
    const value = color[n] / 255;
    return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
  });
  const [x, y, z] = vector((n) => {
    const share =
      dot(
        linear,
        vector((primary) => PRIMARIES[primary][n]),
      ) / WHITE[n];
    return share > KNEE ** 3 ? Math.cbrt(share) : share / (3 * KNEE ** 2) + 4 / 29;
  });
  const shares = [(116 * y - 16) / 100, (500 * (x - y) + 128) / 255, (200 * (y - z) + 128) / 255];
  return shares.map((share) => Math.abs(Math.round(share * LARGEST)));
}
