import { createHash } from "node:crypto";
import { DicomFile, Element } from "@x/dicom-core";
import { setPixelData } from "@x/dicom-pixel";
import fc from "fast-check";

const IDENTITY = { SOPClassUID: "1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID: "1.2.3.4" };

/** A file of one row of 8-bit gray, unless `attributes` say otherwise. The pixel data is stored as it is given. */
export function rawImage(attributes, bytes?: ArrayLike<number>) {
  const bits = attributes.BitsAllocated ?? 8;
  const file = DicomFile.from(
    {
      ...IDENTITY,
      Rows: 1,
      SamplesPerPixel: 1,
      PhotometricInterpretation: "MONOCHROME2",
      BitsAllocated: bits,
      BitsStored: bits,
      HighBit: (attributes.BitsStored ?? bits) - 1,
      PixelRepresentation: 0,
      ...attributes,
    },
    { check: false },
  );
  if (bytes) {
    const view = ArrayBuffer.isView(bytes) ? new Uint8Array(bytes.buffer) : Uint8Array.from(bytes);
    file.setElement(Element.from("PixelData", "OB", view));
  }
  return file;
}

/** Like `rawImage`, with encoded frames. */
export function encodedImage(transferSyntax: string, attributes, ...frames: ArrayLike<number>[]) {
  const file = rawImage({ NumberOfFrames: frames.length, ...attributes });
  file.setElement(Element.encapsulated(frames.map((frame) => Uint8Array.from(frame))));
  file.transferSyntax = transferSyntax;
  return file;
}

/** A native file with these pixels. */
export function imageOf(pixels, attributes = {}) {
  const file = DicomFile.from({ ...IDENTITY, ...attributes });
  setPixelData(file, pixels);
  return file;
}

/** An original image of two frames, with functional groups that are empty unless `attributes` say otherwise. */
export function enhancedImage(SOPClassUID: string, attributes = {}, samplesPerPixel = 1) {
  return imageOf(waves({ rows: 8, columns: 8, frames: 2, samplesPerPixel }), {
    SOPClassUID,
    StudyInstanceUID: "1.2.3",
    SeriesInstanceUID: "1.2.3.5",
    ImageType: ["ORIGINAL", "PRIMARY", "VOLUME", "NONE"],
    SharedFunctionalGroupsSequence: [{}],
    PerFrameFunctionalGroupsSequence: [{}, {}],
    ...attributes,
  });
}

const TYPES = { 8: [Uint8Array, Int8Array], 16: [Uint16Array, Int16Array], 32: [Uint32Array, Int32Array] };

/** Waves with a little noise, over most of the range. */
export function waves({ bits = 8, bitsStored = bits, signed = false, samplesPerPixel = 1, ...rest }) {
  const { rows = 45, columns = 67, frames = 1, photometric } = rest;
  const data = TYPES[bits][+signed].from({ length: frames * rows * columns * samplesPerPixel }, (_, i) => {
    const pixel = Math.floor(i / samplesPerPixel);
    const wave = Math.sin((pixel % columns) / 9 + (i % samplesPerPixel)) * Math.cos(Math.floor(pixel / columns) / 7);
    return Math.floor(((signed ? 0 : 0.5) + 0.45 * wave + 0.004 * Math.sin(i * i)) * 2 ** bitsStored);
  });
  return { data, rows, columns, samplesPerPixel, bitsStored, photometric };
}

/** Noise over the whole range, which no codec can make smaller. */
export function noise(kind) {
  const pixels = waves(kind);
  const { data, bitsStored } = pixels;
  const random = createHash("shake256", { outputLength: 2 * data.length }).digest();
  const least = kind.signed ? -(2 ** (bitsStored - 1)) : 0;
  return { ...pixels, data: data.map((_, i) => least + (random.readUInt16LE(2 * i) % 2 ** bitsStored)) };
}

/** Small images of any precision, sign and content, the ends of the range included. */
export const anyPixels = (widths: number[]) =>
  fc
    .record({
      bits: fc.constantFrom(...widths),
      spare: fc.integer({ min: 0, max: 14 }),
      signed: fc.boolean(),
      samplesPerPixel: fc.constantFrom(1, 3),
      rows: fc.integer({ min: 1, max: 9 }),
      columns: fc.integer({ min: 1, max: 140 }),
      seeds: fc.array(
        fc.oneof(
          fc.constantFrom(0, 0.5, 0.999999999999),
          fc.nat(99999).map((n) => n / 1e5),
        ),
        {
          minLength: 1,
          maxLength: 200,
          size: "max",
        },
      ),
      run: fc.constantFrom(1, 2, 3, 200),
    })
    .map(({ bits, spare, signed, seeds, run, ...size }) => {
      const bitsStored = bits - (spare % (bits - 1));
      const data = TYPES[bits][+signed].from({ length: size.rows * size.columns * size.samplesPerPixel }, (_, i) =>
        Math.floor((seeds[Math.floor(i / run) % seeds.length] - (signed ? 0.5 : 0)) * 2 ** bitsStored),
      );
      return { data, bitsStored, ...size };
    });

/** The largest and the mean difference between two arrays of one length. */
export function difference(a: ArrayLike<number>, b: ArrayLike<number>) {
  if (a.length !== b.length) throw new Error(`lengths differ: ${a.length} and ${b.length}`);
  let max = 0;
  let sum = 0;
  for (let i = 0; i < a.length; i++) {
    max = Math.max(max, Math.abs(a[i] - b[i]));
    sum += Math.abs(a[i] - b[i]);
  }
  return { max, mean: sum / a.length };
}

/** A PGM or PPM file of unsigned pixels. */
export function pnmOf({ data, rows, columns, samplesPerPixel, bitsStored }) {
  const header = `P${samplesPerPixel > 1 ? 6 : 5}\n${columns} ${rows}\n${2 ** bitsStored - 1}\n`;
  const samples = bitsStored > 8 ? Buffer.from(Uint16Array.from(data).buffer).swap16() : Buffer.from(data);
  return Buffer.concat([Buffer.from(header), samples]);
}

/** The pixels of a PGM or PPM file. */
export function readPnm(bytes: Buffer) {
  const [header, ...numbers] = /^P[56]\s(?:#.*\n)?(\d+)\s(\d+)\s(\d+)\s/.exec(bytes.toString("latin1", 0, 200));
  const [columns, rows, max] = numbers.map(Number);
  const body = new Uint8Array(bytes.subarray(header.length));
  return { rows, columns, data: max > 255 ? new Uint16Array(Buffer.from(body.buffer).swap16().buffer) : body };
}
