// RLE Lossless (PS3.5 Annex G): a PackBits segment for each byte of each sample, most significant first.
import { DicomError } from "@x/dicom-core";
import { concatBytes } from "@x/dicom-io";
import { corrupt, unsupported } from "../errors.ts";
import { nativeBytes } from "../samples.ts";
import type { DecodedBytes, DecodeInfo, EncodedBytes, Frame, FrameWarning } from "../types.ts";
import { FIRST_FREE, SLACK } from "../wasm/kernels/layout.ts";
import { MAX_RUN } from "../wasm/kernels/rle.ts";
import { allocateOutput } from "../wasm/output.ts";
import { BAND_BYTES, MAX_WORKSPACE_BYTES, rowsPerBand, withWorkspace } from "../wasm/workspace.ts";

const HEADER_BYTES = 64;
const MAX_SEGMENTS = 15;

/** Where in an interleaved little-endian pixel a segment's byte belongs. */
function placeOf(segment: number, cellBytes: number): number {
  return segment - (segment % cellBytes) + cellBytes - 1 - (segment % cellBytes);
}

const endsEarly = (): DicomError => corrupt("An RLE segment ends before the image does.");

/** Decodes one frame. */
export function decodeRle(bytes: Uint8Array, info: DecodeInfo): DecodedBytes {
  const cellBytes = Math.ceil(info.bitsAllocated / 8);
  const segments = readSegments(bytes, cellBytes * info.samplesPerPixel);
  let length = info.rows * info.columns;
  let { bitsAllocated } = info;
  // Single bits are packed before they are encoded, but some writers give each a byte.
  if (bitsAllocated === 1) {
    if (length > 2 && expandedLength(segments[0]) >= length) bitsAllocated = 8;
    else length = Math.ceil(length / 8);
  }
  // Two bytes stand for 128 at most.
  if (segments.some((segment) => (segment.length / 2) * MAX_RUN < length)) throw endsEarly();

  const out = allocateOutput(length * segments.length);
  const warnings: FrameWarning[] = [];
  for (const [i, surplus] of expand(segments, cellBytes, out).entries()) {
    // One byte more is the padding of an odd length.
    if (surplus <= 1) continue;
    const message = `RLE segment ${i + 1} holds ${surplus} bytes more than the image needs. They were ignored.`;
    warnings.push({ code: "EXCESS_PIXEL_DATA", message });
  }
  return { bytes: out, bitsAllocated, warnings };
}

/** Expands and interleaves the segments a band at a time. Returns how many bytes each holds beyond the image. */
function expand(segments: Uint8Array[], cellBytes: number, out: Uint8Array): number[] {
  const count = segments.length;
  const length = out.length / count;
  const bandLength = Math.ceil(BAND_BYTES / count);
  const stride = bandLength + MAX_RUN + SLACK;
  const interleaved = FIRST_FREE + count * stride;
  const source = interleaved + count * stride;
  const size = segments.reduce((sum, segment) => sum + segment.length, source);
  if (size > MAX_WORKSPACE_BYTES) throw new DicomError("LIMIT_EXCEEDED", "An RLE frame can take up to 2 GB.");

  return withWorkspace(size, (workspace) => {
    const { bytes, kernels } = workspace;
    let next = source;
    // `ahead` counts the bytes of a run that reached into the next band.
    const readers = segments.map((segment, i) => {
      const at = next;
      bytes.set(segment, at);
      next += segment.length;
      return { at, end: next, plane: FIRST_FREE + placeOf(i, cellBytes) * stride, ahead: 0 };
    });
    for (let done = 0; done < length; done += bandLength) {
      const wanted = Math.min(bandLength, length - done);
      for (const reader of readers) {
        const { plane, ahead } = reader;
        bytes.copyWithin(plane, plane + bandLength, plane + bandLength + ahead);
        reader.at = kernels.expandRuns(reader.at, reader.end, plane + ahead, plane + wanted);
        reader.ahead = workspace.secondResult - (plane + wanted);
        if (reader.ahead < 0) throw endsEarly();
      }
      if (count > 1) kernels.interleavePlanes(FIRST_FREE, count, stride, wanted, interleaved);
      workspace.copyOut(count > 1 ? interleaved : FIRST_FREE, wanted * count, out, done * count);
    }
    return readers.map(({ at, end, ahead }) => ahead + expandedLength(bytes.subarray(at, end)));
  });
}

function readSegments(bytes: Uint8Array, wanted: number): Uint8Array[] {
  if (bytes.length < HEADER_BYTES) throw corrupt("The RLE header is cut short.");
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  const count = header.getUint32(0, true);
  if (count !== wanted || count > MAX_SEGMENTS) {
    throw corrupt(`The RLE header lists ${count} segments, but the image's attributes call for ${wanted}.`);
  }
  return Array.from({ length: count }, (_, i) => {
    const start = header.getUint32(4 + 4 * i, true);
    const end = i + 1 < count ? header.getUint32(8 + 4 * i, true) : bytes.length;
    const isInside = start >= HEADER_BYTES && end <= bytes.length;
    if (!isInside || start > end) throw corrupt("An RLE segment lies outside the frame.");
    return bytes.subarray(start, end);
  });
}

/** How many bytes a segment stands for. */
function expandedLength(segment: Uint8Array): number {
  let length = 0;
  for (let at = 0; at + 1 < segment.length; ) {
    const control = segment[at++];
    if (control < 128) {
      length += Math.min(control + 1, segment.length - at);
      at += control + 1;
    } else if (control > 128) {
      length += 257 - control;
      at++;
    }
  }
  return length;
}

/** Encodes one frame. */
export function encodeRle(frame: Frame): EncodedBytes {
  const cellBytes = Math.ceil(frame.bitsAllocated / 8);
  const step = cellBytes * frame.samplesPerPixel;
  if (step > MAX_SEGMENTS) throw unsupported(`RLE holds up to ${MAX_SEGMENTS} bytes a pixel. Use a native syntax.`);
  const cells = nativeBytes(frame);
  const length = cells.length / step;
  // No run may cross the end of a row (G.3.1). Packed bits have rows only where those end on a byte.
  const packedWidth = frame.columns % 8 === 0 ? frame.columns / 8 : length;
  const width = frame.bitsAllocated > 1 ? frame.columns : packedWidth;
  const bandRows = rowsPerBand(width * step);
  const bandLength = bandRows * width;
  const plane = FIRST_FREE + bandLength * step + SLACK;
  const packed = plane + bandLength + SLACK;
  // No run takes more than twice the bytes that it stands for.
  const segments = withWorkspace(packed + 2 * bandLength, ({ bytes, kernels }) => {
    const parts = Array.from({ length: step }, (): Uint8Array[] => []);
    for (let done = 0; done < length; done += bandLength) {
      const count = Math.min(bandLength, length - done);
      bytes.set(cells.subarray(done * step, (done + count) * step), FIRST_FREE);
      for (let segment = 0; segment < step; segment++) {
        kernels.takePlane(FIRST_FREE + placeOf(segment, cellBytes), step, count, plane);
        parts[segment].push(bytes.slice(packed, kernels.packRows(plane, plane + count, width, packed)));
      }
    }
    return parts;
  });
  return { bytes: joinSegments(segments) };
}

/** The header, and then each segment's parts, padded to an even length (G.5). */
function joinSegments(segments: Uint8Array[][]): Uint8Array {
  const header = new DataView(new ArrayBuffer(HEADER_BYTES));
  header.setUint32(0, segments.length, true);
  let at = HEADER_BYTES;
  const padded = segments.flatMap((parts, i) => {
    header.setUint32(4 + 4 * i, at, true);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    at += length + (length % 2);
    return [...parts, new Uint8Array(length % 2)];
  });
  return concatBytes([new Uint8Array(header.buffer), ...padded]);
}
