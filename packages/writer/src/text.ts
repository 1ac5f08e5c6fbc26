// The bytes of a text value in the character set that it is going into.
import { DicomError, type Element } from "@x/dicom-core";
import { labelOf, type Placement } from "@x/dicom-core/layout";
import { VRS } from "@x/dicom-dict";
import { encodeText } from "./charset/index.ts";
import { NeedsUtf8, type Scope } from "./context.ts";

/** The characters that are the same byte in every character set. */
const PLAIN = /^[\t\n\f\r -[\]-}]*$/;

/** Whether a stored text's bytes mean the same where they are going. */
export function keepsItsMeaning(element: Element, place: Placement, scope: Scope): boolean {
  const { vr } = element;
  if (!VRS[vr].usesCharset) return true;
  const { charset } = place;
  if (charset === scope.keptCharset) return true;
  const { bytes, text } = element;
  if (PLAIN.test(text) && !bytes.includes(0x1b)) return true;
  // What could not be decoded cannot be converted, and is carried as it stands.
  return !charset.isValid(bytes, vr) && (charset.status === "unknown" || text.includes("\ufffd"));
}

/** The value without padding added: as bytes, or as text with one byte for each character. */
export function textValue(element: Element, place: Placement | undefined, scope: Scope): Uint8Array | string {
  if (place && keepsItsMeaning(element, place, scope)) {
    const { bytes } = element;
    let end = bytes.length;
    if (scope.job.options.normalize) while (end > 0 && (bytes[end - 1] | 0x20) === 0x20) end--;
    return bytes.subarray(0, end);
  }
  const { text, vr, tag } = element;
  const { usesCharset } = VRS[vr];
  if (usesCharset ? PLAIN.test(text) : !/[\u0100-\uffff]/.test(text)) return text;
  const bytes = usesCharset ? encodeText(text, vr, scope.charset) : undefined;
  if (bytes) return bytes;
  if (usesCharset && scope.charset.scheme !== "utf-8") throw new NeedsUtf8(labelOf(tag));
  throw new DicomError(
    "INVALID_VALUE",
    `${labelOf(tag)} has characters that ${vr} cannot be written with. Set another value.`,
  );
}
