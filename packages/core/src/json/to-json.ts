// To the DICOM JSON model (PS3.18 Annex F).
import { type VR, VRS } from "@x/dicom-dict";
import type { PersonNameJSON } from "@x/dicom-personname";
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { deeper, nameOf } from "../keys.ts";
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

const keys = /* @__PURE__ */ new Map<number, string>();

/** A tag as eight hexadecimal digits. Reusing the strings spares the engine interning each anew. */
function keyOf(tag: number): string {
  let key = keys.get(tag);
  if (key === undefined) {
    key = tag.toString(16).toUpperCase().padStart(8, "0");
    if (keys.size < 16384) keys.set(tag, key);
  }
  return key;
}

/** The model of a data set. `prefix` is its path, which is built only for `bulkDataURI`. */
export function toJSON(dataset: Dataset, options: ToJSONOptions, prefix: string, depth: number): DicomJSON {
  const json: DicomJSON = {};
  for (const element of dataset.list(false)) {
    if ((element.tag & 0xffff) !== 0) json[keyOf(element.tag)] = attributeOf(element, options, prefix, depth);
  }
  return json;
}

function attributeOf(element: Element, options: ToJSONOptions, prefix: string, depth: number): DicomJSONAttribute {
  const { vr } = element;
  const { kind, size } = VRS[vr];
  const path = options.bulkDataURI ? prefix + nameOf(element.tag) : "";
  if (kind === "sequence" && element.bulkDataURI === undefined) {
    const Value = element.peekItems().map((item, i) => toJSON(item, options, path && `${path}[${i}].`, deeper(depth)));
    return Value.length > 0 ? { vr, Value } : { vr };
  }
  const uri = kind === "binary" && element.length > 0 ? options.bulkDataURI?.(element, path) : undefined;
  if (uri !== undefined || !element.loaded) {
    return { vr, BulkDataURI: uri ?? element.bulkDataURI ?? `#offset=${element.offset}&length=${element.length}` };
  }
  if (kind === "binary")
    return element.length > 0 ? { vr, InlineBinary: toBase64(element.littleEndianBytes()) } : { vr };
  if (kind === "number" && element.length % size !== 0)
    return { vr: "UN", InlineBinary: toBase64(element.littleEndianBytes()) };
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
  const inexact = value.length > 15 && /^[+-]?\d+$/.test(value) && !Number.isSafeInteger(number);
  return Number.isNaN(number) || inexact || (vr === "IS" && value.includes(",")) ? value : number;
}

/** Unlike `PersonName`, this must carry a malformed name: groups past the third stay in the third. */
function nameToJSON(name: string): PersonNameJSON {
  if (!name.includes("=")) return { Alphabetic: name };
  const [Alphabetic, Ideographic, ...rest] = name.split("=");
  const Phonetic = rest.join("=");
  return { ...(Alphabetic && { Alphabetic }), ...(Ideographic && { Ideographic }), ...(Phonetic && { Phonetic }) };
}
