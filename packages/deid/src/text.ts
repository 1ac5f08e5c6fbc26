// Text as files really have it: under the wrong VR, or with other bytes behind it.
import type { Dataset, Element } from "@x/dicom-core";
import { VRS } from "@x/dicom-dict";

/** An element's text up to any NUL, behind which writers leave what was in their buffers. */
export function textOf(element: Element): string {
  if (!element.loaded) return "";
  const text = VRS[element.vr].kind === "binary" ? new TextDecoder().decode(element.bytes) : safeText(element);
  let end = text.indexOf("\0");
  // Where a wrong length took in the next element, its tag may start with another control character.
  while (end > 0 && text[end - 1] < " ") end--;
  return (end < 0 ? text : text.slice(0, end)).trim();
}

function safeText(element: Element): string {
  return element.length % VRS[element.vr].size === 0 ? element.text : "";
}

/** The text of an element of a data set. It is empty if there is none. */
export function textIn(dataset: Dataset, tag: number): string {
  const element = dataset.element(tag);
  return element ? textOf(element) : "";
}
