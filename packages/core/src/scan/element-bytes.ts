// Reads the bytes of one element as a file's would be read, for values that arrive apart from any file.
import { GIB } from "../limits.ts";
import { Field, Info } from "../store/rows.ts";
import { Store } from "../store/store.ts";
import { Syntax } from "../tags.ts";
import { scan } from "./scan.ts";
import { type Failure, Scanner } from "./scanner.ts";
import { openDataset } from "./start.ts";

/** One element that has been scanned. */
export interface ScannedElement {
  store: Store;
  /** The element's row. It cannot be used after a failure. */
  row: number;
  failure: Failure | undefined;
}

/** Scans one element, header included, in explicit VR little endian. Its text is in the character set of `terms`. */
export function scanElement(bytes: Uint8Array, terms: readonly string[]): ScannedElement {
  const settings = {
    stopAt: Infinity,
    maxDepth: 256,
    maxHeaderBytes: GIB,
    maxFrameBytes: GIB,
    transferSyntax: Syntax.Explicit,
    dictionary: undefined,
    defaultCharset: terms,
    forcedCharset: undefined,
  };
  const scanner = new Scanner(settings, true);
  const { rows } = scanner;
  rows.close(rows.first, 0, 0);
  scanner.transferSyntax = Syntax.Explicit;
  openDataset(scanner, Info.InnerExplicit);
  scan(scanner, bytes, 0, bytes.length);
  rows.release();
  const store = new Store(bytes, rows, scanner.defects, settings);
  store.transferSyntax = scanner.transferSyntax;
  return { store, row: rows.root + Field.Count, failure: scanner.failure };
}
