// Reads PNG files (ISO/IEC 15948) of every color type and depth, through pngjs.
import { inflateSync } from "node:zlib";
import { DicomError } from "@x/dicom-core";
import { checkOptions, wrongType } from "@x/dicom-io/internal/errors";
import { PNG, type PNGWithMetadata } from "pngjs";
import { checkFrameSize, corrupt } from "../errors.ts";

/** The pixels of a PNG file. */
export interface DecodedPNG {
  width: number;
  height: number;
  /** Gray, gray and alpha, RGB, or RGBA. */
  channels: 1 | 2 | 3 | 4;
  /** Row by row. A PNG of 16 bits keeps them, and any other gives 8. */
  data: Uint8Array | Uint16Array;
}

const SIGNATURE = "\x89PNG\r\n\x1a\n";
/** A chunk's length, type and checksum. */
const CHUNK_OVERHEAD = 12;
/** The samples that a file stores for each pixel, by its color type. */
const STORED_SAMPLES = [1, 0, 3, 1, 2, 0, 4];
/** The first column and row of each pass, and its steps across and down. */
const PLAIN = [[0, 0, 1, 1]];
const INTERLACED = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

/** The file up to the end of IEND, as some writers add bytes after it, and its compressed image. */
function readChunks(file: Buffer): { whole: Buffer; image: Buffer } {
  const parts: Buffer[] = [];
  for (let at = SIGNATURE.length; at + CHUNK_OVERHEAD <= file.length; ) {
    const type = file.toString("latin1", at + 4, at + 8);
    const end = at + CHUNK_OVERHEAD + file.readUInt32BE(at);
    if (type === "IDAT") parts.push(file.subarray(at + 8, end - 4));
    if (type === "IEND") return { whole: file.subarray(0, end), image: Buffer.concat(parts) };
    at = end;
  }
  throw corrupt("The PNG file is cut short. Get another copy of it.");
}

/** How many bytes the image inflates to: each row of each pass, after its filter byte. */
function inflatedLength(width: number, height: number, bitsPerPixel: number, interlaced: boolean): number {
  let length = 0;
  for (const [x, y, across, down] of interlaced ? INTERLACED : PLAIN) {
    const columns = Math.ceil((width - x) / across);
    if (columns > 0) length += Math.ceil((height - y) / down) * (1 + Math.ceil((columns * bitsPerPixel) / 8));
  }
  return length;
}

function decodeToRGBA(file: Buffer, maxFrameBytes: number): PNGWithMetadata {
  const { whole, image } = readChunks(file);
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  const [depth, colorType, , , interlace] = file.subarray(24);
  checkFrameSize(width * height * (depth === 16 ? 8 : 4), maxFrameBytes);
  // pngjs fills up an image that has too few bytes, and sets no limit on an interlaced one that has too many.
  const length = inflatedLength(width, height, depth * STORED_SAMPLES[colorType], interlace === 1);
  if (inflateSync(image, { maxOutputLength: length }).length < length) throw new Error("it has too few pixels");
  return PNG.sync.read(whole, { skipRescale: depth === 16 });
}

function isGray(rgba: Uint8Array | Uint16Array): boolean {
  for (let at = 0; at < rgba.length; at += 4) if (rgba[at] !== rgba[at + 1] || rgba[at] !== rgba[at + 2]) return false;
  return true;
}

/** The pixels of a PNG file. A palette is looked up, and gives gray if it shows only grays. */
export function decodePNG(bytes: Uint8Array, options: { maxFrameBytes?: number | undefined } = {}): DecodedPNG {
  if (!ArrayBuffer.isView(bytes)) throw wrongType("The PNG", "a Uint8Array", bytes);
  checkOptions(options, { maxFrameBytes: "value" });
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (file.toString("latin1", 0, SIGNATURE.length) !== SIGNATURE) {
    throw new DicomError("WRONG_FILE_TYPE", "The file is not a PNG.");
  }
  let png: PNGWithMetadata;
  try {
    png = decodeToRGBA(file, options.maxFrameBytes ?? 2 ** 30);
  } catch (cause) {
    if (cause instanceof DicomError) throw cause;
    throw new DicomError("CORRUPT_FRAME", `The PNG file is damaged: ${(cause as Error).message}.`, { cause });
  }
  const { width, height, depth, data: rgba } = png;
  const hasColor = png.palette ? !isGray(rgba) : png.color;
  const kept = [...(hasColor ? [0, 1, 2] : [0]), ...(png.alpha ? [3] : [])];
  const data = new (depth === 16 ? Uint16Array : Uint8Array)(width * height * kept.length);
  for (const [channel, source] of kept.entries()) {
    for (let from = source, to = channel; to < data.length; from += 4, to += kept.length) data[to] = rgba[from];
  }
  return { width, height, channels: kept.length as DecodedPNG["channels"], data };
}
