import type { Command } from "commander";
import { batch, choice, reads } from "../flags.ts";

/** Adds the commands that validate and create instances. */
export function addCreatingCommands(program: Command): void {
  reads(batch(program.command("validate")), "fail on warnings too")
    .description("check files against the standard's rules for encoding and values")
    .addOption(choice("--format <FORMAT>", "how to print", ["text", "ndjson"], "text"))
    .action(async (paths, flags) => (await import("../commands/validate.ts")).validate(paths, flags));
}
