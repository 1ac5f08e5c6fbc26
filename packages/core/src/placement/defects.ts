// What a writer must know of the defects of a file, so that it does not pass them on in one that it changes.
import type { Dataset } from "../dataset/dataset.ts";
import { Field, Info } from "../store/rows.ts";
import { isMetaTag } from "../tags.ts";

/** Whether the preamble or meta of a data set's file is missing or malformed, or names the wrong transfer syntax. */
export function hasDefectiveMeta({ store }: Dataset): boolean {
  return store?.defects.some(({ code, row }) => row < store.rows.root || code === "WRONG_TRANSFER_SYNTAX") === true;
}

/** Whether a data set is the top level of a file, and was read with elements of group 0002 in it. */
export function hasStrayMeta({ store, row: root }: Dataset): boolean {
  if (store?.rows.root !== root) return false;
  const { rows } = store;
  const isSorted = !(rows.info(root) & Info.Unsorted);
  for (let row = root + Field.Count; row < rows.end; row = rows.next(row)) {
    const tag = rows.tag(row);
    if (isMetaTag(tag)) return true;
    if (isSorted && tag >>> 16 > 2) break;
  }
  return false;
}

/** Whether a data set was read with an item that lies in no sequence. */
export function hasStrayItem({ store, row: own }: Dataset): boolean {
  return store?.defects.some(({ code, row }) => code === "STRAY_ITEM" && row === own) === true;
}

/** Whether a data set is a copy, made by `Dataset.from`, of a file that was only partly read. */
export function isPartialCopy(dataset: Dataset): boolean {
  return dataset.isPartialCopy === true;
}
