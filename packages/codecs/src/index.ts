/**
 * JPEG-LS, JPEG 2000, HTJ2K, JPEG XL and a fast 8-bit JPEG for `@x/dicom-pixel`, in WebAssembly. Call
 * `registerCodecs` once; everything else is done through that package.
 */
import {
  type CodecRegistry,
  DicomError,
  registerDecoder,
  registerEncoder,
  TransferSyntaxUID as UID,
} from "@x/dicom-pixel";
import { jpegDecoder } from "./jpeg.ts";
import { jpegLsDecoder } from "./jpeg-ls/decoder.ts";
import { jpegLsEncoder } from "./jpeg-ls/encoder.ts";
import { jpegXlDecoder } from "./jpeg-xl/decoder.ts";
import { jpegXlEncoder } from "./jpeg-xl/encoder.ts";
import { jpeg2000Decoder } from "./jpeg2000/decoder.ts";
import { htj2kEncoder, jpeg2000Encoder } from "./jpeg2000/encoder.ts";

/**
 * Registers every codec of this package, globally unless a registry is given. Nothing is loaded
 * until a frame needs it. Returns a function that removes the codecs again.
 */
export function registerCodecs(registry?: CodecRegistry): () => void {
  if (registry !== undefined && typeof registry?.registerDecoder !== "function")
    throw new DicomError("INVALID_ARGUMENT", "registerCodecs takes a CodecRegistry, or nothing for the global one.");
  const target = registry ?? { registerDecoder, registerEncoder };
  const jpegLs = [UID.JPEGLSLossless, UID.JPEGLSNearLossless];
  const jpeg2000 = [UID.JPEG2000Lossless, UID.JPEG2000];
  const htj2k = [UID.HTJ2KLossless, UID.HTJ2KLosslessRPCL, UID.HTJ2K];
  const removers = [
    target.registerDecoder([UID.JPEGBaseline8Bit, UID.JPEGExtended12Bit], jpegDecoder),
    target.registerDecoder(jpegLs, jpegLsDecoder),
    target.registerDecoder([...jpeg2000, ...htj2k], jpeg2000Decoder),
    target.registerDecoder([UID.JPEGXLLossless, UID.JPEGXLJPEGRecompression, UID.JPEGXL], jpegXlDecoder),
    target.registerEncoder(UID.JPEGXLLossless, jpegXlEncoder),
    target.registerEncoder(jpegLs, jpegLsEncoder),
    target.registerEncoder(jpeg2000, jpeg2000Encoder),
    target.registerEncoder(htj2k, htj2kEncoder),
  ];
  return () => {
    for (const remove of removers) remove();
  };
}
