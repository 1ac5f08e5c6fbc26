import type { Command } from "commander";
import { batch, reads } from "../flags.ts";

/** Adds the commands that work on whole series. */
export function addVolumeCommands(program: Command): void {
  reads(batch(program.command("info")))
    .description("say what a file, a folder or a DICOMDIR holds")
    .action(async (paths, flags) => (await import("../commands/info.ts")).info(paths, flags));
}
