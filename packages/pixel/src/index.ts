/**
 * The pixels of a DICOM image: decode frames, render them, store new ones, and change the transfer
 * syntax. It runs anywhere. PNG and JPEG files are in `@x/dicom-pixel/node`, and JPEG-LS, JPEG 2000,
 * HTJ2K and JPEG XL in `@x/dicom-codecs`.
 */
export { DicomError, type EncodedFrame, frameCount, readFrame, TransferSyntaxUID } from "@x/dicom-core";
export { decodeFrame, decodeFrames } from "./decode.ts";
export { type PixelDataInput, setPixelData } from "./encode/set-pixel-data.ts";
export { type TranscodedStream, type TranscodeOptions, transcode, transcodeStream } from "./encode/transcode.ts";
export { createJPEGDecoder } from "./jpeg/decoder.ts";
export { type DecodedJPEG, transformJPEG } from "./jpeg/transform.ts";
export type { DecodeOptions } from "./options.ts";
export { CodecRegistry, registerDecoder, registerEncoder } from "./registry.ts";
export type { WindowChoice } from "./render/grayscale.ts";
export { modalityValues } from "./render/modality.ts";
export { type Overlay, readOverlays } from "./render/overlay.ts";
export { createRenderer, type RenderedImage, type Renderer, type RenderOptions, render } from "./render/render.ts";
export { type VOIWindow, WINDOW_PRESETS, type WindowPreset } from "./render/window.ts";
export type {
  CodecPool,
  DecodedBytes,
  DecodeInfo,
  Decoder,
  EncodedBytes,
  EncodeInfo,
  EncodeOptions,
  Encoder,
  Frame,
  FrameWarning,
  PixelFormat,
  Samples,
} from "./types.ts";
