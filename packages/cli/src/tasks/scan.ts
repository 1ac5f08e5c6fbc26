import { DicomError, type DicomFile, type Element } from "@x/dicom-core";
import { type PathStep, parsePath } from "@x/dicom-core/internal/paths";
import { compileQuery } from "@x/dicom-core/query";
import { formatTag, lookupTag, VRS } from "@x/dicom-dict";
import { peek } from "../batch/peek.ts";
import type { Task } from "../batch/task.ts";
import { type ReadFlags, readOptions } from "../input.ts";
import { holderOf } from "../paths.ts";
import { count } from "../terminal.ts";
import { csvLine, jsonText } from "../text-formats.ts";

/** What `dicom scan` asks of each file. */
export interface ScanSettings extends ReadFlags {
  /** The paths of the columns. */
  columns: string[];
  where: [path: string, pattern: string][];
  ignoreCase?: boolean;
  format: "table" | "csv" | "ndjson";
}

/** Reading goes at least this far, which takes in the character set and shows that a bare data set is one. */
const SOP_INSTANCE_UID = 0x00080018;
const PIXEL_REPRESENTATION = 0x00280103;

/** The last tag that must be read to know an element. Pixel Representation gives the VR of some that come before it. */
function lastNeededFor(tag: number): number {
  const vrs = lookupTag(tag)?.vr;
  return vrs?.length === 1 && vrs[0] !== "SQ" ? tag : Math.max(tag, PIXEL_REPRESENTATION);
}

const isMeta = ([path]: [string, string]): boolean => parsePath(path.split(".")[0])[0].tag >>> 16 === 2;

/** Gives a row for each file that matches: its cells for a table, otherwise its line. */
export function createTask(settings: ScanSettings): Task<string | string[]> {
  const { columns, where, format, ignoreCase } = settings;
  const onMeta = compileQuery(where.filter(isMeta), { ignoreCase });
  const onData = compileQuery(
    where.filter((key) => !isMeta(key)),
    { ignoreCase },
  );
  const paths = columns.map(parsePath);
  const options = {
    ...readOptions(settings),
    stopAt: Math.max(SOP_INSTANCE_UID, ...[...onData.tags, ...paths.map(([{ tag }]) => tag)].map(lastNeededFor)) + 1,
  };
  return (entry) =>
    peek(entry, options, (file) => {
      if (where.length > 0 && !(onData.matches(file) && onMeta.matches(file.meta))) return { status: "done" };
      const elements = paths.map((steps) => elementAt(file, steps));
      if (format === "ndjson") {
        const row = Object.fromEntries(elements.map((element, i) => [columns[i], jsonOf(element)]));
        return { status: "done", data: jsonText({ path: entry.path, ...row }) };
      }
      const cells = [entry.path, ...elements.map(cellOf)];
      return { status: "done", data: format === "csv" ? csvLine(cells) : cells };
    });
}

function elementAt(file: DicomFile, steps: readonly PathStep[]): Element | undefined {
  let element = holderOf(file, steps[0].tag).element(steps[0].tag);
  for (let i = 1; i < steps.length; i++) element = element?.items[steps[i - 1].index as number]?.element(steps[i].tag);
  return element;
}

function cellOf(element: Element | undefined): string {
  if (!element) return "";
  const { vr, length } = element;
  const { kind, size } = VRS[vr];
  const text = kind === "text" ? element.text : " ";
  if (!text.includes(" ") && !text.includes("\0")) return text;
  if (kind === "sequence") return `(${count(element.items.length, "item")})`;
  if (kind === "binary" || length % size !== 0) return `(${count(length, "byte")})`;
  return (vr === "AT" ? (element.values as number[]).map(formatTag) : element.values).join("\\");
}

/** The value as `get` gives it. One that cannot be its type is given as its text. */
function jsonOf(element: Element | undefined): unknown {
  if (!element) return null;
  if (element.vr === "SQ") return element.items.map((item) => item.toJSON());
  try {
    const value = VRS[element.vr].kind === "binary" ? cellOf(element) : element.value;
    return ArrayBuffer.isView(value) ? cellOf(element) : (value ?? null);
  } catch (error) {
    if (error instanceof DicomError) return cellOf(element);
    throw error;
  }
}
