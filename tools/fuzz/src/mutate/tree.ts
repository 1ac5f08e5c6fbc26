// A file as a tree of elements, items and fragments, which can be changed and then encoded with lengths that fit.
import { type Dataset, parse } from "@x/dicom-core";
import { isVR, VRS } from "@x/dicom-dict";
import { swapBytes } from "@x/dicom-io";
import { el, encode, type Form, header, item, raw, type Syntax } from "../../../../tests/support/build.ts";
import type { Random } from "../random.ts";
import { EDGES, mutateBytes, nudgeAt } from "./bytes.ts";
import { mutateText } from "./text.ts";

/** An element, or without a VR an item, fragment or delimiter. Nodes are shared, and never changed. */
export interface Node {
  tag: number;
  vr?: string | undefined;
  /** Little-endian bytes, or what it holds. */
  value: Uint8Array | Node[];
  form?: Form;
}

/** A data set, and the UID of its transfer syntax. */
export interface Tree {
  nodes: Node[];
  uid: string;
}

/** The tag of an item or fragment. */
export const ITEM = 0xfffee000;
const NOTHING = new Uint8Array(0);
const VR_NAMES = [...Object.keys(VRS), "UN", "UN", "SQ", "ZZ", "\0\0"];
const FORMS: Form[] = [
  ...[{}, { open: true }, { open: true, delimiter: false }, { delimiter: true }],
  ...[-10, -8, -2, -1, 1, 2, 8].map((off) => ({ off })),
];

function fragmentsOf(bytes: Uint8Array): Node[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const nodes: Node[] = [];
  for (let at = 0; at + 8 <= bytes.length && bytes[at + 2] === 0; at += 8 + view.getUint32(at + 4, true))
    nodes.push({ tag: ITEM, value: bytes.slice(at + 8, at + 8 + view.getUint32(at + 4, true)) });
  return nodes;
}

function nodesOf(dataset: Dataset): Node[] {
  return Array.from(dataset, (element): Node => {
    const { tag, vr, bytes } = element;
    if (vr === "SQ") return { tag, vr, value: element.items.map((each) => ({ tag: ITEM, value: nodesOf(each) })) };
    if (element.encapsulated) return { tag, vr, value: fragmentsOf(bytes), form: { open: true } };
    return { tag, vr, value: element.littleEndian ? bytes : swapped(bytes, vr) };
  });
}

/** The tree of a file. */
export function treeOf(bytes: Uint8Array): Tree {
  const file = parse(bytes);
  return { nodes: nodesOf(file), uid: file.transferSyntax };
}

const wordSize = (vr: string | undefined): number => (vr === "AT" ? 2 : isVR(vr) ? VRS[vr].size || 1 : 1);

function swapped(bytes: Uint8Array, vr: string | undefined): Uint8Array {
  const size = wordSize(vr);
  return size === 1 ? bytes : swapBytes(bytes, size);
}

const encoded = [0, 1, 2].map(() => new WeakMap<Node, Uint8Array>());

/** The bytes of a node. */
export function bytesOf(node: Node, syntax: Syntax): Uint8Array {
  const cache = encoded[Number(syntax.explicit) + Number(syntax.big)];
  let bytes = cache.get(node);
  if (bytes) return bytes;
  const { tag, vr, value, form } = node;
  // A sequence whose VR is UN holds implicit VR (PS3.5 6.2.2).
  const inner = vr === "UN" && !syntax.big ? { ...syntax, explicit: false } : syntax;
  const content = Array.isArray(value)
    ? value.map((each) => bytesOf(each, inner))
    : [syntax.big ? swapped(value, vr) : value];
  bytes = encode(vr ? el(tag, vr, content, form) : tag === ITEM ? item(content, form) : header(tag, vr, 0), syntax);
  cache.set(node, bytes);
  return bytes;
}

/** Every node at every depth. */
export function flatten(nodes: Node[]): Node[] {
  return nodes.flatMap((node) => (Array.isArray(node.value) ? [node, ...flatten(node.value)] : node));
}

/** A list in which a node, at any depth, is replaced by others. */
export function replace(nodes: Node[], old: Node, others: Node[]): Node[] {
  for (const [at, node] of nodes.entries()) {
    if (node === old) return nodes.toSpliced(at, 1, ...others);
    const value = Array.isArray(node.value) ? replace(node.value, old, others) : node.value;
    if (value !== node.value) return nodes.with(at, { ...node, value });
  }
  return nodes;
}

function mutateValue({ vr, value }: Node, random: Random): Uint8Array | Node[] {
  if (Array.isArray(value)) return random.pick([[], value.toReversed(), [...value, ...value]]);
  const kind = isVR(vr) ? VRS[vr].kind : "binary";
  if (kind === "text") {
    const text = mutateText(Buffer.from(value).toString("latin1"), random);
    return raw(text.length % 2 && !random.oneIn(8) ? `${text} ` : text);
  }
  if (random.oneIn(8)) return random.pick([NOTHING, encode([value, value]), value.map(() => 0xff)]);
  if (random.oneIn(kind === "number" ? 8 : 2)) return mutateBytes(value, random);
  const size = vr ? Math.min(wordSize(vr), 4) : 4;
  return nudgeAt(value, size * random.below(value.length / size), size, random);
}

/** Changes what one node says, and leaves the structure sound. `pool` has nodes to borrow from. */
export function mutateContent(nodes: Node[], pool: Node[], random: Random): Node[] {
  const node = random.pick(flatten(nodes));
  const other = random.pick(pool);
  if (!node) return [other];
  const swap = (...others: Node[]): Node[] => replace(nodes, node, others);
  const change = (): Node[] => swap({ ...node, value: mutateValue(node, random) });
  return random.pick([
    change,
    change,
    change,
    () => swap(),
    () => swap(random.pick(pool.filter(({ tag, vr }) => tag === node.tag && vr === node.vr)) ?? node),
    () => swap(node.vr && !Array.isArray(node.value) ? { ...node, vr: random.pick(VR_NAMES) } : node),
    () => (other.vr ? [...nodes.filter(({ tag }) => tag !== other.tag), other].sort((a, b) => a.tag - b.tag) : nodes),
  ])();
}

/** Changes one node's length, delimiter, VR, tag, place or depth. */
export function mutateStructure(nodes: Node[], pool: Node[], random: Random): Node[] {
  const all = flatten(nodes);
  const containers = all.filter(({ value }) => Array.isArray(value));
  const node = random.pick(containers.length > 0 && random.oneIn(2) ? containers : all);
  const other = random.pick(pool);
  if (!node) return [other];
  const nest = (inner: Node, depth: number): Node =>
    depth === 0 ? inner : nest({ tag: 0x00081140, vr: "SQ", value: [{ tag: ITEM, value: [inner] }] }, depth - 1);
  const others = random.pick<() => Node[]>([
    () => [{ ...node, form: random.pick(FORMS) }],
    () => [{ ...node, form: random.pick(FORMS) }],
    () => [{ ...node, form: { length: random.pick(EDGES) } }],
    () => [{ ...node, vr: node.vr && random.pick(VR_NAMES) }],
    () => [{ ...node, tag: random.pick([other.tag, (node.tag ^ 0x10000) >>> 0, (node.tag & 0xffff0000) >>> 0]) }],
    () => [{ ...node, value: other.value }],
    () => [node, { tag: random.pick([0xfffee00d, 0xfffee0dd, ITEM]), value: NOTHING }],
    () => [node, random.pick([node, other])],
    () => (Array.isArray(node.value) ? node.value : []),
    () => [nest(node, random.oneIn(100) ? 254 + random.below(4) : 1)],
  ])();
  return replace(nodes, node, others);
}
