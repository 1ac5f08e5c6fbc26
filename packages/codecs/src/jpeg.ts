// 8-bit JPEG through libjpeg-turbo.
import { createJPEGDecoder, type Decoder } from "@x/dicom-pixel";
import { type WasmDecoder, WasmModule } from "./wasm.ts";

const turbo = new WasmModule<{ JPEGDecoder: new () => WasmDecoder }>(
  "libjpeg-turbo",
  () => import("@cornerstonejs/codec-libjpeg-turbo-8bit/decodewasmjs"),
);

/** Decodes every JPEG syntax, the 8-bit DCT streams with libjpeg-turbo. */
export const jpegDecoder: Decoder = createJPEGDecoder(
  async (bytes) => (await turbo.decode(({ JPEGDecoder }) => new JPEGDecoder(), bytes)).bytes,
);
