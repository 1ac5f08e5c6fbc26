// What a row is, beyond what its header says: its dictionary entry, its true VR and its path.
import { type DictionaryEntry, lookupTag, type VR, VRS } from "@x/dicom-dict";
import { Code, uint16 } from "../encoding/header.ts";
import { nameOf } from "../keys.ts";
import { creatorTagOf, isPrivateCreator, Tag } from "../tags.ts";
import { Field, Info } from "./rows.ts";
import type { Store } from "./store.ts";

const BY_CODE = /* @__PURE__ */ vrsByCode();

function vrsByCode(): Map<number, VR> {
  return new Map((Object.keys(VRS) as VR[]).map((vr) => [(vr.charCodeAt(0) << 8) | vr.charCodeAt(1), vr]));
}

/** Whether a row's value is big endian. A UN is not, even in a big-endian file (PS3.5 6.2.2). */
export function isBigEndian(info: number): boolean {
  return (info & Info.Big) !== 0 && (info & Info.VR) !== Code.UN;
}

/** A row's entry in the standard's dictionary, or in the user's. */
export function entryOf(store: Store, row: number): DictionaryEntry | undefined {
  const { rows, dictionary } = store;
  const tag = rows.tag(row);
  const creatorTag = dictionary && creatorTagOf(tag);
  if (!creatorTag) return lookupTag(tag);
  const creator = rows.find(rows.parent(row), creatorTag);
  if (creator < 0) return undefined;
  const name = store.charsetAt(rows.parent(row)).decode(store.value(creator) ?? new Uint8Array(), "LO");
  const info = rows.info(row);
  const length = rows.length(row);
  if (info & Info.Sequence) return dictionary.lookup(name, tag, { vr: "SQ", length, bytes: undefined });
  return dictionary.lookup(name, tag, { vr: BY_CODE.get(info & Info.VR), length, bytes: store.value(row) });
}

/** The VR by which a row is read: the one written, unless that is missing, UN or unknown. */
export function vrOf(store: Store, row: number): VR {
  const { rows } = store;
  const info = rows.info(row);
  if (info & Info.Sequence) return "SQ";
  if (info & Info.Fragments) return (info & Info.VR) === Code.OW ? "OW" : "OB";
  const written = BY_CODE.get(info & Info.VR);
  if (written === "SQ" || info & Info.Junk) return "UN";
  const tag = rows.tag(row);
  // The DICOS SDK writes its 64-bit integers as OD.
  if (written === "OD" && tag === Tag.DicosPixelData64) return "OV";
  if (written !== undefined && written !== "UN") return written;

  if (isPrivateCreator(tag)) return "LO";
  const vrs = entryOf(store, row)?.vr;
  if (!vrs?.length) return "UN";
  const length = rows.length(row);
  if (vrs[0] === "SQ") return length === 0 ? "SQ" : "UN";
  if (info & Info.VR && length % VRS[vrs[0]].size !== 0) return "UN";
  if (vrs.length === 1) return vrs[0];
  // PS3.5 A.1: in implicit VR, whatever may be OW is OW.
  if (vrs.includes("OW")) return info & Info.VR && length & 1 ? "OB" : "OW";
  return shortAt(store, rows.findAround(rows.parent(row), Tag.PixelRepresentation)) === 1 ? "SS" : "US";
}

/** The first US in a row, which may be -1. */
export function shortAt(store: Store, row: number): number | undefined {
  const bytes = row < 0 ? undefined : store.value(row);
  return bytes && bytes.length >= 2 ? uint16(bytes, 0, isBigEndian(store.rows.info(row))) : undefined;
}

/** The path of a row, such as `ReferencedImageSequence[0].ReferencedSOPClassUID`. */
export function pathOf({ rows }: Store, target: number): string {
  let path = "";
  for (let row = target; row >= 0 && rows.parent(row) >= 0; row = rows.parent(row)) {
    const parent = rows.parent(row);
    if (rows.info(row) & Info.Junk) continue;
    if (!(rows.info(row) & Info.Item)) {
      path = (rows.parent(parent) >= 0 ? "." : "") + nameOf(rows.tag(row)) + path;
      continue;
    }
    let index = 0;
    for (let item = parent + Field.Count; item < row; item = rows.next(item)) if (rows.info(item) & Info.Item) index++;
    path = `[${index}]${path}`;
  }
  return path;
}
