import { lookupTransferSyntax } from "@x/dicom-dict";
import { type BatchFlags, checkInputs, runBatch, summarize } from "../batch/runner.ts";
import { isFolder } from "../input.ts";
import { namesFolder, prepareFolder, prepareOutput } from "../output.ts";
import { type ConvertFlags, createTask } from "../tasks/convert.ts";
import { UsageError } from "../terminal.ts";

/** Converts one file to another, or many into a folder. */
export async function convert(paths: string[], flags: ConvertFlags & BatchFlags): Promise<void> {
  checkInputs(paths, flags);
  const { output, syntax } = flags;
  if (
    (flags.quality ?? flags.maxError ?? flags.ratio) !== undefined &&
    (!syntax || lookupTransferSyntax(syntax)?.lossy === "never")
  ) {
    throw new UsageError("--quality, --max-error and --ratio need a lossy --syntax.");
  }
  const many = paths.length !== 1 || flags.filesFrom !== undefined || isFolder(paths[0]);
  const toFolder = many || namesFolder(output);
  if (toFolder) prepareFolder(output, paths);
  else prepareOutput(output);
  const tally = await runBatch(
    { name: "convert", createTask, settings: { ...flags, toFolder } },
    paths,
    flags,
    toFolder ? { output } : {},
  );
  if (toFolder) summarize(tally, "converted");
}
