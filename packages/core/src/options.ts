// The options that all three ways of reading take.

import type { PrivateDictionary } from "@x/dicom-dict";
import { checkOptions, describeValue, quote } from "@x/dicom-io/internal/errors";
import { charsetOf } from "./charset/index.ts";
import { tagOf } from "./dataset/path.ts";
import { DicomError } from "./error.ts";
import type { ScanOptions } from "./scan/scanner.ts";
import { creatorTagOf, isPixelData, Tag } from "./tags.ts";
import { isValidUID } from "./uid.ts";
import type { Key } from "./values/types.ts";

/** Options of `parse`, `open` and `parseStream`. */
export interface ParseOptions {
  /** Stops before the first top-level element with this tag or a greater one. */
  stopAt?: Key | undefined;
  /** Reads only these top-level elements, with the character set and private creators that they need. */
  tags?: Iterable<Key> | undefined;
  /** Leaves out the top-level pixel data, but not what follows it. */
  skipPixelData?: boolean | undefined;
  /** Makes the first warning an error, with the same code. */
  strict?: boolean | undefined;
  /** The transfer syntax of input that names none, such as a bare data set. By default it is inferred. */
  transferSyntax?: string | undefined;
  /** The Specific Character Set of a data set that has none, such as "ISO_IR 144". */
  defaultCharset?: string | undefined;
  /** The VRs, VMs and keywords of private elements. */
  dictionary?: PrivateDictionary | undefined;
  /** How deep sequences may nest. Default 256. */
  maxDepth?: number | undefined;
  /** The most bytes that a deflated data set may inflate to in memory. Default 1 GiB. */
  maxInflatedBytes?: number | undefined;
  /** The most memory for the index of elements, and for the values that `open` and `parseStream` keep. Default 1 GiB. */
  maxHeaderBytes?: number | undefined;
}

/** Options that have been checked, with their defaults. */
export interface Settings extends ScanOptions {
  hidden: ((tag: number) => boolean) | undefined;
  strict: boolean;
  defaultCharset: readonly string[];
  dictionary: PrivateDictionary | undefined;
  maxInflatedBytes: number;
  maxHeaderBytes: number;
}

const NO_STOP = 2 ** 32;
const GIB = 2 ** 30;
const NO_TERMS: readonly string[] = [];

/** A limit that the caller gave, or its default. */
export function limitOf(name: string, value: number | undefined, fallback: number): number {
  if (value === undefined) return fallback;
  if (value === Infinity || (Number.isInteger(value) && value >= 0)) return value;
  throw new DicomError("INVALID_ARGUMENT", `${name} must be a whole number of 0 or more, not ${describeValue(value)}.`);
}

/** Checks options and fills in their defaults. */
export function settingsOf(options: ParseOptions | undefined): Settings {
  checkOptions(options);
  const given = options ?? {};
  const { tags, skipPixelData, transferSyntax, defaultCharset } = given;
  let stopAt = given.stopAt === undefined ? NO_STOP : tagOf(given.stopAt);
  let hidden = skipPixelData ? isPixelData : undefined;
  if (tags !== undefined) {
    if (typeof tags !== "object" || !tags?.[Symbol.iterator])
      throw new DicomError("INVALID_ARGUMENT", "tags must be a list of keywords or tags.");
    const wanted = new Set<number>([Tag.SpecificCharacterSet]);
    // Pixel Representation gives the VR of some elements that come before it.
    let last: number = Tag.PixelRepresentation;
    for (const key of tags) {
      const tag = tagOf(key);
      wanted.add(tag).add(creatorTagOf(tag) ?? tag);
      if (tag > last) last = tag;
    }
    stopAt = Math.min(stopAt, last + 1);
    hidden = (tag) => !wanted.has(tag) || (skipPixelData === true && isPixelData(tag));
  }
  if (transferSyntax !== undefined && !isValidUID(transferSyntax)) {
    throw new DicomError("INVALID_ARGUMENT", `transferSyntax must be a UID, not ${quote(String(transferSyntax))}.`);
  }
  if (given.dictionary !== undefined && typeof given.dictionary?.lookup !== "function") {
    throw new DicomError("INVALID_ARGUMENT", "dictionary must be a PrivateDictionary.");
  }
  const terms = defaultCharset === undefined ? NO_TERMS : String(defaultCharset).split("\\");
  if (terms.length > 0 && charsetOf(terms).status === "unknown") {
    throw new DicomError(
      "INVALID_ARGUMENT",
      `defaultCharset must be a term such as "ISO_IR 100", not ${quote(terms.join("\\"))}.`,
    );
  }
  return {
    stopAt,
    maxDepth: limitOf("maxDepth", given.maxDepth, 256),
    transferSyntax,
    hidden,
    strict: given.strict === true,
    defaultCharset: terms,
    dictionary: given.dictionary,
    maxInflatedBytes: limitOf("maxInflatedBytes", given.maxInflatedBytes, GIB),
    maxHeaderBytes: limitOf("maxHeaderBytes", given.maxHeaderBytes, GIB),
  };
}
