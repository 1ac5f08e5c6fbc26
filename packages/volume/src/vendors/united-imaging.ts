// United Imaging's MR images.
import type { FrameAttributes } from "../frames/attributes.ts";
import { noGeometry, statedPlane } from "../frames/placement.ts";
import { type MosaicSlice, tilesIn } from "../frames/tile.ts";
import type { Block, BlockName } from "./private.ts";
import type { Vendor } from "./vendor.ts";

const IMAGE: BlockName = { creator: "Image Private Header", usualTag: 0x00650010, maker: /^(UIH|United Imaging)/i };

enum Image {
  BValue = 0x0a,
  Gradient = 0x37,
  SlicesInMosaic = 0x50,
  /** An item for each slice of a mosaic, with its position and time. */
  MosaicSequence = 0x51,
  IsPolarityReversed = 0x58,
}

function mosaicSlices(
  attributes: FrameAttributes,
  image: Block | undefined,
  size: readonly [number, number],
): MosaicSlice[] {
  const items = image?.items(Image.MosaicSequence) ?? [];
  if (items.length === 0) throw noGeometry("The mosaic has lost the United Imaging sequence that places its slices");
  const count = image?.number(Image.SlicesInMosaic) ?? items.length;
  if (count !== items.length) throw noGeometry(`The mosaic has ${count} slices, but positions for ${items.length}`);
  return tilesIn(size, count, "as needed").map((tile, index) => {
    const item = items[index];
    return { tile, item, plane: statedPlane(attributes, item.get("ImagePositionPatient") ?? []) };
  });
}

/** United Imaging's rules. */
export const unitedImaging: Vendor = (attributes, blocks) => {
  const image = blocks.find(IMAGE);
  const isMosaic = attributes.imageType.includes("VFRAME");
  if (!image && !isMosaic) return undefined;
  return {
    settings: image && { "phase-encoding polarity": image.text(Image.IsPolarityReversed) },
    contrast: image && [image.number(Image.BValue, "FD"), image.number(Image.Gradient, "FD")].join(),
    mosaic: isMosaic ? (size) => mosaicSlices(attributes, image, size) : undefined,
  };
};
