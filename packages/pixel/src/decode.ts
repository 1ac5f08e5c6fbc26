import { type Dataset, type EncodedFrame, frameCount, readFrame, TransferSyntaxUID } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { placementOf } from "@x/dicom-core/internal/encoding";
import { unknownSyntax } from "@x/dicom-core/internal/frames";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { checkOptions } from "@x/dicom-io/internal/errors";
import { checkFrameChoice } from "./arguments.ts";
import { declaredFormat } from "./attributes.ts";
import { decodeNative } from "./builtin/uncompressed.ts";
import { checkFrameSize, codecFailed, invalidArgument } from "./errors.ts";
import { normalize } from "./normalize.ts";
import { type CodecRegistry, globalRegistry, missingCodec, syntaxName } from "./registry.ts";
import { sampleCount } from "./samples.ts";
import type { DecodeInfo, Frame, FrameWarning } from "./types.ts";

/** Options for `decodeFrame` and everything that decodes through it. */
export interface DecodeOptions {
  /** Leaves YBR samples as they are stored, with chroma for every pixel. Default: they become RGB. */
  keepYBR?: boolean | undefined;
  /** The codecs to use instead of the global ones. */
  registry?: CodecRegistry | undefined;
  /** The most bytes that one decoded frame may take. Default: 1 GiB. */
  maxFrameBytes?: number | undefined;
  /** The transfer syntax of the pixels, for a data set that has none of its own, such as one made from JSON. */
  transferSyntax?: string | undefined;
}

/**
 * Decodes one frame to its stored values. `frame` is an index from 0, or an encoded frame from
 * `parseStream` or `readFrame`. `dataset` is the image, or an item of its Icon Image Sequence.
 */
export function decodeFrame(
  dataset: Dataset,
  frame: number | EncodedFrame = 0,
  options: DecodeOptions = {},
): Promise<Frame> {
  return decodeAs(dataset, frame, options);
}

/** Decodes each frame in turn, holding only one at a time. */
export async function* decodeFrames(dataset: Dataset, options: DecodeOptions = {}): AsyncGenerator<Frame, void> {
  // With no frame at all, the first one's error says why.
  const count = Math.max(frameCount(dataset), 1);
  for (let index = 0; index < count; index++) yield await decodeFrame(dataset, index, options);
}

/** The transfer syntax that a data set's pixels are in. */
export function syntaxOf(dataset: Dataset, options: DecodeOptions): string {
  if (options.transferSyntax !== undefined) return options.transferSyntax;
  // DICOM JSON may have the meta among the other elements.
  const own =
    dataset.transferSyntax ?? (dataset.element("TransferSyntaxUID")?.text || TransferSyntaxUID.ExplicitVRLittleEndian);
  const pixels = hasNoFragments(own) ? dataset.element("PixelData") : undefined;
  // Fragments that were copied out of a file are still in its syntax.
  return (pixels?.encapsulated && placementOf(pixels)?.origin.transferSyntax) || own;
}

/** Whether a syntax is known to have no compressed pixel data, and so cannot be that of any. */
export const hasNoFragments = (uid: string): boolean => lookupTransferSyntax(uid)?.encapsulated === false;

/** `decodeFrame`, with part of the declared format replaced. */
export async function decodeAs(
  dataset: Dataset,
  frame: number | EncodedFrame,
  options: DecodeOptions,
  overrides?: Partial<DecodeInfo>,
): Promise<Frame> {
  checkDataset(dataset);
  checkFrameChoice(frame);
  checkOptions(options);
  const { keepYBR = false, maxFrameBytes = 2 ** 30, registry = globalRegistry() } = options;
  if (!(maxFrameBytes > 0)) throw invalidArgument(`maxFrameBytes must be a positive number, not ${maxFrameBytes}.`);
  const transferSyntax = syntaxOf(dataset, options);
  const registered = registry.decoder(transferSyntax);
  if (!registered && lookupTransferSyntax(transferSyntax)?.video) throw missingCodec("Decoder", transferSyntax);

  const encoded = typeof frame === "object" ? frame : await readFrame(dataset, frame, options);
  const warnings: FrameWarning[] = [...encoded.warnings];
  // Here and in normalize, spreading into a larger object would cost more than decoding a small frame.
  const info = Object.assign(declaredFormat(dataset, warnings), { transferSyntax, keepYBR, maxFrameBytes }, overrides);
  checkFrameSize(sampleCount(info) * Math.ceil(info.bitsAllocated / 8), maxFrameBytes);
  // An icon may be native in a compressed file. Only its own decoder knows what a private syntax's bytes are.
  const native = !encoded.encapsulated && (!registered || dataset.parent || lookupTransferSyntax(transferSyntax));
  const decoder = native ? { decode: decodeNative } : registered;
  if (!decoder) throw hasNoFragments(transferSyntax) ? unknownSyntax() : missingCodec("Decoder", transferSyntax);
  try {
    return normalize(await decoder.decode(encoded.bytes, { ...info }), info, encoded, warnings);
  } catch (cause) {
    const what = `Cannot decode the frame at index ${encoded.index} as ${syntaxName(transferSyntax)}`;
    throw codecFailed("DECODE_FAILED", what, cause);
  }
}
