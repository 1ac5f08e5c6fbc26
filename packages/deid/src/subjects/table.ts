// Reads CSV as spreadsheets save it.
import { DicomError } from "@x/dicom-core";
import Papa from "papaparse";

/** The code of every error about a list. */
export const CODE = "INVALID_SUBJECTS";
const DELIMITERS = [",", ";", "\t", "|"];

/** A row that is not empty. */
export interface Row {
  /** As a spreadsheet numbers it. */
  number: number;
  cells: string[];
}

/** The error for a list that cannot be used. */
export const invalid = (problem: string): DicomError => new DicomError(CODE, problem);

/** A cell without invisible characters, and without the `="007"` or `'007` by which people keep zeros in Excel. */
function plain(cell: string): string {
  const text = cell
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim();
  return (/^=?["“](.*)["”]$|^'([^']*)'?$/.exec(text)?.slice(1).join("") ?? text).trim();
}

/** How many cells of a row have text. */
export const filled = ({ cells }: Row): number => cells.filter((cell) => cell !== "").length;

/** Whether the rows are one column, and empty ones beside it. */
const isPadded = (rows: Row[]): boolean => rows.every((row) => row.cells.length > 1 && filled(row) === 1);

function split(text: string, delimiter: string): { rows: Row[]; badQuote: number | undefined } {
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
  const rows = data.map((cells, index) => ({ number: index + 1, cells: cells.map(plain) }));
  const isNote = ({ cells }: Row): boolean => cells[0].startsWith("# ");
  return { rows: rows.filter((row) => filled(row) > 0 && !isNote(row)), badQuote: errors[0]?.row };
}

/** The rows that are not empty. The delimiter is the one that Excel's "sep=" line names, or that splits the most rows. */
export function rowsOf(text: string): Row[] {
  if (text.startsWith("PK\x03\x04") || text.includes("\0"))
    throw invalid('The list is not text. If it is a workbook, save it as "CSV UTF-8".');
  const lines = text
    .replace(/^\ufeff+/, "")
    .replaceAll("\x1a", "")
    .replace(/\r\n?/g, "\n");
  const declared = /^"?sep=(.)"?\n/i.exec(lines);
  const tries = (declared ? [declared[1]] : DELIMITERS).map((each) => split(lines.slice(declared?.[0].length), each));
  const score = ({ rows, badQuote }: (typeof tries)[number]): number =>
    rows.filter((row) => filled(row) > 1).length + (badQuote === undefined ? 0.5 : 0) + (isPadded(rows) ? 0.25 : 0);
  // On a tie the later one wins: a comma may be in a number or a name, and the others hardly are.
  const best = tries.reduce((a, b) => (score(b) >= score(a) ? b : a));
  if (best.badQuote !== undefined) throw invalid(`Row ${best.badQuote + 1} has a quotation mark that is not closed.`);
  return best.rows;
}

/** A heading as words in lower case. */
export function wordsOf(heading: string): string {
  return heading
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim()
    .toLowerCase();
}

/** What a spreadsheet has done to an ID, if it is of no use any more. The words follow "Row 3". */
export function damageTo(cell: string): string | undefined {
  if (/^\d(?:[.,]\d+)?E\+\d+$/i.test(cell)) {
    const cure = "Format the column as Text, and enter the IDs again.";
    return `has an ID that Excel rounded to scientific notation, so its digits are lost. ${cure}`;
  }
  if (/^#(?:N\/A|[A-Z/0]+[!?])$/.test(cell)) return `has the spreadsheet error ${cell} for an ID.`;
  if (cell.includes("\ufffd")) return 'has an ID with a character that cannot be read. Save the list as "CSV UTF-8".';
  return undefined;
}
