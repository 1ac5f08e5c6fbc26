import { lookupTransferSyntax } from "@x/dicom-dict";
import { type BatchFlags, checkInputs, isBatch, runBatch, summarize } from "../batch/runner.ts";
import { namesFolder, prepareFolder, prepareOutput } from "../output.ts";
import { type ConvertFlags, createTask } from "../tasks/convert.ts";
import { UsageError } from "../terminal.ts";

/** Extensions that promise another format than DICOM, and the advice for each. */
const OTHER_FORMATS: readonly (readonly [extension: RegExp, advice: string])[] = [
  [/\.(png|jpe?g|bmp|gif|tiff?|webp|avif|p[gpn]m|jp2|j2[kc]|jxl|jls)$/i, "For a picture, use dicom image."],
  [/\.json$/i, "For DICOM JSON, use dicom json."],
  [/\.(nii|nii\.gz|nrrd|mha)$/i, "For a volume in NIfTI, use dicom volume."],
  [/\.(pdf|mp4|mpe?g|stl)$/i, "For a document or a video that a file holds, use dicom extract."],
];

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

function checkFlags({ output, syntax, color, quality, maxError, ratio }: ConvertFlags): void {
  const otherFormat = namesFolder(output) ? undefined : OTHER_FORMATS.find(([extension]) => extension.test(output));
  if (otherFormat) {
    const [extension, advice] = otherFormat;
    throw new UsageError(`dicom convert writes DICOM files, not ${extension.exec(output)?.[0]} files. ${advice}`);
  }
  const setsLoss = [quality, maxError, ratio].some((setting) => setting !== undefined);
  const allowsLoss = syntax !== undefined && lookupTransferSyntax(syntax)?.lossy !== "never";
  if (setsLoss && !allowsLoss) throw new UsageError("--quality, --max-error and --ratio need a lossy --syntax.");
  if (color && !syntax) throw new UsageError("--color applies when pixels are decoded, so it needs --syntax.");
}
