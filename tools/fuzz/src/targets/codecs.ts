// The WebAssembly decoders: JPEG-LS, JPEG 2000, HTJ2K, JPEG XL and libjpeg-turbo.
import { registerCodecs } from "@x/dicom-codecs";
import { DicomFile, Element, parse } from "@x/dicom-core";
import * as pixel from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { mutateBytes, mutateJpeg, nudgeAt } from "../mutate/bytes.ts";
import type { Random } from "../random.ts";
import { ensure, ensureSame } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const { TransferSyntaxUID: UID } = pixel;
const SYNTAXES = [
  UID.JPEGLSLossless,
  UID.JPEGLSNearLossless,
  UID.JPEG2000Lossless,
  UID.JPEG2000,
  UID.HTJ2KLossless,
  UID.HTJ2K,
  UID.JPEGXLLossless,
];
/** A blank image of any size is valid in a few bytes, so only the limit keeps such a one under the fuzzer's caps. */
const MAX_FRAME_BYTES = 2 ** 23;
/** The sizes, precisions and coding styles lie within this many bytes of the start. */
const HEADER_BYTES = 96;

async function seeds(registry: pixel.CodecRegistry): Promise<{ file: DicomFile; stream: Uint8Array }[]> {
  const size = { rows: 18, columns: 21 };
  const ramp = (samples: number, limit: number): number[] =>
    Array.from({ length: samples * size.rows * size.columns }, (_, i) => ((i >> 1) * 37) % limit);
  const bytes = [1, 3].map((samplesPerPixel) => ({
    data: Uint8Array.from(ramp(samplesPerPixel, 256)),
    samplesPerPixel,
  }));
  const words = [
    { data: Uint16Array.from(ramp(1, 4096)), bitsStored: 12 },
    { data: Int16Array.from(ramp(1, 400), (v) => v - 200) },
  ];
  const found = [];
  for (const syntax of [...SYNTAXES, UID.JPEGBaseline8Bit]) {
    for (const pixels of syntax === UID.JPEGBaseline8Bit ? bytes : [...bytes, ...words]) {
      const native = DicomFile.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.7" });
      pixel.setPixelData(native, { ...size, ...pixels });
      // Lossy encoders make a new UID, which would make each run differ.
      const file = (await pixel.transcode(native, syntax, { registry, ratio: 2 })).set("SOPInstanceUID", "2.25.1");
      found.push({ file, stream: (await pixel.readFrame(file, 0)).bytes });
    }
  }
  return found;
}

function damage(stream: Uint8Array, random: Random): Uint8Array {
  const isJpeg = stream[1] === 0xd8;
  if (isJpeg && random.oneIn(2)) return mutateJpeg(stream, random);
  if (random.oneIn(2)) return mutateBytes(stream, random);
  return nudgeAt(stream, random.below(HEADER_BYTES), random.pick([1, 2, 4]), random, true);
}

/** Damaged codestreams, at full and at reduced resolution. A good frame must still decode after each. */
export const codecs: TargetFactory = async (): Promise<Target<Uint8Array>> => {
  const registry = new pixel.CodecRegistry();
  registerCodecs(registry);
  const all = await seeds(registry);
  const sound = new Map<string, { file: DicomFile; data: Uint8Array }>();
  const samplesOf = async (file: DicomFile) =>
    new Uint8Array((await pixel.decodeFrame(file, 0, { registry })).data.buffer);
  for (const { file } of all) sound.set(file.transferSyntax, { file, data: await samplesOf(file) });
  return {
    make(random) {
      const { file, stream } = random.pick(all);
      const damaged = random.repeat(stream, (bytes) => damage(bytes, random));
      return write(file.clone().setElement(Element.encapsulated([damaged.length > 0 ? damaged : stream])));
    },
    async check(bytes, random) {
      const file = parse(bytes);
      const options = { registry, maxFrameBytes: MAX_FRAME_BYTES, reduce: random.pick([0, 0, 1, 9]) };
      try {
        const { data, rows, columns, samplesPerPixel, bitsStored, signed } = await pixel.decodeFrame(file, 0, options);
        ensure(data.length === rows * columns * samplesPerPixel, "a frame has as many samples as it says");
        const least = signed ? -(2 ** (bitsStored - 1)) : 0;
        const fits = data.every((sample: number) => sample >= least && sample < least + 2 ** bitsStored);
        ensure(fits, "samples fit in bitsStored", { bitsStored, signed });
        return true;
      } catch (error) {
        ensure(
          (error as pixel.DicomError).code !== "DECODE_FAILED",
          "a decoder throws only coded errors",
          String(error),
        );
        throw error;
      } finally {
        const good = sound.get(file.transferSyntax);
        if (good) ensureSame(await samplesOf(good.file), good.data, "a damaged frame does not spoil the next one");
      }
    },
  };
};
