import { type DecodedBytes, type DecodeInfo, type Decoder, TransferSyntaxUID } from "@x/dicom-pixel";
import { checkedSize, corrupt, tooShort } from "../checks.ts";
import { type Codestream, readCodestream } from "./codestream.ts";
import { openJpeg, openJph } from "./modules.ts";
import { readPackets } from "./packets.ts";
import { withSign } from "./rewrite.ts";

const ALL_LAYERS = 0;
/** A frame over this many bytes that is compressed by more than this ratio may not have the size that it claims. */
const LARGE_FRAME = 2 ** 22;
const USUAL_RATIO = 100;

/** Decodes JPEG 2000 and HTJ2K, going by the codestream and not by the transfer syntax. */
export const jpeg2000Decoder: Decoder = {
  async decode(frame, info) {
    const codestream = readCodestream(frame);
    const reduced = canReduce(codestream, info) ? Math.min(info.reduce ?? 0, codestream.levels) : 0;
    const format = halved(codestream.format, reduced);
    const size = checkedSize(format, info);
    const isSuspect = size > LARGE_FRAME && size > USUAL_RATIO * frame.length;
    if (isSuspect && readPackets(codestream).wrongSize) throw tooShort(codestream.format, frame);
    // Both modules clamp negative 8-bit samples to zero.
    const shifted = format.signed && format.bitsAllocated === 8;
    const given = shifted ? { ...codestream, bytes: withSign(codestream.bytes, false) } : codestream;
    const bytes = await decodeSamples(given, reduced, size);
    if (bytes.length !== size) throw corrupt("The JPEG 2000 data did not decode to the size in its header.");
    if (shifted) for (let i = 0; i < size; i++) bytes[i] -= 1 << (format.bitsStored - 1);
    return { ...format, ...colorOf(codestream, info), bytes, reduced, lossy: showsLoss(codestream, info) || undefined };
  },
};

/**
 * No codestream proves that nothing was lost. Lossless encoders cut a code-block short too, where its last passes
 * change nothing, so that counts only if most blocks are cut and the transfer syntax allows loss.
 */
function showsLoss(codestream: Codestream, { transferSyntax }: DecodeInfo): boolean {
  if (codestream.irreversible) return true;
  return transferSyntax === TransferSyntaxUID.JPEG2000 && (readPackets(codestream).partCutShort ?? 0) > 0.5;
}

/** Two's complement in an unsigned codestream jumps at zero, and a filter would smear that jump. */
function canReduce({ format, subsampled }: Codestream, info: DecodeInfo): boolean {
  const hidesSign = info.signed && !format.signed;
  return !hidesSign && !subsampled;
}

function halved(format: Codestream["format"], times: number): Codestream["format"] {
  return { ...format, rows: Math.ceil(format.rows / 2 ** times), columns: Math.ceil(format.columns / 2 ** times) };
}

async function decodeSamples(codestream: Codestream, halvings: number, size: number): Promise<Uint8Array> {
  const { bytes, format } = codestream;
  // The OpenJPH module scrambles the rows of color that has no transform. OpenJPEG reads HTJ2K too, more slowly.
  const isPlainColor = format.samplesPerPixel > 1 && !codestream.colorTransform;
  if (!codestream.highThroughput || isPlainColor) return decodeWithOpenJpeg(codestream, halvings);
  const decoded = await openJph.decode({
    bytes,
    heapBytes: size,
    create: ({ HTJ2KDecoder }) => new HTJ2KDecoder(),
    run(decoder) {
      decoder.decodeSubResolution(halvings);
      const message = decoder.getLastErrorMessage();
      if (message) throw new Error(message);
    },
  });
  return decoded.bytes;
}

async function decodeWithOpenJpeg({ bytes, format }: Codestream, halvings: number): Promise<Uint8Array> {
  const { rows, columns, samplesPerPixel, bitsAllocated } = halved(format, halvings);
  const decoded = await openJpeg.decode({
    bytes,
    // It holds the whole image in 32-bit integers first.
    heapBytes: rows * columns * samplesPerPixel * (4 + bitsAllocated / 8),
    create: ({ J2KDecoder }) => new J2KDecoder(),
    run: (decoder) => decoder.decodeSubResolution(halvings, ALL_LAYERS),
  });
  return decoded.bytes;
}

/** What the samples are, where the codestream says so. */
function colorOf(codestream: Codestream, { photometric, color }: DecodeInfo): Partial<DecodedBytes> {
  if (codestream.format.samplesPerPixel === 1) return {};
  const saysYbr = photometric.startsWith("YBR");
  const against = (found: string, evidence: string): Partial<DecodedBytes> => {
    const advice = 'If the colors look wrong, set color to "rgb" or "ybr".';
    const message = `${evidence}, though the data set says ${photometric}. ${advice}`;
    return { photometric: found, warnings: [{ code: "PHOTOMETRIC_MISMATCH", message, option: "color", advice }] };
  };
  if (codestream.subsampled) {
    // The module converts subsampled chroma itself, so `color` can change nothing.
    const message = `The codestream has subsampled chroma, as YBR does, though the data set says ${photometric}.`;
    return { photometric: "RGB", warnings: saysYbr ? [] : [{ code: "PHOTOMETRIC_MISMATCH", message }] };
  }
  if (codestream.colorTransform) {
    // YBR_ICT and YBR_RCT name this transform. YBR_FULL may do so wrongly, or may be what it was applied to.
    if (!photometric.startsWith("YBR_FULL")) return { photometric: "RGB" };
    return color ? {} : against("RGB", "The codestream's own color transform gives RGB");
  }
  if (color || !codestream.sycc) return {};
  return saysYbr ? { photometric: "YBR_FULL" } : against("YBR_FULL", "A JP2 box says that the samples are YBR");
}
