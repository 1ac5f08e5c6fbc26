// The commands and their flags. Each command's code loads only when it is run, which keeps start-up short.
import { readFileSync } from "node:fs";
import { parse } from "@x/dicom-core";
import { printable } from "@x/dicom-core/layout";
import { Command, CommanderError } from "commander";
import type { EditArgument } from "./commands/edit.ts";
import { asUsage, Exit, fail, watchOutput } from "./terminal.ts";

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function charset(term: string): string {
  asUsage(() => parse(new Uint8Array(0), { defaultCharset: term, transferSyntax: "1.2.840.10008.1.2" }));
  return term;
}

function reads(command: Command): Command {
  return command
    .option("--strict", "treat a defect in a file as an error")
    .option("--charset <TERM>", 'the character set of files that name none, such as "ISO_IR 144"', charset);
}

function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
  const program = new Command("dicom")
    .description("Read, edit, convert, search and de-identify DICOM files.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) })
    .showHelpAfterError("Add --help to see how the command is used.");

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
