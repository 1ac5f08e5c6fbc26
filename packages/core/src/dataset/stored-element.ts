import type { DictionaryEntry, VR } from "@x/dicom-dict";
import { lengthAt } from "../encoding/header.ts";
import { pixelWordSize } from "../encoding/word-size.ts";
import { checkListLength } from "../limits.ts";
import { entryOf, isBigEndian, pathOf, shortAt, vrOf } from "../store/describe.ts";
import { Field, Info } from "../store/rows.ts";
import type { Store } from "../store/store.ts";
import { Syntax, Tag } from "../tags.ts";
import { asciiAt, isPlainAscii, splitValues, unpadded } from "../values/text.ts";
import type { Dataset } from "./dataset.ts";
import { checkRange, Element, numbersIn } from "./element.ts";

/** An element of a file: a view of one row. It is always read as its own file encoded it, wherever it is put. */
export class StoredElement extends Element {
  declare readonly store: Store;
  declare readonly row: number;
  /** The parent of its items. A sequence that has items must have one. */
  declare readonly owner: Dataset | undefined;

  constructor(store: Store, row: number, owner: Dataset | undefined) {
    const info = store.rows.info(row);
    super(store.rows.tag(row), undefined, undefined, (info & Info.Fragments) !== 0);
    this.store = store;
    this.row = row;
    this.owner = owner;
  }

  override get vr(): VR {
    this.knownVR ??= vrOf(this.store, this.row);
    return this.knownVR;
  }

  override get writtenVR(): string | undefined {
    const code = this.store.rows.info(this.row) & Info.VR;
    return code ? String.fromCharCode(code >> 8, code & 0xff) : undefined;
  }

  override get entry(): DictionaryEntry | undefined {
    return entryOf(this.store, this.row);
  }

  override get offset(): number {
    return this.store.rows.offset(this.row);
  }

  override get length(): number {
    return this.store.rows.length(this.row);
  }

  /** The length that its header states, which is more than `length` if it was cut short. */
  get declaredLength(): number {
    const info = this.store.rows.info(this.row);
    if (!(info & Info.Cut) || info & Info.UndefinedLength) return this.length;
    const size = this.offset - this.store.rows.start(this.row);
    const header = this.store.view(this.offset - size, size) as Uint8Array;
    return lengthAt(header, 0, info & Info.VR ? size : 0, (info & Info.Big) !== 0);
  }

  override get littleEndian(): boolean {
    if (this.tag === Tag.PixelData && this.store.transferSyntax === Syntax.GeBigPixels) return false;
    return !isBigEndian(this.store.rows.info(this.row));
  }

  override get truncated(): boolean {
    return (this.store.rows.info(this.row) & Info.Cut) !== 0;
  }

  override get loaded(): boolean {
    const { store } = this;
    if (store.gaps === undefined) return true;
    return store.locate(this.offset, this.length) >= 0 || store.loaded?.has(this.row) === true;
  }

  override get bytes(): Uint8Array {
    const bytes = this.store.value(this.row);
    if (bytes) return bytes;
    throw this.fault("NOT_LOADED", "is not in memory. Await its element's load() first, or read() a part of it");
  }

  override decodeText(usesCharset: boolean): string {
    const { store, offset, length } = this;
    const start = store.locate(offset, length);
    if (start < 0) return this.#decode(this.vr);
    const { bytes } = store;
    let end = start + length;
    while (end > start && (bytes[end - 1] | 0x20) === 0x20) end--;
    if (!usesCharset || isPlainAscii(bytes, start, end)) return asciiAt(bytes, start, end);
    return this.#decode(this.vr);
  }

  override decodeAs(vr: VR): string[] {
    return splitValues(this.#decode(vr), vr);
  }

  #decode(vr: VR): string {
    return unpadded(this.store.charsetAt(this.store.rows.parent(this.row)).decode(this.bytes, vr));
  }

  override decodeNumbers(vr: VR, size: number): (number | bigint)[] {
    const { store, length } = this;
    const start = store.locate(this.offset, length);
    if (start < 0) return super.decodeNumbers(vr, size);
    return numbersIn(store.bytes, start, start + length, vr, size, isBigEndian(store.rows.info(this.row)));
  }

  override get items(): Dataset[] {
    if (this.vr !== "SQ") return [];
    this.content ??= this.peekItems();
    return this.content as Dataset[];
  }

  override peekItems(): Dataset[] {
    if (this.content) return this.content as Dataset[];
    const { store } = this;
    const { rows } = store;
    const items: Dataset[] = [];
    for (let row = this.row + Field.Count, end = rows.next(this.row); row < end; row = rows.next(row)) {
      if (rows.info(row) & Info.Item) items.push(this.#itemAt(row));
      checkListLength(items.length, store.settings.maxHeaderBytes);
    }
    return items;
  }

  override eachItem(): Iterable<Dataset> {
    return (this.content as Dataset[] | undefined) ?? this.#storedItems();
  }

  *#storedItems(): Generator<Dataset> {
    const { rows } = this.store;
    for (let row = this.row + Field.Count, end = rows.next(this.row); row < end; row = rows.next(row)) {
      if (rows.info(row) & Info.Item) yield this.#itemAt(row);
    }
  }

  #itemAt(row: number): Dataset {
    return (this.owner as Dataset).newItem(this.store, row);
  }

  override async load(): Promise<Uint8Array> {
    if (!this.loaded) {
      const bytes = await this.store.read(this.offset, this.length);
      this.store.loaded ??= new Map();
      this.store.loaded.set(this.row, bytes);
    }
    return this.bytes;
  }

  override async read(offset: number, length: number): Promise<Uint8Array> {
    checkRange(offset, length);
    if (this.loaded) return super.read(offset, length);
    return this.store.read(this.offset + offset, Math.max(0, Math.min(length, this.length - offset)));
  }

  override get wordSize(): number {
    if (this.encapsulated) return 1;
    if (this.tag !== Tag.PixelData) return super.wordSize;
    const { store } = this;
    const { rows } = store;
    const bits = shortAt(store, rows.find(rows.parent(this.row), Tag.BitsAllocated));
    const writer = rows.find(rows.first, Tag.ImplementationClassUID);
    return pixelWordSize(this.vr, bits, writer < 0 ? undefined : unpadded(store.ascii(writer)));
  }

  override copyFor(owner: Dataset, depth: number): Element {
    if (this.vr !== "SQ") return this;
    const copy = new StoredElement(this.store, this.row, owner);
    copy.content = (this.content as Dataset[] | undefined)?.map((item) => item.copyFor(owner, depth));
    return copy;
  }

  override get path(): string {
    return pathOf(this.store, this.row);
  }
}
