// From a finished scan to a file, or to the error that carries it.
import { DicomFile } from "../dataset/file.ts";
import { uint16 } from "../encoding/header.ts";
import { DicomError } from "../error.ts";
import { raise } from "../limits.ts";
import type { Failure, Scanner } from "../scan/scanner.ts";
import { pathOf } from "../store/describe.ts";
import { Field, Info } from "../store/rows.ts";
import { Store } from "../store/store.ts";
import type { DicomWarning } from "../warnings.ts";
import { warningsOf } from "./audit.ts";
import type { Settings } from "./options.ts";

/** The store that a scan fills. */
export function storeFor(scanner: Scanner, bytes: Uint8Array, settings: Settings): Store {
  const store = new Store(bytes, scanner.rows, scanner.defects, settings);
  store.audit = audit;
  return store;
}

function audit(store: Store): DicomWarning[] {
  const { misspelled, hidden } = store.settings as Settings;
  return [...misspelled, ...warningsOf(store, hidden)];
}

/** Whether deflated bytes start with the zlib header that DICOM forbids (PS3.5 A.5) and some writers add. */
export function hasZlibHeader(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0x78 && uint16(bytes, at, true) % 31 === 0;
}

/** Makes a scan fail because its deflated input did, unless it had already got all that it wanted. */
export function noteBrokenDeflate(scanner: Scanner, status: "truncated" | "corrupt"): void {
  // A stream never gets as far as the damage if the scan has ended before it.
  if (scanner.stopped || (scanner.failure && scanner.failure.code !== "TRUNCATED")) return;
  const message = `The deflated data set is ${status === "corrupt" ? "damaged" : "cut short"}. Get another copy.`;
  const code = status === "corrupt" ? "CORRUPT" : "TRUNCATED";
  scanner.failure = { offset: scanner.pos, row: -1, ...scanner.failure, code, message };
}

/** The file that a finished scan has read. It throws if the scan failed, or found a defect under `strict`. */
export function fileOf(scanner: Scanner, store: Store, settings: Settings): DicomFile {
  const { rows, failure } = scanner;
  const { hidden } = settings;
  store.transferSyntax = scanner.transferSyntax;
  store.lastFragment = scanner.lastFragment;
  store.syntaxIsInferred = scanner.syntaxIsInferred;
  const file = new DicomFile(store, rows.root);
  file.hidden = hidden;
  file.whole = !scanner.stopped && !failure;
  for (let row = rows.root + Field.Count; hidden && file.whole && row < rows.end; row = rows.next(row)) {
    if (!(rows.info(row) & Info.Junk) && hidden(rows.tag(row))) file.whole = false;
  }
  if (failure) throw errorOf(failure, store, file);
  const first = settings.strict ? file.warnings[settings.misspelled.length] : undefined;
  if (!first) return file;
  const { code, message, offset, path } = first;
  // What follows the semicolon tells how the defect was read around.
  const problem = (path ? `${path}: ` : "") + message.replace(/;.*/, ".");
  const advice = "Without strict, the file can be read.";
  throw new DicomError(code, problem, { offset, path, partial: file, option: "strict", advice });
}

function errorOf({ code, message, option, offset, row }: Failure, store: Store, partial: DicomFile): DicomError {
  if (code === "NOT_DICOM") return new DicomError(code, message);
  const path = pathOf(store, row);
  const shown = path.length > 200 ? `...${path.slice(-200)}` : path;
  const problem = `${message} (At byte ${offset}${path && `, in ${shown}`}.)`;
  return new DicomError(code, problem, { offset, path, partial, ...(option && raise(option)) });
}
