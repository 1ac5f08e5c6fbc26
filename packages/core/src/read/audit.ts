// The defects that lie in values. A scan never looks at values, so these are sought when `warnings` is first read.
import { type DictionaryEntry, lookupTag, VRS } from "@x/dicom-dict";
import { Dataset } from "../dataset/dataset.ts";
import { StoredElement } from "../dataset/stored-element.ts";
import { Code } from "../encoding/header.ts";
import type { DicomError } from "../error.ts";
import { isWrongLength } from "../frames/geometry.ts";
import { MOST_CHECKED_TEXT } from "../limits.ts";
import { pathOf } from "../store/describe.ts";
import { Field, Info } from "../store/rows.ts";
import type { Store } from "../store/store.ts";
import { isMetaTag, isPixelData, Tag } from "../tags.ts";
import { type Defect, type DefectCode, type DicomWarning, MOST_PER_CODE, warning } from "../warnings.ts";

type Report = (code: DefectCode) => void;

const NO_VALUE = Info.Sequence | Info.Item | Info.Fragments | Info.Hidden | Info.Cut;

/** Every defect of a read, in file order. `hidden` tells the top-level tags that the caller did not want. */
export function warningsOf(store: Store, hidden: ((tag: number) => boolean) | undefined): DicomWarning[] {
  const { rows } = store;
  const defects: Defect[] = [...store.defects];
  const counts = new Map<DefectCode, number>();
  for (let row = rows.first; row < rows.end; row += Field.Count) {
    if (hidden && rows.parent(row) === rows.root && hidden(rows.tag(row))) {
      row = rows.next(row) - Field.Count;
      continue;
    }
    if (rows.info(row) & NO_VALUE) continue;
    auditValue(store, row, (code) => {
      const count = counts.get(code) ?? 0;
      counts.set(code, count + 1);
      if (count < MOST_PER_CODE) defects.push({ code, row, offset: rows.start(row) });
    });
  }
  defects.sort((a, b) => a.offset - b.offset);
  return defects.map(({ code, row, offset }) => warning(code, offset, pathOf(store, row)));
}

function auditValue(store: Store, row: number, report: Report): void {
  const { rows } = store;
  const element = new StoredElement(store, row, undefined);
  const { tag, vr, length } = element;
  const { kind, size } = VRS[vr];
  const entry = lookupTag(tag);
  const info = rows.info(row);
  if ((info & Info.VR) === Code.UN && vr !== "UN" && entry) report("UN_KNOWN_TAG");
  if (entry?.vr[0] === "SQ" && vr !== "SQ" && !(info & Info.Opaque)) report("NOT_A_SEQUENCE");
  if (isPixelData(tag) && isWrongLength(new Dataset(store, rows.parent(row)), length))
    report("WRONG_PIXEL_DATA_LENGTH");
  if (isMetaTag(tag) && rows.parent(row) === rows.root) report("STRAY_META");
  if (length === 0) return;
  if (kind === "number") {
    if (length % size !== 0) report("WRONG_VALUE_LENGTH");
    else if (length > size && entry?.vm.max === 1 && VRS[entry.vr[0]].multiValued) report("EXTRA_VALUES");
  }
  // Only `parse` holds pixel data, and all ways of reading must warn alike.
  const isText = kind === "text" && element.loaded && !isPixelData(tag);
  if (!isText || length > MOST_CHECKED_TEXT) return;
  try {
    auditText(element, entry, report);
  } catch (error) {
    if ((error as DicomError).code !== "UNSUPPORTED_CHARSET") throw error;
    report("UNKNOWN_CHARSET");
  }
}

function auditText(element: StoredElement, entry: DictionaryEntry | undefined, report: Report): void {
  const { store, row, tag, vr, bytes } = element;
  const { padding, usesCharset, multiValued } = VRS[vr];
  if (bytes[bytes.length - 1] === (padding === 0 ? 0x20 : 0)) report("WRONG_PADDING");
  if (vr === "DS" && bytes.includes(0x2c)) report("DECIMAL_COMMA");
  const takesOneValue = multiValued && entry?.vm.max === 1;
  if (takesOneValue && bytes.includes(0x5c) && element.values.length > 1) report("EXTRA_VALUES");
  const isCharset = tag === Tag.SpecificCharacterSet;
  if (!isCharset && !usesCharset) return;
  const charset = store.charsetAt(store.rows.parent(row));
  if (isCharset && charset.status !== "ok") {
    report(charset.status === "unknown" ? "UNKNOWN_CHARSET" : "MISSPELLED_CHARSET");
  }
  if (usesCharset && !charset.isValid(bytes, vr)) report("INVALID_TEXT");
}
