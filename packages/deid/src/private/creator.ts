// A private element belongs to the creator that reserved its block (PS3.5 7.8.1).
import type { Dataset } from "@x/dicom-core";
import { textIn } from "../text.ts";

/** Whether a tag is of an odd group. */
export function isPrivate(tag: number): boolean {
  return (tag & 0x10000) !== 0;
}

/** The tag of the creator of a private element. */
export function creatorTagOf(tag: number): number {
  return (tag >>> 16) * 0x10000 + ((tag >>> 8) & 0xff);
}

/** The creator of a private element. It is empty if there is none, or if the tag is in no block. */
export function creatorIn(dataset: Dataset, tag: number): string {
  return (tag & 0xffff) < 0x1000 ? "" : textIn(dataset, creatorTagOf(tag));
}
