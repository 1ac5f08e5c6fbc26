import { parsePath } from "@x/dicom-core/internal/paths";
import { type BatchFlags, checkInputs, runBatch, summarize } from "../batch/runner.ts";
import { canonicalPath, pathList, plain, splitAssignment } from "../paths.ts";
import { createTask, type ScanSettings } from "../tasks/scan.ts";
import { asUsage, printLines, UsageError } from "../terminal.ts";
import { csvLine, tableLines } from "../text-formats.ts";

type ScanFlags = Omit<ScanSettings, "columns" | "where"> &
  BatchFlags & { tags?: string[]; where?: string[]; header: boolean };

const DEFAULT_TAGS = "PatientID,StudyDate,Modality,SeriesNumber,InstanceNumber,SeriesDescription";
/** A table's columns are fitted to this many rows at a time, so that a long one is not held in memory. */
const TABLE_ROWS = 1000;

/** Prints chosen values of the files that match a query. */
export async function scan(paths: string[], flags: ScanFlags): Promise<void> {
  checkInputs(paths, flags);
  const columns = pathList(flags.tags ?? [DEFAULT_TAGS]).map(canonicalPath);
  const item = columns.find((path) => parsePath(path).at(-1)?.index !== undefined);
  if (item) throw new UsageError(`${item} is an item. Name an element in it, as in ${item}.CodeValue.`);
  const where = (flags.where ?? []).map((text): [string, string] => {
    const [key, pattern] = splitAssignment(text, "--where");
    return [plain(key), pattern];
  });
  const settings: ScanSettings = { ...flags, columns, where };
  asUsage(() => createTask(settings));

  const head = flags.header ? [["path", ...columns]] : [];
  if (flags.format === "csv") await printLines(head.map(csvLine));
  const rows = flags.format === "table" ? head : [];
  const widths: number[] = [];
  let matched = 0;
  const each = (row: string | string[]): string[] | undefined => {
    matched++;
    if (typeof row === "string") return [row];
    return rows.push(row) >= TABLE_ROWS ? tableLines(rows.splice(0), widths) : undefined;
  };
  const tally = await runBatch({ name: "scan", createTask, settings }, paths, flags, { each });
  await printLines(tableLines(rows, widths));
  summarize(tally, where.length > 0 ? `read, ${matched} matched` : "read");
}
