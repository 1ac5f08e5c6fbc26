// The command line. Each command's code loads only when it is run, which keeps start-up short.
import { printable } from "@x/dicom-io/checks";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { setRunningCommand } from "./advice.ts";
import { addAnonymizeCommands } from "./definitions/anonymize.ts";
import { addCopyCommand } from "./definitions/copy.ts";
import { addCreatingCommands } from "./definitions/creating.ts";
import { addElementCommands } from "./definitions/elements.ts";
import { addNetworkCommands } from "./definitions/network.ts";
import { addPixelCommands } from "./definitions/pixels.ts";
import { addServeCommand } from "./definitions/serve.ts";
import { addVolumeCommands } from "./definitions/volumes.ts";
import { Exit, errorStream, fail, outputStream } from "./terminal.ts";

function createProgram(): Command {
  const program = new Command("dicom")
    .description("Read, edit, convert, search, de-identify, send and fetch DICOM files.")
    .version(manifest.version)
    .hook("preAction", async (_, command) => {
      setRunningCommand(command);
      const { output } = command.opts<{ output?: string }>();
      if (output !== undefined) (await import("./output-names.ts")).checkOutputName(command.name(), output);
    })
    .exitOverride()
    .configureOutput({
      writeOut: (text) => outputStream().write(text),
      writeErr: (text) => errorStream().write(text),
      outputError: (text, write) => write(text.split("\n").map(printable).join("\n")),
    })
    .showHelpAfterError("Add --help to see how the command is used.");

  addElementCommands(program);
  addVolumeCommands(program);
  addPixelCommands(program);
  addAnonymizeCommands(program);
  addCreatingCommands(program);
  addNetworkCommands(program);
  addCopyCommand(program);
  addServeCommand(program);
  return program;
}

/** Runs a command line. It never throws: it prints the error and sets the exit status. */
export async function main(args: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : Exit.BadUsage;
    else fail(undefined, error);
  }
}
