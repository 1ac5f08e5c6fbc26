// Sends a JPEG stream to the code for its process, whatever the transfer syntax claims, and settles its color.
import { DicomError } from "@x/dicom-core";
import { checkFrameSize, corrupt, unsupported } from "../errors.ts";
import { bytesOf } from "../samples.ts";
import type { DecodedBytes, DecodeInfo, Decoder, FrameWarning } from "../types.ts";
import { decodeLossless } from "./lossless.ts";
import { JpegStream, SOI } from "./markers.ts";
import { countMcus, decodeSequential } from "./sequential.ts";
import { adobeSegment } from "./writer.ts";

/**
 * Makes a decoder for every JPEG transfer syntax out of an ordinary 8-bit JPEG library. `decode8Bit`
 * gives interleaved samples, converting color as the stream's Adobe marker says; the streams that it is
 * given leave no doubt about that. Lossless and 12-bit streams, and those that
 * the library refuses, go to the built-in code.
 */
export function createJPEGDecoder(decode8Bit: (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>): Decoder {
  return jpegDecoder((stream, toRgb) => decode8Bit(withAdobeMarker(stream, toRgb)), true);
}

/** A decoder over a library, which is asked for RGB only if `converts`. */
export function jpegDecoder(
  library: (stream: JpegStream, toRgb: boolean) => Uint8Array | Promise<Uint8Array>,
  converts: boolean,
): Decoder {
  return {
    async decode(bytes, info) {
      const stream = new JpegStream(bytes, info.rows);
      const format = describe(stream, info);
      const count = stream.rows * stream.columns * stream.components.length;
      checkFrameSize((count * format.bitsAllocated) / 8, info.maxFrameBytes);
      const pack = (samples: Uint16Array) => (stream.precision > 8 ? bytesOf(samples) : new Uint8Array(samples));
      if (stream.process === "lossless") return { ...format, bytes: pack(decodeLossless(stream)) };

      const [across, down] = countMcus(stream);
      if (across * down > bytes.length * 8) throw corrupt("The JPEG data ends before the image does.");
      const sequential = stream.process === "sequential";
      if (stream.precision === 8 && (format.samplesPerPixel === 1 || format.samplesPerPixel === 3)) {
        const toRgb = converts && format.photometric === "YBR_FULL" && !info.keepYBR;
        try {
          const samples = await library(stream, toRgb);
          if (samples.length !== count) throw corrupt("The JPEG library returned an image of another size.");
          return { ...format, bytes: samples, ...(toRgb && { photometric: "RGB" }) };
        } catch (error) {
          // The built-in code reads around harmless defects, and names the others better than a library does.
          if (error instanceof DicomError && error.code !== "CORRUPT_FRAME") throw error;
          if (!sequential) throw error;
        }
      }
      if (!sequential) throw unsupported("Progressive JPEG is supported only with 8 bits and 1 or 3 components.");
      return { ...format, bytes: pack(decodeSequential(new JpegStream(bytes, info.rows))) };
    },
  };
}

function describe(stream: JpegStream, info: DecodeInfo) {
  const lossy = stream.process !== "lossless";
  const warnings: FrameWarning[] = [];
  let { photometric } = info;
  // The lossless process has no color transform, so its markers say nothing about the samples.
  if (lossy && stream.components.length === 3) {
    const declared = photometric.startsWith("YBR");
    const ybr = markedAsYbr(stream) ?? declared;
    if (ybr !== declared) {
      const message = `The JPEG stream holds ${ybr ? "YBR" : "RGB"}, though the data set says ${photometric}.`;
      warnings.push({ code: "PHOTOMETRIC_MISMATCH", message });
    } else if (!ybr && stream.components.some(({ h, v }, _, [first]) => h !== first.h || v !== first.v)) {
      const message = "The JPEG stream is declared RGB, but is subsampled as YBR is. Its colors may be wrong.";
      warnings.push({ code: "DOUBTFUL_COLOR", message });
    }
    photometric = ybr ? "YBR_FULL" : "RGB";
  }
  return {
    rows: stream.rows,
    columns: stream.columns,
    samplesPerPixel: stream.components.length,
    bitsAllocated: stream.precision > 8 ? 16 : 8,
    bitsStored: stream.precision,
    photometric,
    lossy,
    warnings,
  } satisfies Partial<DecodedBytes>;
}

/** What the stream itself shows of its color space, strongest evidence first. */
function markedAsYbr({ components, adobeTransform, jfif }: JpegStream): boolean | undefined {
  if (String.fromCharCode(...components.map(({ id }) => id)).toUpperCase() === "RGB") return false;
  if (adobeTransform !== undefined) return adobeTransform !== 0;
  return jfif || undefined;
}

/** A color stream whose one word on color is an Adobe marker that asks for `toRgb` or not. */
export function withAdobeMarker(stream: JpegStream, toRgb: boolean): Uint8Array {
  if (stream.components.length !== 3) return stream.bytes;
  const head = [0xff, SOI, ...adobeSegment(toRgb)];
  const added = head.length - 2;
  const bytes = new Uint8Array(stream.bytes.length + added);
  bytes.set(stream.bytes, added);
  bytes.set(head);
  // APP13 means nothing to a decoder.
  for (const at of stream.colorMarkers) bytes[at + added] = 0xed;
  return bytes;
}
