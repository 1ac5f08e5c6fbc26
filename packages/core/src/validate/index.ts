// Checks a data set against the rules that hold for every kind of object: encoding, VRs, VMs, values, UIDs, private
// blocks, the file meta and pixel data. @x/dicom-iod checks which modules a SOP class requires.
import { checkDataset } from "../dataset/check.ts";
import type { Dataset } from "../dataset/dataset.ts";
import { DicomFile } from "../dataset/file.ts";
import { readDicomdir } from "../dicomdir/directory.ts";
import { DirectoryTag } from "../dicomdir/record.ts";
import { DicomError } from "../error.ts";
import { deeper, nameOf } from "../keys.ts";
import { isUntouched, placementOf } from "../placement/placement.ts";
import { MOST_PER_CODE, type WarningCode } from "../warnings.ts";
import { checkElements } from "./element.ts";
import { type Finding, type FindingCode, finding, type Report } from "./finding.ts";
import { checkDistinctUIDs, checkMeta } from "./identity.ts";
import { checkImage } from "./image.ts";
import { checkGroupLengths } from "./lengths.ts";

export type { Finding, FindingCode } from "./finding.ts";

/** Warnings that are no findings: one about the call, and those whose rules are applied here, with more to say. */
const RESTATED: readonly WarningCode[] = [
  "UNKNOWN_OPTION",
  "STRAY_META",
  "EXTRA_VALUES",
  "DECIMAL_COMMA",
  "WRONG_PIXEL_DATA_LENGTH",
];

/** Whether an element that the reader warned of has since been set or deleted. */
function isReplaced(file: DicomFile, path: string): boolean {
  if (path === "" || (isUntouched(file) && isUntouched(file.meta))) return false;
  // A warning about an item goes with its sequence.
  const own = path.replace(/\[\d+\]$/, "");
  const element = file.elementAt(own) ?? file.meta.elementAt(own);
  return !element || !placementOf(element);
}

/**
 * Every way in which a data set or file departs from the standard, in file order, up to 100 of each code. It reads
 * no bulk value, so a file from `open` will do.
 */
export function validate(dataset: Dataset): Finding[] {
  checkDataset(dataset);
  const findings = new Map<string, Finding>();
  const counts = new Map<FindingCode, number>();
  const add = (code: FindingCode, path: string, message: string, offset?: number): void => {
    const key = `${code} ${path || offset}`;
    const count = counts.get(code) ?? 0;
    if (count >= MOST_PER_CODE || findings.has(key)) return;
    counts.set(code, count + 1);
    findings.set(key, finding(code, path, message, offset));
  };
  const reporter =
    (holder: Dataset, prefix: string): Report =>
    (code, tag, message) => {
      const element = (holder instanceof DicomFile && tag >>> 16 === 2 ? holder.meta : holder).element(tag);
      add(code, prefix + nameOf(tag), message, element && placementOf(element)?.start);
    };

  function check(item: Dataset, prefix: string, depth: number): void {
    const elements = item.list(false);
    if (elements.length === 0) return;
    const report = reporter(item, prefix);
    checkElements(item, elements, report);
    checkGroupLengths(item, elements, report);
    checkImage(item, depth === 0 && !item.parent, report);
    for (const element of elements) {
      if (element.vr !== "SQ") continue;
      const path = prefix + nameOf(element.tag);
      let index = 0;
      for (const inner of element.eachItem()) check(inner, `${path}[${index++}].`, deeper(depth));
    }
  }

  if (dataset instanceof DicomFile) {
    for (const { code, path = "", message, offset } of dataset.warnings) {
      if (RESTATED.includes(code) || isReplaced(dataset, path)) continue;
      const isOfPixels = code === "WRONG_TRANSFER_SYNTAX" && path === "PixelData";
      add(isOfPixels ? "WRONG_ENCAPSULATION" : code, path, message, offset);
    }
    check(dataset.meta, "", 0);
    checkMeta(dataset, reporter(dataset, ""));
  }
  check(dataset, "", 0);
  checkDistinctUIDs(dataset, reporter(dataset, ""));
  if (dataset.element(DirectoryTag.Records)?.vr === "SQ") {
    try {
      for (const { code, path, message } of readDicomdir(dataset).warnings) add(code, path, message);
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      if (error.code === "DIRECTORY_CYCLE" || error.code === "ORPHANED_RECORD")
        add(error.code as FindingCode, error.path ?? "", error.message);
      // A value that cannot be read has had its own finding.
      else if (error.code !== "INVALID_VALUE") throw error;
    }
  }
  // A value that was cut short has said so already.
  if (dataset.isPartial && !counts.has("TRUNCATED")) {
    add("PARTIAL_FILE", "", "The file was only partly read, and the rest was not checked.");
  }
  const place = ({ offset }: Finding): number => offset ?? Number.MAX_SAFE_INTEGER;
  return [...findings.values()].sort((a, b) => place(a) - place(b));
}
