// Frames that are native cells: as they stand (PS3.5 8.2, A.4.11) or deflated (A.4.13).
import { DicomError } from "@x/dicom-core";
import { rowCellsOf422 } from "@x/dicom-core/internal/frames";
import { deflate, type Inflated, inflate } from "@x/dicom-io";
import { corrupt } from "../errors.ts";
import { nativeBytes, sampleCount } from "../samples.ts";
import type { DecodedBytes, DecodeInfo, EncodedBytes, Frame } from "../types.ts";

/** How much more than its image a deflated frame may hold. */
const MAX_EXCESS_BYTES = 16 * 2 ** 20;

const frameBytes = (info: DecodeInfo): number => Math.ceil((sampleCount(info) * info.bitsAllocated) / 8);

/** Describes native cells, giving each pixel of 4:2:2 data its own chroma. */
export function decodeNative(bytes: Uint8Array, info: DecodeInfo): DecodedBytes {
  const { rows, columns, bitsAllocated } = info;
  const isDeclaredSubsampled = info.photometric.endsWith("_422") && info.samplesPerPixel === 3;
  if (!isDeclaredSubsampled || bitsAllocated < 8) return { bytes, planar: info.planar };
  const room = (8 * bytes.length) / (rows * bitsAllocated);
  const rowCells = rowCellsOf422(columns, room);
  const isExpanded = rowCells === 3 * columns;
  // A frame that is too short is refused by the next step.
  if (isExpanded || room < rowCells) return { bytes, planar: info.planar };

  const expanded = expandChroma(bytes, info, rowCells / 2);
  const pairsSpanRows = rowCells % 4 !== 0;
  if (!pairsSpanRows) return { bytes: expanded };
  const message =
    `${info.photometric} stores pixels in pairs, but a row has ${columns} and no padding. ` +
    "The pairs were taken to run on from one row to the next. If they do not, the picture is wrong.";
  return { bytes: expanded, warnings: [{ code: "UNPAIRED_COLUMN", message }] };
}

/** Each pair of pixels is stored as Y Y Cb Cr (PS3.3 C.7.6.3.1.2). `storedColumns` includes any padding. */
function expandChroma(bytes: Uint8Array, info: DecodeInfo, storedColumns: number): Uint8Array {
  const size = info.bitsAllocated / 8;
  const out = new Uint8Array(frameBytes(info));
  const end = 2 * info.rows * storedColumns * size;
  for (let byte = 0; byte < size; byte++) {
    for (let row = 0, to = byte; row < info.rows; row++) {
      const first = row * storedColumns;
      for (let pixel = first; pixel < first + info.columns; pixel++, to += 3 * size) {
        const pair = (pixel >> 1) * 4 * size + byte;
        // A last pixel with no partner has lost part of its chroma, and borrows that of the pair before.
        const chroma = pair + 3 * size < end ? pair : pair - 4 * size;
        out[to] = bytes[pair + (pixel & 1) * size];
        out[to + size] = bytes[chroma + 2 * size];
        out[to + 2 * size] = bytes[chroma + 3 * size];
      }
    }
  }
  return out;
}

/** Inflates one frame. */
export function decodeDeflated(bytes: Uint8Array, info: DecodeInfo): DecodedBytes {
  const needed = frameBytes(info);
  const inflated = inflateUpTo(bytes, Math.min(needed + MAX_EXCESS_BYTES, info.maxFrameBytes + 1), needed);
  if (inflated.status !== "complete") throw corrupt(`The deflated data is ${inflated.status}.`);
  const decoded = decodeNative(inflated.bytes, info);
  const excess = inflated.bytes.length - needed;
  // One byte more is the padding of an odd length.
  if (excess <= 1) return decoded;
  const message = `The deflated data holds ${excess} bytes more than the image needs. They were ignored.`;
  return { ...decoded, warnings: [{ code: "EXCESS_PIXEL_DATA", message }] };
}

function inflateUpTo(bytes: Uint8Array, limit: number, needed: number): Inflated {
  try {
    return inflate(bytes, Math.floor(limit));
  } catch (cause) {
    if (!(cause instanceof DicomError && cause.code === "LIMIT_EXCEEDED")) throw cause;
    throw new DicomError("LIMIT_EXCEEDED", `The data inflates to far more than the image's ${needed} bytes.`, {
      cause,
    });
  }
}

/** A frame's native cells. */
export function encodeNative(frame: Frame): EncodedBytes {
  return { bytes: nativeBytes(frame) };
}

/** A frame's native cells, deflated. */
export function encodeDeflated(frame: Frame): EncodedBytes {
  return { bytes: deflate(nativeBytes(frame)) };
}
