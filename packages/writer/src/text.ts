// The bytes of a text value in the character set that it is going into.
import { DicomError, type Element } from "@x/dicom-core";
import type { Placement } from "@x/dicom-core/internal/encoding";
import { labelOf } from "@x/dicom-core/internal/paths";
import { VRS } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/internal/errors";
import { encodeText } from "./charset/index.ts";
import { NeedsUtf8, type Scope } from "./context.ts";

/** The characters that are the same byte in every character set. */
const PLAIN = /^[\t\n\f\r -[\]-}]*$/;

/** Whether text that was read at a place will be read in the same character set again. */
export function staysInCharset({ charset, origin }: Placement, scope: Scope): boolean {
  return charset === (origin === scope.job.origin ? scope.keptCharset : scope.charset);
}

/** Whether a stored text's bytes mean the same where they are going. */
export function keepsItsMeaning(element: Element, place: Placement, scope: Scope): boolean {
  const { vr } = element;
  if (!VRS[vr].usesCharset || staysInCharset(place, scope)) return true;
  const { charset } = place;
  const { bytes, text } = element;
  if (PLAIN.test(text) && !bytes.includes(0x1b)) return true;
  if (charset.isValid(bytes, vr)) return false;
  // What could not be decoded cannot be converted, and is carried as it stands.
  if (charset.status !== "unknown") return text.includes("\ufffd");
  // The unknown name is the only key to the text, so the writer must not be the one to replace it.
  if (scope.job.utf8 && scope.job.options.check !== false && !scope.charset.isValid(bytes, vr)) {
    const problem = `${labelOf(element.tag)} is in the unknown character set ${quote(charset.terms.join("\\"))}`;
    const advice = "Set SpecificCharacterSet to its right name and write the file, before any other edit.";
    throw new DicomError("UNKNOWN_CHARSET", `${problem}, so it cannot move to UTF-8. ${advice}`);
  }
  return true;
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
