// An element from the little-endian bytes of its value, as DICOM JSON has them inline or behind a URI.
import { type VR, VRS } from "@x/dicom-dict";
import { concatBytes } from "@x/dicom-io";
import { charsetOf } from "../charset/index.ts";
import { chooseVR, nearestShort } from "../dataset/choose-vr.ts";
import type { Dataset } from "../dataset/dataset.ts";
import { Element } from "../dataset/element.ts";
import { StoredElement } from "../dataset/stored-element.ts";
import { isEncapsulated } from "../encoding/encapsulate.ts";
import { DicomError } from "../error.ts";
import { deeper, labelOf, nameOf } from "../keys.ts";
import { scanElement } from "../scan/element-bytes.ts";
import { isPrivateCreator, Tag } from "../tags.ts";
import { numbersToBytes } from "../values/numbers.ts";
import { asciiAt, splitValues, unpadded } from "../values/text.ts";

/** The VR that the dictionary and the data set give a tag, or `undefined` if the dictionary lacks it. */
export function dictionaryVR(dataset: Dataset, tag: number, value: unknown = null): VR | undefined {
  const isKnown = isPrivateCreator(tag) || dataset.entryOf(tag)?.vr.length;
  return isKnown ? chooseVR(dataset, tag, value) : undefined;
}

/**
 * Decodes bytes by a VR, with text in the data set's character set. As in a file, UN is read by the dictionary's VR
 * (PS3.5 6.2.2), and stays UN if the bytes do not fit that.
 */
export function elementFromBytes(dataset: Dataset, tag: number, vr: VR, bytes: Uint8Array): Element {
  if (vr === "UN") {
    const known = dictionaryVR(dataset, tag) ?? vr;
    const fits = bytes.length % VRS[known].size === 0;
    return (fits ? decode(dataset, tag, known, bytes, vr) : undefined) ?? new Element(tag, vr, bytes);
  }
  const element = decode(dataset, tag, vr, bytes, vr);
  if (element) return element;
  const expected = vr === "SQ" ? "the items of a sequence" : "text in the data set's character set";
  throw new DicomError("INVALID_VALUE", `The bytes of ${labelOf(tag)} are not ${expected}.`, { path: nameOf(tag) });
}

function decode(dataset: Dataset, tag: number, vr: VR, bytes: Uint8Array, givenVR: VR): Element | undefined {
  const { kind, usesCharset } = VRS[vr];
  if (kind === "sequence") return sequenceOf(dataset, tag, bytes, givenVR);
  if (kind !== "text") return new Element(tag, vr, bytes, tag === Tag.PixelData && isEncapsulated(bytes));
  if (!usesCharset) return new Element(tag, vr, unpadded(asciiAt(bytes, 0, bytes.length)));
  const charset = charsetOf(charsetTermsOf(dataset));
  const text = charset.decode(bytes, vr);
  const isInDoubt = charset.status === "unknown" || text.includes("\ufffd");
  return isInDoubt && !charset.isValid(bytes, vr) ? undefined : new Element(tag, vr, unpadded(text));
}

function charsetTermsOf(dataset: Dataset): string[] {
  for (let scope: Dataset | undefined = dataset, depth = 0; scope; scope = scope.parent, depth = deeper(depth)) {
    const label = scope.element(Tag.SpecificCharacterSet);
    if (label?.loaded) return splitValues(label.text, "CS");
  }
  return [];
}

function sequenceOf(dataset: Dataset, tag: number, bytes: Uint8Array, givenVR: VR): Element | undefined {
  const codeOf = (vr: VR): number => vr.charCodeAt(0) | (vr.charCodeAt(1) << 8);
  const sequence = [numbersToBytes([tag], "AT"), numbersToBytes([codeOf(givenVR), bytes.length], "UL"), bytes];
  // The items are in implicit VR, so they need Pixel Representation beside them to tell US from SS.
  const sign = numbersToBytes(
    [0x0028, 0x0103, codeOf("US"), 2, nearestShort(dataset, Tag.PixelRepresentation) ?? 0],
    "US",
  );
  const parts = tag < Tag.PixelRepresentation ? [...sequence, sign] : [sign, ...sequence];
  const { store, failure } = scanElement(concatBytes(parts), charsetTermsOf(dataset));
  const row = failure ? -1 : store.rows.find(store.rows.root, tag);
  const element = row < 0 ? undefined : new StoredElement(store, row, dataset);
  // Bytes that are no items would be passed over, and nobody would hear of it.
  const hasLostAll = bytes.length > 0 && element?.items.length === 0;
  return element?.vr === "SQ" && !hasLostAll ? element : undefined;
}
