// Finds elements and items. Text and items are given as they stand, so that a bad value does not fail a check.
import { type Dataset, functionalGroup, type Keyword } from "@x/dicom-core";

/** An element's text, or "" if it has none. */
export const textOf = (dataset: Dataset, keyword: Keyword): string => dataset.element(keyword)?.text ?? "";

/** The items of a sequence, if it is one. */
export const itemsOf = (dataset: Dataset | undefined, keyword: Keyword): Dataset[] =>
  dataset?.element(keyword)?.items ?? [];

/** The item of a functional group that applies to a frame. AIT 2D has its groups at the top level, and DX has none. */
export function groupOf(dataset: Dataset, frame: number, macro: Keyword): Dataset {
  return functionalGroup(dataset, frame, macro) ?? itemsOf(dataset, macro)[0] ?? dataset;
}
