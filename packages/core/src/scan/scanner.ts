// The state of a scan. It sees the input through a window, and stops whenever it needs bytes outside it, so that one
// grammar serves memory, random access and streams. No decision depends on where the windows fall.

import { Field, Info, Rows } from "../store/rows.ts";
import type { Store } from "../store/store.ts";
import { type Defect, type DefectCode, MOST_PER_CODE } from "../warnings.ts";

/** What the scan expects next. */
export enum Mode {
  Start,
  Meta,
  /** The first bytes of the data set. */
  Begin,
  /** The caller must inflate from `pos` on, then set `Inflated`. */
  Inflate,
  Inflated,
  Data,
  Fragments,
  /** A delimiter, somewhere ahead. */
  Search,
  /** Bytes after the data set. */
  Rest,
  /** Zeros, which end the data set only if nothing follows them. */
  Zeros,
  Done,
}

/** What a scan is told. */
export interface ScanOptions {
  /** The scan ends before the first top-level tag that is this or greater. */
  stopAt: number;
  maxDepth: number;
  maxHeaderBytes: number;
  transferSyntax: string | undefined;
}

/** Why a scan could not go on. */
export interface Failure {
  code: string;
  message: string;
  /** The option that would help. */
  option?: string | undefined;
  offset: number;
  /** The innermost row that it touches, or -1. */
  row: number;
}

/** A sequence, item or data set that is being read. */
export interface Level {
  row: number;
  /** Where its length says that it ends; `Infinity` if it has none, or the length has proved wrong. */
  end: number;
  /** The nearest end that a level around it declares. */
  bound: number;
  /** The greatest tag so far; -1 before the first. */
  last: number;
  /** The `Info` of its row. */
  info: number;
  depth: number;
  outer: Level | undefined;
}

/** The most that is looked ahead to settle a doubt, which bounds the memory of a stream. */
export const MOST_AHEAD = 16 * 2 ** 20;
/** What a function that gives a size or flags returns when it needs more bytes. */
export const PAUSE = -1;

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** One pass over one file. `scan` drives it. */
export class Scanner {
  readonly options: ScanOptions;
  readonly rows: Rows;
  mode = Mode.Start;
  /** The offset of the next thing to read. It is beyond the window after a value has been hopped over. */
  pos = 0;
  /** After a pause: how many bytes from `pos` the next window must hold, if the input has them. */
  need = 0;
  bytes: Uint8Array = NO_BYTES;
  /** The same window. */
  view!: DataView;
  /** Whether `hopOverPlainElements` is used. It changes no result: a test turns it off to show that. */
  usesFastPath = true;
  /** The fast path has given up on a sequence at this offset, and enters none before it. */
  irregularUntil = 0;
  /** Where the bytes before the window have been kept, if the input is not all in memory. */
  kept: Store | undefined;
  /** The offset of the window's first byte. */
  base = 0;
  /** The size of the input, or `Infinity` while that is not known. */
  size = Infinity;
  level: Level;
  /** The value whose end is being looked for, or -1. */
  pending = -1;
  /** The length of the last fragment, which tells a reader how far to read ahead. */
  lastFragment = 0;
  /** Where the file meta starts: 132 after a preamble. */
  metaStart = 0;
  /** Whether the input has neither "DICM" nor file meta. */
  bare = false;
  transferSyntax = "";
  /** Whether the transfer syntax was worked out from the bytes, and not named by the file or the caller. */
  syntaxIsInferred = false;
  afterPixels = false;
  /** Whether `stopAt` left something unread. */
  stopped = false;
  failure: Failure | undefined;
  readonly defects: Defect[] = [];
  #counts: Map<DefectCode, number> | undefined;

  constructor(options: ScanOptions, pooled: boolean) {
    this.options = options;
    this.rows = new Rows(pooled, options.maxHeaderBytes);
    const info = Info.Item | Info.InnerExplicit;
    const row = this.rows.add(0, info, 0, 0, -1);
    this.level = { row, end: Infinity, bound: Infinity, last: -1, info, depth: 0, outer: undefined };
  }

  /** Whether nothing has yet shown the input to be DICOM. If it breaks now, it is taken not to be. */
  get unproven(): boolean {
    return this.bare && this.rows.end - this.rows.root <= 2 * Field.Count;
  }

  /** Whether the window has `count` bytes from `pos`, or all that there are. If not, the caller must pause. */
  has(count: number): boolean {
    const end = this.base + this.bytes.length;
    const reachesFarEnough = this.pos + count <= end || end >= this.size;
    if (this.pos >= this.base && reachesFarEnough) return true;
    this.need = count;
    return false;
  }

  /** Notes a defect that the scan reads around. */
  warn(code: DefectCode, row: number, offset = this.pos): void {
    this.#counts ??= new Map();
    const count = this.#counts.get(code) ?? 0;
    this.#counts.set(code, count + 1);
    if (count < MOST_PER_CODE) this.defects.push({ code, row, offset });
  }

  /** Enters a sequence or item, whose value starts at `pos`. */
  enter(tag: number, info: number, length: number): void {
    const outer = this.level;
    const undefinedLength = (info & Info.UndefinedLength) !== 0;
    this.level = {
      row: this.rows.add(tag, info, this.pos, 0, outer.row),
      end: undefinedLength ? Infinity : this.pos + length,
      bound: outer.end === Infinity ? outer.bound : outer.end,
      last: -1,
      info,
      depth: outer.depth + (info & Info.Sequence ? 1 : 0),
      outer,
    };
  }

  /** Leaves the sequence or item, and passes its delimiter if it has one. */
  leave(delimited: boolean): void {
    this.rows.close(this.level.row, this.pos, delimited ? Info.Delimited : 0);
    if (delimited) this.pos += 8;
    this.level = this.level.outer as Level;
  }

  /** Passes bytes that are no element, keeping them for the writer. */
  junk(code: DefectCode, length: number): number {
    this.warn(code, this.level.row);
    this.rows.flag(this.level.row, Info.Unsorted);
    const row = this.rows.add(0, Info.Junk, this.pos, length, this.level.row);
    this.pos += length;
    return row;
  }

  /** Ends the scan, leaving the rows whole for what was read. */
  finish(end: number, flags = 0): true {
    const rows = this.rows;
    if (this.pending >= 0) rows.close(this.pending, end, flags);
    this.pending = -1;
    for (let level: Level | undefined = this.level; level; level = level.outer) {
      if (rows.isOpen(level.row)) rows.close(level.row, end, flags);
    }
    if (rows.root < 0) {
      rows.root = rows.add(0, Info.Item | Info.InnerExplicit, end, 0, -1);
      rows.close(rows.root, end, flags);
    }
    this.pos = end;
    this.mode = Mode.Done;
    return true;
  }

  /** Ends the scan with an error. */
  fail(code: string, message: string, row = this.level.row, option?: string): true {
    if (this.unproven && code !== "LIMIT_EXCEEDED") return this.refuse();
    this.failure = { code, message, option, offset: this.pos, row };
    return this.finish(this.pos, Info.Cut);
  }

  /** Ends the scan of something that is not DICOM. */
  refuse(kind = ""): true {
    const reason = kind ? `it is ${kind}` : 'it has no "DICM" marker and does not start with a data element';
    this.failure = { code: "NOT_DICOM", message: `This is not a DICOM file: ${reason}.`, offset: 0, row: -1 };
    return this.finish(this.pos, Info.Cut);
  }
}

/** Whether the elements of a level are big endian. */
export function isBig(level: Level): boolean {
  return (level.info & Info.InnerBig) !== 0;
}

/** Whether the elements of a level should have VRs. */
export function isExplicit(level: Level): boolean {
  return (level.info & Info.InnerExplicit) !== 0;
}

/** Whether a level should end at a delimiter, and not after a stated length. */
export function hasUndefinedLength(level: Level): boolean {
  return (level.info & Info.UndefinedLength) !== 0;
}
