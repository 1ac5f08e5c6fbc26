// How each transfer syntax encodes a data set. The registry does not say, so the facts of PS3.5 Annex A are here.
import { arrayConstant, type GeneratedFile, quote } from "./generator.ts";
import { readUIDs, withoutRoot } from "./uids.ts";

/**
 * UIDs after the root, and their traits: Implicit VR, Big endian, Deflated, Native,
 * Encapsulated, always Lossy, Maybe lossy, Video. A syntax that is not listed stops the generator: none is guessed.
 */
const TRAITS: readonly (readonly [RegExp, string])[] = [
  [/^1\.(2|20)$/, "IN"],
  [/^1\.2\.1$/, "N"],
  [/^1\.2\.1\.99$/, "DN"],
  [/^1\.2\.2$/, "BN"],
  // Encapsulated Uncompressed, RLE, and Deflated Image Frame Compression, which deflates frames and not the data set.
  [/^1\.2\.(1\.98|5|8\.1)$/, "E"],
  // JPEG's DCT processes. JPEG XL recompression adds no loss, but what it holds is a lossy JPEG.
  [/^1\.2\.4\.(5[0-69]|6[0-4]|111)$/, "EL"],
  // The lossless forms of JPEG, JPEG-LS, JPEG 2000, JPEG XL and HTJ2K.
  [/^1\.2\.4\.(57|58|65|66|70|80|90|92|110|201|202)$/, "E"],
  [/^1\.2\.4\.(81|91|93|112|203)$/, "EM"],
  // JPIP data sets hold a URL in place of Pixel Data, so nothing is encapsulated.
  [/^1\.2\.4\.(94|204)$/, "M"],
  [/^1\.2\.4\.(95|205)$/, "DM"],
  // MPEG-2, H.264 and HEVC.
  [/^1\.2\.4\.10[0-8](\.1)?$/, "ELV"],
  // SMPTE ST 2110 sends video and audio beside the data set. MIME and XML are not encodings of PS3.5 at all.
  [/^1\.2\.7\.[12]$/, "V"],
  [/^1\.2\.(7\.3|6\.[12])$/, ""],
];

/** Generates dict's transfer syntax table. */
export function generateTransferSyntaxes(folder: string): GeneratedFile[] {
  const rows = readUIDs(folder)
    .filter(({ type }) => type === "Transfer Syntax")
    .map(({ uid, keyword, retired }) => {
      const traits = TRAITS.find(([pattern]) => pattern.test(withoutRoot(uid)));
      if (!traits) throw new Error(`the encoding of ${uid} (${keyword}) is unknown; add it to transfer-syntaxes.ts`);
      return quote(`${withoutRoot(uid)}|${keyword}|${traits[1]}${retired ? "R" : ""}`);
    });
  const doc =
    "UID after the root, keyword, and Implicit, Big, Deflated, Native, Encapsulated, Lossy, Maybe lossy, Video, Retired.";
  return [
    {
      path: "packages/dict/src/generated/transfer-syntaxes.ts",
      text: arrayConstant(doc, "TRANSFER_SYNTAXES", "string", rows),
    },
  ];
}
