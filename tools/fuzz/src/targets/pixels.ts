// Decoding and rendering.
import { DicomFile, Element, parse } from "@x/dicom-core";
import * as pixel from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { PROGRESSIVE, SPECTRAL, WITH_RESTARTS } from "../../../../tests/support/progressive-jpeg.ts";
import { mutateJpeg, mutateRle } from "../mutate/bytes.ts";
import { damagedFiles, fileOf, pickSeed, seedsIn } from "../mutate/file.ts";
import { flatten, mutateContent, type Node, replace, treeOf } from "../mutate/tree.ts";
import type { Random } from "../random.ts";
import { ensure, ensureSame } from "../rules.ts";
import { jpegFiles, nativeFiles, otherEncapsulatedFiles, rleFiles } from "../seeds/images.ts";
import type { Target, TargetFactory } from "../target.ts";

const PIXEL_DATA = 0x7fe00010;

/** The built-in decoder as it is reached when a library refuses a stream. It is stricter then. */
const ownJpeg = new pixel.CodecRegistry();
ownJpeg.registerDecoder(
  pixel.TransferSyntaxUID.JPEGBaseline8Bit,
  pixel.createJPEGDecoder(() => Promise.reject(new pixel.DicomError("CORRUPT_FRAME", "Refused."))),
);

// maxFrameBytes keeps its default, which is over the memory cap: a small file must be refused for what it lacks.
async function decode(file: DicomFile, index: number, random: Random): Promise<pixel.Frame> {
  const options = { keepYBR: random.oneIn(4), registry: random.oneIn(2) ? ownJpeg : undefined };
  const frame = await pixel.decodeFrame(file, index, options);
  const { data, rows, columns, samplesPerPixel, bitsStored, signed } = frame;
  ensure(data.length === rows * columns * samplesPerPixel, "a frame has as many samples as it says");
  const least = signed ? -(2 ** (bitsStored - 1)) : 0;
  const isInRange = (sample: number): boolean => sample >= least && sample < least + 2 ** bitsStored;
  const fits = frame.float || data.every(isInRange);
  ensure(fits, "samples fit in bitsStored", { bitsStored, signed });
  return frame;
}

/** Damages the first frame's stream, and sometimes the attributes that describe it. */
function codec(
  synthetic: () => Promise<Uint8Array[]>,
  syntaxes: RegExp,
  mutate: (bytes: Uint8Array, random: Random) => Uint8Array,
): TargetFactory {
  return async (corpus): Promise<Target<Uint8Array>> => {
    const [ours, theirs] = [await synthetic(), seedsIn(corpus, PIXEL_DATA)].map((files) =>
      files.map(treeOf).flatMap(({ uid, nodes }) => {
        const fragment = nodes.find(({ tag }) => tag === PIXEL_DATA)?.value[1] as Node | undefined;
        return syntaxes.test(uid) && fragment?.value ? { uid, nodes, fragment } : [];
      }),
    );
    const pool = ours.flatMap(({ nodes }) => flatten(nodes));
    return {
      make(random) {
        const { uid, nodes, fragment } = pickSeed(ours, theirs, random);
        const stream = fragment.value as Uint8Array;
        const value = random.oneIn(8) ? stream : random.repeat(stream, (bytes) => mutate(bytes, random));
        const damaged = replace(nodes, fragment, [{ ...fragment, value }]);
        const describe = value === stream || random.oneIn(6);
        return fileOf({
          uid,
          nodes: describe ? random.repeat(damaged, (each) => mutateContent(each, pool, random)) : damaged,
        });
      },
      check: async (bytes, random) => Boolean(await decode(parse(bytes), 0, random)),
    };
  };
}

/** The RLE decoder. */
export const rle = codec(rleFiles, /\.1\.2\.5$/, mutateRle);

function progressiveFile(stream: Uint8Array, bitsStored: number): Uint8Array {
  const file = DicomFile.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID: "1.2.3" });
  const data = bitsStored > 8 ? new Uint16Array(11 * 19) : new Uint8Array(11 * 19);
  pixel.setPixelData(file, { data, rows: 11, columns: 19, bitsStored });
  file.setElement(Element.encapsulated([stream]));
  file.transferSyntax = pixel.TransferSyntaxUID.JPEGFullProgressionNonHierarchical1012;
  return write(file);
}

async function everyJpegProcess(): Promise<Uint8Array[]> {
  const progressive = [
    progressiveFile(SPECTRAL, 12),
    progressiveFile(PROGRESSIVE, 12),
    progressiveFile(WITH_RESTARTS, 8),
  ];
  return [...(await jpegFiles()), ...progressive];
}

/** The JPEG decoders. */
export const jpeg = codec(everyJpegProcess, /\.1\.2\.4\.(5\d|70)$/, mutateJpeg);

/** Images with damaged sizes, windows, tables, palettes and overlays. */
export const render: TargetFactory = async (corpus): Promise<Target<Uint8Array>> => ({
  make: damagedFiles([...nativeFiles(), ...(await otherEncapsulatedFiles())], seedsIn(corpus, PIXEL_DATA), 5),
  async check(bytes, random) {
    const original = bytes.slice();
    const file = parse(bytes);
    const frame = await decode(file, random.oneIn(4) ? random.below(pixel.frameCount(file)) : 0, random);
    const options = { window: random.pick([undefined, undefined, "auto", "lung"] as const), gray: random.oneIn(4) };
    const { width, height, channels, data } = await pixel.render(file, frame, options);
    ensure(data.length === width * height * channels, "an image has as many bytes as it says");
    await pixel.modalityValues(file, frame);
    frame.data.fill(0);
    ensureSame(bytes, original, "the caller's bytes are never changed, nor shared with a frame");
    return true;
  },
});
