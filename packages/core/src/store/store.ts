// What a scan leaves behind: the bytes, their rows, and a way to the bytes that were left where they are.
import type { PrivateDictionary } from "@x/dicom-dict";
import type { ByteSource } from "@x/dicom-io";
import { type Charset, charsetOf } from "../charset/index.ts";
import type { Span } from "../encoding/span.ts";
import { DicomError } from "../error.ts";
import { Tag } from "../tags.ts";
import { asciiAt, splitValues } from "../values/text.ts";
import type { Defect, DicomWarning } from "../warnings.ts";
import type { Rows } from "./rows.ts";

/** Each of millions of items may name its own character set. */
const MOST_CACHED = 4096;

/** A run of the input that is not in memory. */
export interface Gap {
  /** The row whose value it is, or is the end of. */
  row: number;
  start: number;
  end: number;
  /** The bytes in all earlier gaps. */
  before: number;
}

/** The options of a read that still matter after its scan. */
export interface StoreSettings {
  dictionary: PrivateDictionary | undefined;
  defaultCharset: readonly string[];
  /** The character set of all text in the data set, whatever it is labelled with. */
  forcedCharset: Charset | undefined;
  maxHeaderBytes: number;
  maxFrameBytes: number;
}

/** The input of one read. Data sets and elements are views of it, and never change it. */
export class Store {
  /** The input without its gaps. For a deflated file, the meta followed by the inflated data set. */
  bytes: Uint8Array;
  readonly rows: Rows;
  readonly defects: readonly Defect[];
  readonly settings: StoreSettings;
  transferSyntax = "";
  /** Whether the transfer syntax was worked out from the bytes, and not named by the file or the caller. */
  syntaxIsInferred = false;
  /** The length of the last fragment in the input. */
  lastFragment = 0;
  gaps: Gap[] | undefined = undefined;
  /** While a stream is being read, how much of it has arrived. */
  filled = Infinity;
  /** Where the gaps can be read, until it is closed. */
  source: ByteSource | undefined = undefined;
  /** Values in gaps that have been loaded, by row. */
  loaded: Map<number, Uint8Array> | undefined = undefined;
  /** The data set of a deflated file, as it was in the input. */
  deflated: Uint8Array | undefined = undefined;
  /** Lists the warnings. The reader sets it, since finding the defects in values takes data sets. */
  audit: ((store: Store) => DicomWarning[]) | undefined = undefined;
  #charsets: Map<number, Charset> | undefined;

  constructor(bytes: Uint8Array, rows: Rows, defects: readonly Defect[], settings: StoreSettings) {
    this.bytes = bytes;
    this.rows = rows;
    this.defects = defects;
    this.settings = settings;
  }

  get dictionary(): PrivateDictionary | undefined {
    return this.settings.dictionary;
  }

  get defaultCharset(): readonly string[] {
    return this.settings.defaultCharset;
  }

  get forcedCharset(): Charset | undefined {
    return this.settings.forcedCharset;
  }

  /** The first gap that ends after an offset. */
  gapAfter(offset: number): Gap | undefined {
    const gaps = this.gaps ?? [];
    let low = 0;
    for (let high = gaps.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (gaps[middle].end > offset) high = middle;
      else low = middle + 1;
    }
    return gaps[low];
  }

  /** Where a run of the input is in `bytes`, or -1 if part of it is in a gap. */
  locate(offset: number, length: number): number {
    const { gaps } = this;
    if (gaps === undefined) return offset;
    if (length === 0) return 0;
    if (offset + length > this.filled) return -1;
    const gap = this.gapAfter(offset);
    if (gap) return offset + length > gap.start ? -1 : offset - gap.before;
    const last = gaps[gaps.length - 1];
    return last ? offset - last.before - (last.end - last.start) : offset;
  }

  /** A run of the input, if it is in memory. */
  view(offset: number, length: number): Uint8Array | undefined {
    const at = this.locate(offset, length);
    return at < 0 ? undefined : this.bytes.subarray(at, at + length);
  }

  /** The value of a row, if it is in memory. */
  value(row: number): Uint8Array | undefined {
    return this.view(this.rows.offset(row), this.rows.length(row)) ?? this.loaded?.get(row);
  }

  /** A run of the input in pieces: bytes where it is in memory, and spans where it is not. */
  pieces(start: number, end: number): (Uint8Array | Span)[] {
    const pieces: (Uint8Array | Span)[] = [];
    for (let at = start; at < end; ) {
      const gap = this.gapAfter(at);
      const inGap = gap !== undefined && gap.start <= at;
      const length = Math.min(end, inGap ? gap.end : (gap?.start ?? end)) - at;
      const bytes = inGap
        ? this.loaded
            ?.get(gap.row)
            ?.subarray(at - this.rows.offset(gap.row))
            .subarray(0, length)
        : this.view(at, length);
      pieces.push(bytes ?? { offset: at, length });
      at += length;
    }
    return pieces;
  }

  /** The value of a row as ASCII text. */
  ascii(row: number): string {
    const length = this.rows.length(row);
    const at = this.locate(this.rows.offset(row), length);
    return at < 0 ? "" : asciiAt(this.bytes, at, at + length);
  }

  /** A run of the input, from memory or from the source. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    const view = this.view(offset, length);
    if (view) return view;
    if (!this.source) {
      const message =
        "The value is not in memory, and its file is closed or was a stream. Keep the file open, or store the stream and open that.";
      throw new DicomError("NOT_LOADED", message, { offset });
    }
    const bytes = await readSource(this.source, offset, length);
    if (bytes.length === length) return bytes;
    throw new DicomError("SOURCE_CHANGED", "The file has become shorter since it was opened. Open it again.", {
      offset,
    });
  }

  /** The character set of an item's text. */
  charsetAt(item: number): Charset {
    const { forcedCharset } = this.settings;
    if (forcedCharset && item !== this.rows.first) return forcedCharset;
    const row = this.rows.findAround(item, Tag.SpecificCharacterSet);
    if (row < 0 || this.rows.offset(row) + this.rows.length(row) > this.filled) return charsetOf(this.defaultCharset);
    let charset = this.#charsets?.get(row);
    if (!charset) {
      const terms = splitValues(this.ascii(row), "CS");
      charset = charsetOf(terms.length > 0 ? terms : this.defaultCharset);
      this.#charsets ??= new Map();
      if (this.#charsets.size === MOST_CACHED) this.#charsets.clear();
      this.#charsets.set(row, charset);
    }
    return charset;
  }
}

/** Reads from a source that may be a user's own, and so may fail in any way. */
export async function readSource(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  const bytes = await guarded(() => source.read(offset, length));
  if (!ArrayBuffer.isView(bytes)) throw new DicomError("INVALID_ARGUMENT", "A source's read must give a Uint8Array.");
  return new Uint8Array(bytes.buffer, bytes.byteOffset, Math.min(bytes.byteLength, length));
}

/** Calls a source, turning its failure into a `DicomError`. */
export async function guarded<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    if (cause instanceof DicomError) throw cause;
    throw new DicomError("IO_FAILED", `The source failed: ${cause instanceof Error ? cause.message : cause}`, {
      cause,
    });
  }
}
