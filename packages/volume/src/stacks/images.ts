// What a grid remembers of the images that it was made from.
import { ifReadable } from "../frames/attributes.ts";
import type { GridImages } from "../geometry/grid.ts";
import { normalOf } from "../geometry/image-plane.ts";
import { dot } from "../geometry/vector.ts";
import type { Stack } from "./stack.ts";

/** Kept beside the grids, so that a volume that is logged, sent or compared does not carry a UID for each slice. */
const instanceUIDs = /* @__PURE__ */ new WeakMap<GridImages, readonly string[]>();

/** Where a stack's slices lie, if they have a place. They need not be evenly spaced. */
export function imagesOf({ frames, size, seriesInstanceUID }: Stack): GridImages | undefined {
  const slices = frames.slice(0, size[2]);
  const planes = slices.flatMap(({ plane }) => plane ?? []);
  if (planes.length === 0) return undefined;
  const normal = normalOf(planes[0]);
  const images = { seriesInstanceUID, normal, offsets: planes.map(({ position }) => dot(position, normal)) };
  instanceUIDs.set(
    images,
    slices.flatMap(({ dataset }) => ifReadable(() => dataset.get("SOPInstanceUID")) ?? []),
  );
  return images;
}

/** The SOP Instance UIDs of some images. A copy of what `imagesOf` gave has none. */
export function instanceUIDsOf(images: GridImages): readonly string[] {
  return instanceUIDs.get(images) ?? [];
}
