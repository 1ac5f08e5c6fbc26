// Takes records out of a directory. Arranging the tree takes as long as reading the directory, so it is remembered
// from one removal to the next.
import type { Dataset } from "../dataset/dataset.ts";
import { DicomError } from "../error.ts";
import { descend, itemsOf, type RecordNode } from "./record.ts";
import { treeOf } from "./tree.ts";

/** A directory's records as the last removal left them. */
interface Index {
  length: number;
  nodes: Map<Dataset, RecordNode>;
  /** The item after each. A new record belongs to those before it, so a change here may change the tree. */
  successors: Map<Dataset, Dataset | undefined>;
}

/** By the array of a directory's items. */
const indexes = /* @__PURE__ */ new WeakMap<Dataset[], Index>();

/** Removes the records that are these items, and all below them. */
export function removeSubtrees(directory: Dataset, tops: readonly Dataset[]): void {
  const items = itemsOf(directory, true);
  let index = indexes.get(items);
  let positions = index && positionsOf(tops, items, index);
  if (!index || !positions) {
    index = indexOf(directory, items);
    indexes.set(items, index);
    positions = positionsOf(tops, items, index);
  }
  if (!positions) {
    throw new DicomError("INVALID_ARGUMENT", "A record is not in this DICOMDIR. Take them from readDicomdir of it.");
  }
  // From the last to the first, one run of neighbors at a time.
  for (let last = positions.length - 1, first = last; last >= 0; last = --first) {
    while (positions[first - 1] === positions[first] - 1) first--;
    const start = positions[first];
    for (const removed of items.splice(start, last - first + 1)) index.nodes.delete(removed);
    if (start > 0) index.successors.set(items[start - 1], items[start]);
  }
  index.length = items.length;
}

function indexOf(directory: Dataset, items: readonly Dataset[]): Index {
  return {
    length: items.length,
    nodes: new Map(treeOf(directory).nodes.map((node) => [node.dataset, node])),
    successors: new Map(items.map((item, i) => [item, items[i + 1]])),
  };
}

/** Where records and all below them are among the items, in order; `undefined` if the index does not fit the items. */
function positionsOf(tops: readonly Dataset[], items: readonly Dataset[], index: Index): number[] | undefined {
  const found = tops.flatMap((top) => index.nodes.get(top) ?? []);
  if (index.length !== items.length || found.length < tops.length) return undefined;
  const remaining = [...new Set(descend(found))].filter(({ dataset }) => index.nodes.has(dataset));
  const positions: number[] = [];
  let at = -1;
  for (const node of remaining.sort((a, b) => a.index - b.index)) {
    at = items[node.index] === node.dataset ? node.index : items.indexOf(node.dataset, at + 1);
    const isAsIndexed = at >= 0 && items[at + 1] === index.successors.get(node.dataset);
    if (!isAsIndexed) return undefined;
    positions.push(at);
  }
  return positions.sort((a, b) => a - b);
}
