// Whether a typed array means the same as the pixel cells that a header describes (PS3.5 8.1.1).
import type { Dataset } from "../dataset/dataset.ts";
import { type Element, typedPixels } from "../dataset/element.ts";
import type { Span } from "../encoding/span.ts";
import { DicomError } from "../error.ts";

function mismatch(type: string, problem: string): DicomError {
  const message = `The pixels (${type}) ${problem}. Make the header and the array agree, or give bytes as a Uint8Array.`;
  return new DicomError("INVALID_IMAGE", message, { path: "PixelData" });
}

/** Refuses samples that would be read back as other numbers. Bytes may be anything. */
export function checkCells(header: Dataset, samples: ArrayBufferView, float: boolean): void {
  const array = Object(samples) as Int16Array;
  const type: string = array[Symbol.toStringTag] ?? "";
  if (array.BYTES_PER_ELEMENT === undefined || type.startsWith("Uint8")) return;
  if (type.startsWith("Float") !== float) {
    const kind = float ? "floats, as it has no PixelRepresentation" : "integers";
    throw mismatch(type, `do not fit a header that describes ${kind}`);
  }
  const bits = 8 * array.BYTES_PER_ELEMENT;
  const allocated = header.get("BitsAllocated") ?? bits;
  if (bits !== allocated) throw mismatch(type, `have cells of ${bits} bits, but BitsAllocated is ${allocated}`);
  const representation = header.get("PixelRepresentation");
  if (float || representation !== (type.includes("Uint") ? 1 : 0)) return;
  const limit = 2 ** (bits - 1);
  for (let i = 0; i < array.length; i++) {
    if (array[i] < 0 || array[i] >= limit)
      throw mismatch(type, `hold ${array[i]}, but PixelRepresentation is ${representation}`);
  }
}

/**
 * `checkCells` for Pixel Data that was set from a typed array, or for a span of its bytes. It cannot be done by `set`,
 * as the attributes may be set after the pixels.
 */
export function checkSetPixels(dataset: Dataset, element: Element, span?: Span): void {
  const array = typedPixels.get(element);
  if (!array) return;
  const size = array.BYTES_PER_ELEMENT;
  checkCells(dataset, span ? array.subarray(span.offset / size, (span.offset + span.length) / size) : array, false);
}
