// Cuts a region out of a picture, and scales it (PS3.18 8.3.5.1.3).
import type { RenderedImage } from "@x/dicom-pixel";
import { HTTPError } from "../http/errors.ts";

interface Size {
  width: number;
  height: number;
}

/** The size that a picture must fit in. It keeps its shape. */
export interface Viewport extends Partial<Size> {
  /** The part to show, in pixels. A negative width or height mirrors it. By default it is the whole. */
  regionIn?(image: Size): Size & { x: number; y: number };
}

const MOST_PIXELS = 2 ** 26;

/** For each new pixel along one axis, the first old pixel that it covers, and the share that each of those has in it. */
function sharesOf(start: number, span: number, count: number): { first: number; shares: number[] }[] {
  const step = Math.abs(span) / count;
  // When a picture grows, each new pixel takes in one old pixel's width, which interpolates between two.
  const reach = Math.min(Math.max(step, 1), Math.abs(span));
  const all = Array.from({ length: count }, (_, i) => {
    const from = start + Math.min(Math.max((i + 0.5) * step - reach / 2, 0), Math.abs(span) - reach);
    const first = Math.floor(from);
    const length = Math.max(1, Math.ceil(from + reach - 1e-9) - first);
    const shareOf = (at: number): number => (Math.min(from + reach, at + 1) - Math.max(from, at)) / reach;
    return { first, shares: Array.from({ length }, (__, k) => shareOf(first + k)) };
  });
  return span < 0 ? all.reverse() : all;
}

/** The picture as a viewport shows it. */
export function throughViewport(image: RenderedImage, viewport: Viewport): RenderedImage {
  const region = viewport.regionIn?.(image) ?? { x: 0, y: 0, width: image.width, height: image.height };
  const [spanX, spanY] = [Math.abs(region.width), Math.abs(region.height)];
  const isInside = region.x + spanX <= image.width + 1e-6 && region.y + spanY <= image.height + 1e-6;
  if (!isInside || Math.min(spanX, spanY) < 1)
    throw new HTTPError(400, `The region must lie within the image's ${image.width} x ${image.height} pixels.`);
  const scale = Math.min((viewport.width ?? Infinity) / spanX, (viewport.height ?? Infinity) / spanY);
  const [width, height] = [spanX, spanY].map((span) =>
    Math.max(1, Math.round(span * (scale === Infinity ? 1 : scale))),
  );
  if (width * height > MOST_PIXELS) throw new HTTPError(400, `A picture may have ${MOST_PIXELS} pixels.`);

  const { channels, data: source } = image;
  const columns = sharesOf(region.x, region.width, width);
  const data = new Uint8ClampedArray(width * height * channels);
  const line = new Float32Array((image.width + 1) * channels);
  const lineLength = image.width * channels;
  let to = 0;
  for (const row of sharesOf(region.y, region.height, height)) {
    line.fill(0);
    row.shares.forEach((share, k) => {
      const start = Math.min(row.first + k, image.height - 1) * lineLength;
      for (let at = 0; at < lineLength; at++) line[at] += share * source[start + at];
    });
    for (const { first, shares } of columns) {
      for (let channel = 0; channel < channels; channel++) {
        let sum = 0;
        for (let k = 0; k < shares.length; k++) sum += shares[k] * line[(first + k) * channels + channel];
        data[to++] = sum;
      }
    }
  }
  return { width, height, channels, data };
}
