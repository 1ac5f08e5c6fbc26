import { type DecodeInfo, DicomError, type Frame } from "@x/dicom-pixel";
import type { FrameInfo } from "./wasm.ts";

/** The error for encoded bytes that are damaged or cut short. */
export const corrupt = (message: string): DicomError => new DicomError("CORRUPT_FRAME", message);

/** The error for pixels in a form that a codec cannot handle. */
export const unsupported = (message: string): DicomError => new DicomError("UNSUPPORTED_PIXEL_FORMAT", message);

/** What a codestream's header says of its image. */
export interface CodedFormat {
  rows: number;
  columns: number;
  samplesPerPixel: number;
  bitsAllocated: number;
  bitsStored: number;
}

/** The error for a header that claims more pixels than the rest of the codestream describes. */
export function tooShort({ rows, columns }: Pick<CodedFormat, "rows" | "columns">, bytes: Uint8Array): DicomError {
  return corrupt(`The codestream claims ${columns} x ${rows} pixels, which its ${bytes.length} bytes do not describe.`);
}

/** How many bytes the image decodes to. A size over the caller's limit is refused before a module allocates it. */
export function checkedSize(format: CodedFormat, { maxFrameBytes }: DecodeInfo): number {
  const size = (format.rows * format.columns * format.samplesPerPixel * format.bitsAllocated) / 8;
  if (size <= maxFrameBytes) return size;
  const problem = `The codestream claims ${size} bytes of samples, over the limit of ${maxFrameBytes}.`;
  throw new DicomError("LIMIT_EXCEEDED", problem, {
    option: "maxFrameBytes",
    advice: "Raise maxFrameBytes to allow it.",
  });
}

/**
 * The precision to code a frame with, in a format that has no cell size of its own. Readers such as DCMTK take
 * up to 8 bits for a cell of one byte, and some misread fewer than 8.
 */
export function precisionOf({ bitsStored, bitsAllocated }: Frame): number {
  return bitsStored <= 8 ? bitsAllocated : bitsStored;
}

/** A frame's samples for a format that knows no sign: negative ones as two's complement of `bits` bits. */
export function unsignedSamples({ data, signed }: Pick<Frame, "data" | "signed">, bits: number): ArrayLike<number> {
  if (!signed) return data;
  const cells = new Uint16Array(data.length);
  for (let i = 0; i < data.length; i++) cells[i] = data[i] & ((1 << bits) - 1);
  return cells;
}

/** Describes a frame to an encoder, as unsigned samples of `bits` bits, if it has 1 or 3 of up to `maxBits`. */
export function frameInfo(frame: Frame, name: string, maxBits: number, bits = frame.bitsStored): FrameInfo {
  const { samplesPerPixel, bitsAllocated } = frame;
  if (bitsAllocated > maxBits || ![1, 3].includes(samplesPerPixel)) {
    throw unsupported(
      `${name} takes 1 or 3 samples of up to ${maxBits} bits, not ${samplesPerPixel} of ${bitsAllocated}. Use another syntax, such as RLE.`,
    );
  }
  const size = { width: frame.columns, height: frame.rows };
  return { ...size, bitsPerSample: bits, componentCount: samplesPerPixel, isSigned: false };
}
