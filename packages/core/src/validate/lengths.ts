// Lengths that the reader has no need to trust, but other software does: those of groups and of fragments.
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { tagAt, uint32 } from "../encoding/header.ts";
import { isUntouched, placementOf } from "../placement/placement.ts";
import { Tag } from "../tags.ts";
import type { Report } from "./finding.ts";

/** Checks the group lengths of a data set that is as it was read (PS3.5 7.2). The reader checks the meta's. */
export function checkGroupLengths(dataset: Dataset, elements: readonly Element[], report: Report): void {
  for (const [i, element] of elements.entries()) {
    const { tag } = element;
    if (tag & 0xffff || tag === Tag.MetaLength) continue;
    if (element.vr !== "UL" || element.length !== 4) continue;
    if (!element.loaded || !isUntouched(dataset) || placementOf(dataset)?.isShort) continue;
    let actual = 0;
    for (let j = i + 1; j < elements.length && elements[j].tag >>> 16 === tag >>> 16; j++) {
      const place = placementOf(elements[j]);
      if (place) actual += place.end - place.start;
    }
    const [stated] = element.values;
    if (stated !== actual) report("WRONG_GROUP_LENGTH", tag, `The group has ${actual} bytes, not ${stated}.`);
  }
}

/** Checks the items of encapsulated pixel data that is in memory (PS3.5 A.4). */
export function checkFragments(pixels: Element, frames: number, report: Report): void {
  const { bytes, tag, littleEndian } = pixels;
  // The first item is the offset table.
  let fragments = -1;
  let at = 0;
  for (; at + 8 <= bytes.length && tagAt(bytes, at, !littleEndian) === Tag.Item; fragments++) {
    const length = uint32(bytes, at + 4, !littleEndian);
    if (length % 2) report("ODD_LENGTH", tag, "A fragment has an odd length.");
    at += 8 + length;
  }
  if (at === bytes.length && fragments < frames) {
    const message = `The number of fragments is ${Math.max(fragments, 0)}, too few for the frames, which are ${frames}.`;
    report("WRONG_PIXEL_DATA_LENGTH", tag, message);
  }
}
