// What one directory record says of itself (PS3.3 F.3.2.2), and where its type belongs (F.4).
import type { Dataset } from "../dataset/dataset.ts";

/** The tags of the Directory Information Module. */
export enum DirectoryTag {
  First = 0x00041200,
  Last = 0x00041202,
  Records = 0x00041220,
  Next = 0x00041400,
  InUse = 0x00041410,
  Lower = 0x00041420,
  Type = 0x00041430,
  FileID = 0x00041500,
  Mrdr = 0x00041504,
}

/** A record and its place among the others. */
export interface RecordNode {
  dataset: Dataset;
  /** Its index in the Directory Record Sequence. */
  index: number;
  type: string;
  parent: RecordNode | undefined;
  children: RecordNode[];
  /** The retired multi-referenced file record that names its file. */
  mrdr?: RecordNode | undefined;
}

/** Every record of a directory, arranged. */
export interface RecordTree {
  /** All of them, in the order of the sequence. */
  nodes: RecordNode[];
  roots: RecordNode[];
  /** Those that have no parent and are not in the root directory entity. */
  unlinked: RecordNode[];
  /** What was wrong with the offsets and what was done about it, if anything. */
  repair?: string | undefined;
}

const LEVELS = [/^(?:PATIENT|HANGING PROTOCOL|PALETTE|IMPLANT.*|INVENTORY|TOPIC)$/, /^STUDY$/, /^SERIES$/];

/** The level of the records that stand for one instance in a series. */
export const INSTANCE = 3;

/** Nodes for the items of a Directory Record Sequence, with no links. */
export function nodesOf(items: readonly Dataset[]): RecordNode[] {
  return items.map((dataset, index) => {
    const type = dataset.element(DirectoryTag.Type)?.text.trim().toUpperCase() ?? "";
    return { dataset, index, type, parent: undefined, children: [] };
  });
}

/** How deep a record's type belongs: 0 for a patient. `undefined` if it could be anywhere. */
export function levelOf({ type, dataset }: RecordNode): number | undefined {
  if (type === "PRIVATE" || type === "MRDR") return undefined;
  const level = LEVELS.findIndex((types) => types.test(type));
  if (level >= 0) return level;
  return type === "IMAGE" || dataset.has(DirectoryTag.FileID) || dataset.has(DirectoryTag.Mrdr) ? INSTANCE : undefined;
}

/** An offset or flag: `undefined` if it is absent or empty, and NaN if it is no number. */
export function numberIn(dataset: Dataset, tag: DirectoryTag): number | undefined {
  try {
    return dataset.get(tag) as number | undefined;
  } catch {
    return Number.NaN;
  }
}

/** The items of a directory's Directory Record Sequence. With `live`, they are the ones that edits are kept in. */
export function itemsOf(directory: Dataset, live: boolean): Dataset[] {
  const sequence = directory.element(DirectoryTag.Records);
  if (!sequence) return [];
  // `value` refuses bytes that could not be read as a sequence.
  return live || sequence.vr !== "SQ" ? (sequence.value as Dataset[]) : sequence.peekItems();
}

/** Whether a data set is a DICOMDIR's. */
export function hasDirectoryRecords(dataset: Dataset): boolean {
  return dataset.has(DirectoryTag.Records) || dataset.has(DirectoryTag.First);
}

/** Records and all below them, each before its children. */
export function* descend<T extends { children: readonly T[] }>(tops: readonly T[]): Generator<T> {
  const stack = tops.toReversed();
  for (let node = stack.pop(); node; node = stack.pop()) {
    yield node;
    for (let i = node.children.length - 1; i >= 0; i--) stack.push(node.children[i]);
  }
}
