// 8-bit JPEG through libjpeg-turbo.
import { createJpegDecoder, type Decoder, type Encoder } from "@x/dicom-pixel";
import { frameInfo, unsupported } from "./checks.ts";
import { type WasmDecoder, type WasmEncoder, WasmModule } from "./wasm.ts";

interface Classes {
  JPEGDecoder: new () => WasmDecoder;
  JPEGEncoder: new () => WasmEncoder & {
    setProgressive(on: number): void;
    setQuality(quality: number): void;
    setSubSampling(mode: number): void;
  };
}

const SUBSAMPLE_422 = 1;

const turbo = new WasmModule<Classes>("libjpeg-turbo", () => import("@cornerstonejs/codec-libjpeg-turbo-8bit/wasmjs"));

/** Decodes every JPEG syntax, the 8-bit DCT streams with libjpeg-turbo. */
export const jpegDecoder: Decoder = createJpegDecoder(
  async (bytes) => (await turbo.decode(({ JPEGDecoder }) => new JPEGDecoder(), bytes)).bytes,
);

/** Encodes JPEG baseline. Colour becomes YBR_FULL_422, as PS3.5 8.2.1 asks. */
export const jpegEncoder: Encoder = {
  async encode(frame, { quality }) {
    const info = frameInfo(frame, "JPEG baseline", 8);
    const colour = frame.samplesPerPixel === 3;
    if (frame.signed || frame.bitsStored !== 8 || (colour && frame.photometric !== "RGB")) {
      throw unsupported("JPEG baseline takes unsigned 8-bit grey or RGB. Use JPEG 2000 or JPEG-LS.");
    }
    const create = ({ JPEGEncoder }: Classes): WasmEncoder => {
      const encoder = new JPEGEncoder();
      encoder.setProgressive(0);
      encoder.setQuality(Math.round(quality));
      encoder.setSubSampling(SUBSAMPLE_422);
      return encoder;
    };
    const bytes = await turbo.encode(create, frame.data, info);
    return { bytes, lossyMethod: "ISO_10918_1", ...(colour && { photometric: "YBR_FULL_422" }) };
  },
};
