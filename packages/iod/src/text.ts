// Reading attributes of instances that may be faulty. Nothing here throws for a bad value.
import type { Dataset, Element, Key } from "@x/dicom-core";
import { VRS } from "@x/dicom-dict";

function isReadable(element: Element | undefined): element is Element {
  if (!element?.loaded) return false;
  const { kind, size } = VRS[element.vr];
  return kind === "text" || (kind === "number" && element.length % size === 0);
}

/** An attribute's whole value as text. It is empty if the attribute is absent or cannot be read. */
export function textOf(dataset: Dataset, key: Key): string {
  const element = dataset.element(key);
  return isReadable(element) ? element.text.trim() : "";
}

/** Each value of an element as text. There are none if it is absent or cannot be read. */
export function valuesOf(element: Element | undefined): string[] {
  return isReadable(element) ? element.values.map((value) => String(value).trim()) : [];
}
