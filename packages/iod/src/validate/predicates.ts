// The words in which conditions are written.
import type { Dataset, Keyword } from "@x/dicom-core";
import { tagOf } from "@x/dicom-core/internal/paths";
import { textOf, valuesOf } from "../text.ts";

/** A condition that can always be judged. */
export type Test = (item: Dataset, top: Dataset) => boolean;

/** Any of these attributes is present. */
export function present(...keywords: Keyword[]): Test {
  return (item) => keywords.some((keyword) => item.has(keyword));
}

/** None of these attributes is present. */
export function absent(...keywords: Keyword[]): Test {
  return not(present(...keywords));
}

/** The attribute has a value, or an item. */
export function filled(keyword: Keyword): Test {
  return (item) => textOf(item, keyword) !== "" || Boolean(item.element(keyword)?.items.length);
}

/** The attribute's first value is one of these. */
export function is(keyword: Keyword, ...values: string[]): Test {
  return (item) => values.includes(valuesOf(item.element(keyword))[0]);
}

/** Any of the attribute's values is this one. */
export function includes(keyword: Keyword, value: string): Test {
  return (item) => valuesOf(item.element(keyword)).includes(value);
}

/** The attribute is a number above 1. */
export function severalOf(keyword: Keyword): Test {
  return (item) => Number(textOf(item, keyword)) > 1;
}

/** Frame Increment Pointer names one of these attributes. */
export function framesVaryBy(...keywords: Keyword[]): Test {
  return (_, top) => {
    const pointers = valuesOf(top.element("FrameIncrementPointer"));
    return keywords.some((keyword) => pointers.includes(String(tagOf(keyword))));
  };
}

/** The SOP class is one of these, each given by what follows 1.2.840.10008.5.1.4.1.1 and a dot. */
export function ofClass(...suffixes: string[]): Test {
  return (_, top) => suffixes.includes(textOf(top, "SOPClassUID").replace("1.2.840.10008.5.1.4.1.1.", ""));
}

/** The test holds for the top level, wherever the attribute is. */
export function atTop(test: Test): Test {
  return (_, top) => test(top, top);
}

/** The test does not hold. */
export function not(test: Test): Test {
  return (item, top) => !test(item, top);
}

/** Every test holds. */
export function all(...tests: Test[]): Test {
  return (item, top) => tests.every((test) => test(item, top));
}

/** At least one test holds. */
export function either(...tests: Test[]): Test {
  return (item, top) => tests.some((test) => test(item, top));
}
