import { type ArchiveConnection, type CopyOptions, type CopyRow, copy as copyBetween } from "@x/dicom-archive";
import { type DicomError, parse } from "@x/dicom-core";
import { quote } from "@x/dicom-io/checks";
import type { Store } from "@x/dicom-store";
import { fromFile } from "../anonymize/options.ts";
import { Anonymizer, anonymizerSettingsOf } from "../copy/anonymizer.ts";
import { withArchives } from "../copy/archives.ts";
import { type CopyFlags, checkFlags } from "../copy/flags.ts";
import { collectLessOften } from "../copy/heap.ts";
import { parseHours, waiterFor } from "../copy/hours.ts";
import { checkLogFile, Log } from "../copy/log.ts";
import { isWhole, Messages } from "../copy/messages.ts";
import { spoolOptionsOf } from "../copy/spool.ts";
import { Status } from "../copy/status.ts";
import { openInput, readOptions } from "../input.ts";
import { kindOf } from "../network/connect.ts";
import { queryOf } from "../network/query.ts";
import { exitOnInterrupt } from "../output.ts";
import { count, describeError, Exit, fail, note, UsageError } from "../terminal.ts";

async function rowsIn(path: string): Promise<CopyRow[]> {
  const { rows, headings, otherHeadings, warnings } = fromFile(
    path,
    (await import("@x/dicom-deid/subjects")).parseCohort,
  );
  const unread = otherHeadings.length > 0 ? ` Not read: ${otherHeadings.map(quote).join(", ")}.` : "";
  note(undefined, path, `${count(rows.length, "row")}, read by ${headings.map(quote).join(", ")}.${unread}`);
  for (const warning of warnings) note("warning", path, warning);
  return rows;
}

/** The options that choose, and those that need no archive. */
async function optionsOf(to: string, flags: CopyFlags, status: Status): Promise<CopyOptions> {
  const { where, all, dryRun, jobs, retries, check, between } = flags;
  const hours = between === undefined ? undefined : parseHours(between);
  function onWait(until: string, wait: Promise<void>): void {
    status.note(undefined, undefined, `Waiting until ${until}, as --between asks.`);
    void status.leaveOut(wait);
  }
  const reading = readOptions(flags);
  return {
    query: where && queryOf(where),
    list: flags.list === undefined ? undefined : await rowsIn(flags.list),
    ...{ all, dryRun, jobs, retries, check },
    ...spoolOptionsOf(to, flags),
    whenAllowed: hours && !dryRun ? waiterFor(hours, onWait) : undefined,
    read: (instance) => (typeof instance === "string" ? openInput(instance, reading) : parse(instance, reading)),
    onProgress: status.show,
  };
}

/** A file that a folder cannot read belongs to no study that is known, and so may be part of any that was chosen. */
async function checkAllWereRead(folder: ArchiveConnection, log: Log | undefined): Promise<void> {
  const unread = (await (folder as Store).problems()).filter(({ code }) => code === "UNREADABLE_FILE");
  if (unread.length === 0) return;
  const problem = `${count(unread.length, "file")} of the source could not be read, and may be part of what was to be copied.`;
  log?.addFailure(problem);
  fail(undefined, `${problem} To accept that, pass --no-check.`);
}

/** Copies studies between two archives. A row that is not whole is reported, sets the exit status, and stops nothing. */
export async function copy(from: string, to: string, flags: CopyFlags): Promise<void> {
  checkFlags(from, to, flags);
  if (flags.log !== undefined) checkLogFile(flags.log, flags.dryRun === true);
  const status = new Status(flags.list === undefined ? "studies" : "rows");
  const messages = new Messages(from, flags, status);
  const options = await optionsOf(to, flags, status);
  const settings = flags.anonymize ? await anonymizerSettingsOf(to, flags) : undefined;

  exitOnInterrupt();
  collectLessOften();
  const log = flags.log === undefined ? undefined : new Log(flags.log, options.list);
  await withArchives({ from, to }, flags, async (source, destination) => {
    const anonymizer = settings && (await Anonymizer.start(settings));
    function end(isFinished: boolean): void {
      status.clear();
      log?.close(isFinished);
      anonymizer?.printFlags();
    }
    const endEarly = (): void => end(false);
    process.once("exit", endEarly);
    const result = await copyBetween(source, destination, {
      ...options,
      ...anonymizer?.optionsFor(source, messages.warn),
      onWarning: messages.warn,
      onOutcome(outcome): void {
        log?.add(outcome, messages.detailOf(outcome));
        messages.add(outcome);
        if (!isWhole(outcome)) process.exitCode = Exit.BadFile;
      },
    }).catch((error: DicomError) => {
      throw ["INVALID_ARGUMENT", "INVALID_QUERY"].includes(error.code) ? new UsageError(describeError(error)) : error;
    });
    status.clear();
    if (kindOf(from) === "folder" && flags.check) await checkAllWereRead(source, log);
    process.off("exit", endEarly);
    end(true);
    await anonymizer?.finish(result, !process.exitCode);
    await messages.summarize(result);
  });
}
