// From the DICOM JSON model (PS3.18 Annex F).

import { isVR, type VR, VRS } from "@x/dicom-dict";
import { describeValue, isRecord, quote } from "@x/dicom-io/internal/errors";
import type { Dataset } from "../dataset/dataset.ts";
import { Element } from "../dataset/element.ts";
import type { Input } from "../dataset/types.ts";
import { isEncapsulated } from "../encoding/encapsulate.ts";
import { DicomError } from "../error.ts";
import { deeper, nameOf } from "../keys.ts";
import { Tag } from "../tags.ts";
import { fromBase64 } from "../values/base64.ts";

const TAG = /^[\da-f]{8}$/i;
const GROUPS = ["Alphabetic", "Ideographic", "Phonetic"];

function invalid(path: string, problem: string, cause?: unknown): DicomError {
  return new DicomError("INVALID_JSON", `This is not DICOM JSON: ${path || "the top level"} ${problem}.`, {
    path,
    cause,
  });
}

/** Adds the attributes of a model to a data set whose path is `at`. */
export function fillFromJSON(dataset: Dataset, json: unknown, at: string, depth: number): Dataset {
  if (!isRecord(json)) throw invalid(at, `must be an object of attributes by tag, not ${describeValue(json)}`);
  for (const [key, attribute] of Object.entries(json)) {
    const tag = TAG.test(key) ? Number.parseInt(key, 16) : Tag.Item;
    if (tag >= 0xfffe0000) throw invalid(at, `has the key ${quote(key)}, where a tag such as "00100010" is due`);
    const path = (at && `${at}.`) + nameOf(tag);
    if (!isRecord(attribute) || !isVR(attribute.vr)) throw invalid(path, 'must be an object with a "vr" such as "LO"');
    dataset.setElement(elementOf(dataset, tag, attribute.vr, attribute, path, depth));
  }
  return dataset;
}

function elementOf(
  dataset: Dataset,
  tag: number,
  vr: VR,
  attribute: Record<string, unknown>,
  path: string,
  depth: number,
): Element {
  const { kind } = VRS[vr];
  // An old edition of the standard showed these two in arrays, and some servers still send them so.
  const [inline, uri] = [attribute.InlineBinary, attribute.BulkDataURI].map((field) =>
    Array.isArray(field) && field.length === 1 ? field[0] : (field ?? undefined),
  );
  const values = attribute.Value ?? [];
  if (!Array.isArray(values)) throw invalid(path, 'must have an array as its "Value"');
  if (inline !== undefined) {
    const bytes = typeof inline === "string" ? fromBase64(inline) : undefined;
    if (!bytes || kind === "text" || kind === "sequence")
      throw invalid(path, 'must have a binary VR, and base64 text as its "InlineBinary"');
    return new Element(tag, vr, bytes, tag === Tag.PixelData && isEncapsulated(bytes));
  }
  if (uri !== undefined && values.length === 0) {
    if (typeof uri !== "string" || kind === "sequence")
      throw invalid(path, 'must be no sequence, and have text as its "BulkDataURI"');
    return new Element(tag, vr, { uri });
  }
  if (kind === "sequence") {
    return new Element(
      tag,
      vr,
      values.map((item, i) => fillFromJSON(dataset.newItem(), item ?? {}, `${path}[${i}]`, deeper(depth))),
    );
  }
  const input = values.length === 1 && values[0] === null ? [] : values.map((value) => inputOf(value, vr, path));
  try {
    return Element.from(tag, vr, input as Input, { check: false });
  } catch (cause) {
    throw invalid(path, `has a value that cannot be ${vr}. ${(cause as Error).message.slice(0, -1)}`, cause);
  }
}

function inputOf(value: unknown, vr: VR, path: string): unknown {
  if (vr === "PN" && isRecord(value)) {
    const groups = GROUPS.map((group) => value[group] ?? "");
    if (Object.keys(value).some((key) => !GROUPS.includes(key)) || groups.some((group) => typeof group !== "string")) {
      throw invalid(path, `must have names with text under ${GROUPS.join(", ")}`);
    }
    while (groups.at(-1) === "") groups.pop();
    return groups.join("=");
  }
  if (typeof value !== "string" || VRS[vr].kind !== "number") return value;
  if (vr === "AT") return TAG.test(value) ? Number.parseInt(value, 16) : value;
  if (VRS[vr].size === 8 && /^-?\d{1,20}$/.test(value) && vr !== "FD") return BigInt(value);
  return value === "NaN" || (value.trim() !== "" && !Number.isNaN(Number(value))) ? Number(value) : value;
}
