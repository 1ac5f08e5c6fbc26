import { TransferSyntaxUID as UID } from "@x/dicom-core";
import { encodeBaseline } from "../jpeg/baseline-encoder.ts";
import { decodeJpeg } from "../jpeg/decoder.ts";
import { encodeLossless } from "../jpeg/lossless-encoder.ts";
import type { CodecRegistry } from "../registry.ts";
import { decodeRle, encodeRle } from "./rle.ts";
import { decodeDeflated, decodeNative, encodeDeflated, encodeNative } from "./uncompressed.ts";

/** Registers the codecs that need no other package. */
export function registerBuiltIns(registry: CodecRegistry): void {
  const jpegLossless = [UID.JPEGLossless, UID.JPEGLosslessSV1];
  const jpegLossy = [
    UID.JPEGBaseline8Bit,
    UID.JPEGExtended12Bit,
    UID.JPEGSpectralSelectionNonHierarchical68,
    UID.JPEGFullProgressionNonHierarchical1012,
  ];
  registry.registerDecoder([...jpegLossy, ...jpegLossless], { decode: decodeJpeg });
  registry.registerEncoder(UID.JPEGBaseline8Bit, { encode: encodeBaseline });
  registry.registerEncoder(jpegLossless, { encode: encodeLossless });
  registry.registerDecoder(UID.RLELossless, { decode: decodeRle });
  registry.registerEncoder(UID.RLELossless, { encode: encodeRle });
  registry.registerDecoder(UID.DeflatedImageFrameCompression, { decode: decodeDeflated });
  registry.registerEncoder(UID.DeflatedImageFrameCompression, { encode: encodeDeflated });
  registry.registerDecoder(UID.EncapsulatedUncompressedExplicitVRLittleEndian, { decode: decodeNative });
  registry.registerEncoder(UID.EncapsulatedUncompressedExplicitVRLittleEndian, { encode: encodeNative });
}
