import { gatherIdentifiers } from "../anonymize/first-pass.ts";
import { optionsOf, type ProfileFlags } from "../anonymize/options.ts";
import { checkReviewFile, saveReview } from "../anonymize/review.ts";
import { runSecret } from "../anonymize/secret.ts";
import { Summary } from "../anonymize/summary.ts";
import { type BatchFlags, checkInputs, readList, runBatch, summarize } from "../batch/runner.ts";
import type { Entry } from "../batch/task.ts";
import { holdsFiles, type ReadFlags } from "../input.ts";
import { namesFolder, prepareFolder, prepareOutput } from "../output.ts";
import { checkedSheetFolder } from "../sheets/place.ts";
import { Sheets } from "../sheets/sheets.ts";
import { type Anonymized, createTask } from "../tasks/anonymize.ts";
import { UsageError } from "../terminal.ts";
import { jsonText } from "../text-formats.ts";

/** The flags of `dicom anonymize`. */
export interface AnonymizeFlags extends ReadFlags, BatchFlags, ProfileFlags {
  output: string;
  force?: boolean;
  plugin?: string[];
  report?: boolean;
  review?: string;
  sheets?: string;
}

/** Whether the output is the file itself: there is one input, and the name is a DICOM file's and no folder's. */
function writesOneFile(paths: readonly string[], { output, filesFrom }: AnonymizeFlags): boolean {
  const hasOneInput = paths.length === 1 && filesFrom === undefined && !holdsFiles(paths[0]);
  const namesFile = output === "-" || /\.(?:dcm|dcs|dic|dicom|ima)$/i.test(output);
  return hasOneInput && namesFile && !namesFolder(output);
}

/** Writes de-identified copies of files. */
export async function anonymize(paths: string[], flags: AnonymizeFlags): Promise<void> {
  checkInputs(paths, flags);
  const { output, review } = flags;
  const usesOfStandardOutput = [output, review].filter((name) => name === "-").length + (flags.report ? 1 : 0);
  if (usesOfStandardOutput > 1)
    throw new UsageError("Only one of -o -, --review - and --report can have standard output.");
  if (review !== undefined) checkReviewFile(review);
  const options = await optionsOf(flags);
  const toFolder = !writesOneFile(paths, flags);
  const sheetFolder = flags.sheets === undefined ? undefined : checkedSheetFolder(flags.sheets, output, toFolder);
  if (toFolder) prepareFolder(output, paths);
  else prepareOutput(output);
  const sheets = sheetFolder === undefined ? undefined : new Sheets(sheetFolder);
  const own = options.secret === undefined && toFolder ? await runSecret(output) : undefined;

  const summary = new Summary(review !== undefined);
  const each = (result: Anonymized, { path }: Entry): string[] | undefined => {
    const warnings = summary.add(result, path);
    if (result.sheet) sheets?.add(result.sheet);
    if (!flags.report) return undefined;
    return [jsonText({ input: path, output: result.output, flags: result.flags, review: result.review, warnings })];
  };
  const batchFlags = { ...flags, listed: await readList(flags) };
  const folder = toFolder ? output : undefined;
  const known = await gatherIdentifiers(paths, { ...flags, options }, batchFlags, folder);
  const secret = options.secret ?? own?.secret;
  const settings = { ...flags, toFolder, sheetFolder, known, options: { ...options, secret } };
  const tally = await runBatch({ name: "anonymize", createTask, settings }, paths, batchFlags, {
    output: folder,
    each,
  });
  summary.print(options.masks?.length ?? 0, sheets !== undefined);
  if (review !== undefined) await saveReview(review, summary);
  await sheets?.write({ masks: options.masks, plugins: flags.plugin, failed: tally.failed });
  own?.forget();
  summarize(tally, "de-identified", "identical to one already in the output");
}
