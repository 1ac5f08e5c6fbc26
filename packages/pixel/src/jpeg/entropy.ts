// The entropy-coded data of a scan (ITU-T T.81 B.1.1.5, E.2.4).
import { corrupt } from "../errors.ts";
import { isRestart, type JpegStream } from "./markers.ts";

/** Writers leave a byte or two after the last code. More than that means that the codes were misread. */
const SPARE_BYTES = 2;

/** At least the 25 bits that follow bit `position`, in the top of an int32. */
export function peek(view: DataView, position: number): number {
  return view.getInt32(position >>> 3) << (position & 7);
}

/**
 * A scan with its stuffed zeros and restart markers taken out beforehand, so that the decoding loops
 * read bits with no test at all, and call `check` now and then.
 */
export class EntropyData {
  readonly view: DataView;
  /** The next bit to read. */
  position = 0;
  /** The byte at which each restart interval ends. */
  readonly #ends: number[] = [];
  #interval = 0;

  /** Consumes the stream's current scan. `slack` is the most bytes that may be read between checks. */
  constructor(stream: JpegStream, slack: number) {
    const { bytes } = stream;
    const data = new Uint8Array(bytes.length - stream.offset + slack + 8);
    data.set(bytes.subarray(stream.offset));
    const total = bytes.length - stream.offset;
    let from = 0;
    let length = 0;
    while (from < total) {
      const found = data.indexOf(0xff, from);
      const stop = found < 0 ? total : found;
      data.copyWithin(length, from, stop);
      length += stop - from;
      from = stop;
      let next = stop + 1;
      while (data[next] === 0xff) next++;
      if (next >= total) break;
      const marker = data[next];
      if (marker === 0) data[length++] = 0xff;
      else if (!isRestart(marker)) break;
      else if ((marker & 7) === (this.#ends.length & 7)) this.#ends.push(length);
      else throw corrupt("The JPEG restart markers are out of order: part of the data is missing.");
      from = next + 1;
    }
    this.#ends.push(length);
    this.view = new DataView(data.buffer);
    stream.offset += from;
  }

  /** How many restart intervals the scan has. */
  get intervals(): number {
    return this.#ends.length;
  }

  /** Throws if the bits read so far ran past the data. */
  check(): void {
    if (!(this.position <= this.#ends[this.#interval] * 8)) throw corrupt("The JPEG data ends before the image does.");
  }

  /** Ends a restart interval or the scan, which must have been used up. */
  endInterval(): void {
    const end = this.#ends[this.#interval++];
    for (let at = Math.ceil(this.position / 8) + SPARE_BYTES; at < end; at++) {
      const byte = this.view.getUint8(at);
      if (byte !== 0 && byte !== 0xff) throw corrupt("The JPEG data goes on after the image ends, so it is damaged.");
    }
    this.position = end * 8;
  }
}
