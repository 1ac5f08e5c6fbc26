// The private elements that a caller has named (PS3.15 E.3.10).
import type { Dataset, Element } from "@x/dicom-core";
import type { PrivateElements } from "./options.ts";
import { textOf } from "./text.ts";

/** The tags in one data set of the named elements, and of the creators of those that are there. */
export function privateTagsIn(
  dataset: Dataset,
  elements: readonly Element[],
  named: readonly PrivateElements[],
): Set<number> {
  const tags = new Set<number>();
  for (const { tag } of elements) {
    const group = tag >>> 16;
    if (group % 2 === 0 || (tag & 0xffff) < 0x1000) continue;
    const creator = dataset.element(group * 0x10000 + ((tag >>> 8) & 0xff));
    const isNamed = (each: PrivateElements): boolean =>
      each.group === group &&
      (each.elements?.includes(tag & 0xff) ?? true) &&
      each.creator === textOf(creator as Element);
    if (creator && named.some(isNamed)) tags.add(tag).add(creator.tag);
  }
  return tags;
}
