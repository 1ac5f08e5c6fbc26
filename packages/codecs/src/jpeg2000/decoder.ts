import type { DecodedBytes, DecodeInfo, Decoder } from "@x/dicom-pixel";
import { checkedSize, corrupt } from "../checks.ts";
import { type Codestream, readCodestream, withSign } from "./codestream.ts";
import { openJpeg, openJph } from "./modules.ts";

/** Decodes JPEG 2000 and HTJ2K, going by the codestream and not by the transfer syntax. */
export const jpeg2000Decoder: Decoder = {
  async decode(frame, info) {
    const codestream = readCodestream(frame);
    const { format } = codestream;
    const size = checkedSize(format, info);
    // Both modules clamp negative 8-bit samples to zero.
    const shifted = format.signed && format.bitsAllocated === 8;
    const bytes = await decodeSamples(codestream, shifted ? withSign(codestream.bytes, false) : codestream.bytes);
    if (bytes.length !== size) throw corrupt("The JPEG 2000 data did not decode to the size in its header.");
    if (shifted) for (let i = 0; i < size; i++) bytes[i] -= 1 << (format.bitsStored - 1);
    return { ...format, ...colorOf(codestream, info), bytes };
  },
};

async function decodeSamples(codestream: Codestream, bytes: Uint8Array): Promise<Uint8Array> {
  // The OpenJPH module scrambles the rows of color that has no transform. OpenJPEG reads HTJ2K too, more slowly.
  if (!codestream.highThroughput || (codestream.format.samplesPerPixel > 1 && !codestream.colorTransform)) {
    return (await openJpeg.decode(({ J2KDecoder }) => new J2KDecoder(), bytes)).bytes;
  }
  const decoded = await openJph.decode(
    ({ HTJ2KDecoder }) => new HTJ2KDecoder(),
    bytes,
    (decoder) => {
      const message = decoder.getLastErrorMessage();
      if (message) throw new Error(message);
    },
  );
  return decoded.bytes;
}

function colorOf(codestream: Codestream, { photometric }: DecodeInfo): Partial<DecodedBytes> {
  if (codestream.format.samplesPerPixel === 1) return {};
  // The module converts subsampled chroma itself.
  if (codestream.subsampled) return { photometric: "RGB" };
  if (!codestream.colorTransform) return codestream.sycc ? { photometric: "YBR_FULL" } : {};
  if (!photometric.startsWith("YBR_FULL")) return { photometric: "RGB" };
  const message = `The codestream's own color transform gives RGB, though the data set says ${photometric}.`;
  return { photometric: "RGB", warnings: [{ code: "PHOTOMETRIC_MISMATCH", message }] };
}
