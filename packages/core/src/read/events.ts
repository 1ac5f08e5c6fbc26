// Turns the rows of a scan in progress into events, each as soon as its bytes have arrived.
import { lookupTransferSyntax } from "@x/dicom-dict";
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { DicomFile } from "../dataset/file.ts";
import { StoredElement } from "../dataset/stored-element.ts";
import { Code } from "../encoding/header.ts";
import { DicomError } from "../error.ts";
import type { EncodedFrame } from "../frames/frame.ts";
import { nameOf } from "../keys.ts";
import { Mode, type Scanner } from "../scan/scanner.ts";
import { entryOf } from "../store/describe.ts";
import { Field, Info } from "../store/rows.ts";
import { isPixelData, Tag } from "../tags.ts";
import type { Collector } from "./collector.ts";
import { FrameCutter } from "./frame-cutter.ts";
import type { Settings } from "./options.ts";
import type { StreamWindow } from "./window.ts";

/** What `parseStream` yields, in file order. A `path` is in the form that `at` takes. */
export type StreamEvent =
  /** Always first. `meta` is empty for a bare data set. */
  | { type: "meta"; meta: Dataset; preamble: Uint8Array | undefined; transferSyntax: string }
  /** An element with its whole value. */
  | { type: "element"; element: Element; path: string }
  | { type: "sequenceStart"; tag: number; path: string }
  | { type: "sequenceEnd"; tag: number; path: string }
  | { type: "itemStart"; index: number; path: string }
  | { type: "itemEnd"; index: number; path: string }
  /** A value that is not kept. Its bytes follow as `bulkData` or, for pixel data, as `frame`. */
  | { type: "bulkStart"; element: Element; path: string }
  /** The next bytes of the value, as the file has them. `offset` counts from the start of the value. */
  | { type: "bulkData"; bytes: Uint8Array; offset: number }
  | { type: "bulkEnd"; element: Element; path: string }
  /** A whole frame, and the elements that came before the pixel data. */
  | { type: "frame"; frame: EncodedFrame; dataset: DicomFile }
  /** The frames from `index` on cannot be found. The rest of the file is still read. */
  | { type: "frameError"; index: number; error: DicomError }
  /** Always last: the file, with its warnings and without its bulk values. */
  | { type: "end"; file: DicomFile };

/** Events, with `undefined` wherever more input is needed. */
type Events<T = void> = Generator<StreamEvent | undefined, T, void>;

/** Follows a scan and its collector. */
export class Emitter {
  readonly #scanner: Scanner;
  readonly #collector: Collector;
  readonly #window: StreamWindow;
  readonly #settings: Settings;
  readonly #maxFrameBytes: number | undefined;

  /** Without `maxFrameBytes`, pixel data is given as bytes. */
  constructor(
    scanner: Scanner,
    collector: Collector,
    window: StreamWindow,
    settings: Settings,
    maxFrameBytes: number | undefined,
  ) {
    this.#scanner = scanner;
    this.#collector = collector;
    this.#window = window;
    this.#settings = settings;
    this.#maxFrameBytes = maxFrameBytes;
  }

  get #done(): boolean {
    return this.#scanner.mode === Mode.Done;
  }

  /** Every event but the last. It ends early, and quietly, where the scan failed. */
  *events(): Events {
    const scanner = this.#scanner;
    const { rows } = scanner;
    const { store } = this.#collector;
    // Until an element has been read, the input may yet prove not to be DICOM.
    const isEmpty = (): boolean => rows.root < 0 || rows.end === rows.root + Field.Count;
    while (!this.#done && isEmpty()) yield;
    if (scanner.failure && isEmpty()) return;
    store.transferSyntax = scanner.transferSyntax;
    const { meta, preamble } = new DicomFile(store, rows.root);
    yield { type: "meta", meta, preamble, transferSyntax: scanner.transferSyntax };

    // `index` is an item's own, and in a sequence that of its next item. `path` is undefined inside what is not wanted.
    const open: { row: number; path: string | undefined; index: number }[] = [{ row: rows.root, path: "", index: 0 }];
    for (let row = rows.root + Field.Count; ; ) {
      const top = open[open.length - 1];
      if (!rows.isOpen(top.row) && rows.next(top.row) <= row) {
        if (open.length === 1 || rows.info(top.row) & Info.Cut) return;
        open.pop();
        if (top.path === undefined) continue;
        const isItem = rows.info(top.row) & Info.Item;
        yield isItem
          ? { type: "itemEnd", index: top.index, path: top.path }
          : { type: "sequenceEnd", tag: rows.tag(top.row), path: top.path };
        continue;
      }
      this.#window.keepFrom = row < rows.end && !(rows.info(row) & Info.Junk) ? rows.offset(row) : Infinity;
      if (!this.#collector.hasSeen(row)) {
        yield;
        continue;
      }
      const info = rows.info(row);
      const tag = rows.tag(row);
      const isLeftOut = open.length === 1 && this.#settings.hidden?.(tag);
      const isWanted = top.path !== undefined && !(info & Info.Hidden) && !isLeftOut;
      const step = info & Info.Item ? `[${top.index}]` : `${top.path ? "." : ""}${nameOf(tag)}`;
      const path = isWanted ? top.path + step : undefined;
      if (info & (Info.Sequence | Info.Item)) {
        const index = info & Info.Item ? top.index++ : 0;
        open.push({ row, path, index });
        if (path) yield info & Info.Item ? { type: "itemStart", index, path } : { type: "sequenceStart", tag, path };
      } else if (path) yield* this.#collector.bulk.has(row) ? this.#bulk(row, path) : this.#element(row, path);
      row += Field.Count;
    }
  }

  *#element(row: number, path: string): Events {
    const { rows } = this.#scanner;
    const { store } = this.#collector;
    // What follows a value that is still arriving cannot be in the window yet, so nothing need be kept for it.
    this.#window.keepFrom = Infinity;
    while (!this.#done && (row === this.#scanner.pending || store.filled < rows.offset(row) + rows.length(row))) {
      if (row + Field.Count < rows.end) this.#window.keepFrom = rows.stop(row);
      yield;
    }
    if (rows.info(row) & Info.Cut) return;
    this.#window.keepFrom = rows.stop(row);
    while (!this.#done && this.#awaitsSign(row)) yield;
    const element = new StoredElement(store, row, undefined);
    if (element.vr !== "SQ") yield { type: "element", element, path };
    else for (const type of ["sequenceStart", "sequenceEnd"] as const) yield { type, tag: element.tag, path };
  }

  /** Whether a row is "US or SS" with no VR to say which, and Pixel Representation may be yet to come. */
  #awaitsSign(row: number): boolean {
    const { rows, level } = this.#scanner;
    const { store } = this.#collector;
    const code = rows.info(row) & Info.VR;
    const hasVR = code !== 0 && code !== Code.UN;
    if (hasVR || entryOf(store, row)?.vr[1] !== "SS") return false;
    const sign = rows.findAround(rows.parent(row), Tag.PixelRepresentation);
    if (sign >= 0) return store.filled < rows.stop(sign);
    let root = level;
    while (root.outer) root = root.outer;
    return root.last < Tag.PixelRepresentation;
  }

  *#bulk(row: number, path: string): Events {
    const { rows } = this.#scanner;
    const element = new StoredElement(this.#collector.store, row, undefined);
    yield { type: "bulkStart", element, path };
    const limit = isPixelData(element.tag) && rows.parent(row) === rows.root ? this.#maxFrameBytes : undefined;
    const framed = limit !== undefined && (yield* this.#frames(element, limit));
    for (let at = element.offset; ; yield) {
      const isOpen = row === this.#scanner.pending;
      const end = isOpen ? this.#scanner.pos : element.offset + element.length;
      const until = Math.min(end, this.#window.end);
      if (until > at && !framed)
        yield { type: "bulkData", bytes: this.#window.slice(at, until - at), offset: at - element.offset };
      at = Math.max(at, until);
      this.#window.keepFrom = this.#window.keepUntil = at;
      if (!isOpen && at >= end) break;
    }
    if (!element.truncated) yield { type: "bulkEnd", element, path };
  }

  /** Yields the frames, or returns false at once if the value is no series of frames. */
  *#frames(element: StoredElement, limit: number): Events<boolean> {
    const { store } = this.#collector;
    const { hidden } = this.#settings;
    const hasUnknownLength = !element.encapsulated && (store.rows.info(element.row) & Info.UndefinedLength) !== 0;
    if (hasUnknownLength || lookupTransferSyntax(store.transferSyntax)?.video) return false;
    const dataset = new DicomFile(store, store.rows.root);
    dataset.hidden = (tag) => tag > element.tag || hidden?.(tag) === true;
    dataset.whole = false;
    // Frames must be found even where `tags` hides the size of the image.
    const all = new DicomFile(store, store.rows.root);
    // What follows the pixels must not count just because it came in the same chunk.
    all.hidden = (tag) => store.rows.find(store.rows.root, tag) > element.row;
    let index = 0;
    try {
      for (const frame of new FrameCutter(this.#scanner, this.#window, element, limit).frames(all)) {
        yield frame && { type: "frame", frame, dataset };
        if (frame) index++;
      }
    } catch (error) {
      if (!(error instanceof DicomError) || error.code === "LIMIT_EXCEEDED") throw error;
      if (!element.truncated) yield { type: "frameError", index, error };
      return index > 0 || this.#window.keepFrom > element.offset;
    }
    return true;
  }
}
