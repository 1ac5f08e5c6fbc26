// Placing records by their order and types, for those that have no offsets to go by.
import { INSTANCE, levelOf, type RecordNode } from "./record.ts";

/**
 * The parent that a record has in a depth-first list, given the record before it: `undefined` for the root, and
 * `null` if nothing there can hold it.
 */
export function parentByOrder(node: RecordNode, previous: RecordNode | undefined): RecordNode | undefined | null {
  const level = levelOf(node);
  if (level === 0) return undefined;
  // A private record goes under the last one that is not private.
  if (level === undefined) return previous && levelOf(previous) === undefined ? previous.parent : previous;
  for (let above = previous, steps = 0; above && steps < 16; above = above.parent, steps++)
    if (levelOf(above) === level - 1) return above;
  return null;
}

/**
 * Arranges unlinked records as a depth-first list, and gives the roots. If the list is not plainly one, as when all
 * patients come before all studies, it gives `undefined`: a guess could put an image under the wrong patient.
 */
export function arrangeByOrder(nodes: readonly RecordNode[]): RecordNode[] | undefined {
  const roots: RecordNode[] = [];
  let previous: RecordNode | undefined;
  for (const node of nodes) {
    if (node.type === "MRDR") continue;
    const parent = parentByOrder(node, previous);
    const wasContainer =
      previous?.type === "PATIENT" || ![0, INSTANCE, undefined].includes(previous && levelOf(previous));
    if (parent === null || (wasContainer && parent !== previous)) return undefined;
    node.parent = parent;
    (parent?.children ?? roots).push(node);
    previous = node;
  }
  return roots;
}
