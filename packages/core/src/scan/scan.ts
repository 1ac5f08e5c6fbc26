// The loop of a scan: one pass, no recursion.

import { LOOKAHEAD, tagAt } from "../encoding/header.ts";
import { Info } from "../store/rows.ts";
import { readElement } from "./element.ts";
import { readLastBytes, readRest } from "./end.ts";
import { readFragments, searchDelimiter } from "./fragments.ts";
import { hopOverPlainElements } from "./hop.ts";
import { stepInItem, stepInSequence } from "./nesting.ts";
import { isBig, Mode, type Scanner } from "./scanner.ts";
import { beginDataset, isBigEndianMeta, leaveMeta, metaGoesOn, readStart } from "./start.ts";

/**
 * Scans as far as a window allows: `bytes` are the input from the offset `base`, and `size` is the input's size, or
 * `Infinity`. It returns at `Mode.Done`, at `Mode.Inflate`, or when it needs `need` bytes from `pos`.
 */
export function scan(scanner: Scanner, bytes: Uint8Array, base: number, size: number): void {
  scanner.bytes = bytes;
  scanner.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  scanner.base = base;
  scanner.size = size;
  while (step(scanner));
}

function step(scanner: Scanner): boolean {
  switch (scanner.mode) {
    case Mode.Data:
    case Mode.Meta:
      return readData(scanner);
    case Mode.Start:
      return readStart(scanner);
    case Mode.Begin:
    case Mode.Inflated:
      return beginDataset(scanner);
    case Mode.Fragments:
      return readFragments(scanner);
    case Mode.Search:
      return searchDelimiter(scanner);
    case Mode.Rest:
    case Mode.Zeros:
      return readRest(scanner);
    default:
      return false;
  }
}

function readData(scanner: Scanner): boolean {
  const { level, bytes } = scanner;
  if (level.info & Info.Item && scanner.usesFastPath) hopOverPlainElements(scanner);
  if (!scanner.has(LOOKAHEAD)) return false;
  const at = scanner.pos - scanner.base;
  if (at + 8 > bytes.length) return readLastBytes(scanner);
  if (scanner.mode === Mode.Meta && !level.outer) return readInMeta(scanner, at);
  const tag = tagAt(bytes, at, isBig(level));
  if (level.info & Info.Sequence) return stepInSequence(scanner, tag, at);
  return stepInItem(scanner, tag, at) || readElement(scanner, tag, at);
}

/** Takes a step at the top level of the file meta, where each element may have its own byte order. */
function readInMeta(scanner: Scanner, at: number): boolean {
  const { level, bytes } = scanner;
  if (!metaGoesOn(scanner, at)) return leaveMeta(scanner, at);
  const big = isBigEndianMeta(bytes, at);
  if (big) level.info |= Info.InnerBig;
  const stepped = readElement(scanner, tagAt(bytes, at, big), at);
  level.info &= ~Info.InnerBig;
  return stepped;
}
