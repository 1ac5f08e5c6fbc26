// Encodes lossless JPEG XL (ISO/IEC 18181) through libjxl.
import type { Encoder } from "@x/dicom-pixel";
import { frameInfo, precisionOf, unsignedSamples } from "../checks.ts";
import { type WasmEncoder, WasmModule } from "../wasm.ts";

interface Classes {
  JpegXLEncoder: new () => WasmEncoder & { setLossless(lossless: boolean): void };
}

const libjxl = new WasmModule<Classes>("libjxl-encoder");

function create({ JpegXLEncoder }: Classes): WasmEncoder {
  const encoder = new JpegXLEncoder();
  encoder.setLossless(true);
  return encoder;
}

/** Encodes JPEG XL without loss. Signed samples are stored as two's complement. */
export const jpegXlEncoder: Encoder = {
  async encode(frame) {
    const precision = precisionOf(frame);
    const info = frameInfo(frame, "The JPEG XL encoder", 16, precision);
    return { bytes: await libjxl.encode(create, unsignedSamples(frame, precision), info) };
  },
};
