import type { ArchiveConnection, StoreInput, StoreOutcome } from "@x/dicom-archive";
import { Progress } from "../batch/progress.ts";
import { type BatchFlags, checkInputs, listsOf, summarize, type Tally, totalOf } from "../batch/runner.ts";
import type { Entry, Outcome } from "../batch/task.ts";
import { openInput } from "../input.ts";
import { withDestination } from "../network/connect.ts";
import type { NetworkFlags } from "../network/flags.ts";
import { describeError, Exit, note } from "../terminal.ts";

/** Files are handed over in lists of this length, so that memory does not grow with their number. */
const LIST_LENGTH = 1000;

/** What became of a file. Its data tells whether it was converted. */
type Result = Outcome<boolean> & { error?: string };

function resultOf({ stored, error, warning, convertedTo }: Partial<StoreOutcome>, { named }: Entry): Result {
  if (stored) return { status: "done", warnings: warning ? [warning] : undefined, data: convertedTo !== undefined };
  if (!named && error?.code === "NOT_DICOM") return { status: "foreign" };
  if (!named && error?.code === "IS_DICOMDIR") return { status: "skipped" };
  return { status: "failed", error: describeError(error) };
}

/** Sends a list of files in `jobs` parts at once, and tells `settle` of each. */
async function sendList(
  archive: ArchiveConnection,
  entries: readonly Entry[],
  jobs: number,
  settle: (index: number, result: Result) => void,
): Promise<void> {
  const parts = Array.from({ length: jobs }, () => ({ inputs: [] as StoreInput[], indexes: [] as number[] }));
  for (const [index, entry] of entries.entries()) {
    if (entry.problem) {
      settle(index, { status: "failed", error: entry.problem });
      continue;
    }
    try {
      // A pipe can be read only once, so it is held in memory.
      parts[index % jobs].inputs.push(entry.regular ? entry.path : await openInput(entry.path, {}));
      parts[index % jobs].indexes.push(index);
    } catch (error) {
      settle(index, resultOf({ error: error as StoreOutcome["error"] }, entry));
    }
  }
  await Promise.all(
    parts.map(({ inputs, indexes }) => {
      const onOutcome = (outcome: StoreOutcome): void => {
        const index = indexes[outcome.index];
        settle(index, resultOf(outcome, entries[index]));
      };
      return archive.store(inputs, { onOutcome });
    }),
  );
}

/** Sends files to an archive. A bad file is reported, sets the exit status, and stops nothing. */
export async function send(address: string, paths: string[], flags: NetworkFlags & BatchFlags): Promise<void> {
  checkInputs(paths, flags);
  await withDestination(address, flags, (archive) => sendAll(archive, paths, flags));
}

async function sendAll(archive: ArchiveConnection, paths: string[], flags: BatchFlags): Promise<void> {
  const progress = process.stderr.isTTY ? new Progress(totalOf(paths, flags, undefined)) : undefined;
  const tally: Tally = { done: 0, existing: 0, skipped: 0, foreign: 0, failed: 0 };
  let settled = 0;
  let converted = 0;

  function report({ path }: Entry, { status, error, warnings = [], data: isConverted }: Result): void {
    tally[status]++;
    if (isConverted) converted++;
    if (error || warnings.length > 0) progress?.clear();
    for (const warning of warnings) note("warning", path, warning);
    if (error) note("error", path, error);
    if (status === "failed") process.exitCode = Exit.BadFile;
  }

  try {
    for await (const entries of listsOf(paths, flags, undefined, () => LIST_LENGTH)) {
      // Files are reported in their order, whichever was answered first.
      const results: Result[] = [];
      let next = 0;
      await sendList(archive, entries, flags.jobs ?? 1, (index, result) => {
        results[index] = result;
        for (; results[next]; next++) report(entries[next], results[next]);
        progress?.show(++settled);
      });
    }
  } finally {
    progress?.clear();
    summarize(tally, converted > 0 ? `sent (${converted} in another transfer syntax)` : "sent");
  }
}
