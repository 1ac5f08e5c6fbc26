// What the JPEG and JPEG 2000 iterators have in common.

/** A marker and what belongs to it. Positions count from the start of the bytes that were given. */
export interface Segment {
  /** One byte in JPEG (0xDA), two in JPEG 2000 (0xFF90), as each standard writes them. */
  marker: number;
  /** Where the marker's 0xFF is. */
  offset: number;
  /** Where the content starts, after the marker and the length. */
  start: number;
  /** Where the content ends. It is never past the end of the bytes. */
  end: number;
  /** Whether the segment is cut short or makes no sense. Nothing after it can be found, so it is the last. */
  broken: boolean;
}

/** A big-endian 16-bit number. Bytes past the end count as 0. */
export function uint16At(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

/** A big-endian 32-bit number. Bytes past the end count as 0. */
export function uint32At(bytes: Uint8Array, at: number): number {
  return uint16At(bytes, at) * 0x10000 + uint16At(bytes, at + 2);
}

/** The segment at `offset`, whose marker is followed by a length that counts itself. */
export function segmentWithLength(bytes: Uint8Array, marker: number, offset: number, limit: number): Segment {
  const start = offset + 4;
  const end = offset + 2 + uint16At(bytes, offset + 2);
  if (end < start || end > limit) return brokenSegment(marker, offset, limit);
  return { marker, offset, start, end, broken: false };
}

/** A marker that has no length and no content. */
export function bareMarker(marker: number, offset: number): Segment {
  return { marker, offset, start: offset + 2, end: offset + 2, broken: false };
}

/** A segment that cannot be followed, and so takes up all that is left. */
export function brokenSegment(marker: number, offset: number, limit: number): Segment {
  return { marker, offset, start: Math.min(offset + 4, limit), end: limit, broken: true };
}
