// A data set as a writer goes through it: in the order of its file, with all that a reader passes over.
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import type { DicomFile } from "../dataset/file.ts";
import { StoredElement } from "../dataset/stored-element.ts";
import { Field, Info } from "../store/rows.ts";
import { Tag } from "../tags.ts";

/** An element, standing also for the untouched ones that follow it up to `end`. */
class Run extends StoredElement {
  end = 0;
}

/** Where the run ends that an element from `partsOf` stands for. It is `undefined` if it stands for itself alone. */
export function runEndOf(element: Element): number | undefined {
  return element instanceof Run ? element.end : undefined;
}

const NOT_PLAIN = Info.Sequence | Info.UndefinedLength | Info.Hidden | Info.Cut | Info.Clipped | Info.Opaque;

/**
 * A data set's elements in the order of its file, stray bytes and repeated tags among them. An edited element takes
 * the place of the one that it replaces, and a new one goes before the first with a greater tag. With `inRuns`, plain
 * values that touch are given as one element (see `runEndOf`), which never reaches past the end of a group that has a length.
 */
export function partsOf(dataset: Dataset, inRuns: boolean): Element[] {
  const { store, edits, hidden, opened } = dataset;
  if (!store) return dataset.list(false);
  const { rows } = store;
  const added: Element[] = [];
  let firstEdit = Infinity;
  let lastEdit = -1;
  for (const [tag, element] of edits ?? []) {
    if (element && rows.find(dataset.row, tag) < 0) added.push(element);
    firstEdit = Math.min(firstEdit, tag);
    lastEdit = Math.max(lastEdit, tag);
  }
  if (added.length > 1) added.sort((a, b) => b.tag - a.tag);

  const parts: Element[] = [];
  let run: Run | undefined;
  let groupWithLength = -1;
  for (let row = dataset.row + Field.Count, end = rows.next(dataset.row); row < end; row = rows.next(row)) {
    const info = rows.info(row);
    const isJunk = (info & Info.Junk) !== 0;
    // Stray bytes at the end must stay there, or a reader would stop before the new elements.
    const tag = isJunk ? (rows.next(row) === end ? Infinity : -1) : rows.tag(row);
    while (added.length > 0 && added[added.length - 1].tag < tag) {
      const element = added.pop() as Element;
      if ((element.tag & 0xffff) === 0) groupWithLength = element.tag >>> 16;
      parts.push(element);
      run = undefined;
    }
    const edited = tag >= firstEdit && tag <= lastEdit ? edits?.get(tag) : undefined;
    const wasRead = !hidden?.(tag) || (isJunk && (dataset as DicomFile).complete);
    const isKept = edited === undefined && wasRead;
    const isPlain = !(info & NOT_PLAIN) && (tag & 0xffff) !== 0 && tag < Tag.PixelGroup;
    const joinsRun = inRuns && isKept && isPlain;
    if (joinsRun && !opened?.has(row)) {
      if (run === undefined || (run.tag >>> 16 === groupWithLength && tag >>> 16 !== groupWithLength)) {
        run = new Run(store, row, dataset);
        parts.push(run);
      }
      run.end = rows.offset(row) + rows.length(row);
      continue;
    }
    run = undefined;
    if (!isJunk && (tag & 0xffff) === 0) groupWithLength = tag >>> 16;
    if (isKept) parts.push(dataset.elementIn(row, false));
    else if (edited && !(info & Info.Duplicate)) parts.push(edited);
  }
  return added.length > 0 ? parts.concat(added.reverse()) : parts;
}
