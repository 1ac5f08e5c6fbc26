// Siemens' CSA headers: lists of named values in the private elements (0029,xx10), for the image, and (0029,xx20),
// for the series, of the creator "SIEMENS CSA HEADER". Siemens has not published the layout. All numbers are
// little-endian:
//
//   header   ["SV10", 4 unused bytes], element count (4), unused (4), then the elements
//   element  name (64), VM (4), VR (4), Siemens' own type (4), item count (4), marker (4), then the items
//   item     four numbers (4 each) that hold the length, then text, padded to a multiple of 4 bytes
//
// The older form has no "SV10".

import { CodedError } from "@x/dicom-io/internal/errors";

/** One named entry of a CSA header. */
export interface CSAElement {
  /** Such as "NumberOfImagesInMosaic". */
  readonly name: string;
  /** The value representation that Siemens gives it, such as "FD". Every value is stored as text all the same. */
  readonly vr: string;
  /** Numbers, if the VR is numeric and each value is one. Otherwise text. Empty values at the end are left out. */
  readonly values: readonly number[] | readonly string[];
}

const SIGNATURE = "SV10";
const NAME_BYTES = 64;
const ELEMENT_BYTES = 84;
const ITEM_BYTES = 16;
/** The last field of an element is one of these, which shows that the reading is still in step. */
const MARKERS: readonly number[] = [77, 205];
const NUMERIC_VRS: readonly string[] = ["DS", "FD", "FL", "IS", "SL", "SS", "UL", "US"];
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Which of an item's four numbers gives its length. */
type LengthRule = "second" | "first less the first element's item count";

/**
 * Reads a Siemens CSA header, in either form, from the bytes of its element. The result is keyed by name, in the
 * header's order. Bytes that are no such header, or are cut short, throw `INVALID_CSA`.
 */
export function readCSA(bytes: Uint8Array): Map<string, CSAElement> {
  if (!ArrayBuffer.isView(bytes)) {
    throw new CodedError("INVALID_ARGUMENT", "readCSA takes the bytes of an element, as a Uint8Array.");
  }
  const own = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (textAt(own, 0, SIGNATURE.length) === SIGNATURE) return readElements(own, 8, "second");
  // Writers of the older form differ in how they state a length, and nothing says which one wrote it.
  try {
    return readElements(own, 0, "second");
  } catch {
    return readElements(own, 0, "first less the first element's item count");
  }
}

function readElements(bytes: Uint8Array, start: number, rule: LengthRule): Map<string, CSAElement> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = start;
  /** Moves past `length` bytes, and returns where they start. */
  const take = (length: number): number => {
    if (length < 0 || length > bytes.length - at) throw invalid(`A length at byte ${at} goes past its end`);
    at += length;
    return at - length;
  };

  const count = view.getUint32(take(8), true);
  if (count === 0) throw invalid("It has no elements");
  const elements = new Map<string, CSAElement>();
  let firstItemCount: number | undefined;
  for (let index = 0; index < count; index++) {
    const head = take(ELEMENT_BYTES);
    const itemCount = view.getUint32(head + 76, true);
    if (!MARKERS.includes(view.getUint32(head + 80, true))) throw invalid(`No element starts at byte ${head}`);
    firstItemCount ??= itemCount;
    const texts: string[] = [];
    for (let item = 0; item < itemCount; item++) {
      const lengths = take(ITEM_BYTES);
      const length =
        rule === "second" ? view.getUint32(lengths + 4, true) : view.getUint32(lengths, true) - firstItemCount;
      texts.push(textAt(bytes, take(length), length).trim());
      at += -length & 3;
    }
    const name = textAt(bytes, head, NAME_BYTES);
    const vr = textAt(bytes, head + 68, 4);
    elements.set(name, { name, vr, values: valuesOf(texts, vr) });
  }
  return elements;
}

/** Siemens writes items in sixes, so most elements end with empty ones. */
function valuesOf(texts: string[], vr: string): number[] | string[] {
  while (texts.at(-1) === "") texts.pop();
  const numeric = NUMERIC_VRS.includes(vr) && texts.every((text) => DECIMAL.test(text));
  return numeric ? texts.map(Number) : texts;
}

/** Latin-1 text up to the first zero byte. What follows that is whatever was in the scanner's memory. */
function textAt(bytes: Uint8Array, start: number, length: number): string {
  const end = Math.min(start + length, bytes.length);
  let text = "";
  for (let at = start; at < end && bytes[at] !== 0; at++) text += String.fromCharCode(bytes[at]);
  return text;
}

function invalid(problem: string): CodedError {
  return new CodedError("INVALID_CSA", `The bytes are not a whole Siemens CSA header. ${problem}.`);
}
