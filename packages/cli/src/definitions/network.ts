import type { Command } from "commander";

/** Adds the commands that talk to an archive. */
export function addNetworkCommands(_program: Command): void {}
