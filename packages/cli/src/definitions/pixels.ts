import type { Command, Option } from "commander";
import { batch, choice, decodes, numberFrom, reads } from "../flags.ts";
import { SYNTAX_NAMES, syntaxUID } from "../syntaxes.ts";

const color = (): Option =>
  choice("--color <SPACE>", "what a color image's samples are stored as, if the file says it wrongly", ["rgb", "ybr"]);

/** Adds the commands that decode and encode pixels. */
export function addPixelCommands(program: Command): void {
  reads(decodes(batch(program.command("convert"))))
    .description("change the transfer syntax or encoding of files, or make a file from DICOM JSON")
    .requiredOption("-o, --output <OUT>", "a file, a folder for several inputs, or - for standard output")
    .option("--syntax <NAME|UID>", `a UID, a keyword of the standard, or one of: ${SYNTAX_NAMES}`, syntaxUID)
    .option("--quality <N>", "for jpeg-baseline and htj2k-lossy: 1 to 100 (default: 90)", numberFrom(1, 100))
    .option("--max-error <N>", "for jpeg-ls-near: the largest error in a sample (default: 2)", numberFrom(0, 255))
    .option("--ratio <N>", "for jpeg2000-lossy: the compression ratio (default: 10)", numberFrom(1, Infinity, false))
    .addOption(color())
    .option("--normalize", "write everything anew as conformant Part 10")
    .option("--utf8", "move all text to UTF-8")
    .addOption(choice("--sequence-lengths <FORM>", "the form of sequences and items", ["defined", "undefined"]))
    .option("-f, --force", "replace outputs that exist")
    .action(async (paths, flags) => (await import("../commands/convert.ts")).convert(paths, flags));

  reads(decodes(batch(program.command("image"))))
    .description("save frames as PNG or JPEG")
    .requiredOption("-o, --output <OUT>", "a .png or .jpg file, a folder for every frame, or - for standard output")
    .option("--frame <N>", "the frame, counting from 1", numberFrom(1, Infinity))
    .option("--window <CENTER,WIDTH>", "the window, or auto, or a CT preset such as lung, bone, brain or abdomen")
    .addOption(color())
    .option("--raw", "save the stored values, in 8 or 16 bits")
    .option("--no-overlays", "do not draw overlay planes")
    .addOption(choice("--format <FORMAT>", "for a folder or standard output (default: png)", ["png", "jpg"]))
    .option("--quality <N>", "for JPEG: 1 to 100 (default: 90)", numberFrom(1, 100))
    .option("-f, --force", "replace outputs that exist")
    .action(async (paths, flags) => (await import("../commands/image.ts")).image(paths, flags));
}
