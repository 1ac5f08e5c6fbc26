// A frame as the file holds it.
import { concatBytes } from "@x/dicom-io";
import type { Dataset } from "../dataset/dataset.ts";
import type { Span } from "../encoding/span.ts";
import { DicomError } from "../error.ts";
import { GIB, limitOf, raise } from "../limits.ts";
import type { Store } from "../store/store.ts";
import { type DicomWarning, warning } from "../warnings.ts";
import type { Found, Plan } from "./fragments.ts";
import { pixelElementOf } from "./geometry.ts";

/** One frame, not yet decoded. */
export interface EncodedFrame {
  /** Its place in the image, from 0. */
  readonly index: number;
  /** Its codestream, or its native cells in little endian and starting on a byte. It may be a view: do not change it. */
  readonly bytes: Uint8Array;
  /** Whether `bytes` came from fragments, and so are as the transfer syntax encodes them. */
  readonly encapsulated: boolean;
  /** The transfer syntax that it came in, if it was fetched from a server. It can differ from the data set's. */
  readonly transferSyntax?: string;
  /** What was wrong in finding it. */
  readonly warnings: readonly DicomWarning[];
}

/** The run from the start of a frame's first fragment to the end of its last. */
export function spanOf({ fragments, end }: Found): Span {
  return { offset: fragments[0].offset, length: end - fragments[0].offset };
}

/** The error for a frame that the pixel data does not hold, or holds only part of. */
export function missingFrame(index: number): DicomError {
  const message = `The pixel data ends before frame ${index} (counting from 0) does. Earlier frames can be read.`;
  return new DicomError("TRUNCATED", message, { path: "PixelData" });
}

/** The error for fragments that nothing names the transfer syntax of. */
export function unknownSyntax(): DicomError {
  const problem = "The pixel data is compressed, but its transfer syntax is unknown, as it is after DICOM JSON.";
  return new DicomError("UNSUPPORTED_TRANSFER_SYNTAX", problem, {
    path: "PixelData",
    option: "transferSyntax",
    advice: "Give the UID that it was compressed in, with DicomFile.from(dataset, { transferSyntax }).",
  });
}

/** The most bytes that a frame may take: the call's limit, or else the one that the pixel data was read with. */
export function frameLimitOf(dataset: Dataset, maxFrameBytes: number | undefined): number {
  const { store } = (pixelElementOf(dataset) ?? dataset) as { store?: Store | undefined };
  return limitOf("maxFrameBytes", maxFrameBytes, store?.settings.maxFrameBytes ?? GIB);
}

/** Refuses a frame over the limit. */
export function checkFrameSize(length: number, limit: number): void {
  if (length <= limit) return;
  throw new DicomError("LIMIT_EXCEEDED", `A frame takes over ${limit} bytes.`, raise("maxFrameBytes"));
}

/** A frame from the bytes of its span. `cut` tells that the file ended inside the pixel data. */
export function joinFragments(plan: Plan, found: Found, span: Uint8Array, cut: boolean): EncodedFrame {
  const { index, fragments } = found;
  const { offset: base, length } = spanOf(found);
  if (span.length < length || (cut && found.ranOut)) throw missingFrame(index);
  const parts = fragments.map(({ offset, length }) => span.subarray(offset - base, offset - base + length));
  const warnings =
    plan.hasTable && !found.listed && plan.count > 1 ? [warning("WRONG_OFFSET_TABLE", undefined, "PixelData")] : [];
  return { index, bytes: parts.length === 1 ? parts[0] : concatBytes(parts), encapsulated: true, warnings };
}
