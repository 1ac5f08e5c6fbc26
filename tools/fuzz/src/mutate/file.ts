// Damaged files, made from seeds.
import { BIG, DEFLATED, EXPLICIT, encode, IMPLICIT, part10 } from "../../../../tests/support/build.ts";
import type { Random } from "../random.ts";
import { attempt } from "../rules.ts";
import { mutateEncoded } from "./bytes.ts";
import { bytesOf, flatten, mutateContent, mutateStructure, type Tree, treeOf } from "./tree.ts";

const NATIVE = [EXPLICIT, IMPLICIT, BIG, DEFLATED];
const PREAMBLE = 128;
const LARGEST_SEED = 40_000;

/** The small files of a corpus that can be read, and have one of these tags if any is given. */
export function seedsIn(corpus: Uint8Array[], ...tags: number[]): Uint8Array[] {
  return corpus.filter((bytes) => {
    const nodes = bytes.length <= LARGEST_SEED ? attempt(() => treeOf(bytes).nodes) : undefined;
    return nodes?.some(({ tag }) => tags.length === 0 || tags.includes(tag));
  });
}

/** Chooses among synthetic seeds, and one time in eight among those of a corpus, which are slower to try. */
export function pickSeed<T>(synthetic: T[], corpus: T[], random: Random): T {
  return random.pick(corpus.length > 0 && random.oneIn(8) ? corpus : synthetic);
}

/** The bytes of a tree in its own transfer syntax. */
export function fileOf({ nodes, uid }: Tree, damage = (body: Uint8Array) => body, bare = false): Uint8Array {
  const syntax = NATIVE.find((each) => each.uid === uid) ?? { ...EXPLICIT, uid };
  const body = damage(encode(nodes.map((node) => bytesOf(node, syntax))));
  return bare ? body : part10(body, syntax);
}

/** Makes damaged files. `structural` is the percentage whose structure is damaged, and not only their values. */
export function damagedFiles(synthetic: Uint8Array[], corpus: Uint8Array[], structural: number) {
  const [ours, theirs] = [synthetic, corpus].map((files) => files.map((bytes) => ({ bytes, ...treeOf(bytes) })));
  const pool = ours.flatMap(({ nodes }) => flatten(nodes));
  return (random: Random): Uint8Array => {
    const seed = pickSeed(ours, theirs, random);
    const native = NATIVE.some(({ uid }) => uid === seed.uid);
    const uid = native && random.oneIn(2) ? random.pick(NATIVE).uid : seed.uid;
    const content = () => random.repeat(seed.nodes, (nodes) => mutateContent(nodes, pool, random));
    if (random.below(100) >= structural) return fileOf({ uid, nodes: content() });

    // The seed's own bytes keep any defects that it came with.
    if (random.oneIn(6)) return random.repeat(seed.bytes, (bytes) => mutateEncoded(bytes, random, PREAMBLE));
    const start = random.oneIn(3) ? content() : seed.nodes;
    const nodes = random.repeat(start, (each) => mutateStructure(each, pool, random));
    const damage = (body: Uint8Array) => (random.oneIn(4) ? mutateEncoded(body, random) : body);
    const file = fileOf({ uid, nodes }, damage, random.oneIn(12));
    return random.oneIn(10) ? mutateEncoded(file, random, PREAMBLE) : file;
  };
}
