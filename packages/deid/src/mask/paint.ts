// Blacks out rectangles in native frames (PS3.5 8.1.1, PS3.3 C.7.6.3.1). It works on bits, so every layout is one case.
import { type Dataset, DicomError } from "@x/dicom-core";
import { Tag } from "../tags.ts";
import { numberIn } from "../text.ts";
import { blackCells } from "./black.ts";
import type { Rectangle } from "./rules.ts";

/** Blacks out one little-endian frame in place. `firstBit` is where it starts in the bytes. */
export type Painter = (bytes: Uint8Array, firstBit: number) => void;

/** The painter for frames that a header describes, and that take `frameBits` bits each. */
export function painterOf(
  header: Dataset,
  pixelTag: number,
  frameBits: number,
  rectangles: readonly Rectangle[],
): Painter {
  const [rows, columns, bits] = [Tag.Rows, Tag.Columns, Tag.BitsAllocated].map((tag) => numberIn(header, tag));
  const samples = numberIn(header, Tag.SamplesPerPixel) || 1;
  if (bits > 64 || samples > 4)
    throw new DicomError("INVALID_IMAGE", `An image of ${samples} samples of ${bits} bits cannot be masked.`);
  const sharesChroma = frameBits !== rows * columns * samples * bits;
  // Where pixels are stored in pairs, an odd row may be padded with one more, which often repeats the last.
  const storedColumns = sharesChroma ? frameBits / (2 * rows * bits) : columns;
  const isPlanar = numberIn(header, Tag.PlanarConfiguration) === 1;
  const black = blackCells(header, pixelTag);
  const blackBytes = [0, 1, 2, 3].map((sample) =>
    Uint8Array.from({ length: 8 }, (_, index) => Number(((black[sample] ?? 0n) >> BigInt(8 * index)) & 0xffn)),
  );

  return (bytes, firstBit) => {
    const put = (cell: number, sample: number): void => {
      const start = firstBit + cell * bits;
      const value = blackBytes[sample];
      if (bits % 8 === 0) for (let index = 0; index < bits / 8; index++) bytes[start / 8 + index] = value[index];
      else {
        for (let bit = 0; bit < bits; bit++) {
          const at = Math.floor((start + bit) / 8);
          const place = (start + bit) % 8;
          bytes[at] = (bytes[at] & ~(1 << place)) | (((value[bit >> 3] >> (bit & 7)) & 1) << place);
        }
      }
    };
    // Two pixels are stored as Y, Y, Cb, Cr. Their color stays if one of them lies outside the rectangle.
    const putPair = (pixel: number, first: number, end: number): void => {
      const left = pixel - (pixel % 2);
      put(2 * left + (pixel % 2), 0);
      if (left < first || left + 1 >= end) return;
      put(2 * left + 2, 1);
      put(2 * left + 3, 2);
    };
    // A damaged header can claim far more pixels than there are bytes.
    const cells = (8 * bytes.length - firstBit) / bits;
    for (const { x, y, width, height } of rectangles) {
      for (let row = y; row < Math.min(y + height, rows) && row * columns < cells; row++) {
        const first = row * storedColumns + x;
        const end = row * storedColumns + (x + width >= columns ? storedColumns : x + width);
        for (let pixel = first; pixel < end; pixel++) {
          if (sharesChroma) putPair(pixel, first, end);
          else {
            for (let sample = 0; sample < samples; sample++)
              put(isPlanar ? sample * rows * columns + pixel : pixel * samples + sample, sample);
          }
        }
      }
    }
  };
}
