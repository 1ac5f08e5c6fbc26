import type { Command } from "commander";
import { batch, choice, collect, reads } from "../flags.ts";

/** Adds the commands that de-identify. */
export function addAnonymizeCommands(program: Command): void {
  reads(batch(program.command("anonymize")))
    .description("write de-identified copies, by the Basic Profile of PS3.15")
    .requiredOption("-o, --output <DIR>", "the folder to write to")
    .option(
      "--secret-file <FILE>",
      "the key for new UIDs and pseudonyms (default: $DICOM_SECRET, or else a random one)",
    )
    .addOption(
      choice(
        "--dates <WHAT>",
        "shift moves each patient's dates by one number of days",
        ["remove", "shift", "keep"],
        "remove",
      ),
    )
    .option("--retain-uids", "keep UIDs")
    .option("--retain-device", "keep serial numbers, station names and the like")
    .option("--retain-institution", "keep the institution's name and address")
    .option("--retain-patient-characteristics", "keep age, sex, size, weight and the like")
    .option("--keep <KEYS>", "keep these elements, at any depth", collect)
    .option("--remove <KEYS>", "remove these elements, at any depth", collect)
    .option("--set <KEY=VALUE>", "give an element this value at any depth, adding it at the top if absent", collect)
    .option(
      "--retain-private <GROUP:CREATOR>",
      'keep a private block, or one element as in "0019,xx0C:CREATOR"',
      collect,
    )
    .option("--retain-unknown", "keep standard-looking elements that the dictionary lacks")
    .option("--report", "print a line of JSON for each file: input, output, and what may be left in it")
    .addHelpText("after", "\nText burned into pixels is not removed. Read the warnings before you share the output.")
    .action(async (paths, flags) => (await import("../commands/anonymize.ts")).anonymize(paths, flags));
}
