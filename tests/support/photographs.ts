import { crc32 } from "node:zlib";

/** A JPEG marker segment. */
export function jpegSegment(marker: number, content: Iterable<number>): number[] {
  const bytes = [...content];
  return [0xff, marker, (bytes.length + 2) >> 8, (bytes.length + 2) & 0xff, ...bytes];
}

/** EXIF data with an orientation, followed by text that must not reach an instance. */
export function exifOf(orientation: number, littleEndian = false): number[] {
  const tiff = new DataView(new ArrayBuffer(26));
  tiff.setUint16(0, littleEndian ? 0x4949 : 0x4d4d);
  tiff.setUint16(2, 42, littleEndian);
  tiff.setUint32(4, 8, littleEndian);
  tiff.setUint16(8, 1, littleEndian);
  tiff.setUint16(10, 0x0112, littleEndian);
  tiff.setUint16(12, 3, littleEndian);
  tiff.setUint32(14, 1, littleEndian);
  tiff.setUint16(18, orientation, littleEndian);
  return [...new Uint8Array(tiff.buffer), ...Buffer.from("Ana's home")];
}

/** The same as a JPEG segment. */
export function exifSegment(orientation: number, littleEndian = false): number[] {
  return jpegSegment(0xe1, [...Buffer.from("Exif\0\0"), ...exifOf(orientation, littleEndian)]);
}

/** A JPEG file with segments put in after its first marker. */
export function withSegments(jpeg: Uint8Array, ...segments: number[][]): Uint8Array {
  return new Uint8Array(Buffer.concat([jpeg.subarray(0, 2), Uint8Array.from(segments.flat()), jpeg.subarray(2)]));
}

/** A PNG chunk. */
export function pngChunk(type: string, content: Iterable<number>): Buffer {
  const body = Buffer.from([...Buffer.from(type), ...content]);
  const bytes = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(body.length - 4);
  bytes.writeUInt32BE(crc32(body), bytes.length - 4);
  return bytes;
}

/** An IHDR chunk, by default of 8-bit gray. */
export function pngHeader(width: number, height: number, depth = 8, colorType = 0, interlace = 0): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, depth, colorType, 0, 0, interlace]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  return pngChunk("IHDR", header);
}

/** A PNG file of these chunks and IEND. */
export function pngOf(...chunks: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...chunks, pngChunk("IEND", [])]);
}
