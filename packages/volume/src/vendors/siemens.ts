// A Siemens mosaic is one frame that holds all the slices of a volume as tiles, row by row.
import type { Dataset } from "@x/dicom-core";
import { readCSA } from "@x/dicom-dict/csa";
import { type ImagePlane, normalOf, planeAxes } from "../geometry/image-plane.ts";
import { along, dot, isNumbers, vector } from "../geometry/vector.ts";
import { noGeometry, shifted } from "./placement.ts";

/** A part of a frame, in pixels. */
export interface Tile {
  readonly left: number;
  readonly top: number;
  readonly columns: number;
  readonly rows: number;
}

/** Far more slices than a scanner puts in a mosaic. */
const MOST_TILES = 4096;

/** The slices of a mosaic of `columns` by `rows` pixels, whose header gives the plane `whole`. */
export function tilesOf(
  dataset: Dataset,
  whole: ImagePlane,
  [columns, rows]: readonly [number, number],
): { tile: Tile; plane: ImagePlane }[] {
  const tag = dataset.privateTag("SIEMENS CSA HEADER", 0x0029, 0x10);
  const element = tag === undefined ? undefined : dataset.element(tag);
  // A guess at the slices' direction could mirror the patient.
  if (!element) throw noGeometry("The mosaic has lost its Siemens CSA header, which gives the order of its slices");
  if (!element.loaded) throw noGeometry("The mosaic's Siemens CSA header is a bulk value that has not been loaded");
  const header = readCSA(element.bytes);
  const count = Number(header.get("NumberOfImagesInMosaic")?.values[0]);
  const direction = header.get("SliceNormalVector")?.values;
  const side = Math.ceil(Math.sqrt(count));
  const isCount = Number.isInteger(count) && count > 0 && count <= MOST_TILES;
  if (!isCount || side > Math.min(columns, rows)) throw noGeometry("The mosaic has no usable NumberOfImagesInMosaic");
  const facing = isNumbers(direction, 3)
    ? dot(
        vector((axis) => direction[axis]),
        normalOf(whole),
      )
    : 0;
  if (Math.abs(facing) < 0.9) throw noGeometry("The mosaic has no SliceNormalVector that fits its orientation");
  const spacing = dataset.get("SpacingBetweenSlices");
  if (!spacing) throw noGeometry("The mosaic has no SpacingBetweenSlices");

  // The stated position is that of a slice as large as the whole mosaic, with the same center as the first tile.
  const size = { columns: Math.floor(columns / side), rows: Math.floor(rows / side) };
  const [right, down] = planeAxes(whole);
  const position = along(along(whole.position, right, (columns - size.columns) / 2), down, (rows - size.rows) / 2);
  return Array.from({ length: count }, (_, index) => ({
    tile: { left: (index % side) * size.columns, top: Math.floor(index / side) * size.rows, ...size },
    plane: shifted({ ...whole, position }, index * Math.sign(facing) * Math.abs(spacing)),
  }));
}
