// A study's list of subjects: who stands in for each patient.
import { checkOptions, quote, wrongType } from "@x/dicom-io/checks";
import { checkSubjects, type Subject } from "./subject.ts";
import { CODE, damageTo, filled, invalid, type Row, rowsOf, wordsOf } from "./table.ts";

/** Options of `parseSubjects`. */
export interface ParseSubjectsOptions {
  /** The list has a row for each examination, so a patient may come again, with the same study ID and offset. */
  allowRepeats?: boolean | undefined;
}

/** The index of each column. */
interface Columns {
  patientID: number;
  subjectID: number;
  dateOffset: number;
}

const IN_ORDER: Columns = { patientID: 0, subjectID: 1, dateOffset: 2 };

/** Which column a heading names. Headings have no digits, which tells "Subject" from the ID "Subject01". */
function columnFor(heading: string): keyof Columns | undefined {
  const words = wordsOf(heading);
  if (/\d/.test(words)) return undefined;
  if (/offset|shift|\bdays\b/.test(words)) return "dateOffset";
  if (/name|date|birth|uid|description|note|comment/.test(words)) return undefined;
  if (/^(?:(?:original|orig|study) )?accession/.test(words)) return undefined;
  if (/\b(?:original|orig|old|source|real|mrn|medical record)/.test(words)) return "patientID";
  if (/\b(?:study|subject|new|pseudo|anon|research|trial|participant|deid)/.test(words)) return "subjectID";
  return /^(?:patient|pat|pt|hospital|record) ?(?:id|number|no)?$/.test(words) ? "patientID" : undefined;
}

/** The columns that a row of headings names, if it names both IDs. */
function columnsIn({ number, cells }: Row): Columns | undefined {
  const named = cells.map(columnFor);
  if (!named.includes("patientID") || !named.includes("subjectID")) return undefined;
  const indexOf = (column: keyof Columns): number => {
    const [first, last] = [named.indexOf(column), named.lastIndexOf(column)];
    if (first === last) return first;
    const headings = `${quote(cells[first])} and ${quote(cells[last])}`;
    throw invalid(`Row ${number} has the headings ${headings}, which could be the same column. Remove or rename one.`);
  };
  return { patientID: indexOf("patientID"), subjectID: indexOf("subjectID"), dateOffset: indexOf("dateOffset") };
}

const HEADINGS = 'Head the columns "original ID", "study ID" and, if there is one, "date offset".';

/** Finds the columns, and the rows that hold subjects. Titles above them are passed over. */
function tableOf(rows: Row[]): { columns: Columns; body: Row[] } {
  for (const [index, row] of rows.slice(0, 10).entries()) {
    const columns = columnsIn(row);
    if (columns) return { columns, body: rows.slice(index + 1) };
  }
  const start = rows.findIndex((row) => filled(row) > 1);
  if (start < 0) throw invalid("The list has no row with an original ID and a study ID, in two columns.");
  const first = rows[start];
  const hasHeadings = !first.cells.some((cell) => /\d/.test(cell)) && rows.length > start + 1;
  const body = rows.slice(start + (hasHeadings ? 1 : 0));
  // Without headings to go by, another column might be taken for the study ID: a name would be a leak.
  const hasMoreColumns = body.some(({ cells }) => cells.slice(3).some((cell) => cell !== ""));
  const contradictsOrder = (cell: string, index: number): boolean => {
    const column = columnFor(cell);
    return column ? IN_ORDER[column] !== index : /name|birth/i.test(cell);
  };
  if (hasMoreColumns || (hasHeadings && first.cells.some(contradictsOrder)))
    throw invalid(`It is not clear which column of the list is which. ${HEADINGS}`);
  return { columns: IN_ORDER, body };
}

function withoutRepeats(rows: Row[], columns: Columns): Row[] {
  const seen = new Set<string>();
  const keyOf = ({ cells }: Row): string => JSON.stringify(Object.values(columns).map((index) => cells[index] ?? ""));
  return rows.filter((row) => !seen.has(keyOf(row)) && seen.add(keyOf(row)));
}

/** A whole number of days, as spreadsheets format one: "-30", "−30.0", "(30)", "30-", "-1,200". */
function offsetOf(cell: string, row: number): number | undefined {
  if (cell === "") return undefined;
  const signed = cell.replace(/[\u2010-\u2015\u2212]/g, "-").replace(/^\((.*)\)$|^([^-]*)-$/, "-$1$2");
  // "1,000" is a thousand in one country and one in another.
  const digits = signed
    .replace(/ /g, "")
    .replace(/[.,]0{1,2}$/, "")
    .replace(/^([+-]?\d\d?)[.,'](?!000)(\d{3})$/, "$1$2");
  if (/^[+-]?\d+$/.test(digits)) return Number(digits);
  if (/\dE[+-]\d/i.test(cell))
    throw invalid(
      `Row ${row} has a date offset in scientific notation, which may be rounded. Format the column as Number.`,
    );
  throw invalid(`Row ${row} has the date offset ${quote(cell)}. Give a whole number of days, such as -30. ${HEADINGS}`);
}

function idOf(cell: string, row: number): string {
  const damage = damageTo(cell);
  if (damage) throw invalid(`Row ${row} ${damage}`);
  return cell;
}

/**
 * Reads the text of a CSV file into the `subjects` option. Its columns are the original ID, the study ID and,
 * optionally, a date offset in days. With headings they can be in any order, among others. A list that is unclear or
 * has an ID twice throws `INVALID_SUBJECTS`, naming the row.
 */
export function parseSubjects(text: string, options: ParseSubjectsOptions = {}): Subject[] {
  if (typeof text !== "string") throw wrongType("The list of subjects", "text", text);
  checkOptions(options, { allowRepeats: "flag" });
  const table = tableOf(rowsOf(text));
  const { columns } = table;
  const body = options.allowRepeats ? withoutRepeats(table.body, columns) : table.body;
  if (body.length === 0) throw invalid("The list has headings, but no subjects.");
  const subjects = body.map(({ number, cells }): Subject => {
    const dateOffset = offsetOf(cells[columns.dateOffset] ?? "", number);
    const patientID = idOf(cells[columns.patientID] ?? "", number);
    const subjectID = idOf(cells[columns.subjectID] ?? "", number);
    return dateOffset === undefined ? { patientID, subjectID } : { patientID, subjectID, dateOffset };
  });
  checkSubjects(subjects, CODE, (index) => `Row ${body[index].number}`);
  return subjects;
}
