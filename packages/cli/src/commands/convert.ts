import { lookupTransferSyntax } from "@x/dicom-dict";
import { type BatchFlags, checkInputs, isBatch, runBatch, summarize } from "../batch/runner.ts";
import { namesFolder, prepareFolder, prepareOutput } from "../output.ts";
import { type ConvertFlags, createTask } from "../tasks/convert.ts";
import { UsageError } from "../terminal.ts";

/** Converts one file to another, or many into a folder. */
export async function convert(paths: string[], flags: ConvertFlags & BatchFlags): Promise<void> {
  checkInputs(paths, flags);
  checkFlags(flags);
  const { output } = flags;
  const many = isBatch(paths, flags);
  const toFolder = many || namesFolder(output);
  if (toFolder) prepareFolder(output, paths);
  else prepareOutput(output);
  // The threads of a batch take whole files, and those for one file take its frames.
  const settings = { ...flags, toFolder, frameThreads: many ? 1 : flags.jobs };
  const batchFlags = many ? flags : { ...flags, jobs: 1 };
  const heavy = flags.syntax !== undefined;
  const spec = { name: "convert", createTask, settings, heavy };
  const tally = await runBatch(spec, paths, batchFlags, toFolder ? { output } : {});
  if (toFolder) summarize(tally, "converted");
}

function checkFlags({ syntax, color, quality, maxError, ratio }: ConvertFlags): void {
  const setsLoss = [quality, maxError, ratio].some((setting) => setting !== undefined);
  const allowsLoss = syntax !== undefined && lookupTransferSyntax(syntax)?.lossy !== "never";
  if (setsLoss && !allowsLoss) throw new UsageError("--quality, --max-error and --ratio need a lossy --syntax.");
  if (color && !syntax) throw new UsageError("--color applies when pixels are decoded, so it needs --syntax.");
}
