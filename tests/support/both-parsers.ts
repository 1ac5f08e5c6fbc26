// Scans the same bytes with and without the fast path of core/src/scan/hop.ts.
import assert from "node:assert/strict";
import { settingsOf } from "../../packages/core/src/read/options.ts";
import { scan } from "../../packages/core/src/scan/scan.ts";
import { Scanner } from "../../packages/core/src/scan/scanner.ts";

function scanned(bytes: Uint8Array, options: object, usesFastPath: boolean) {
  const scanner = new Scanner(settingsOf(options), false);
  scanner.usesFastPath = usesFastPath;
  // The fast path writes its rows itself, so this counts those of the general parser.
  let slowRows = 0;
  const { rows } = scanner;
  const add = rows.add.bind(rows);
  rows.add = (...row) => {
    slowRows++;
    return add(...row);
  };
  scan(scanner, bytes, 0, bytes.length);
  const { defects, failure, transferSyntax, stopped, mode, pos } = scanner;
  const result = { rows: rows.cells.subarray(0, rows.end), defects, failure, transferSyntax, stopped, mode, pos };
  return { result, slowRows };
}

/** Asserts that both find the same rows, defects and failure. It returns how many rows the fast path made. */
export function expectSameScan(bytes: Uint8Array, options = {}): number {
  const [fast, general] = [true, false].map((usesFastPath) => scanned(bytes, options, usesFastPath));
  assert.deepEqual(fast.result, general.result);
  return general.slowRows - fast.slowRows;
}
