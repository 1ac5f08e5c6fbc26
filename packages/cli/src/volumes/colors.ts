// Colors for segments that were given none, so that a viewer shows each differently.
import type { Color, SegmentInput } from "@x/dicom-seg";

/** Turning by the golden angle puts each hue in the widest gap that those before it left. */
const GOLDEN_TURN = (3 - Math.sqrt(5)) / 2;
/** Steps by which saturation and brightness never fall into step with the hue, or with each other. */
const [SATURATION_STEP, BRIGHTNESS_STEP] = [Math.SQRT2 - 1, Math.sqrt(3) - 1];

/** The color at an index of an endless series. None is dark or pale, so each shows on a gray image. */
function colorAt(index: number): Color {
  const hue = (index * GOLDEN_TURN) % 1;
  const saturation = 0.9 - 0.45 * ((index * SATURATION_STEP) % 1);
  const brightness = 1 - 0.35 * ((index * BRIGHTNESS_STEP) % 1);
  const channel = (ownHue: number): number => {
    const turn = Math.abs(hue - ownHue);
    const dimming = Math.min(Math.max(6 * Math.min(turn, 1 - turn) - 1, 0), 1);
    return Math.round(255 * brightness * (1 - saturation * dimming));
  };
  return [channel(0), channel(1 / 3), channel(2 / 3)];
}

/** The segments, where each that has no color is given one that no other has. */
export function withColors(segments: readonly SegmentInput[]): SegmentInput[] {
  const taken = new Set(segments.map(({ color }) => color?.join()));
  let next = 0;
  return segments.map((segment) => {
    if (segment.color) return segment;
    while (taken.has(colorAt(next).join())) next++;
    const color = colorAt(next);
    taken.add(color.join());
    return { ...segment, color };
  });
}
