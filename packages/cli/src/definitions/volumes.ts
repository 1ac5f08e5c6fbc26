import type { Command } from "commander";
import { batch, choice, collect, decodes, numberFrom, reads } from "../flags.ts";

/** Adds the commands that work on whole series. */
export function addVolumeCommands(program: Command): void {
  const limit = [
    "--max-volume-bytes <N>",
    "the most memory for one volume (default: 2 GiB)",
    numberFrom(1, Infinity),
  ] as const;

  reads(batch(program.command("info")))
    .description("say what a file, a folder or a DICOMDIR holds, and which series are regular volumes")
    .action(async (paths, flags) => (await import("../commands/info.ts")).info(paths, flags));

  reads(decodes(batch(program.command("volume"))))
    .description("save series, segmentations and RT structures as NIfTI")
    .requiredOption("-o, --output <OUT>", "a folder, or a .nii or .nii.gz file for one volume")
    .option("--resample", "interpolate tilted or unevenly spaced slices to a regular grid")
    .option("--partial", "keep the whole time points of a run in which some lack slices")
    .option("--like <SERIES>", "put segments and structures on the grid of this series, or of this NIfTI file")
    .addOption(choice("--format <FORMAT>", "for a folder (default: nii.gz)", ["nii.gz", "nii"]))
    .option(...limit)
    .option("-f, --force", "replace outputs that exist")
    .action(async (paths, flags) => (await import("../commands/volume.ts")).volume(paths, flags));

  reads(program.command("segment"))
    .description("make a DICOM segmentation from a NIfTI mask or label map")
    .argument("<MASK...>", "a .nii or .nii.gz label map, or several masks that are one segment each")
    .requiredOption("--source <SERIES>", "the folder or file of the images that were segmented")
    .requiredOption("-o, --output <OUT>", "the file to write, or - for standard output")
    .option("--label <N=NAME>", "the name of the value N, or of the Nth mask, as in 1=Liver", collect)
    .option("--color <N=RRGGBB>", "its color, as in 1=dd8265", collect)
    .option("--type <N=SCHEME:CODE>", "the code for what it is, as in 1=SCT:10200004 (default: tissue)", collect)
    .option("--algorithm <NAME>", "the program that made the mask (default: it was drawn by hand)")
    .option("--description <TEXT>", "the Series Description")
    .option(...limit)
    .option("-f, --force", "replace the output if it exists")
    .action(async (masks, flags) => (await import("../commands/segment.ts")).segment(masks, flags));
}
