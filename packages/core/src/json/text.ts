// DICOM JSON as text, with attributes in ascending tag order (PS3.18 F.2.2). JSON.stringify cannot give that: an object
// lists a key that looks like an integer, such as "30060002", before all others.
import { VRS } from "@x/dicom-dict";
import { checkOptions, wrongType } from "@x/dicom-io/checks";
import { checkDataset } from "../dataset/check.ts";
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { DicomError } from "../error.ts";
import { deeper, nameOf } from "../keys.ts";
import { LONGEST_STRING, toBase64 } from "../values/base64.ts";
import { isGroupLength, keyOf, type ToJSONOptions, uriOf, valueAttribute } from "./to-json.ts";

/** Options of `jsonText` and `jsonChunks`. */
export interface JSONTextOptions extends ToJSONOptions {
  /** The spaces for each level, up to 10. By default the text is one line. */
  indent?: number | undefined;
}

const CHUNK = 65536;
/** A multiple of 3, so that the pieces of base64 join with no padding between them. */
const BASE64_STEP = 3 * CHUNK;
const VALUES_AT_ONCE = 4096;
/** The controls and direction marks that JSON.stringify lets through, and that a terminal would obey. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Most attributes are such, and JSON.stringify writes one in half the time that it takes piece by piece. */
function isShortValue(element: Element): boolean {
  const { kind } = VRS[element.vr];
  const holdsValues = kind === "text" || kind === "number";
  return holdsValues && element.offset !== undefined && element.length < VALUES_AT_ONCE && element.loaded;
}

class TextWriter {
  /** What has been written and not yet handed out. */
  text = "";
  readonly #options: JSONTextOptions;
  readonly #indent: number;
  readonly #colon: string;
  readonly #lineBreaks: string[] = [];

  constructor(options: JSONTextOptions) {
    this.#options = options;
    this.#indent = options.indent ?? 0;
    this.#colon = this.#indent > 0 ? ": " : ":";
  }

  /** A data set's braces are at level `3 * depth`: each sequence adds an attribute, an array and an item. */
  *dataset(dataset: Dataset, prefix: string, depth: number): Generator<string> {
    const level = 3 * depth;
    let separator = "";
    this.text += "{";
    for (const element of dataset.list(false)) {
      if (isGroupLength(element)) continue;
      this.text += `${separator}${this.#line(level + 1)}"${keyOf(element.tag)}"${this.#colon}`;
      separator = ",";
      if (this.#indent === 0 && isShortValue(element)) this.text += JSON.stringify(valueAttribute(element));
      else {
        this.text += "{";
        yield* this.#members(element, prefix, depth);
        this.text += `${this.#line(level + 1)}}`;
      }
      if (this.text.length > CHUNK) yield this.take();
    }
    this.text += `${separator && this.#line(level)}}`;
  }

  *#members(element: Element, prefix: string, depth: number): Generator<string> {
    const level = 3 * depth + 2;
    const member = (name: string): string => `${this.#line(level)}"${name}"${this.#colon}`;
    const { kind } = VRS[element.vr];
    const holdsValues = kind === "text" || kind === "number";
    const path = this.#options.bulkDataURI && !holdsValues ? prefix + nameOf(element.tag) : "";
    const uri = uriOf(element, this.#options, path);
    const isPlainValue = uri === undefined && holdsValues;
    const {
      vr,
      Value = [],
      InlineBinary,
    } = isPlainValue ? valueAttribute(element) : { vr: element.vr, Value: [], InlineBinary: undefined };
    this.text += `${member("vr")}"${vr}"`;
    let count = 0;
    const beforeEntry = (): string => (count++ === 0 ? `,${member("Value")}[` : ",") + this.#line(level + 1);
    if (uri !== undefined) this.text += `,${member("BulkDataURI")}${this.#entry(uri, level)}`;
    else if (kind === "sequence") {
      for (const item of element.eachItem()) {
        this.text += beforeEntry();
        yield* this.dataset(item, path && `${path}[${count - 1}].`, deeper(depth));
        if (this.text.length > CHUNK) yield this.take();
      }
    } else if (InlineBinary !== undefined || (kind === "binary" && element.length > 0)) {
      const bytes = element.littleEndianBytes();
      this.text += `,${member("InlineBinary")}"`;
      for (let at = 0; at < bytes.length; at += BASE64_STEP) {
        this.text += toBase64(bytes.subarray(at, at + BASE64_STEP));
        if (this.text.length > CHUNK) yield this.take();
      }
      this.text += '"';
    }
    for (const entry of Value) {
      this.text += beforeEntry() + this.#entry(entry, level + 1);
      if (count % VALUES_AT_ONCE === 0) yield this.take();
    }
    if (count > 0) this.text += `${this.#line(level)}]`;
  }

  #entry(value: unknown, level: number): string {
    if (typeof value === "number") return String(value);
    const text = JSON.stringify(value, undefined, this.#indent);
    return typeof value === "string" ? text : text.replaceAll("\n", this.#line(level));
  }

  #line(level: number): string {
    this.#lineBreaks[level] ??= this.#indent > 0 ? `\n${" ".repeat(level * this.#indent)}` : "";
    return this.#lineBreaks[level];
  }

  /** Hands out what has been written. */
  take(): string {
    const { text } = this;
    this.text = "";
    return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  }
}

/** `jsonText` in pieces, each made when it is asked for, so that text of any length takes little memory. */
export function* jsonChunks(dataset: Dataset, options: JSONTextOptions = {}): Generator<string> {
  checkDataset(dataset);
  checkOptions(options, { indent: "value", bulkDataURI: "value" });
  const { indent = 0 } = options;
  const isIndent = Number.isInteger(indent) && indent >= 0;
  if (!isIndent || indent > 10) throw wrongType("indent", "a whole number from 0 to 10", indent);
  const writer = new TextWriter(options);
  yield* writer.dataset(dataset, "", 0);
  yield writer.take();
}

/** The text of `toJSON`'s model, with the attributes in ascending tag order, as the standard asks. */
export function jsonText(dataset: Dataset, options?: JSONTextOptions): string {
  let text = "";
  for (const chunk of jsonChunks(dataset, options)) {
    if (text.length + chunk.length > LONGEST_STRING) {
      throw new DicomError("LIMIT_EXCEEDED", "The JSON text is too long for one string. Use jsonChunks.");
    }
    text += chunk;
  }
  return text;
}
