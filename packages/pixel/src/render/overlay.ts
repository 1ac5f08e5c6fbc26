// Overlay planes (PS3.3 C.9.2, C.9.3).

import { type Dataset, DicomError, type EncodedFrame } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { checkOptions } from "@x/dicom-io/internal/errors";
import { checkFrameChoice } from "../arguments.ts";
import { type DecodeOptions, decodeAs } from "../decode.ts";
import { unpackBits } from "../samples.ts";
import { wordBytes, wordsOf } from "./lut.ts";

/** One overlay plane, for one frame. */
export interface Overlay {
  /** Its group: an even number from 0x6000 to 0x601E. */
  group: number;
  rows: number;
  columns: number;
  /** Where its first point lies on the image, from 0. Either can be negative. */
  top: number;
  left: number;
  /** A byte for each point, row by row: 1 where it is set. */
  data: Uint8Array;
}

/** The element numbers within an overlay's group. */
export const OVERLAY = {
  rows: 0x0010,
  columns: 0x0011,
  frames: 0x0015,
  origin: 0x0050,
  firstFrame: 0x0051,
  bitsAllocated: 0x0100,
  bitPosition: 0x0102,
  data: 0x3000,
} as const;

/** The tag of an element in an overlay's group. */
export const overlayTag = (group: number, element: number): number => group * 0x10000 + element;

function numberAt(dataset: Dataset, group: number, element: number): number | undefined {
  const value = dataset.element(overlayTag(group, element))?.values[0];
  return value === undefined || value === null || value === "" ? undefined : Number(value);
}

function overlayGroups(dataset: Dataset): number[] {
  const groups = Array.from({ length: 16 }, (_, i) => 0x6000 + 2 * i);
  return groups.filter((group) => numberAt(dataset, group, OVERLAY.rows) && numberAt(dataset, group, OVERLAY.columns));
}

/** The groups whose plane is kept in spare bits of the pixel cells, a retired form. */
export function embeddedGroups(dataset: Dataset): number[] {
  return overlayGroups(dataset).filter((group) => {
    if (dataset.has(overlayTag(group, OVERLAY.data))) return false;
    const bit = numberAt(dataset, group, OVERLAY.bitPosition) ?? Number.NaN;
    const highBit = dataset.get("HighBit") ?? Number.NaN;
    const spare = bit > highBit || bit <= highBit - (dataset.get("BitsStored") ?? Number.NaN);
    const bits = numberAt(dataset, group, OVERLAY.bitsAllocated) ?? 1;
    return spare && bit < bits && bits === dataset.get("BitsAllocated") && dataset.get("SamplesPerPixel") === 1;
  });
}

/** The overlay planes that lie on a frame. */
export async function readOverlays(
  dataset: Dataset,
  frame: number | EncodedFrame = 0,
  options: DecodeOptions = {},
): Promise<Overlay[]> {
  checkDataset(dataset);
  checkFrameChoice(frame);
  checkOptions(options);
  const overlays: Overlay[] = [];
  const embedded = embeddedGroups(dataset);
  for (const group of overlayGroups(dataset)) {
    const plane = embedded.includes(group)
      ? await readEmbedded(dataset, group, frame, options)
      : await readPlane(dataset, group, typeof frame === "number" ? frame : frame.index);
    if (!plane) continue;
    const origin = dataset.element(overlayTag(group, OVERLAY.origin));
    const [row = 1, column = 1] = origin ? new Int16Array(wordsOf(await wordBytes(origin))) : [];
    overlays.push({ group, top: row - 1, left: column - 1, ...plane });
  }
  return overlays;
}

type Plane = Pick<Overlay, "rows" | "columns" | "data">;

async function readPlane(dataset: Dataset, group: number, index: number): Promise<Plane | undefined> {
  const element = dataset.element(overlayTag(group, OVERLAY.data));
  const [rows = 0, columns = 0, frames, firstFrame] = [
    OVERLAY.rows,
    OVERLAY.columns,
    OVERLAY.frames,
    OVERLAY.firstFrame,
  ].map((number) => numberAt(dataset, group, number));
  // A plane that does not say which frames it belongs to lies on all of them (C.9.2.1.4).
  const place = frames === undefined && firstFrame === undefined ? 0 : index - ((firstFrame || 1) - 1);
  if (!element || place < 0 || place >= (frames || 1)) return undefined;
  const bytes = await wordBytes(element);
  // De-identification leaves planes with their data emptied.
  if (bytes.length === 0) return undefined;
  if (!(rows > 0 && columns > 0 && bytes.length * 8 >= (place + 1) * rows * columns)) {
    const message = `The overlay in group ${group.toString(16)} is cut short. Render with overlays: false to leave it out.`;
    throw new DicomError("INVALID_OVERLAY", message);
  }
  return { rows, columns, data: unpackBits(bytes, rows * columns, place * rows * columns) };
}

/** The plane in one bit of a frame's cells. */
export async function readEmbedded(
  dataset: Dataset,
  group: number,
  frame: number | EncodedFrame,
  options: DecodeOptions,
): Promise<Plane> {
  const bit = numberAt(dataset, group, OVERLAY.bitPosition) ?? 0;
  const bits = dataset.get("BitsAllocated") ?? 0;
  const cells = await decodeAs(dataset, frame, options, { bitsStored: bits, highBit: bits - 1, signed: false });
  return {
    rows: cells.rows,
    columns: cells.columns,
    data: new Uint8Array(cells.data.map((cell) => (cell >>> bit) & 1)),
  };
}
