// The boxes of a JP2 file (ITU-T T.800 I.4), which the JPEG XL container has too.
import { uint32At } from "./segment.ts";

/** One box. Positions count from the start of the bytes that were given. */
export interface Box {
  /** Four characters, such as "jp2c". */
  type: string;
  /** Where the box's length is. */
  offset: number;
  /** Where the content starts. */
  start: number;
  /** Where the content ends. It is never past the end of the bytes. */
  end: number;
  /** Whether the box's length is impossible. It then takes up all that is left. */
  broken: boolean;
}

/** The boxes that lie side by side from `from` to `limit`. For those within a box, give its `start` and `end`. */
export function* boxes(bytes: Uint8Array, from = 0, limit: number = bytes.length): Generator<Box, void> {
  for (let offset = from; offset + 8 <= limit; ) {
    const type = String.fromCharCode(...bytes.subarray(offset + 4, offset + 8));
    // A length of 1 means that one of 64 bits follows, and 0 that the box runs to the end.
    const short = uint32At(bytes, offset);
    const start = offset + (short === 1 ? 16 : 8);
    const length = short === 1 ? uint32At(bytes, offset + 8) * 2 ** 32 + uint32At(bytes, offset + 12) : short;
    const end = short === 0 ? limit : offset + length;
    const broken = end < start || end > limit;
    yield { type, offset, start: Math.min(start, limit), end: broken ? limit : end, broken };
    offset = broken ? limit : end;
  }
}
