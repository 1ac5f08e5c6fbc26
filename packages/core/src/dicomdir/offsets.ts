// The tree that a directory's offsets describe (PS3.3 F.3.2.2), and what can be saved when they are wrong.
import type { Dataset } from "../dataset/dataset.ts";
import { DicomError } from "../error.ts";
import { arrangeByOrder } from "./order.ts";
import { DirectoryTag, levelOf, nodesOf, numberIn, type RecordNode, type RecordTree } from "./record.ts";

/** The offset is zero. */
const NONE = -1;
/** The offset leads to no record. */
const BROKEN = -2;

/** The four kinds of offset, either as they stand or as indices of records. */
interface Links {
  first: number;
  next: number[];
  lower: number[];
  mrdr: number[];
}

const allOf = ({ first, next, lower, mrdr }: Links): number[] => [first].concat(next, lower, mrdr);

function resolve(offsets: Links, positions: readonly number[]): Links {
  const indices = new Map(positions.map((position, index) => [position, index]));
  const find = (offset: number): number => (offset === 0 ? NONE : (indices.get(offset) ?? BROKEN));
  const { first, next, lower, mrdr } = offsets;
  return { first: find(first), next: next.map(find), lower: lower.map(find), mrdr: mrdr.map(find) };
}

/** How many next and lower links lead to each record. */
function countLinks({ next, lower }: Links): Int32Array {
  const counts = new Int32Array(next.length);
  for (const target of next.concat(lower)) if (target >= 0) counts[target]++;
  return counts;
}

/** A record that is in a cycle or beyond one, or -1: what is left after peeling off all that nothing leads to. */
function findCycle(links: Links): number {
  const counts = countLinks(links);
  const free = [...counts.keys()].filter((index) => counts[index] === 0);
  for (const index of free)
    for (const target of [links.next[index], links.lower[index]])
      if (target >= 0 && --counts[target] === 0) free.push(target);
  return counts.findIndex((count) => count > 0);
}

/** Whether every link joins records whose types can be so joined. */
function fitsTypes({ first, next, lower }: Links, nodes: readonly RecordNode[]): boolean {
  const levels = nodes.map(levelOf);
  const fits = (from: number | undefined, target: number, step: number): boolean =>
    from === undefined || levels[target] === undefined || levels[target] === from + step;
  return fits(0, first, 0) && levels.every((level, i) => fits(level, next[i], 0) && fits(level, lower[i], 1));
}

/**
 * A tool that changes lengths and leaves the offsets does not change their order. Each record has one link to it, so
 * the smallest offset is still the first record's, and so on.
 */
function resolveByRank(offsets: Links, nodes: readonly RecordNode[]): Links | undefined {
  const ranked = [...new Set(allOf(offsets))].filter((offset) => offset !== 0).sort((a, b) => a - b);
  if (ranked.length !== nodes.length || ranked.some(Number.isNaN)) return undefined;
  const links = resolve(offsets, ranked);
  const counts = countLinks(links);
  const isTree = counts[links.first] === 0 && counts.every((count) => count <= 1) && findCycle(links) < 0;
  return isTree && fitsTypes(links, nodes) ? links : undefined;
}

/** Follows links that have no cycle. One that shares its target with another is not followed. */
function follow(links: Links, nodes: RecordNode[]): RecordTree {
  const counts = countLinks(links);
  const chainFrom = (head: number): RecordNode[] => {
    const chain = [nodes[head]];
    for (let at = links.next[head]; counts[at] === 1; at = links.next[at]) chain.push(nodes[at]);
    return chain;
  };
  const tree: RecordTree = { nodes, roots: [], unlinked: [] };
  const heads: RecordNode[][] = [];
  for (const node of nodes) {
    const { index } = node;
    node.mrdr = nodes[links.mrdr[index]];
    node.children = counts[links.lower[index]] === 1 ? chainFrom(links.lower[index]) : [];
    for (const child of node.children) child.parent = node;
    if (index === links.first && counts[index] === 0) tree.roots = chainFrom(index);
    else if (counts[index] !== 1 && node.type !== "MRDR") heads.push(chainFrom(index));
  }
  tree.unlinked = heads.flat();
  return tree;
}

/**
 * Whether a tree differs from the links only where those cannot be followed. A zero counts too: it shows that a record
 * which was appended later does not belong to the series that it happens to follow.
 */
function agrees(ordered: readonly RecordNode[], roots: readonly RecordNode[], links: Links): boolean {
  // Offsets that were never filled in say nothing.
  if (links.next.concat(links.lower).every((target) => target === NONE)) return true;
  const counts = countLinks(links);
  const isUnusable = (target: number): boolean => target === BROKEN || counts[target] > 1;
  const allows = (target: number, node: RecordNode | undefined): boolean =>
    isUnusable(target) || target === (node?.index ?? NONE);
  return [roots, ...ordered.map(({ children }) => children)].every((siblings) =>
    siblings.every(
      ({ index, children }, i) => allows(links.next[index], siblings[i + 1]) && allows(links.lower[index], children[0]),
    ),
  );
}

/** Whether two readings of the offsets are the same wherever the first leads to a record. */
function confirms(links: Links, other: Links): boolean {
  const others = allOf(other);
  return allOf(links).every((target, i) => target === BROKEN || target === others[i]);
}

/**
 * Arranges the items of a directory by their offsets. `positions` tells where each item starts, and is empty if that
 * is not known. A cycle throws.
 */
export function arrangeByOffsets(directory: Dataset, items: readonly Dataset[], positions: number[]): RecordTree {
  const each = (tag: DirectoryTag): number[] => items.map((item) => numberIn(item, tag) ?? 0);
  const offsets: Links = {
    first: numberIn(directory, DirectoryTag.First) ?? 0,
    next: each(DirectoryTag.Next),
    lower: each(DirectoryTag.Lower),
    mrdr: each(DirectoryTag.Mrdr),
  };
  const nodes = nodesOf(items);
  let links = resolve(offsets, positions);
  const targets = allOf(links).filter((target) => target !== NONE);
  const broken = targets.filter((target) => target === BROKEN).length;
  // Where most offsets miss, those that hit may do so by chance.
  if (broken > targets.length / 2) links = resolve(offsets, []);

  const ranked = broken > 0 ? resolveByRank(offsets, nodes) : undefined;
  if (ranked && (confirms(links, ranked) || !fitsTypes(links, nodes))) {
    const repair = "Offsets lead to no record. They were matched to the records by their order.";
    return { ...follow(ranked, nodes), repair: positions.length > 0 ? repair : undefined };
  }
  const looped = findCycle(links);
  if (looped >= 0) {
    const message = "The offsets of the directory records run in a circle. Search the folder for its files instead.";
    throw new DicomError("DIRECTORY_CYCLE", message, { path: `DirectoryRecordSequence[${looped}]` });
  }

  const tree = follow(links, nodes);
  const counts = countLinks(links);
  const hasRoot =
    tree.roots.length > 0 || tree.unlinked.every(({ dataset }) => numberIn(dataset, DirectoryTag.InUse) === 0);
  if (broken === 0 && hasRoot && counts.every((count) => count <= 1)) return tree;

  const ordered = nodesOf(items);
  const roots = tree.unlinked.length > 0 ? arrangeByOrder(ordered) : undefined;
  if (roots && agrees(ordered, roots, links)) {
    for (const node of ordered) node.mrdr = ordered[links.mrdr[node.index]];
    const repair = "Offsets are wrong or missing. The tree was inferred from the order and types of the records.";
    return { nodes: ordered, roots, unlinked: [], repair };
  }
  // A patient needs no link to show where it belongs, nor does a record that holds studies.
  const isTop = (node: RecordNode): boolean => (levelOf(node) ?? (node.children[0]?.type === "STUDY" ? 0 : 1)) === 0;
  return {
    nodes,
    roots: tree.roots.concat(tree.unlinked.filter(isTop)),
    unlinked: tree.unlinked.filter((node) => !isTop(node)),
    repair: "Some offsets are wrong. The tree holds what the others show.",
  };
}
