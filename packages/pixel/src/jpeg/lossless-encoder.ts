// Encodes process 14 with selection value 1 (ITU-T T.81 Annex H), which both lossless transfer syntaxes allow.
import { unsupported } from "../errors.ts";
import type { EncodedBytes, Frame } from "../types.ts";
import { SOF3, SOS } from "./markers.ts";
import { adobeSegment, category, segment, word, writeStream } from "./writer.ts";

/** One frame as a lossless JPEG stream, with a Huffman table made for it. */
export function encodeLossless(frame: Frame): EncodedBytes {
  const { rows, columns, samplesPerPixel, bitsAllocated } = frame;
  if ((bitsAllocated !== 8 && bitsAllocated !== 16) || samplesPerPixel > 4) {
    throw unsupported("Lossless JPEG holds up to 4 samples of 8 or 16 allocated bits. Use RLE or a native syntax.");
  }
  // Readers size their cells by the precision, and do not all extend the sign of a narrower one.
  const precision = frame.signed || frame.bitsStored <= 8 ? bitsAllocated : frame.bitsStored;
  const differences = predict(frame, precision);
  const ids = Array.from({ length: samplesPerPixel }, (_, i) => i + 1);
  const bytes = writeStream(
    [
      // Without the marker, libjpeg and its heirs take three components for YCbCr.
      ...(frame.photometric === "RGB" ? adobeSegment(false) : []),
      ...segment(SOF3, [precision, ...word(rows), ...word(columns), ids.length, ...ids.flatMap((id) => [id, 0x11, 0])]),
    ],
    [0x00],
    segment(SOS, [ids.length, ...ids.flatMap((id) => [id, 0]), 1, 0, 0]),
    (sink) => {
      for (let i = 0; i < differences.length; i++) sink.put(0, category(differences[i]), differences[i]);
    },
  );
  return { bytes };
}

function predict({ data, columns, samplesPerPixel: step }: Frame, precision: number): Int16Array {
  const mask = (1 << precision) - 1;
  const width = columns * step;
  const differences = new Int16Array(data.length);
  for (let start = 0; start < data.length; start += width) {
    for (let i = start; i < start + step; i++) {
      differences[i] = (data[i] & mask) - (start === 0 ? 1 << (precision - 1) : data[i - width] & mask);
    }
    for (let i = start + step; i < start + width; i++) differences[i] = (data[i] & mask) - (data[i - step] & mask);
  }
  return differences;
}
