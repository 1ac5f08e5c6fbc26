// 8-bit JPEG through libjpeg-turbo.
import { CodecRegistry, createJPEGDecoder, type Decoder, DicomError, TransferSyntaxUID } from "@x/dicom-pixel";
import { type WasmDecoder, WasmModule } from "./wasm.ts";

const turbo = new WasmModule<{ JPEGDecoder: new () => WasmDecoder }>("libjpeg-turbo");

const turboDecoder = createJPEGDecoder(async (bytes) => {
  const decoded = await turbo.decode({
    bytes,
    heapBytes: 0,
    create: ({ JPEGDecoder }) => new JPEGDecoder(),
    run: (decoder) => decoder.decode(),
  });
  return decoded.bytes;
});

/** Decodes every JPEG syntax: the 8-bit DCT streams with libjpeg-turbo, or the built-in decoder where that cannot run. */
export const jpegDecoder: Decoder = {
  async decode(bytes, info) {
    try {
      return await turboDecoder.decode(bytes, info);
    } catch (error) {
      if (!(error instanceof DicomError) || error.code !== "CODEC_NOT_LOADED") throw error;
      return (new CodecRegistry().decoder(TransferSyntaxUID.JPEGBaseline8Bit) as Decoder).decode(bytes, info);
    }
  },
};
