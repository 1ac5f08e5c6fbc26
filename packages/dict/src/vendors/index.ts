// The private elements of scanners and workstations, by creator. They are collected from the field, and some are wrong.
// Nothing else in the toolkit's libraries loads this entry.
import { type FoundValue, PrivateDictionary, unpadded } from "../private.ts";
import { type DictionaryEntry, makeEntry } from "../table.ts";
import { parseVM, type VM } from "../vm.ts";
import { type VR, VRS } from "../vr.ts";
import { fits, mayHoldSeveral } from "./fit.ts";
import { VENDORS } from "./generated/elements.ts";

interface Row {
  name: string;
  keyword: string;
  vr: VR;
  vm: VM;
}

const ONE: VM = /* @__PURE__ */ Object.freeze({ min: 1, max: 1, step: 1 });
const ANY_NUMBER: VM = /* @__PURE__ */ Object.freeze({ min: 1, max: Infinity, step: 1 });

/** The rows that have been asked for, by their packed text. */
const rows = /* @__PURE__ */ new Map<string, Row>();

/** "NumberOfViews" for "Number of views". */
function keywordOf(name: string): string {
  const words = name.replaceAll("'", "").split(/[^\w\u0370-\u03ff]+|_/);
  return words.map((word) => word.replace(/^[a-z]/, (letter) => letter.toUpperCase())).join("");
}

function unpack(packed: string): Row {
  const space = packed.indexOf(" ");
  const vr = packed.slice(0, 2) as VR;
  const name = packed.slice(space + 1);
  const vm = VRS[vr].multiValued && space > 2 ? (parseVM(packed.slice(2, space)) ?? ANY_NUMBER) : ONE;
  return { name, keyword: keywordOf(name), vr, vm };
}

function rowOf(creator: string, tag: number): Row | undefined {
  const name = unpadded(creator);
  const isPrivateElement = (tag & 0x10000) !== 0 && (tag & 0xffff) >= 0x1000;
  if (!isPrivateElement || !Object.hasOwn(VENDORS, name)) return undefined;
  const table = VENDORS[name];
  const digits = tag.toString(16).padStart(8, "0");
  let start = table.indexOf(`|${digits.slice(0, 4)}${digits.slice(6)}`);
  if (start < 0 && tag >>> 24 === 0x60) start = table.indexOf(`|60xx${digits.slice(6)}`);
  if (start < 0) return undefined;
  const packed = table.slice(start + "|ggggee".length, table.indexOf("|", start + 1));
  if (!rows.has(packed)) rows.set(packed, unpack(packed));
  return rows.get(packed);
}

/** The VR by which a value is read: the file's, else the vendor's if the value fits it, else none. */
function vrOf(row: Row, { vr, length, bytes }: FoundValue): VR | undefined {
  if (vr !== undefined && vr !== "UN") return vr;
  return fits(row.vr, row.vm, length, bytes) ? row.vr : undefined;
}

/** The vendor's name for a private element, such as "Number of views", given the creator that reserved its block. */
export function vendorElementName(creator: string, tag: number): string | undefined {
  return rowOf(creator, tag)?.name || undefined;
}

/**
 * The vendors' elements, for the `dictionary` option of `parse` and its kin. Each gets a keyword. A VR in the file is
 * always kept; a value in implicit VR or UN is decoded only if it fits the vendor's VR, and otherwise stays UN.
 * Definitions that you give or add come first.
 */
export class VendorDictionary extends PrivateDictionary {
  override lookup(creator: string, tag: number, found?: FoundValue): DictionaryEntry | undefined {
    const own = super.lookup(creator, tag);
    const row = own ? undefined : rowOf(creator, tag);
    if (!row) return own;
    const vr = found ? vrOf(row, found) : row.vr;
    // As a scalar, all values but the first would be hidden.
    const hasExtraValues = found && vr && mayHoldSeveral(vr, found.length, found.bytes);
    const vm = hasExtraValues && row.vm.max === 1 ? ANY_NUMBER : row.vm;
    return makeEntry(tag, row.keyword, { vr: Object.freeze(vr ? [vr] : []), vm, retired: false });
  }
}
