// From a row of a list to the studies that it means.

import type { DicomError } from "@x/dicom-core";
import { describeValue, problemOf } from "@x/dicom-io/checks";
import { isSafeUID } from "../calls.ts";
import { identifierOf } from "../identifier.ts";
import { Keys } from "../keys.ts";
import type { Notes } from "./notes.ts";
import { type FoundStudy, findStudies, keyOfStudy } from "./search.ts";
import type { Side } from "./side.ts";
import type { CopyRow } from "./types.ts";

/** The studies of a row, or why none is copied. */
export interface Choice {
  studies: FoundStudy[];
  refusal?: { status: "not found" | "ambiguous"; reason: string };
}

/** The keys that name something, the most exact first, with their names in a study and in words. */
const NAMING_KEYS = [
  { keyword: "StudyInstanceUID", member: "study", words: "study UID" },
  { keyword: "AccessionNumber", member: "accessionNumber", words: "accession number" },
  { keyword: "PatientID", member: "patientID", words: "patient ID" },
] as const;

type NamingKey = (typeof NAMING_KEYS)[number];

/** Leading zeros are tried up to this length, and in any case up to so many. */
const [USUAL_LENGTH, MOST_ZEROS] = [12, 3];

const keysIn = (row: CopyRow): NamingKey[] => NAMING_KEYS.filter(({ keyword }) => row[keyword] !== undefined);
const valueIn = (row: CopyRow, { keyword }: NamingKey): string => row[keyword]?.trim() ?? "";

/** Text that is the same for rows that ask for the same. */
export function keyOfRow(row: CopyRow): string {
  return [...NAMING_KEYS.map((key) => valueIn(row, key)), row.StudyDate?.trim()].join("\\");
}

/** Why a row cannot be searched for, if it cannot. */
export function problemWithRow(row: CopyRow): string | undefined {
  if (row.problem !== undefined) return row.problem;
  if (keysIn(row).length === 0) return "It has no study UID, accession number or patient ID.";
  for (const { keyword, words } of [...NAMING_KEYS, { keyword: "StudyDate", words: "date" } as const]) {
    const value: unknown = row[keyword];
    if (value === undefined) continue;
    if (typeof value !== "string") return `Its ${words} must be text, not ${describeValue(value)}.`;
    if (/^\s*(?:""|-)?\s*$/.test(value)) return `Its ${words} is empty, which would match everything.`;
    if (/[*?]/.test(value)) return `Its ${words} has a wildcard, and a listed value must be exact.`;
    if (/[\\\p{Cc}]/u.test(value.trim()))
      return `Its ${words} has a backslash or a line break. Give one value in a row.`;
  }
  if (row.StudyInstanceUID !== undefined && !isSafeUID(row.StudyInstanceUID.trim())) return "Its study UID is no UID.";
  try {
    new Keys(identifierOf({ StudyDate: row.StudyDate?.trim() }, []));
    return undefined;
  } catch (error) {
    return problemOf(error as DicomError);
  }
}

/** One ID can be given out twice, but a name or a date of birth can also be corrected. So one difference is too few. */
function areTwoPatients(one: FoundStudy, other: FoundStudy): boolean {
  if (one.patientID !== other.patientID) return true;
  const plain = (text: string): string => text.toUpperCase().replace(/[\s^=.,-]/g, "");
  const differences = (["issuer", "patientName", "birthDate"] as const).filter((member) => {
    const [a, b] = [plain(one[member]), plain(other[member])];
    return a !== "" && b !== "" && a !== b;
  });
  return differences.length >= (one.patientID === "" ? 1 : 2);
}

/** Whether the studies that have one ID or number are more than one patient's. */
export function areOfSeveralPatients(studies: readonly FoundStudy[]): boolean {
  return studies.some((study, index) => studies.slice(0, index).some((other) => areTwoPatients(study, other)));
}

const lostZeros = ({ words }: NamingKey): string =>
  `The source has this ${words} with leading zeros, which a spreadsheet may have dropped. Format the column as Text, and enter the values again.`;

/** Whether the source has a number with zeros before it. */
async function isHeldWithZeros(source: Side, key: NamingKey, value: string): Promise<boolean> {
  if (!/^\d+$/.test(value) || key.keyword === "StudyInstanceUID") return false;
  for (let length = value.length + 1; length <= Math.max(USUAL_LENGTH, value.length + MOST_ZEROS); length++) {
    const padded = value.padStart(length, "0");
    for await (const match of source.find("study", { [key.keyword]: padded }))
      if (match.element(key.keyword)?.text.trim() === padded) return true;
  }
  return false;
}

/** Why none of the studies that a row's first key found has its other values. */
function mismatchOf(row: CopyRow, named: FoundStudy[]): string {
  const [first, ...others] = keysIn(row);
  const wrong = others.find((key) => named.every((study) => study[key.member] !== valueIn(row, key))) ?? others[0];
  const isPadded = named.some((study) => study[wrong.member].replace(/^0+/, "") === valueIn(row, wrong));
  const problem = `The source has this ${first.words} only with another ${wrong.words}.`;
  return isPadded ? `${problem} ${lostZeros(wrong)}` : problem;
}

/** Searches for a row. Its `problemWithRow` must be none. */
export async function chooseForRow(source: Side, row: CopyRow, notes: Notes): Promise<Choice> {
  const keys = keysIn(row);
  const [first] = keys;
  const value = valueIn(row, first);
  const notFound = (reason: string): Choice => ({ studies: [], refusal: { status: "not found", reason } });
  const identifier = identifierOf({ [first.keyword]: value, StudyDate: row.StudyDate?.trim() }, []);
  const found = await findStudies(source, new Keys(identifier), notes);
  const named = found.filter((study) => study[first.member] === value);
  if (named.length === 0) {
    const when = row.StudyDate === undefined ? "" : " at that date";
    const problem = `The source has no study with this ${first.words}${when}.`;
    if (await isHeldWithZeros(source, first, value)) return notFound(`${problem} ${lostZeros(first)}`);
    return notFound(notes.has("MATCHES_DROPPED") ? `${problem} What it gave was not exactly that.` : problem);
  }

  const studies = named.filter((study) => keys.every((key) => study[key.member] === valueIn(row, key)));
  if (studies.length === 0) return notFound(mismatchOf(row, named));
  if (areOfSeveralPatients(studies)) {
    const cure = first.keyword === "PatientID" ? "List the studies by accession number" : "Add a column of patient IDs";
    const reason = `This ${first.words} belongs to more than one patient. ${cure} to say which is meant.`;
    return { studies, refusal: { status: "ambiguous", reason } };
  }
  const stated = Math.max(...studies.map(({ studyCount = 0 }) => studyCount));
  const asksForAll = first.keyword === "PatientID" && row.StudyDate === undefined;
  if (asksForAll && studies.length < stated)
    notes.mayLackMatches(`The source lists only ${studies.length} of the patient's ${stated} studies.`);

  const { study: criteria } = source.settings.criteria;
  if (criteria.isEmpty) return { studies };
  // The query is put apart from the row, so that it cannot hide a second patient. Either may have the other's keys.
  const narrowed = new Keys(criteria.identifier.clone().merge(identifier, { overwrite: false }));
  const matching = new Set((await findStudies(source, narrowed, notes)).map(keyOfStudy));
  const chosen = studies.filter((study) => matching.has(keyOfStudy(study)));
  return chosen.length > 0 ? { studies: chosen } : notFound("None of its studies matches the query.");
}
