// JPEG-LS (ITU-T T.87) through CharLS.
import { type Decoder, DicomError, type Encoder, type Frame, TransferSyntaxUID } from "@x/dicom-pixel";
import { type CodedFormat, checkedSize, corrupt, frameInfo, unsupported } from "./checks.ts";
import { type WasmDecoder, type WasmEncoder, WasmModule } from "./wasm.ts";

interface Classes {
  JpegLSDecoder: new () => WasmDecoder & { getInterleaveMode(): number; getNearLossless(): number };
  JpegLSEncoder: new () => WasmEncoder & { setInterleaveMode(mode: number): void; setNearLossless(near: number): void };
}

const SOF55 = 0xf7;
const EOI = 0xd9;
const BY_PLANE = 0;
const BY_SAMPLE = 2;

const charls = new WasmModule<Classes>("CharLS", () => import("@cornerstonejs/codec-charls/wasmjs"));

function readFormat(bytes: Uint8Array): CodedFormat {
  const word = (at: number): number => (bytes[at] << 8) | bytes[at + 1];
  let at = 2;
  while (bytes[at] === 0xff && bytes[at + 1] !== SOF55) at += bytes[at + 1] === 0xff ? 1 : 2 + word(at + 2);
  if (word(0) !== 0xffd8 || bytes[at] !== 0xff || at + 10 > bytes.length) {
    throw corrupt("The data has no JPEG-LS frame header.");
  }
  const format = {
    bitsStored: bytes[at + 4],
    rows: word(at + 5),
    columns: word(at + 7),
    samplesPerPixel: bytes[at + 9],
  };
  if (Object.values(format).includes(0)) throw corrupt("The JPEG-LS frame header is invalid.");
  return { ...format, bitsAllocated: format.bitsStored > 8 ? 16 : 8 };
}

/** CharLS spins for seconds when the data runs out with no marker after it, and insists on EOI in any case. */
function closed(bytes: Uint8Array): Uint8Array {
  const last = bytes.lastIndexOf(EOI);
  if (last >= bytes.length - 3 && bytes[last - 1] === 0xff) return bytes;
  const copy = new Uint8Array(bytes.length + 2);
  copy.set(bytes);
  copy.set([0xff, EOI], bytes.length);
  return copy;
}

/** Decodes lossless and near-lossless JPEG-LS. */
export const jpegLsDecoder: Decoder = {
  async decode(bytes, info) {
    const format = readFormat(bytes);
    checkedSize(format, info);
    const decoded = await charls.decode(
      ({ JpegLSDecoder }) => new JpegLSDecoder(),
      closed(bytes),
      (decoder) => ({ planar: decoder.getInterleaveMode() === BY_PLANE, lossy: decoder.getNearLossless() > 0 }),
    );
    return { ...format, ...decoded.facts, bytes: decoded.bytes };
  },
};

/** Encodes JPEG-LS, near-losslessly if that is the transfer syntax. */
export const jpegLsEncoder: Encoder = {
  async encode(frame, { transferSyntax, maxError }) {
    const near = transferSyntax === TransferSyntaxUID.JPEGLSNearLossless ? maxError : 0;
    // Readers size their cells by the precision. With loss, it must be exact to keep samples in range.
    const bits = near === 0 && frame.bitsStored <= 8 ? frame.bitsAllocated : frame.bitsStored;
    const info = frameInfo(frame, "JPEG-LS", 16, bits);
    if (bits < 2) throw unsupported("JPEG-LS cannot hold single bits. Use JPEG 2000, RLE or deflated frames.");
    const allowed = Math.min(255, 2 ** (bits - 1) - 1);
    if (near > allowed) throw unsupported(`maxError can be at most ${allowed} for samples of ${bits} bits.`);
    const create = ({ JpegLSEncoder }: Classes): WasmEncoder => {
      const encoder = new JpegLSEncoder();
      encoder.setInterleaveMode(frame.samplesPerPixel > 1 ? BY_SAMPLE : BY_PLANE);
      encoder.setNearLossless(near);
      return encoder;
    };
    const samples = frame.signed ? twosComplement(frame, bits, near) : frame.data;
    const bytes = await charls.encode(create, samples, info).catch((cause) => {
      // The module gives CharLS no more room than the samples take, and a bare number when that runs out.
      if (typeof cause?.cause !== "number") throw cause;
      throw new DicomError("ENCODE_FAILED", "The frame is like noise, and would grow. Use another syntax.", { cause });
    });
    return near > 0 ? { bytes, lossyMethod: "ISO_14495_1" } : { bytes };
  },
};

/** JPEG-LS knows no sign, so an error that carries a sample past either end of its range would flip it. */
function twosComplement({ data }: Frame, bits: number, near: number): Uint16Array {
  const limit = 2 ** (bits - 1) - near;
  const cells = new Uint16Array(data.length);
  for (let i = 0; i < data.length; i++) {
    if (data[i] >= limit || data[i] < -limit) {
      throw unsupported(`Near-lossless JPEG-LS could flip the sign of the sample ${data[i]}. Use JPEG 2000.`);
    }
    cells[i] = data[i] & ((1 << bits) - 1);
  }
  return cells;
}
