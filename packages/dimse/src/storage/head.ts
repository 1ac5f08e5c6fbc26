// The start of an instance that is arriving, which tells whose it is while the rest passes through.

import type { RetrieveTarget } from "@x/dicom-archive";
import { checkBelongs } from "@x/dicom-archive/adapter";
import { type Dataset, DicomError, parse } from "@x/dicom-core";
import { concatBytes } from "@x/dicom-io";

/** An instance's study and series are looked for in this much of its start. */
const HEAD_BYTES = 2 ** 18;
const STUDY_ID = 0x00200010;

/** Keeps the first pieces of a data set. */
export class Head {
  readonly #transferSyntax: string;
  readonly #pieces: Uint8Array[] = [];
  #length = 0;
  #first: { dataset: Dataset | undefined } | undefined;
  #header: { dataset: Dataset | undefined } | undefined;

  constructor(transferSyntax: string) {
    this.#transferSyntax = transferSyntax;
  }

  /** Whether it has all that it needs. */
  get isFull(): boolean {
    return this.#length >= HEAD_BYTES;
  }

  /** Takes the next piece. */
  add(piece: Uint8Array): void {
    if (this.isFull) return;
    this.#pieces.push(piece);
    this.#length += piece.length;
  }

  /** Whether further pieces would tell no more. */
  isEnough(): boolean {
    return this.isFull || (this.#pieces.length > 0 && this.#readFirst()?.has("SeriesInstanceUID") === true);
  }

  /** Whether it says which study the instance is of. */
  namesStudy(): boolean {
    return Boolean(this.#read()?.element("StudyInstanceUID")?.text);
  }

  /** Whether the instance is of a target, as far as its start shows. */
  belongsTo(target: RetrieveTarget): boolean {
    const header = this.#read();
    try {
      if (header) checkBelongs(header, target);
      return true;
    } catch {
      return false;
    }
  }

  /** What tells the instance from others. Some archives hold one UID in two series, and count it twice. */
  keyOf(sopInstanceUID: string): string {
    return `${this.#read()?.element("SeriesInstanceUID")?.text.slice(0, 128)} ${sopInstanceUID}`;
  }

  #read(): Dataset | undefined {
    if (this.#header) return this.#header.dataset;
    // The first piece nearly always reaches past the UIDs, and needs no copy.
    const first = this.#readFirst();
    const isEnough = this.#pieces.length < 2 || first?.has("SeriesInstanceUID");
    this.#header = { dataset: isEnough ? first : this.#parse(concatBytes(this.#pieces)) };
    return this.#header.dataset;
  }

  #readFirst(): Dataset | undefined {
    this.#first ??= { dataset: this.#parse(this.#pieces[0] ?? new Uint8Array(0)) };
    return this.#first.dataset;
  }

  #parse(bytes: Uint8Array): Dataset | undefined {
    try {
      return parse(bytes, {
        transferSyntax: this.#transferSyntax,
        stopAt: STUDY_ID,
        maxInflatedBytes: 16 * HEAD_BYTES,
      });
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      // The value at which it was cut is no evidence.
      if (error.path === "StudyInstanceUID" || error.path === "SeriesInstanceUID") error.partial?.delete(error.path);
      return error.partial;
    }
  }
}
