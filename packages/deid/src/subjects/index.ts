// Reads a study's lists from CSV, as spreadsheets save it: its subjects, and the examinations to fetch. It is an entry
// of its own, so that a program with no such list does not load a CSV parser.

export { type Cohort, type CohortRow, parseCohort } from "./cohort.ts";
export { type ParseSubjectsOptions, parseSubjects } from "./parse.ts";
export type { Subject } from "./subject.ts";
