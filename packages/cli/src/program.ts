// The commands and their flags. Each command's code loads only when it is run, which keeps start-up short.
import { readFileSync } from "node:fs";
import { printable } from "@x/dicom-core/layout";
import { Command, CommanderError } from "commander";
import type { EditArgument } from "./commands/edit.ts";
import { batch, choice, collect, decodes, numberFrom, reads } from "./flags.ts";
import { SYNTAX_NAMES, syntaxUID } from "./syntaxes.ts";
import { Exit, fail, watchOutput } from "./terminal.ts";

function addReadingCommands(program: Command): void {
  reads(program.command("dump"))
    .description("print files as a tree")
    .argument("<FILE...>", "files, or - for standard input")
    .option("-t, --tag <KEY>", "show only these keywords, tags or paths (repeat, or separate by commas)", collect)
    .option("--full", "do not cut long values")
    .action(async (paths, flags) => (await import("./commands/dump.ts")).dump(paths, flags));

  reads(program.command("json"))
    .description("print a file as DICOM JSON")
    .argument("<FILE>", "a file, or - for standard input")
    .option("--meta", "include the file meta")
    .option("--skip-pixel-data", "leave out the pixel data")
    .option("--compact", "print one line")
    .action(async (path, flags) => (await import("./commands/json.ts")).json(path, flags));

  reads(batch(program.command("info")))
    .description("say what a file, a folder or a DICOMDIR holds")
    .action(async (paths, flags) => (await import("./commands/info.ts")).info(paths, flags));

  reads(batch(program.command("scan")))
    .description("list chosen values of many files")
    .option("-t, --tags <KEYS>", "the columns: keywords, tags or paths, separated by commas", collect)
    .option("-w, --where <KEY=PATTERN>", "keep files that match: * and ? in text, A-B for dates and times", collect)
    .option("-i, --ignore-case", "ignore case in all patterns, not only in names")
    .addOption(choice("--format <FORMAT>", "how to print", ["table", "csv", "ndjson"], "table"))
    .option("--no-header", "leave out the row of column names")
    .action(async (paths, flags) => (await import("./commands/scan.ts")).scan(paths, flags));

  reads(batch(program.command("validate")), "fail on warnings too")
    .description("check files against the standard's rules for encoding and values")
    .addOption(choice("--format <FORMAT>", "how to print", ["text", "ndjson"], "text"))
    .action(async (paths, flags) => (await import("./commands/validate.ts")).validate(paths, flags));

  reads(program.command("report"))
    .description("print a structured report, or its measurements")
    .argument("<FILE>", "a file, or - for standard input")
    .addOption(choice("--format <FORMAT>", "json and csv give the measurements", ["text", "json", "csv"], "text"))
    .option("--codes", "show each code's scheme and value")
    .option("--positions", "number the items")
    .action(async (path, flags) => (await import("./commands/report.ts")).report(path, flags));
}

function addWritingCommands(program: Command): void {
  const edits: EditArgument[] = [];
  reads(program.command("edit"))
    .description("set and delete elements, keeping every other byte")
    .argument("<FILE>", "a file, or - for standard input")
    .option("-s, --set <PATH=VALUE>", "set a value; for a private tag, PATH:VR=VALUE", (text) =>
      edits.push(["set", text]),
    )
    .option("-d, --delete <PATH>", "delete an element or an item", (text) => edits.push(["delete", text]))
    .option("-o, --output <OUT>", "the file to write, or - for standard output")
    .option("--in-place", "replace FILE")
    .option("-f, --force", "replace OUT if it exists")
    .option("--no-check", "allow values that break the rules of their VR")
    .action(async (path, flags) => (await import("./commands/edit.ts")).edit(path, edits, flags));

  reads(decodes(batch(program.command("convert"))))
    .description("change the transfer syntax or encoding of files, or make a file from DICOM JSON")
    .requiredOption("-o, --output <OUT>", "a file, a folder for several inputs, or - for standard output")
    .option("--syntax <NAME|UID>", `a UID, a keyword of the standard, or one of: ${SYNTAX_NAMES}`, syntaxUID)
    .option("--quality <N>", "for jpeg-baseline and htj2k-lossy: 1 to 100 (default: 90)", numberFrom(1, 100))
    .option("--max-error <N>", "for jpeg-ls-near: the largest error in a sample (default: 2)", numberFrom(0, 255))
    .option("--ratio <N>", "for jpeg2000-lossy: the compression ratio (default: 10)", numberFrom(1, Infinity, false))
    .option("--normalize", "write everything anew as conformant Part 10")
    .option("--utf8", "move all text to UTF-8")
    .addOption(choice("--sequence-lengths <FORM>", "the form of sequences and items", ["defined", "undefined"]))
    .option("-f, --force", "replace outputs that exist")
    .action(async (paths, flags) => (await import("./commands/convert.ts")).convert(paths, flags));

  reads(decodes(batch(program.command("image"))))
    .description("save frames as PNG or JPEG")
    .requiredOption("-o, --output <OUT>", "a .png or .jpg file, a folder for every frame, or - for standard output")
    .option("--frame <N>", "the frame, counting from 1", numberFrom(1, Infinity))
    .option("--window <CENTER,WIDTH>", "the window, or auto, or a CT preset such as lung, bone, brain or abdomen")
    .option("--raw", "save the stored values, in 8 or 16 bits")
    .option("--no-overlays", "do not draw overlay planes")
    .addOption(choice("--format <FORMAT>", "for a folder or standard output (default: png)", ["png", "jpg"]))
    .option("--quality <N>", "for JPEG: 1 to 100 (default: 90)", numberFrom(1, 100))
    .option("-f, --force", "replace outputs that exist")
    .action(async (paths, flags) => (await import("./commands/image.ts")).image(paths, flags));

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
    .action(async (paths, flags) => (await import("./commands/anonymize.ts")).anonymize(paths, flags));
}

function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
  const program = new Command("dicom")
    .description("Read, edit, convert, search and de-identify DICOM files.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) })
    .showHelpAfterError("Add --help to see how the command is used.");

  addReadingCommands(program);
  addWritingCommands(program);
  return program;
}

/** Runs a command line. It never throws: it prints the error and sets the exit status. */
export async function main(args: string[]): Promise<void> {
  watchOutput();
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : Exit.BadUsage;
    else fail(undefined, error);
  }
}
