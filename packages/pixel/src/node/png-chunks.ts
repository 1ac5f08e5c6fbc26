// The chunks of a PNG file (ISO/IEC 15948 sections 5 and 11), checked before pngjs sees any of them.
import { crc32 } from "node:zlib";
import type { DicomError } from "@x/dicom-core";
import { corrupt } from "../errors.ts";

/** The first eight bytes of a file. */
export const SIGNATURE = "\x89PNG\r\n\x1a\n";
/** A chunk's length, type and checksum. */
const CHUNK_OVERHEAD = 12;
const HEADER_BYTES = 13;
/** By color type: the samples that a file stores for each pixel, and the depths that they may have (Table 11.1). */
const COLOR_TYPES: Readonly<Record<number, { samples: number; depths: number[] } | undefined>> = {
  0: { samples: 1, depths: [1, 2, 4, 8, 16] },
  2: { samples: 3, depths: [8, 16] },
  3: { samples: 1, depths: [1, 2, 4, 8] },
  4: { samples: 2, depths: [8, 16] },
  6: { samples: 4, depths: [8, 16] },
};
/** The chunks that say what the pixels are, in the order that they must have (5.6). Only IDAT may be repeated. */
const PICTURE_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];

/** What IHDR says. */
export interface PngHeader {
  width: number;
  height: number;
  depth: number;
  bitsPerPixel: number;
  interlaced: boolean;
}

/** A file whose chunks can be read in one way only. */
export interface PngFile {
  header: PngHeader;
  /** The file with no chunks but those of the picture. */
  plain: Buffer;
  /** The content of the IDAT chunks. */
  compressed: Buffer;
  /** The content of the eXIf chunk. */
  exif: Buffer | undefined;
}

interface Chunk {
  type: string;
  /** With its length, type and checksum. */
  whole: Buffer;
  content: Buffer;
}

const damaged = (problem: string): DicomError => corrupt(`The PNG file ${problem}. Get another copy of it.`);

/** The chunks up to IEND, as some writers add bytes after it. */
function* chunksOf(file: Buffer): Generator<Chunk, void> {
  for (let at = SIGNATURE.length; at + CHUNK_OVERHEAD <= file.length; ) {
    const type = file.toString("latin1", at + 4, at + 8);
    const end = at + CHUNK_OVERHEAD + file.readUInt32BE(at);
    if (end > file.length) break;
    yield { type, whole: file.subarray(at, end), content: file.subarray(at + 8, end - 4) };
    if (type === "IEND") return;
    at = end;
  }
  throw damaged("is cut short");
}

function readHeader(content: Buffer): PngHeader {
  if (content.length !== HEADER_BYTES) throw damaged("has a header of the wrong length");
  const [width, height] = [content.readUInt32BE(0), content.readUInt32BE(4)];
  const [depth, colorType, , , interlace] = content.subarray(8);
  const kind = COLOR_TYPES[colorType];
  const isValid = kind?.depths.includes(depth) && width * height > 0 && interlace <= 1;
  if (!kind || !isValid) throw damaged("has an invalid header");
  return { width, height, depth, bitsPerPixel: depth * kind.samples, interlaced: interlace === 1 };
}

function checkPlace(type: string, before: string | undefined): void {
  const isRepeated = type === before && type !== "IDAT";
  const isLate = before !== undefined && PICTURE_CHUNKS.indexOf(type) < PICTURE_CHUNKS.indexOf(before);
  if (isRepeated || isLate) throw damaged(`has its ${type} chunk twice, or out of order`);
}

/** pngjs checks the checksums of the other chunks. */
function checkedExif({ whole, content }: Chunk): Buffer {
  if (crc32(whole.subarray(4, -4)) !== whole.readUInt32BE(whole.length - 4)) throw damaged("has damaged EXIF data");
  // Some writers keep the identifier that a JPEG file has in this place.
  return content.toString("latin1", 0, 6) === "Exif\0\0" ? content.subarray(6) : content;
}

/** Takes apart a file that starts with the signature. */
export function readPng(file: Buffer): PngFile {
  const kept: Chunk[] = [];
  let exif: Buffer | undefined;
  for (const chunk of chunksOf(file)) {
    const { type } = chunk;
    if (kept.length === 0 && type !== "IHDR") throw damaged("does not start with its header");
    const isAncillary = /^[a-z]/.test(type);
    if (PICTURE_CHUNKS.includes(type)) {
      checkPlace(type, kept.at(-1)?.type);
      kept.push(chunk);
    } else if (type === "eXIf") exif ??= checkedExif(chunk);
    else if (!isAncillary) throw damaged("has a critical chunk of an unknown type");
  }
  return {
    header: readHeader(kept[0].content),
    plain: Buffer.concat([file.subarray(0, SIGNATURE.length), ...kept.map(({ whole }) => whole)]),
    compressed: Buffer.concat(kept.filter(({ type }) => type === "IDAT").map(({ content }) => content)),
    exif,
  };
}
