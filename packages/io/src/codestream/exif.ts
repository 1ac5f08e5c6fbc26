// The one fact that is taken from EXIF (CIPA DC-008 4.5.2, 4.6.4): which way up the picture is stored.

const ORIENTATION = 0x0112;
const LONG = 4;
const ENTRY_BYTES = 12;

/** The orientation in EXIF's TIFF structure, from 1 to 8, or `undefined` if it states no valid one. */
export function exifOrientation(tiff: Uint8Array): number | undefined {
  const byteOrder = String.fromCharCode(...tiff.subarray(0, 2));
  if (tiff.length < 8 || !["II", "MM"].includes(byteOrder)) return undefined;
  const view = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const littleEndian = byteOrder === "II";
  // Only the first directory describes the picture. The second is the thumbnail's.
  const directory = view.getUint32(4, littleEndian);
  if (directory + 2 > tiff.length) return undefined;
  const end = Math.min(tiff.length, directory + 2 + ENTRY_BYTES * view.getUint16(directory, littleEndian));
  for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) {
    if (view.getUint16(at, littleEndian) !== ORIENTATION) continue;
    const isLong = view.getUint16(at + 2, littleEndian) === LONG;
    const value = isLong ? view.getUint32(at + 8, littleEndian) : view.getUint16(at + 8, littleEndian);
    return value >= 1 && value <= 8 ? value : undefined;
  }
  return undefined;
}
