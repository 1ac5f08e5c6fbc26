// What the encoding of one data set depends on.
import { type Dataset, DicomError, type Element } from "@x/dicom-core";
import { type Charset, charsetOf } from "@x/dicom-core/internal/charset";
import type { Encoding, Origin } from "@x/dicom-core/internal/encoding";
import { VRS } from "@x/dicom-dict";
import type { WriteOptions } from "./options.ts";
import type { Output } from "./output.ts";

/** The tags that the writer acts on. */
export enum Tag {
  SpecificCharacterSet = 0x00080005,
  BitsAllocated = 0x00280100,
  PixelGroup = 0x7fe00000,
  ExtendedOffsetTable = 0x7fe00001,
  ExtendedOffsetTableLengths = 0x7fe00002,
  EncapsulatedLength = 0x7fe00003,
  FloatPixelData = 0x7fe00008,
  DoubleFloatPixelData = 0x7fe00009,
  PixelData = 0x7fe00010,
  Item = 0xfffee000,
  ItemDelimiter = 0xfffee00d,
  SequenceDelimiter = 0xfffee0dd,
}

/** The term for UTF-8. */
export const UTF8 = "ISO_IR 192";

/** What holds for a whole write. */
export interface Job {
  readonly out: Output;
  readonly options: WriteOptions;
  readonly transferSyntax: string;
  /** The file that the data set was read from. */
  readonly origin: Origin | undefined;
  /** The Implementation Class UID that a reader will see, which tells it the word order of big-endian pixels. */
  readonly implementation: string | undefined;
  /** Whether every character set is replaced by UTF-8. */
  readonly utf8: boolean;
  /** Called before the first top-level element of the pixel group or later, or at the end if there is none. */
  readonly beforePixels?: (() => void) | undefined;
  /** Told where each item of a sequence that is encoded, not copied whole, starts in the body. */
  readonly onItem?: ((item: Dataset, position: number) => void) | undefined;
}

/** What holds inside one data set or item. */
export interface Scope {
  readonly job: Job;
  readonly encoding: Encoding;
  /** The character set that a reader will apply. */
  readonly charset: Charset;
  /** The character set in which the origin's bytes can stay. It differs only under the reader's `defaultCharset`. */
  readonly keptCharset: Charset;
  readonly depth: number;
}

/**
 * How an element stands to its file: it is elsewhere or in another encoding, it is where it was read, or what is
 * around it is also such that a defect inside it will be read around again.
 */
export type Standing = "moved" | "home" | "settled";

/** Thrown when the character set cannot hold a value, so that the write can start again in UTF-8. */
export class NeedsUtf8 extends DicomError {
  constructor(label: string) {
    super("INVALID_VALUE", `${label} has text that the character set cannot hold. Use ${UTF8}.`);
  }
}

/** The text of Specific Character Set. A reader takes its bytes for text, whatever its VR. */
export function termsIn(element: Element): string {
  if (VRS[element.vr].kind === "text") return element.text;
  return new TextDecoder().decode(element.bytes).replaceAll("\0", " ").trim();
}

/** The scope inside a data set, given the one around it. */
export function scopeIn(dataset: Dataset, outer: Scope): Scope {
  const own = outer.job.utf8 ? undefined : dataset.element(Tag.SpecificCharacterSet);
  if (!own) return outer;
  const text = termsIn(own);
  const charset = charsetOf(text === "" ? [] : text.split("\\").map((term) => term.trim()));
  return { ...outer, charset, keptCharset: charset };
}
