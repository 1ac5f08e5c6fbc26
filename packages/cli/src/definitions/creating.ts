import type { Command } from "commander";
import { batch, choice, collect, reads } from "../flags.ts";

/** Adds the commands that validate and create instances. */
export function addCreatingCommands(program: Command): void {
  reads(batch(program.command("validate")), "fail on warnings too")
    .description("check files against the standard's rules for encoding and values")
    .option("--iod", "also check the modules and attributes that each file's SOP class requires")
    .addOption(choice("--format <FORMAT>", "how to print", ["text", "ndjson"], "text"))
    .action(async (paths, flags) => (await import("../commands/validate.ts")).validate(paths, flags));

  reads(program.command("create"), "treat a defect in the file of --study-from as an error")
    .description("make an instance from a PNG, a JPEG or a PDF")
    .argument("<FILE>", "a PNG, JPEG or PDF file, or - for standard input")
    .requiredOption("-o, --output <OUT>", "the file to write, or - for standard output")
    .option("--study-from <FILE>", "add it to the study of this DICOM file, copying the patient and the study")
    .option("-s, --set <PATH=VALUE>", "set a value, such as PatientID=A1 (repeat for more)", collect)
    .addOption(choice("--background <COLOR>", "what shows through a transparent PNG", ["white", "black"], "white"))
    .option("-f, --force", "replace OUT if it exists")
    .action(async (path, flags) => (await import("../commands/create.ts")).create(path, flags));

  reads(program.command("extract"))
    .description("save the PDF or other document that an instance holds")
    .argument("<FILE>", "a file, or - for standard input")
    .requiredOption("-o, --output <OUT>", "the file to write, or - for standard output")
    .option("-f, --force", "replace OUT if it exists")
    .action(async (path, flags) => (await import("../commands/extract.ts")).extract(path, flags));

  reads(program.command("dicomdir"))
    .description("copy instances into a folder with a DICOMDIR, ready for a disc")
    .argument("[PATH...]", "files, and folders to search")
    .option("--files-from <LIST>", "take paths from a file, or - for standard input: one to a line, or NUL after each")
    .requiredOption("-o, --output <DIR>", "the folder to write to")
    .option("--id <ID>", "the file-set's label: up to 16 capital letters, digits, spaces and underscores")
    .option("--keep-syntax", "do not move uncompressed files to Explicit VR Little Endian")
    .action(async (paths, flags) => (await import("../commands/dicomdir.ts")).dicomdir(paths, flags));
}
