// To the DICOM JSON model (PS3.18 Annex F).
import { type VR, type VRInfo, VRS } from "@x/dicom-dict";
import type { PersonNameJSON } from "@x/dicom-personname";
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { DicomError } from "../error.ts";
import { deeper, nameOf } from "../keys.ts";
import { GIB, raise } from "../limits.ts";
import type { Store } from "../store/store.ts";
import { toBase64 } from "../values/base64.ts";
import { parseDecimal } from "../values/numbers.ts";

/** One attribute in DICOM JSON. An empty one has only `vr`. */
export interface DicomJSONAttribute {
  vr: string;
  Value?: (string | number | null | PersonNameJSON | DicomJSON)[];
  InlineBinary?: string;
  BulkDataURI?: string;
}

/** A data set in DICOM JSON: attributes by their tag in eight hexadecimal digits. */
export interface DicomJSON {
  [tag: string]: DicomJSONAttribute;
}

/** Options of `toJSON`. */
export interface ToJSONOptions {
  /**
   * Gives the URI to write in place of a binary value, or `undefined` to write the value. One that is not in memory
   * and gets no URI is written as `#offset=N&length=N`.
   */
  bulkDataURI?: ((element: Element, path: string) => string | undefined) | undefined;
}

type Entry = NonNullable<DicomJSONAttribute["Value"]>[number];

/** The model takes about 100 bytes of heap for each attribute and item, and a small deflated file can hold millions. */
const MOST_OBJECTS = 3_000_000;
/** The same holds for the values and the text of one attribute. */
const MOST_VALUES = 2 ** 22;
const LONGEST_TEXT = 2 ** 25;

/** One conversion to the model. */
interface Conversion {
  options: ToJSONOptions;
  /** How many more attributes and items it may make. */
  room: number;
}

const keys = /* @__PURE__ */ new Map<number, string>();

/** A tag as eight hexadecimal digits. Reusing the strings spares the engine interning each anew. */
export function keyOf(tag: number): string {
  let key = keys.get(tag);
  if (key === undefined) {
    key = tag.toString(16).toUpperCase().padStart(8, "0");
    if (keys.size < 16384) keys.set(tag, key);
  }
  return key;
}

/** The limits here grow with the `maxHeaderBytes` that a file was read with. What is in no file has none. */
function limitFor(holder: object, usual: number): number {
  const { store } = holder as { store?: Store | undefined };
  return store ? usual * Math.max(1, store.settings.maxHeaderBytes / GIB) : Infinity;
}

/** Group lengths are left out of the model (PS3.18 F.2.2). */
export function isGroupLength({ tag }: Element): boolean {
  return (tag & 0xffff) === 0;
}

/** The model of a data set. */
export function toJSON(dataset: Dataset, options: ToJSONOptions): DicomJSON {
  return modelOf(dataset, { options, room: limitFor(dataset, MOST_OBJECTS) }, "", 0);
}

/** `prefix` is the data set's path, which is built only for `bulkDataURI`. */
function modelOf(dataset: Dataset, conversion: Conversion, prefix: string, depth: number): DicomJSON {
  const elements = dataset.list(false);
  conversion.room -= elements.length + 1;
  if (conversion.room < 0) {
    const problem = "The data set has too many elements and items for one object. jsonChunks has no such limit.";
    throw new DicomError("LIMIT_EXCEEDED", problem, raise("maxHeaderBytes"));
  }
  const json: DicomJSON = {};
  for (const element of elements) {
    if (!isGroupLength(element)) json[keyOf(element.tag)] = attributeOf(element, conversion, prefix, depth);
  }
  return json;
}

function attributeOf(element: Element, conversion: Conversion, prefix: string, depth: number): DicomJSONAttribute {
  const { vr } = element;
  const traits = VRS[vr];
  const { kind } = traits;
  const holdsValues = kind === "text" || kind === "number";
  if (holdsValues && element.loaded) return valueAttribute(element, traits);
  const { options } = conversion;
  const path = options.bulkDataURI ? prefix + nameOf(element.tag) : "";
  if (kind === "sequence") {
    const Value = element
      .peekItems()
      .map((item, i) => modelOf(item, conversion, path && `${path}[${i}].`, deeper(depth)));
    return Value.length > 0 ? { vr, Value } : { vr };
  }
  const BulkDataURI = uriOf(element, options, path);
  if (BulkDataURI !== undefined) return { vr, BulkDataURI };
  return element.length > 0 ? { vr, InlineBinary: toBase64(element.littleEndianBytes()) } : { vr };
}

/** The BulkDataURI that stands for an element's value, if one does. */
export function uriOf(element: Element, options: ToJSONOptions, path: string): string | undefined {
  const { kind } = VRS[element.vr];
  const chosen = kind === "binary" && element.length > 0 ? options.bulkDataURI?.(element, path) : undefined;
  if (chosen !== undefined) return chosen;
  if (kind === "sequence" || element.loaded) return undefined;
  return element.bulkDataURI ?? `#offset=${element.offset}&length=${element.length}`;
}

function checkValueSize(element: Element): void {
  const { kind, size, multiValued } = VRS[element.vr];
  const isTooLong = kind === "text" && element.length > limitFor(element, LONGEST_TEXT);
  let count = kind === "text" ? 1 : element.length / size;
  if (kind === "text" && multiValued && !isTooLong) for (const byte of element.bytes) if (byte === 0x5c) count++;
  if (!isTooLong && count <= limitFor(element, MOST_VALUES)) return;
  const problem = `${element.path} has ${element.length} bytes of ${element.vr}, which is too much for JSON.`;
  throw new DicomError("LIMIT_EXCEEDED", problem, { ...raise("maxHeaderBytes"), path: element.path });
}

/** The attribute for an element of text or numbers that is in memory. */
export function valueAttribute(element: Element, { kind, size }: VRInfo = VRS[element.vr]): DicomJSONAttribute {
  const { vr } = element;
  // Only an element of a file has a length that costs nothing to ask for.
  if (element.offset !== undefined && element.length > MOST_VALUES) checkValueSize(element);
  if (kind === "number" && element.length % size !== 0) {
    return { vr: "UN", InlineBinary: toBase64(element.littleEndianBytes()) };
  }
  const values = element.values as (string | number | bigint)[];
  if (values.length === 0) return { vr };
  const Value = values as Entry[];
  for (let i = 0; i < values.length; i++) Value[i] = entryOf(values[i], vr);
  return { vr, Value };
}

function entryOf(value: string | number | bigint, vr: VR): Entry {
  if (typeof value === "number") return vr === "AT" ? keyOf(value) : Number.isFinite(value) ? value : String(value);
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value === "") return null;
  if (vr === "PN") return nameToJSON(value);
  if (vr !== "DS" && vr !== "IS") return value;
  const number = parseDecimal(value);
  if (Number.isNaN(number)) return value;
  const isInexact = value.length > 15 && /^[+-]?\d+$/.test(value) && !Number.isSafeInteger(number);
  // In an IS, a comma could as well be between thousands.
  const isAmbiguous = vr === "IS" && value.includes(",");
  return isInexact || isAmbiguous ? value : number;
}

/** Unlike `PersonName`, this must carry a malformed name: groups past the third stay in the third. */
function nameToJSON(name: string): PersonNameJSON {
  if (!name.includes("=")) return { Alphabetic: name };
  const [Alphabetic, Ideographic, ...rest] = name.split("=");
  const Phonetic = rest.join("=");
  return Object.fromEntries(Object.entries({ Alphabetic, Ideographic, Phonetic }).filter(([, group]) => group));
}
