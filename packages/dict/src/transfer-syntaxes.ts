// Transfer syntaxes (PS3.5 section 10 and Annex A). The parser needs them, so they have a small table of their own.
import { TRANSFER_SYNTAXES } from "./generated/transfer-syntaxes.ts";
import { unpackByUID } from "./uid-table.ts";

/** How a transfer syntax encodes a data set. `lookupUID` has its name. */
export interface TransferSyntax {
  readonly uid: string;
  readonly keyword: string;
  readonly explicitVR: boolean;
  readonly littleEndian: boolean;
  /** Whether the whole data set is deflated. Not so where only frames are. */
  readonly deflated: boolean;
  /**
   * Whether Pixel Data is held uncompressed, as one value (PS3.5 8.1.1). A syntax that is neither native nor
   * encapsulated, such as JPIP or real-time video, has no pixels in the data set.
   */
  readonly native: boolean;
  /** Whether Pixel Data is held in fragments (PS3.5 A.4). */
  readonly encapsulated: boolean;
  /** Whether the pixels have been through lossy compression. With "either", only the data can tell. */
  readonly lossy: "never" | "always" | "either";
  /** Whether the frames form one video stream. */
  readonly video: boolean;
  readonly retired: boolean;
}

let byUID: Map<string, TransferSyntax> | undefined;

function table(): Map<string, TransferSyntax> {
  byUID ??= unpackByUID<TransferSyntax>(TRANSFER_SYNTAXES, (uid, fields) => {
    const traits = fields[1];
    return {
      uid,
      keyword: fields[0],
      explicitVR: !traits.includes("I"),
      littleEndian: !traits.includes("B"),
      deflated: traits.includes("D"),
      native: traits.includes("N"),
      encapsulated: traits.includes("E"),
      lossy: traits.includes("L") ? "always" : traits.includes("M") ? "either" : "never",
      video: traits.includes("V"),
      retired: traits.includes("R"),
    };
  });
  return byUID;
}

/** The standard transfer syntax with this UID. */
export function lookupTransferSyntax(uid: string): TransferSyntax | undefined {
  return table().get(uid);
}

/** Every transfer syntax of the standard, retired ones included. */
export function transferSyntaxes(): readonly TransferSyntax[] {
  return [...table().values()];
}
