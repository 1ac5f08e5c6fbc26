// The media types of compressed pixels (PS3.18 Table 8.7.3-5), and trying one form of an instance after another.
import { DicomError } from "@x/dicom-core";
import { lookupTransferSyntax, TransferSyntaxUID } from "@x/dicom-dict";
import { CANNOT_CONVERT, HTTPError } from "../http/errors.ts";

/** The media type of uncompressed data. */
export const OCTETS = "application/octet-stream";
/** The default of uncompressed data and of whole instances. */
export const EXPLICIT: string = TransferSyntaxUID.ExplicitVRLittleEndian;

const ROOT = "1.2.840.10008.1.2.";
/** What follows `ROOT` in the transfer syntaxes of each type. The first is its default. */
const SYNTAXES_BY_TYPE: Readonly<Record<string, readonly string[]>> = {
  "image/jpeg": ["4.70", "4.50", "4.51", "4.57"],
  "image/dicom-rle": ["5"],
  "image/jls": ["4.80", "4.81"],
  "image/jp2": ["4.90", "4.91"],
  "image/jpx": ["4.92", "4.93"],
  "image/jphc": ["4.201", "4.202", "4.203"],
  "image/jxl": ["4.110", "4.111", "4.112"],
  "application/x-deflate": ["8.1"],
  "video/mpeg2": ["4.100", "4.101"],
  "video/mp4": ["4.102", "4.103", "4.104", "4.105", "4.106"],
  "video/h265": ["4.107", "4.108"],
};

/** The media type of the frames of a transfer syntax. */
export function mediaTypeOf(transferSyntax: string): string {
  // A video syntax has a twin that differs only in allowing several fragments.
  const uid = isVideo(transferSyntax) ? transferSyntax.replace(/\.1$/, "") : transferSyntax;
  const found = Object.entries(SYNTAXES_BY_TYPE).find(([, ends]) => ends.some((end) => ROOT + end === uid));
  return found?.[0] ?? OCTETS;
}

/** The transfer syntax that a media type stands for when none is named. For an image it never loses anything. */
export function defaultSyntaxOf(type: string): string | undefined {
  if (type === OCTETS) return EXPLICIT;
  return Object.hasOwn(SYNTAXES_BY_TYPE, type) ? ROOT + SYNTAXES_BY_TYPE[type][0] : undefined;
}

/** Whether the pixels of a transfer syntax are one video stream. */
export const isVideo = (transferSyntax: string): boolean => lookupTransferSyntax(transferSyntax)?.video === true;

/** What `convert` gives for the first choice that an instance can be converted to. There must be a choice. */
export async function firstPossible<Choice, T>(
  choices: readonly Choice[],
  convert: (choice: Choice) => Promise<T>,
): Promise<T> {
  let firstError: unknown;
  for (const choice of choices) {
    try {
      return await convert(choice);
    } catch (error) {
      const isRefusal = error instanceof HTTPError && error.status === 406;
      const isImpossible = error instanceof DicomError && CANNOT_CONVERT.includes(error.code);
      if (!isRefusal && !isImpossible) throw error;
      firstError ??= error;
    }
  }
  throw firstError;
}
