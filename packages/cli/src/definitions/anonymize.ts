import type { Command } from "commander";
import { batch, choice, collect, decodes, reads, synonym } from "../flags.ts";

/** Adds the flags that say how to de-identify. */
export function deidentifies(command: Command): Command {
  return command
    .option(
      "--secret-file <FILE>",
      "the key for new UIDs and pseudonyms (default: $DICOM_SECRET, or else a random one)",
    )
    .option("--subjects <FILE>", "a CSV of original ID, study ID and, optionally, date offset; others are refused")
    .option("--ignore-issuer", "take one PatientID for one patient, whatever its issuer")
    .addOption(
      choice(
        "--dates <WHAT>",
        "shift moves each patient's dates by one number of days (default: remove, or shift if --subjects has offsets)",
        ["remove", "shift", "keep"],
      ),
    )
    .option("--retain-uids", "keep UIDs")
    .option("--retain-device", "keep serial numbers, station names and the like")
    .option("--retain-institution", "keep the institution's name and address")
    .option("--retain-patient-characteristics", "keep age, sex, size, weight and the like")
    .option("--cap-ages", "make each age over 89 that is kept 90")
    .option("--retain-safe-private", "keep b-values, SUV factors, mosaic layout and other safe private elements")
    .option("--clean-descriptors", "keep descriptions, labels and ROI names, without the identifiers in them")
    .option("--clean-structured-content", "keep a report's codes, measurements and references, and clean its text")
    .option("--clean-graphics", "keep graphic annotations, and clean their text")
    .option(
      "--mask <X,Y,WIDTH,HEIGHT>",
      "black out this rectangle in every frame (0,0 is the top left), or with outside-regions, all outside an ultrasound image's regions",
      collect,
    )
    .option(
      "--mask-rules <FILE>",
      "JSON that chooses rectangles to black out by model, rows, columns and the like",
      collect,
    )
    .option("--sheets <DIR>", "write a page of pictures that show the burned-in text that is left; never share it")
    .option("--accept-video-risk", "keep a video whose container cannot be cleaned, in place of refusing the file")
    .option("--keep <KEYS>", "keep these elements, at any depth", collect)
    .option("--remove <KEYS>", "remove these elements, at any depth", collect)
    .addOption(synonym("-d, --delete <KEYS>", command, "remove"))
    .option("-s, --set <KEY=VALUE>", "give an element this value at any depth, adding it at the top if absent", collect)
    .option(
      "--retain-private <GROUP:CREATOR>",
      'keep a private block, or one element as in "0019,xx0C:CREATOR"',
      collect,
    )
    .option("--retain-unknown", "keep standard-looking elements that the dictionary lacks")
    .option("--report", "print a line of JSON for each file: input, output, flags, and the text to review")
    .option("--review <FILE>", "write a CSV that lists each text to review once, however many files have it");
}

/** Adds the commands that de-identify. */
export function addAnonymizeCommands(program: Command): void {
  const command = program.command("anonymize");
  reads(decodes(batch(command)))
    .description("write de-identified copies, by the Basic Profile of PS3.15")
    .requiredOption("-o, --output <OUT>", "the folder to write to; for one input, a .dcm file or - will do")
    .option("-f, --force", "replace the .dcm file if it exists (nothing in a folder is ever replaced)");
  deidentifies(command)
    .addHelpText(
      "after",
      "\nText burned into pixels stays unless you mask it; --sheets shows it. Read the warnings before you share the output.",
    )
    .action(async (paths, flags) => (await import("../commands/anonymize.ts")).anonymize(paths, flags));
}
