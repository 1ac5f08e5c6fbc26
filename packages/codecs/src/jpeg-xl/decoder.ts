// Decodes JPEG XL (ISO/IEC 18181) through libjxl.
import {
  type DecodedBytes,
  type DecodeInfo,
  type Decoder,
  type FrameWarning,
  TransferSyntaxUID as UID,
} from "@x/dicom-pixel";
import { type CodedFormat, checkedSize, tooShort } from "../checks.ts";
import { type FrameInfo, type WasmDecoder, WasmModule } from "../wasm.ts";
import { readHeader } from "./header.ts";

const libjxl = new WasmModule<{ JpegXLDecoder: new () => WasmDecoder & { getFrameInfo(): FrameInfo } }>("libjxl");

/** A frame's table of contents takes at least 12 bits for each group, and a group is at most 1024 pixels square. */
const LARGEST_GROUP = 1024;
const LEAST_BITS_PER_GROUP = 12;

/** Decodes lossless and lossy JPEG XL, and recompressed JPEG. */
export const jpegXlDecoder: Decoder = {
  async decode(bytes, info) {
    const header = readHeader(bytes);
    const { rows, columns, bitsStored, samplesPerPixel = 3 } = header;
    const size = checkedSize(formatOf(rows, columns, samplesPerPixel, bitsStored), info);
    const groups = Math.ceil(rows / LARGEST_GROUP) * Math.ceil(columns / LARGEST_GROUP);
    if (groups * LEAST_BITS_PER_GROUP > 8 * bytes.length) throw tooShort(header, bytes);
    const decoded = await libjxl.decode({
      bytes,
      heapBytes: size,
      create: ({ JpegXLDecoder }) => new JpegXLDecoder(),
      run(decoder) {
        decoder.decode();
        return decoder.getFrameInfo();
      },
    });
    const { height, width, componentCount, bitsPerSample } = decoded.facts;
    const format = formatOf(height, width, componentCount, bitsPerSample);
    const isRecompressed = header.fromJpeg || info.transferSyntax === UID.JPEGXLJPEGRecompression;
    return {
      ...format,
      ...(componentCount === 3 && colorOf(isRecompressed, info)),
      bytes: decoded.bytes,
      lossy: header.xyb || header.fromJpeg ? true : undefined,
      warnings: checkSign(decoded.bytes, format, info),
    };
  },
};

function formatOf(rows: number, columns: number, samplesPerPixel: number, bitsStored: number): CodedFormat {
  return { rows, columns, samplesPerPixel, bitsStored, bitsAllocated: bitsStored > 8 ? 16 : 8 };
}

/** libjxl undoes every color transform of its own, and a recompressed JPEG's YCbCr too. */
function colorOf(isRecompressed: boolean, info: DecodeInfo): Partial<DecodedBytes> {
  const namesTransform = ["XYB", "YBR_RCT", "YBR_ICT"].includes(info.photometric);
  // Subsampled chroma can only have come from a JPEG.
  const isFromJpeg = isRecompressed || info.photometric === "YBR_FULL_422";
  return namesTransform || isFromJpeg ? { photometric: "RGB" } : {};
}

/**
 * JPEG XL has no signed samples, and PS3.5 does not say how to store them. They are read as two's complement, as in
 * JPEG-LS. But loss ruins that form, so in the syntax that allows loss some writers add half the range instead.
 * Their samples crowd into the middle of the range, where two's complement has only its largest magnitudes.
 */
function checkSign(bytes: Uint8Array, { bitsAllocated, bitsStored }: CodedFormat, info: DecodeInfo): FrameWarning[] {
  if (!info.signed || info.transferSyntax !== UID.JPEGXL) return [];
  const samples = bitsAllocated > 8 ? new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2) : bytes;
  const quarter = 2 ** (bitsStored - 2);
  let inMiddle = 0;
  for (const sample of samples) if (sample >= quarter && sample < 3 * quarter) inMiddle++;
  if (inMiddle <= samples.length / 2) return [];
  const message =
    "JPEG XL has no signed samples, so they were read as two's complement. " +
    `Their values suggest that the writer raised each by ${2 * quarter} instead, and then they are wrong.`;
  return [{ code: "SIGN_MISMATCH", message }];
}
