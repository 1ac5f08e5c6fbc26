// Reading attributes of instances that may be faulty. Nothing here throws for a bad value.
import { type Dataset, DicomError, Element, type Key } from "@x/dicom-core";
import { VRS } from "@x/dicom-dict";

function isReadable(element: Element | undefined): element is Element {
  if (!element?.loaded) return false;
  const { kind, size } = VRS[element.vr];
  return kind === "text" || (kind === "number" && element.length % size === 0);
}

/** An attribute's whole value as text. It is empty if the attribute is absent or cannot be read. */
export function textOf(dataset: Dataset, key: Key): string {
  return textIn(dataset.element(key));
}

/** The same of an element. */
export function textIn(element: Element | undefined): string {
  return isReadable(element) ? element.text.trim() : "";
}

/** Each value of an element as text. There are none if it is absent or cannot be read. */
export function valuesOf(element: Element | undefined): string[] {
  return isReadable(element) ? element.values.map((value) => String(value).trim()) : [];
}

/** A text element made anew, with the right padding and today's form of dates and times. `undefined` if it is malformed. */
export function wellFormed({ tag, vr, text }: Element): Element | undefined {
  // ACR-NEMA wrote 1997.04.24 and 14:04:38 (PS3.5 Table 6.2-1).
  const separator = { DA: ".", TM: ":" }[vr as string];
  try {
    return Element.from(tag, vr, separator ? text.replaceAll(separator, "").trim() : text);
  } catch (error) {
    if (error instanceof DicomError) return undefined;
    throw error;
  }
}
