// A study's list of the examinations to fetch.
import { quote, wrongType } from "@x/dicom-io/checks";
import { type DateOrder, orderIn, spanOf } from "./listed-dates.ts";
import { damageTo, invalid, type Row, rowsOf, wordsOf } from "./table.ts";

/** One row of a list, as `copy` of `@x/dicom-archive` takes it. */
export interface CohortRow {
  /** As a spreadsheet numbers it. */
  number: number;
  StudyInstanceUID?: string;
  AccessionNumber?: string;
  PatientID?: string;
  /** A date or a range, as a search takes it. */
  StudyDate?: string;
  /** Why it must not be searched for. */
  problem?: string;
}

/** A list of examinations. */
export interface Cohort {
  rows: CohortRow[];
  /** The headings of the columns that were read. */
  headings: string[];
  /** Those of the other columns. */
  otherHeadings: string[];
  /** What may be wrong with the list as a whole. They hold none of its values. */
  warnings: string[];
}

const IDS = ["StudyInstanceUID", "AccessionNumber", "PatientID"] as const;
const DATES = ["date", "from", "to"] as const;

type Column = (typeof IDS)[number] | (typeof DATES)[number];

/** The headings of each column, as words without spaces. */
const HEADINGS: Readonly<Record<Column, RegExp>> = {
  StudyInstanceUID: /^(?:orig(?:inal)?)?(?:study(?:instance)?uids?|s?uid|0020000d)$/,
  AccessionNumber: /^(?:orig(?:inal)?|study|exam)?(?:acc(?:ession|n)?s?(?:numbers?|num|nbr|no|nr|id)?|00080050)$/,
  PatientID:
    /^(?:(?:orig(?:inal)?|old|source|real|hospital|patient|pat|pt)+(?:ids?|mrn|number|no|nr)|mrns?|e?mpi|patient|medicalrecord(?:number|no)?|00100020)$/,
  date: /^(?:(?:study|exam(?:ination)?|scan|imaging|acq(?:uisition)?|service)?(?:dates?|dt)(?:range|time)?|dateof(?:study|exam(?:ination)?|scan|service)|dos|00080020)$/,
  from: /^(?:(?:study)?date)?(?:from|start)(?:date)?$/,
  to: /^(?:(?:study)?date)?(?:to|end|until)(?:date)?$/,
};

/** Titles may stand above the headings. */
const MOST_TITLE_ROWS = 10;

function columnFor(heading: string): Column | undefined {
  // As in "Study date (yyyy-mm-dd)" and "Patient ID (MRN)".
  const forms = [heading, heading.replace(/\(.*\)/, "")].map((form) => wordsOf(form).replaceAll(" ", ""));
  return [...IDS, ...DATES].find((column) => forms.some((form) => HEADINGS[column].test(form)));
}

/** The index of each column that a row of headings names. */
function columnsIn({ number, cells }: Row): Map<Column, number> {
  const columns = new Map<Column, number>();
  for (const [index, cell] of cells.entries()) {
    const column = columnFor(cell);
    if (column === undefined) continue;
    const earlier = columns.get(column);
    if (earlier !== undefined) {
      const headings = `${quote(cells[earlier])} and ${quote(cell)}`;
      throw invalid(
        `Row ${number} has the headings ${headings}, which could be the same column. Remove or rename one.`,
      );
    }
    columns.set(column, index);
  }
  // A date only chooses among a patient's studies.
  if (!columns.has("PatientID")) for (const column of DATES) columns.delete(column);
  return columns;
}

/** The days that a row's cells name. They can only narrow each other. */
function datesOf([date, from, to]: string[], order: DateOrder): Pick<CohortRow, "StudyDate" | "problem"> {
  if (date + from + to === "")
    return { problem: 'Its date is empty. To copy all of the patient\'s studies, write "any" there.' };
  const spans = [date, from, to].map((cell) => (/^(?:any|all|)$/i.test(cell) ? ["", ""] : spanOf(cell, order)));
  const [whole, start, end] = spans;
  if (!whole || !start || !end)
    return { problem: "Its date is not clear. Write it as 2020-01-31, or a range as 2020-01-01 to 2020-12-31." };
  const first = [whole[0], start[0]].sort()[1];
  const last = [whole[1], end[1]].filter(Boolean).sort()[0] ?? "";
  if (first + last === "") return {};
  if (last !== "" && first > last) return { problem: "Its range of dates ends before it starts." };
  return { StudyDate: first === last ? first : `${first}-${last}` };
}

function cohortRowOf({ number, cells }: Row, columns: Map<Column, number>, width: number, order: DateOrder): CohortRow {
  const cellOf = (column: Column): string => cells[columns.get(column) ?? -1] ?? "";
  const row: CohortRow = { number };
  for (const column of IDS) if (cellOf(column) !== "") row[column] = cellOf(column);
  const damage = IDS.map((column) => damageTo(cellOf(column))).find(Boolean);
  if (damage) return { ...row, problem: `It ${damage}` };
  if (cells.slice(width).some((cell) => cell !== ""))
    return { ...row, problem: "It has more cells than there are headings, so its values may be in the wrong columns." };
  if (row.StudyInstanceUID !== undefined || row.AccessionNumber !== undefined) return row;

  const dates = DATES.map(cellOf);
  // Going by the patient alone would copy studies that nobody listed.
  const listsStudies = columns.has("StudyInstanceUID") || columns.has("AccessionNumber");
  const lacksStudy = listsStudies && dates.join("") === "";
  if (row.PatientID === undefined || lacksStudy)
    return { ...row, problem: "The cell that says what to copy is empty, so nothing was searched for." };
  return DATES.some((column) => columns.has(column)) ? { ...row, ...datesOf(dates, order) } : row;
}

/** Numbers of one length lose their zeros in a spreadsheet, and may then be another patient's. */
function mayHaveLostZeros(values: string[]): boolean {
  const numbers = [...new Set(values)].filter((value) => /^\d+$/.test(value));
  const longest = numbers.reduce((most, { length }) => Math.max(most, length), 0);
  const shorter = numbers.filter(({ length }) => length < longest).length;
  const isMinority = shorter > 0 && shorter <= numbers.length / 2;
  return isMinority && longest >= 5 && !numbers.some((value) => value.startsWith("0"));
}

/** Whether a column that is not read looks like the dates of examinations. */
function mayBeStudyDates(heading: string, cells: string[]): boolean {
  const looksLikeDate = (cell: string): boolean => /^(?:(?:19|20)\d{6}\b|\d{1,4}[-./]\w{1,3}[-./]\d{2,4})/.test(cell);
  return !/birth|born|\bdob\b/.test(wordsOf(heading)) && cells.some(looksLikeDate);
}

/**
 * Reads the text of a CSV file that lists examinations: by accession number, by study UID, or by patient ID and perhaps
 * dates. It needs headings, and passes over other columns. A row that is unclear gets a `problem`, and a list that is
 * unclear throws `INVALID_SUBJECTS`.
 */
export function parseCohort(text: string): Cohort {
  if (typeof text !== "string") throw wrongType("The list", "text", text);
  const all = rowsOf(text);
  const namesID = (cell: string): boolean => IDS.some((column) => column === columnFor(cell));
  const at = all.slice(0, MOST_TITLE_ROWS).findIndex(({ cells }) => cells.some(namesID));
  if (at < 0) throw invalid('The list needs a row of headings with "accession number", "patient ID" or "study UID".');
  const head = all[at];
  const columns = columnsIn(head);
  // Lists that were pasted together repeat their headings.
  const body = all.slice(at + 1).filter(({ cells }) => cells.join() !== head.cells.join());
  if (body.length === 0) throw invalid("The list has headings, but no rows.");

  const cellsOf = (column: Column): string[] => body.map(({ cells }) => cells[columns.get(column) ?? -1] ?? "");
  const order = orderIn(DATES.flatMap(cellsOf));
  const headingOf = (column: Column): string => head.cells[columns.get(column) as number];
  const warnings = IDS.filter((column) => mayHaveLostZeros(cellsOf(column))).map(
    (column) =>
      `Some numbers under ${quote(headingOf(column))} are shorter than the rest, and none starts with 0. A spreadsheet may have dropped their leading zeros.`,
  );
  const rows = body.map((row) => cohortRowOf(row, columns, head.cells.length, order));
  const others = [...head.cells.entries()].filter(
    ([index, cell]) => cell !== "" && ![...columns.values()].includes(index),
  );
  const takesAllStudies = columns.size === 1 && columns.has("PatientID");
  for (const [index, heading] of takesAllStudies ? others : []) {
    if (
      mayBeStudyDates(
        heading,
        body.map(({ cells }) => cells[index] ?? ""),
      )
    )
      warnings.push(
        `All studies of each patient are chosen. If ${quote(heading)} has the dates of those that you want, name it "Study date".`,
      );
  }
  return {
    rows,
    headings: [...columns.keys()].map(headingOf),
    otherHeadings: others.map(([, heading]) => heading),
    warnings,
  };
}
