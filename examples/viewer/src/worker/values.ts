// Values for labels and sorting. They come from an element's text, since `get` throws on a malformed value and one
// bad label must not hide an image.
import type { Dataset, Keyword } from "@x/dicom-core";

/** The text of an element, cut to the size of a label. It is empty if the element is absent or unreadable. */
export function textOf(dataset: Dataset | undefined, keyword: Keyword): string {
  try {
    return dataset?.element(keyword)?.text.slice(0, 256) ?? "";
  } catch {
    return "";
  }
}

/** The numbers of an element, or none unless all of its values are numbers. */
export function numbersOf(dataset: Dataset | undefined, keyword: Keyword): number[] {
  const numbers = textOf(dataset, keyword)
    .split("\\")
    .map((text) => (text.trim() ? Number(text) : Number.NaN));
  return numbers.every(Number.isFinite) ? numbers : [];
}

/** A date as 2024-01-15. */
export function dateOf(dataset: Dataset, keyword: Keyword): string {
  return textOf(dataset, keyword).replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
}

/** A real value with its unit, if that is known. */
export function valueText(value: number, dataset: Dataset): string {
  const type = textOf(dataset, "RescaleType") || textOf(dataset, "DoseUnits");
  // Hounsfield units are implied for CT (PS3.3 C.8.2.1), and "US" stands for unspecified.
  const isHounsfield = textOf(dataset, "Modality") === "CT" && dataset.has("RescaleSlope");
  const unit = type === "" && isHounsfield ? "HU" : type.replace(/^US$/, "");
  return `${Number(value.toPrecision(7))} ${unit}`.trimEnd();
}
