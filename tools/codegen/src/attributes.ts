// Reads the data elements of PS3.6 and PS3.7, and settles what the tables leave to their notes.
import { isSingleValued, parseVM, type VM } from "../../../packages/dict/src/vm.ts";
import { isVR, type VR } from "../../../packages/dict/src/vr.ts";
import { DICOS_ROWS } from "./dicos.ts";
import { assertUnique, readTable } from "./generator.ts";

interface Row {
  tag: string;
  name: string;
  keyword: string;
  valueRepresentation: string;
  valueMultiplicity: string;
  retired: string;
}

/** One checked row of the data dictionary. */
export interface Attribute {
  /** As the standard prints it, such as `(60xx,0010)`. */
  pattern: string;
  /** The bits of a tag that the pattern fixes. */
  mask: number;
  /** The first tag that belongs to this row. */
  tag: number;
  name: string;
  keyword: string;
  vr: VR[];
  vm: VM;
  vmText: string;
  retired: boolean;
}

/** The mask of a row that stands for one tag. */
export const EXACT = 0xffffffff;

/** Every data element, in tag order. */
export function readAttributes(folder: string): Attribute[] {
  const attributes = ["attributes.json", "additional_attributes.json"]
    .flatMap((name) => readTable<Row>(folder, name))
    .concat(DICOS_ROWS)
    // A row with no VR only reserves its tag: it says nothing about how to read one.
    .filter((row) => row.valueRepresentation !== "")
    .map(toAttribute);
  assertUnique(
    "tag",
    attributes.map(({ pattern }) => pattern),
  );
  assertUnique("keyword", attributes.map(({ keyword }) => keyword.toLowerCase()).filter(Boolean));

  const exact = new Set(attributes.filter(({ mask }) => mask === EXACT).map(({ tag }) => tag));
  for (const attribute of attributes) {
    if (attribute.mask !== EXACT) attribute.tag = firstFreeTag(attribute, exact);
  }
  return attributes.sort((a, b) => a.tag - b.tag);
}

function toAttribute(row: Row): Attribute {
  if (!/^\([\dA-FX]{4},[\dA-FX]{4}\)$/i.test(row.tag)) throw new Error(`${row.tag} is not a tag`);
  if (!/^([A-Za-z][A-Za-z\d]*)?$/.test(row.keyword)) throw new Error(`${row.tag} has the bad keyword "${row.keyword}"`);
  const pattern = row.tag.toUpperCase().replaceAll("X", "x");
  const digits = pattern.replace(/[(,)]/g, "");

  // Items and delimiters have no VR (PS3.5 7.5).
  const vr = digits.startsWith("FFFE") ? [] : row.valueRepresentation.split(" or ");
  if (!vr.every(isVR)) throw new Error(`${row.tag} has the unknown VR "${row.valueRepresentation}"`);

  // In "1-n or 1", each VM goes with the VR in the same place, and the first VR decides the type.
  const vmText = vr.length > 0 && isSingleValued(vr[0]) ? "1" : row.valueMultiplicity.split(" or ")[0];
  const vm = parseVM(vmText);
  if (!vm) throw new Error(`${row.tag} has the unknown VM "${row.valueMultiplicity}"`);

  return {
    pattern,
    mask: Number.parseInt(digits.replace(/[^x]/g, "F").replaceAll("x", "0"), 16),
    tag: Number.parseInt(digits.replaceAll("x", "0"), 16),
    name: row.name.trim(),
    keyword: row.keyword,
    vr,
    vm,
    vmText,
    retired: row.retired === "Y",
  };
}

/** (0028,04x0) starts at (0028,0410), because (0028,0400) is another element. Nor is a group length free. */
function firstFreeTag({ tag: lowest, mask }: Attribute, taken: ReadonlySet<number>): number {
  let tag = lowest;
  while (((tag ^ lowest) & mask) !== 0 || taken.has(tag) || (tag & 0xffff) === 0) tag++;
  return tag;
}
