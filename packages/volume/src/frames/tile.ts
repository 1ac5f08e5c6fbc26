// A mosaic is one frame that holds all the slices of a volume as tiles, row by row.
import type { Dataset } from "@x/dicom-core";
import type { ImagePlane } from "../geometry/image-plane.ts";
import { noGeometry } from "./placement.ts";

/** A part of a frame, in pixels. */
export interface Tile {
  readonly left: number;
  readonly top: number;
  readonly columns: number;
  readonly rows: number;
}

/** One slice of a mosaic. */
export interface MosaicSlice {
  readonly tile: Tile;
  readonly plane: ImagePlane;
  /** The item that says when this slice was acquired, if it has one of its own. */
  readonly item?: Dataset;
}

/** Far more slices than a scanner puts in a mosaic. */
const MOST_TILES = 4096;

/** The tiles of `count` slices in a frame, if each row of tiles is as long as a square that holds them all is wide. */
export function tilesIn(
  [columns, rows]: readonly [number, number],
  count: number | undefined,
  height: "square" | "as needed",
): Tile[] {
  const isCount = count !== undefined && Number.isInteger(count) && count > 0;
  if (!isCount || count > MOST_TILES) throw noGeometry("The mosaic has no usable count of its slices");
  const across = Math.ceil(Math.sqrt(count));
  const down = height === "square" ? across : Math.ceil(count / across);
  const size = { columns: Math.floor(columns / across), rows: Math.floor(rows / down) };
  // Some Siemens mosaics leave a few pixels over, but no other kind is known to.
  const fillsFrame = size.columns * across === columns && size.rows * down === rows;
  const fits = height === "square" ? size.columns * size.rows > 0 : fillsFrame;
  if (!fits) throw noGeometry(`The mosaic of ${columns} x ${rows} pixels does not divide into its ${count} slices`);
  return Array.from({ length: count }, (_, index) => ({
    left: (index % across) * size.columns,
    top: Math.floor(index / across) * size.rows,
    ...size,
  }));
}
