// The file that --log names. It is written anew now and then, so that even a run that is killed leaves a true one.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { CopyOutcome, CopyRow } from "@x/dicom-archive";
import { DicomError } from "@x/dicom-core";
import { removeTemporaryFiles, temporaryPath } from "@x/dicom-io/node";
import { holdsOtherThan, makeFolder, namesFolder } from "../output.ts";
import { describeError, fail, UsageError } from "../terminal.ts";
import { csvLine } from "../text-formats.ts";

const HEADINGS = [
  "row",
  "outcome",
  "copied",
  "of",
  "already there",
  "held",
  "accession number",
  "patient ID",
  "study date",
  "study UID",
  "new study UID",
  "detail",
];
/** In milliseconds. */
const SAVE_INTERVAL = 10_000;
const UNFINISHED = "The run ended before this row did. Some or all of it may have been copied.";

/** The four cells that say what an outcome is about: what its row has, or else what its studies do. */
export function namesOf({ row, studies }: Pick<CopyOutcome, "row" | "studies">): string[] {
  const ofStudies = (member: keyof CopyOutcome["studies"][number]): string =>
    [...new Set(studies.map((study) => study[member]))].filter(Boolean).join(" ");
  return [
    row?.AccessionNumber ?? ofStudies("accessionNumber"),
    row?.PatientID ?? ofStudies("patientID"),
    row?.StudyDate ?? ofStudies("studyDate"),
    row?.StudyInstanceUID ?? ofStudies("study"),
  ];
}

function unfinishedLine(row: CopyRow | undefined): string {
  const noCounts = ["", "", "", ""];
  return csvLine([
    String(row?.number ?? ""),
    "unfinished",
    ...noCounts,
    ...namesOf({ row, studies: [] }),
    "",
    UNFINISHED,
  ]);
}

/** Refuses a place for the log that cannot take it, or holds something else, such as the list. */
export function checkLogFile(path: string, isDryRun: boolean): void {
  if (["", "-"].includes(path) || namesFolder(path))
    throw new UsageError("--log takes the name of a file, such as log.csv.");
  if (holdsOtherThan(path, csvLine(HEADINGS.slice(0, 4))))
    throw new UsageError(`${path} exists, and is no earlier log. Give --log another name.`);
  // Its new UIDs may be the only link between the identities.
  const isOfRealRun =
    isDryRun && existsSync(path) && /^\d*,(?:copied|held|failed),[1-9]/m.test(readFileSync(path, "utf8"));
  if (isOfRealRun) throw new UsageError(`${path} is the log of a real run. Give a dry run's --log another name.`);
}

/** A line for each row of the list, in its order, or without a list for each study. */
export class Log {
  readonly #path: string;
  readonly #list: readonly CopyRow[] | undefined;
  readonly #lines: string[] = [];
  readonly #timer: NodeJS.Timeout;
  #savedLines = 0;

  /** It throws if the file cannot be written. */
  constructor(path: string, list: readonly CopyRow[] | undefined) {
    this.#path = path;
    this.#list = list;
    makeFolder(dirname(path));
    removeTemporaryFiles(dirname(path));
    this.#save(false);
    this.#timer = setInterval(() => this.#saveNews(), SAVE_INTERVAL).unref();
  }

  add(outcome: CopyOutcome, detail: string): void {
    const { row, status, sent, present, expected, held, newStudies } = outcome;
    const counts = [sent + present, expected, present, held].map(String);
    this.#lines.push(
      csvLine([String(row?.number ?? ""), status, ...counts, ...namesOf(outcome), newStudies.join(" "), detail]),
    );
  }

  /** Adds a failure that belongs to no row. */
  addFailure(detail: string): void {
    this.#lines.push(csvLine(["", "failed", ...HEADINGS.slice(3).map(() => ""), detail]));
  }

  /** Writes it for the last time. A failure is reported, and sets the exit status. */
  close(isFinished: boolean): void {
    clearInterval(this.#timer);
    try {
      this.#save(isFinished);
    } catch (error) {
      fail(undefined, error);
    }
  }

  #saveNews(): void {
    try {
      if (this.#lines.length > this.#savedLines) this.#save(false);
    } catch {
      // On Windows it cannot be replaced while a spreadsheet has it open. `close` reports a failure that lasts.
    }
  }

  #save(isFinished: boolean): void {
    const rest = isFinished ? [] : (this.#list?.slice(this.#lines.length) ?? [undefined]);
    const lines = [csvLine(HEADINGS), ...this.#lines, ...rest.map(unfinishedLine)];
    const temporary = temporaryPath(dirname(this.#path));
    try {
      // The byte order mark tells Excel that it is UTF-8.
      writeFileSync(temporary, `\ufeff${lines.join("\r\n")}\r\n`, { flag: "wx", mode: 0o600 });
      renameSync(temporary, this.#path);
      this.#savedLines = this.#lines.length;
    } catch (cause) {
      rmSync(temporary, { force: true });
      throw new DicomError("IO_FAILED", `Cannot write the log ${this.#path}: ${describeError(cause)}.`, { cause });
    }
  }
}
