// Sends a JPEG stream to the code for its process, whatever the transfer syntax claims.
import { DicomError } from "@x/dicom-core";
import { checkFrameSize, corrupt } from "../errors.ts";
import { bytesOf } from "../samples.ts";
import type { DecodedBytes, DecodeInfo, Decoder, FrameWarning } from "../types.ts";
import { FIRST_FREE } from "../wasm/kernels/layout.ts";
import { holdsYbr, withAdobeMarker } from "./color.ts";
import { checkLength, endsEarly, goesOn, withEntropyData } from "./entropy.ts";
import { decodeLossless } from "./lossless.ts";
import { createPlanes, joinPlanes } from "./planes.ts";
import { decodeProgressive } from "./progressive.ts";
import { decodeSequential } from "./sequential.ts";
import { JpegStream, type Scan } from "./stream.ts";

type Format = ReturnType<typeof describe>;

/** Decodes a stream of any process with the built-in code. */
export function decodeJpeg(bytes: Uint8Array, info: DecodeInfo): DecodedBytes {
  const stream = new JpegStream(bytes, info.rows);
  // Ordinary 8-bit JPEG libraries pass over data after the image, so such streams are in use, and only get a warning.
  return decodeStream(stream, describe(stream, info), stream.precision === 8);
}

/**
 * Makes a decoder for every JPEG transfer syntax out of an ordinary 8-bit JPEG library. `decode8Bit`
 * gives interleaved samples, converting color as the stream's Adobe marker says; the streams that it is
 * given leave no doubt about that. Lossless and 12-bit streams, and those that
 * the library refuses, go to the built-in code.
 */
export function createJPEGDecoder(decode8Bit: (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>): Decoder {
  return {
    async decode(bytes, info) {
      const stream = new JpegStream(bytes, info.rows);
      const format = describe(stream, info);
      const isGrayOrColor = format.samplesPerPixel === 1 || format.samplesPerPixel === 3;
      const suitsLibrary = format.lossy && stream.precision === 8 && isGrayOrColor;
      if (!suitsLibrary) return decodeStream(stream, format, false);
      const toRgb = format.photometric === "YBR_FULL" && !info.keepYBR;
      try {
        checkAllHeaders(bytes, info.rows);
        const samples = await decode8Bit(withAdobeMarker(stream, toRgb));
        if (samples.length !== format.rows * format.columns * format.samplesPerPixel) {
          throw corrupt("The JPEG library returned an image of another size.");
        }
        return { ...format, bytes: samples, ...(toRgb && { photometric: "RGB" }) };
      } catch (error) {
        if (error instanceof DicomError && error.code !== "CORRUPT_FRAME") throw error;
        // The built-in code reads around harmless defects, and names the others better than a library does.
        return decodeStream(stream, format, false);
      }
    },
  };
}

/** The format of a stream's samples. It throws if they are more than the caller allows, or than the stream can hold. */
function describe(stream: JpegStream, info: DecodeInfo) {
  const { rows, columns, components, precision } = stream;
  const cellBytes = precision > 8 ? 2 : 1;
  checkFrameSize(rows * columns * components.length * cellBytes, info.maxFrameBytes);
  checkLength(stream);

  const lossy = stream.process !== "lossless";
  const warnings: FrameWarning[] = [];
  let { photometric } = info;
  // The lossless process has no color transform, so its markers say nothing about the samples.
  if (lossy && components.length === 3) photometric = holdsYbr(stream, info, warnings) ? "YBR_FULL" : "RGB";
  return {
    rows,
    columns,
    samplesPerPixel: components.length,
    bitsAllocated: 8 * cellBytes,
    bitsStored: precision,
    photometric,
    lossy,
    warnings,
  } satisfies Partial<DecodedBytes>;
}

/**
 * Reads every header, where a library will. It would take a second frame header at its word, and make up a component
 * that no scan codes.
 */
function checkAllHeaders(bytes: Uint8Array, defaultRows: number): void {
  const stream = new JpegStream(bytes, defaultRows);
  const uncoded = new Set(stream.components.keys());
  for (let scan: Scan | undefined = stream.scan; scan; scan = stream.nextScan()) {
    const hasDc = stream.process === "sequential" || scan.selectionStart === 0;
    if (hasDc) for (const { index } of scan.components) uncoded.delete(index);
  }
  if (uncoded.size > 0) throw endsEarly();
}

function decodeStream(stream: JpegStream, format: Format, allowExcess: boolean): DecodedBytes {
  if (stream.process === "lossless") return Object.assign(format, decodeLossless(stream));
  const planes = createPlanes(stream);
  const decode = stream.process === "sequential" ? decodeSequential : decodeProgressive;
  const usedUp = withEntropyData(stream, FIRST_FREE, (data) => decode(stream, data, planes));
  if (!usedUp && !allowExcess) throw goesOn();
  if (!usedUp) {
    const message = "The JPEG data goes on after the image ends. The rest was ignored, but the image may be damaged.";
    format.warnings.push({ code: "EXCESS_PIXEL_DATA", message });
  }
  const samples = joinPlanes(planes, stream);
  return { ...format, bytes: stream.precision > 8 ? bytesOf(samples) : new Uint8Array(samples) };
}
