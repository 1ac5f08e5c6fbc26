// The result of scanning: one row of six integers for each element, item and run of stray bytes, in file order.
// A row is named by its position in the array. The first row holds the file meta, and `root` the data set.
import { Code } from "../encoding/header.ts";
import { checkHeaderSize, checkListLength } from "../limits.ts";

/** The fields of a row. */
export enum Field {
  Tag,
  Info,
  /** Where the value starts. */
  Offset,
  /** The bytes of the value, without its delimiter. */
  Length,
  /** The row after this one and all that it holds; 0 while it is still open. */
  Next,
  Parent,
  Count,
}

/** The bits of a row's `Info`. */
export enum Info {
  /** The two characters of the VR as written; 0 in implicit VR. */
  VR = 0xffff,
  /** The header takes 12 bytes, not 8. */
  Long = 1 << 16,
  /** The header is big endian. */
  Big = 1 << 17,
  UndefinedLength = 1 << 18,
  /** A delimiter follows the value. */
  Delimited = 1 << 19,
  Sequence = 1 << 20,
  Item = 1 << 21,
  Fragments = 1 << 22,
  /** Bytes that are no element. They have no header. */
  Junk = 1 << 23,
  /** What a sequence or item holds is big endian. */
  InnerBig = 1 << 24,
  /** What a sequence or item holds is in explicit VR. */
  InnerExplicit = 1 << 25,
  Encoding = InnerBig | InnerExplicit,
  /** An item whose rows cannot be searched by halving. */
  Unsorted = 1 << 26,
  /** An earlier element of the item has the same tag, and that one counts. */
  Duplicate = 1 << 27,
  /** The input ended or broke inside it. */
  Cut = 1 << 28,
  /** Offset or length is too large for the array, and is in `far`. */
  Far = 1 << 29,
  /** Written as a sequence, but holding something else. With `Junk`, an item that is in no sequence. */
  Opaque = 1 << 30,
  /** Its length ran past its item, and was shortened. */
  Clipped = 1 << 31,
  Hidden = Junk | Duplicate,
}

const SLAB = 16384;
/** An unsorted item of up to this many rows is searched from its start, and a larger one gets a map. */
const MOST_SEARCHED = 64;
const LARGEST = 0x7fffffff;

// Making a typed array costs as much as scanning a small file, so files that are scanned in one go share a slab.
let slab: Int32Array | undefined;
let slabUsed = 0;

/** The size of a header. Only the DICOS SDK's OD lacks the two reserved bytes of its VR, and so takes 10. */
function headerSizeOf(info: number): number {
  if (info & Info.Long) return 12;
  return (info & Info.VR) === Code.OD ? 10 : 8;
}

/** The rows of one file. */
export class Rows {
  cells: Int32Array;
  /** The row of the file meta. */
  readonly first: number;
  /** The row of the data set, or -1 before the scan gets there. */
  root = -1;
  /** The position after the last row. */
  end: number;
  #far: Map<number, [offset: number, length: number]> | undefined;
  #byTag: Map<number, { rows: Map<number, number>; last: number }> | undefined;
  /** How many rows are in the maps of `#byTag`. */
  #mapped = 0;

  readonly #maxBytes: number;

  constructor(pooled: boolean, maxBytes: number) {
    this.#maxBytes = maxBytes;
    const shared = pooled && slabUsed < SLAB - 2048 ? slab : undefined;
    this.cells = shared ?? new Int32Array(pooled ? SLAB : 2048);
    this.first = this.end = shared ? slabUsed : 0;
    if (pooled) slab = undefined;
  }

  /** Offers the rest of the slab to the next file. No row may be added after this. */
  release(): void {
    if (this.cells.length !== SLAB) return;
    slab = this.cells;
    slabUsed = this.end;
  }

  /** Adds a row. A sequence or item stays open until `close`. */
  add(tag: number, info: number, offset: number, length: number, parent: number): number {
    const row = this.end;
    const cells = row + Field.Count > this.cells.length ? this.grow(row) : this.cells;
    this.end = row + Field.Count;
    cells[row + Field.Tag] = tag;
    cells[row + Field.Info] = info;
    cells[row + Field.Parent] = parent;
    cells[row + Field.Next] = info & (Info.Sequence | Info.Item) ? 0 : this.end;
    this.#place(row, offset, length);
    return row;
  }

  /** Makes room for a row that does not fit, and returns the new cells. */
  grow(row: number): Int32Array {
    // A little deflated input can hold a hundred million empty items.
    checkHeaderSize(4 * (row + Field.Count - this.first), this.#maxBytes);
    const cells = new Int32Array(this.cells.length * 2);
    cells.set(this.cells.subarray(this.first), this.first);
    this.cells = cells;
    return cells;
  }

  /** Ends a row's value at the offset `end`. */
  close(row: number, end: number, flags: number): void {
    const offset = this.offset(row);
    this.#place(row, offset, Math.max(0, end - offset));
    this.cells[row + Field.Info] |= flags;
    this.cells[row + Field.Next] = this.end;
  }

  #place(row: number, offset: number, length: number): void {
    if (offset > LARGEST || length > LARGEST || this.info(row) & Info.Far) {
      this.#far ??= new Map();
      this.#far.set(row, [offset, length]);
      this.flag(row, Info.Far);
    } else {
      this.cells[row + Field.Offset] = offset;
      this.cells[row + Field.Length] = length;
    }
  }

  flag(row: number, flags: number): void {
    this.cells[row + Field.Info] |= flags;
  }

  tag(row: number): number {
    return this.cells[row + Field.Tag] >>> 0;
  }

  info(row: number): number {
    return this.cells[row + Field.Info];
  }

  offset(row: number): number {
    return this.info(row) & Info.Far ? (this.#far?.get(row)?.[0] as number) : this.cells[row + Field.Offset];
  }

  length(row: number): number {
    return this.info(row) & Info.Far ? (this.#far?.get(row)?.[1] as number) : this.cells[row + Field.Length];
  }

  /** Where a row's header starts. */
  start(row: number): number {
    const info = this.info(row);
    const hasHeader = !(info & Info.Junk) && this.parent(row) >= 0;
    return this.offset(row) - (hasHeader ? headerSizeOf(info) : 0);
  }

  /** Where a row's bytes end, delimiter included. */
  stop(row: number): number {
    return this.offset(row) + this.length(row) + (this.info(row) & Info.Delimited ? 8 : 0);
  }

  next(row: number): number {
    return this.cells[row + Field.Next] || this.end;
  }

  isOpen(row: number): boolean {
    return this.cells[row + Field.Next] === 0;
  }

  /** The row that holds this one; -1 for the meta and the data set. */
  parent(row: number): number {
    return this.cells[row + Field.Parent];
  }

  /** The row of an item's element, or -1. */
  find(item: number, tag: number): number {
    const cells = this.cells;
    if (cells[item + Field.Info] & Info.Unsorted) return this.#findUnsorted(item, tag);
    let low = item + Field.Count;
    let high = cells[item + Field.Next] || this.end;
    while (low < high) {
      let row = low + (((high - low) / (2 * Field.Count)) | 0) * Field.Count;
      while (cells[row + Field.Parent] !== item) row = cells[row + Field.Parent];
      const found = cells[row + Field.Tag] >>> 0;
      if (found === tag) return row;
      if (found > tag) high = row;
      else low = cells[row + Field.Next] || high;
    }
    return -1;
  }

  /** The row of the nearest element with this tag: in the item, or else in those around it. */
  findAround(item: number, tag: number): number {
    for (let scope = item; ; scope = this.parent(this.parent(scope))) {
      const row = this.find(scope, tag);
      if (row >= 0 || this.parent(scope) < 0) return row;
    }
  }

  #findUnsorted(item: number, tag: number): number {
    const end = this.next(item);
    if (end - item > MOST_SEARCHED * Field.Count) return this.#tagsOf(item).get(tag) ?? -1;
    for (let row = item + Field.Count; row < end; row = this.next(row)) {
      if (this.tag(row) === tag && !(this.info(row) & Info.Hidden)) return row;
    }
    return -1;
  }

  /** The map is extended, not rebuilt, since the scan asks for it while the item grows. */
  #tagsOf(item: number): Map<number, number> {
    this.#byTag ??= new Map();
    const known = this.#byTag.get(item) ?? { rows: new Map<number, number>(), last: -1 };
    this.#byTag.set(item, known);
    const end = this.next(item);
    for (let row = known.last < 0 ? item + Field.Count : this.next(known.last); row < end; row = this.next(row)) {
      known.last = row;
      if (this.info(row) & Info.Hidden) continue;
      known.rows.set(this.tag(row), row);
      checkListLength(++this.#mapped, this.#maxBytes);
    }
    return known.rows;
  }
}
