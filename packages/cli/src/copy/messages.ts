// What a copy prints of its outcomes and warnings.
import type { ArchiveWarning, CopyOutcome, CopyResult, CopyStatus } from "@x/dicom-archive";
import { adviceFor } from "../advice.ts";
import { kindOf } from "../network/connect.ts";
import { count, describeWarning, printLines } from "../terminal.ts";
import { tableLines } from "../text-formats.ts";
import type { CopyFlags } from "./flags.ts";
import { namesOf } from "./log.ts";
import type { Status } from "./status.ts";

const DRY_RUN_HEADINGS = ["row", "outcome", "accession", "patient ID", "date", "studies", "instances", "already there"];
/** Each different warning is printed once, up to this many. */
const MOST_WARNINGS = 100;
/** A UID, but no address of a host. */
const UID = /(?<![\d.]|\/\/)(?!1\.2\.840\.10008\.)\d+(?:\.\d+){2,}(?![\d.]*(?::\d| port))/g;
/** What an archive says in its own words stands in quotation marks. */
const QUOTED = /(?<=says:? )".*"/g;

/** Whether an outcome leaves nothing to be done. The row that a repeated one repeats speaks for it. */
export const isWhole = ({ status }: CopyOutcome): boolean => ["copied", "planned", "repeated"].includes(status);

/** Prints the outcomes of a copy. Under --anonymize no identifier is printed, since standard error may be a file. */
export class Messages {
  readonly #from: string;
  readonly #flags: CopyFlags;
  readonly #status: Status;
  readonly #warnings = new Set<string>();
  readonly #table: string[][] = [DRY_RUN_HEADINGS];
  #studies = 0;

  constructor(from: string, flags: CopyFlags, status: Status) {
    this.#from = from;
    this.#flags = flags;
    this.#status = status;
  }

  readonly warn = (warning: ArchiveWarning): void => {
    const text = this.#censored(describeWarning(warning), []);
    const isNews = warning.code === "RETRYING" || !this.#warnings.has(text);
    if (!isNews || this.#warnings.size > MOST_WARNINGS) return;
    if (warning.code !== "RETRYING") this.#warnings.add(text);
    const isOneTooMany = this.#warnings.size > MOST_WARNINGS;
    this.#status.note(
      "warning",
      undefined,
      isOneTooMany ? "There are more warnings. --log has those of each row." : text,
    );
  };

  /** An outcome in words, as the log has it. */
  detailOf(outcome: CopyOutcome): string {
    const warnings = new Set(outcome.warnings.map(describeWarning));
    return [this.#explanationOf(outcome), ...warnings].join(" ");
  }

  add(outcome: CopyOutcome): void {
    const { row, status, studies, expected, present } = outcome;
    const [accession, patient, date] = namesOf(outcome);
    const counts = [studies.length, expected, present].map(String);
    if (this.#flags.dryRun) this.#table.push([String(row?.number ?? ""), status, accession, patient, date, ...counts]);
    const subject = this.#subjectOf(outcome);
    if (isWhole(outcome)) return;
    const values = [...namesOf(outcome), ...studies.flatMap(({ patientName }) => patientName.split(/[\^=]/))];
    const text = this.#censored(`${status}: ${this.#explanationOf(outcome)}`, values);
    this.#status.note(status === "held" ? "warning" : "error", subject, text);
  }

  /** Prints the table of a dry run, and the totals. */
  async summarize({ outcomes, studies, expected, sent, present, held }: CopyResult): Promise<void> {
    const { dryRun, list } = this.#flags;
    this.#status.clear();
    if (dryRun) await printLines(tableLines(this.#table));
    const done = dryRun
      ? `${count(expected - present, "instance")} of ${count(studies, "study", "studies")} would be copied`
      : `${count(sent, "instance")} of ${count(studies, "study", "studies")} copied`;
    const missing = dryRun ? 0 : expected - sent - present - held;
    const rest = Object.entries({ "already there": present, "held back": held, missing });
    const instances = [done, ...rest.filter(([, n]) => n > 0).map(([words, n]) => `${n} ${words}`)];
    const statuses = (Object.keys(outcomes) as CopyStatus[]).filter((status) => outcomes[status] > 0);
    const rows = statuses.map((status) => `${outcomes[status]} ${status}`).join(", ");
    this.#status.note(
      undefined,
      undefined,
      `${instances.join(", ")}. ${list === undefined ? "Outcomes" : "Rows"}: ${rows}.`,
    );
  }

  #subjectOf({ row, studies }: CopyOutcome): string | undefined {
    const { anonymize } = this.#flags;
    if (row) {
      const value = row.StudyInstanceUID ?? row.AccessionNumber ?? row.PatientID;
      return anonymize || !value ? `row ${row.number}` : `row ${row.number} (${value})`;
    }
    if (studies.length === 0) return undefined;
    this.#studies++;
    return `study ${anonymize ? this.#studies : studies[0].study}`;
  }

  #explanationOf({ status, sent, present, expected, reason, error }: CopyOutcome): string {
    const hasCounts = expected > 0 && !this.#flags.dryRun;
    const lacksGet = error?.code === "UNSUPPORTED" && / - GET\b/.test(error.message) && kindOf(this.#from) === "dimse";
    return [
      hasCounts && `Copied ${sent + present} of ${expected}.`,
      status === "planned" && `Would copy ${expected - present} of ${expected}.`,
      reason,
      error?.option && adviceFor(error.option),
      lacksGet && "To fetch by C-MOVE, give --move-port.",
      error && `[${error.code}]`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  #censored(text: string, values: readonly string[]): string {
    if (!this.#flags.anonymize) return text;
    let censored = text.replace(QUOTED, "what only --log has").replace(UID, "(UID)");
    const words = values.flatMap((value) => [value, ...value.split(" ")]).filter(({ length }) => length > 3);
    for (const word of words) censored = censored.replaceAll(word, "(identifier)");
    return censored;
  }
}
