/** A JPEG marker segment. */
export function jpegSegment(marker: number, content: Iterable<number>): number[] {
  const bytes = [...content];
  return [0xff, marker, (bytes.length + 2) >> 8, (bytes.length + 2) & 0xff, ...bytes];
}

/** An EXIF segment with an orientation, followed by text that must not reach an instance. */
export function exifSegment(orientation: number, littleEndian = false): number[] {
  const tiff = new DataView(new ArrayBuffer(26));
  tiff.setUint16(0, littleEndian ? 0x4949 : 0x4d4d);
  tiff.setUint16(2, 42, littleEndian);
  tiff.setUint32(4, 8, littleEndian);
  tiff.setUint16(8, 1, littleEndian);
  tiff.setUint16(10, 0x0112, littleEndian);
  tiff.setUint16(12, 3, littleEndian);
  tiff.setUint32(14, 1, littleEndian);
  tiff.setUint16(18, orientation, littleEndian);
  return jpegSegment(0xe1, [...Buffer.from("Exif\0\0"), ...new Uint8Array(tiff.buffer), ...Buffer.from("Ana's home")]);
}

/** A JPEG file with segments put in after its first marker. */
export function withSegments(jpeg: Uint8Array, ...segments: number[][]): Uint8Array {
  return new Uint8Array(Buffer.concat([jpeg.subarray(0, 2), Uint8Array.from(segments.flat()), jpeg.subarray(2)]));
}
