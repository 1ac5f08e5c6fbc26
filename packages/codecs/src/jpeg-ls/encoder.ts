// Encodes JPEG-LS (ITU-T T.87) through CharLS.
import { DicomError, type Encoder, type Frame, type Samples, TransferSyntaxUID } from "@x/dicom-pixel";
import { frameInfo, precisionOf, unsignedSamples, unsupported } from "../checks.ts";
import type { WasmEncoder } from "../wasm.ts";
import { type CharLs, charls, Interleave } from "./charls.ts";

/** Encodes JPEG-LS, near-losslessly if that is the transfer syntax. */
export const jpegLsEncoder: Encoder = {
  async encode(frame, { transferSyntax, maxError }) {
    const allowedError = transferSyntax === TransferSyntaxUID.JPEGLSNearLossless ? maxError : 0;
    const precision = precisionOf(frame);
    const info = frameInfo(frame, "JPEG-LS", 16, precision);
    if (precision < 2) throw unsupported("JPEG-LS cannot hold single bits. Use JPEG 2000, RLE or deflated frames.");
    const most = Math.min(255, 2 ** (frame.bitsStored - 1) - 1);
    if (allowedError > most) {
      const problem = `An error of ${allowedError} is too large for samples of ${frame.bitsStored} bits, which allow ${most}.`;
      throw new DicomError("UNSUPPORTED_PIXEL_FORMAT", problem, { option: "maxError", advice: "Lower maxError." });
    }
    const { data, near } = keptInRange(frame, precision, allowedError);
    const samples = unsignedSamples({ data, signed: frame.signed }, precision);
    const create = ({ JpegLSEncoder }: CharLs): WasmEncoder => {
      const encoder = new JpegLSEncoder();
      encoder.setInterleaveMode(frame.samplesPerPixel > 1 ? Interleave.sample : Interleave.none);
      encoder.setNearLossless(near);
      return encoder;
    };
    const bytes = await charls.encode(create, samples, info).catch(async (error) => {
      // The module gives CharLS no more room than the samples take, and throws a bare number when noise needs more.
      if (typeof error?.cause !== "number") throw error;
      return (await import("./lossless-encoder.ts")).encodeLossless(samples, info);
    });
    return allowedError > 0 ? { bytes, lossyMethod: "ISO_14495_1" } : { bytes };
  },
};

/**
 * Samples and a NEAR that cannot decode to a value outside Bits Stored, which readers would wrap round to the other
 * end. JPEG-LS clamps only to its own unsigned precision. So where a sample is close to another end, half of the
 * allowed error goes to moving it away from there, and the other half to the coding.
 */
function keptInRange(
  { data, bitsStored, signed }: Frame,
  precision: number,
  error: number,
): { data: Samples; near: number } {
  const isClampedByDecoders = !signed && precision === bitsStored;
  if (error === 0 || isClampedByDecoders) return { data, near: error };
  const min = signed ? -(2 ** (bitsStored - 1)) : Number.NEGATIVE_INFINITY;
  const max = 2 ** (signed ? bitsStored - 1 : bitsStored) - 1;
  if (!data.some((sample) => sample < min + error || sample > max - error)) return { data, near: error };
  const near = Math.floor(error / 2);
  return { data: data.map((sample) => Math.max(min + near, Math.min(sample, max - near))), near };
}
