import type { DicomFile } from "@x/dicom-core";
import { type FormatOptions, formatTree, peekElements } from "@x/dicom-core/internal/dataset";
import { nameOf } from "@x/dicom-core/internal/paths";
import { lookupUID } from "@x/dicom-dict";
import { printable } from "@x/dicom-io/internal/errors";
import { openHeader, type ReadFlags, readOptions, showFile } from "../input.ts";
import { canonicalPath, pathList } from "../paths.ts";
import { painter, printLines } from "../terminal.ts";

/** The flags of `dicom dump`. */
export interface DumpFlags extends ReadFlags {
  tag?: string[];
  full?: boolean;
}

/** Prints each file as a tree. */
export async function dump(paths: string[], flags: DumpFlags): Promise<void> {
  const selected = flags.tag && pathList(flags.tag);
  const paint = painter(process.stdout);
  const format: FormatOptions = {
    paint,
    width: flags.full ? Infinity : undefined,
    nameOfUID: (uid) => lookupUID(uid)?.name,
  };
  for (const [index, path] of paths.entries()) {
    await showFile(path, openHeader(path, readOptions(flags)), async (file) => {
      if (paths.length > 1) await printLines([`${index > 0 ? "\n" : ""}${paint("keyword", `# ${printable(path)}`)}`]);
      await printLines(selected ? selection(file, selected, format) : tree(file, format));
    });
  }
}

function* tree(file: DicomFile, format: FormatOptions): Generator<string> {
  const heading = (text: string): string => format.paint?.("note", `# ${printable(text)}`) ?? "";
  if (file.meta.size > 0) {
    yield heading("File meta");
    yield* formatTree(peekElements(file.meta), format);
  }
  yield heading(`Data set, ${lookupUID(file.transferSyntax)?.name ?? file.transferSyntax}`);
  yield* formatTree(peekElements(file), format);
}

/** A lone keyword or tag is found at any depth, and a path where it leads. Nested elements are headed by their item. */
function* selection(file: DicomFile, selected: string[], format: FormatOptions): Generator<string> {
  const wanted = selected.map(canonicalPath);
  let shown: string | undefined;
  let heading = "";
  for (const dataset of [file.meta, file]) {
    for (const { element, path, depth } of dataset.walk()) {
      if (shown && path.startsWith(`${shown}[`)) continue;
      const item = path.slice(0, Math.max(0, path.lastIndexOf(".")));
      if (!wanted.some((each) => each === path || each === item || each === nameOf(element.tag))) continue;
      if (item && item !== heading) yield format.paint?.("note", item) ?? item;
      [shown, heading] = [path, item];
      yield* formatTree([element], format, Math.min(depth, 1));
    }
  }
}
