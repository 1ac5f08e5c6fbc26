import { type EncodedBytes, type Encoder, type Frame, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { frameInfo, unsupported } from "../checks.ts";
import type { FrameInfo } from "../wasm.ts";
import { type OpenJpeg, type OpenJph, openJpeg, openJph, type WaveletEncoder } from "./modules.ts";
import { joinComponents, withSign } from "./rewrite.ts";

const RPCL = 2;
const CPRL = 4;

type EncodeImage = (samples: ArrayLike<number>, info: FrameInfo, order: number) => Promise<Uint8Array>;

/** Encodes JPEG 2000, with loss if the transfer syntax allows it. */
export const jpeg2000Encoder: Encoder = {
  encode(frame, { transferSyntax, ratio }) {
    const lossy = transferSyntax === UID.JPEG2000;
    return encodeFrame(frame, lossy ? "ISO_15444_1" : undefined, (samples, info, order) => {
      const create = ({ J2KEncoder }: OpenJpeg): WaveletEncoder => {
        const encoder = new J2KEncoder();
        // OpenJPEG needs a sample left in each direction at the lowest resolution.
        encoder.setDecompositions(Math.min(5, Math.floor(Math.log2(Math.min(info.width, info.height)))));
        encoder.setProgressionOrder(order);
        encoder.setQuality(!lossy, 1);
        encoder.setCompressionRatio(0, lossy ? ratio : 0);
        return encoder;
      };
      return openJpeg.encode(create, samples, info);
    });
  },
};

/** Encodes HTJ2K, with loss if the transfer syntax allows it. */
export const htj2kEncoder: Encoder = {
  encode(frame, { transferSyntax, quality }) {
    const lossy = transferSyntax === UID.HTJ2K;
    const progressive = transferSyntax === UID.HTJ2KLosslessRPCL;
    return encodeFrame(frame, lossy ? "ISO_15444_15" : undefined, (samples, info, order) => {
      if (progressive && order !== RPCL)
        throw unsupported("In RPCL order, color must be 8-bit RGB. Use HTJ2KLossless.");
      const create = ({ HTJ2KEncoder }: OpenJph): WaveletEncoder => {
        const encoder = new HTJ2KEncoder();
        // The RPCL syntax wants its lowest resolution within 64 pixels, and TLM markers (PS3.5 10.18.1).
        const levels = Math.ceil(Math.log2(Math.max(info.width, info.height) / 64));
        encoder.setDecompositions(Math.max(5, levels));
        encoder.setProgressionOrder(order);
        encoder.setTLMMarker(progressive);
        encoder.setTilePartDivisionsAtResolutions(progressive);
        encoder.setQuality(!lossy, lossy ? quantizationStep(samples, info, quality) : -1);
        return encoder;
      };
      return openJph.encode(create, samples, info);
    });
  },
};

/** The step, as a part of the full range. It follows the range in use, so that 12 bits kept in 16 fare no worse. */
function quantizationStep(samples: ArrayLike<number>, { bitsPerSample }: FrameInfo, quality: number): number {
  let min = samples[0];
  let max = min;
  for (let i = 1; i < samples.length; i++) {
    if (samples[i] < min) min = samples[i];
    if (samples[i] > max) max = samples[i];
  }
  return Math.max(((max - min) * (101 - quality)) / 2000, 0.5) / 2 ** bitsPerSample;
}

async function encodeFrame(frame: Frame, lossyMethod: string | undefined, encode: EncodeImage): Promise<EncodedBytes> {
  const info = frameInfo(frame, "The JPEG 2000 encoder", 16);
  // The modules take negative 8-bit samples for large ones, so sign is applied to the codestream afterwards.
  const half = 2 ** (frame.bitsStored - 1);
  const samples = frame.signed ? new Uint16Array(frame.data).map((value) => value + half) : frame.data;
  // The modules get color right only as 8-bit RGB with the color transform. Any other goes plane by plane.
  const transformed = frame.photometric === "RGB" && frame.bitsStored <= 8;
  let bytes: Uint8Array;
  if (frame.samplesPerPixel === 1 || transformed) {
    bytes = await encode(samples, { ...info, isUsingColorTransform: transformed }, RPCL);
  } else {
    const planes = [0, 1, 2].map((c) => new Uint16Array(samples.length / 3).map((_, i) => samples[3 * i + c]));
    const single = { ...info, componentCount: 1, isUsingColorTransform: false };
    bytes = joinComponents(await Promise.all(planes.map((plane) => encode(plane, single, CPRL))));
  }
  const transform = lossyMethod ? "YBR_ICT" : "YBR_RCT";
  const photometric = transformed ? transform : frame.photometric;
  return { bytes: frame.signed ? withSign(bytes, true) : bytes, photometric, lossyMethod };
}
