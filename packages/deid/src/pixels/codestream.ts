// A compressed frame that is being searched for bytes that are no part of the image.

/** A frame, copied only when something in it has to go. Its length never changes, so offset tables hold. */
export class Codestream {
  bytes: Uint8Array;
  changed = false;
  /** Whether a part could not be followed, and so may hold anything. */
  doubtful = false;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  uint16(at: number): number {
    return (this.bytes[at] << 8) | this.bytes[at + 1];
  }

  uint32(at: number): number {
    return this.uint16(at) * 0x10000 + this.uint16(at + 2);
  }

  /** The start of a run as text, a character for each byte. */
  text(start: number, end: number): string {
    return String.fromCharCode(...this.bytes.subarray(start, Math.min(end, start + 4096)));
  }

  /** Overwrites a run. */
  fill(start: number, end: number, value = 0): void {
    if (this.bytes.subarray(start, end).every((byte) => byte === value)) return;
    if (!this.changed) this.bytes = new Uint8Array(this.bytes);
    this.changed = true;
    this.bytes.fill(value, start, end);
  }

  /** Blanks a comment, unless it is only an encoder's signature: most frames have one, and then need no copy. */
  blankComment(start: number, end: number): void {
    if (end - start > 4096 || !SIGNATURE.test(this.text(start, end))) this.fill(start, end, 0x20);
  }

  /** Zeroes what follows the image, but for one byte of padding. It may be a misplaced frame, which must stay. */
  blankRest(start: number, end: number, startsImage: (bytes: Uint8Array, at: number) => boolean): void {
    for (let at = start; at < end; at++) {
      if (!startsImage(this.bytes, at)) continue;
      this.doubtful = true;
      return;
    }
    if (end - start > 1) this.fill(start, end);
  }
}

const ENCODER = String.raw`Created by (?:GDCM/)?OpenJPEG version |Kakadu-v?|Creator: JasPer Version |OpenJPH Ver |LEAD Technologies Inc\. V`;
const LAYERS = String.raw`Kdu-Layer-Info: log_2\{Delta-D\([\w -]{1,16}\)/[^}]{1,32}\}, L\(bytes\)\n(?: *-?\d{1,3}\.\d, +\d\.\de\+\d{2,3}\n)*`;
const SIGNATURE = /* @__PURE__ */ new RegExp(String.raw`^(?:(?:${ENCODER})\d\d?(?:\.\d{1,3}){0,3}\.?|${LAYERS})\0?$`);
