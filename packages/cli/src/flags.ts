// Flags that several commands share, and the checks of their values.
import { parse } from "@x/dicom-core";
import { type Command, InvalidArgumentError, Option } from "commander";
import { plain } from "./paths.ts";
import { asUsage } from "./terminal.ts";

/** Gathers a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Reads a number between two bounds. */
export function numberFrom(least: number, most: number, whole = true): (text: string) => number {
  return (text) => {
    const value = /^\s*\d+(?:\.\d+)?\s*$/.test(text) ? Number(text) : Number.NaN;
    const isInRange = value >= least && value <= most;
    if (isInRange && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(
      `Give a ${whole ? "whole " : ""}number from ${least}${most < Infinity ? ` to ${most}` : ""}.`,
    );
  };
}

/** A flag that takes one of a few words, in any case. */
export function choice(flags: string, description: string, words: readonly string[], fallback?: string): Option {
  const option = new Option(flags, description).choices(words).default(fallback);
  const check = option.parseArg as (text: string, earlier: unknown) => string;
  return option.argParser((text, earlier) => check(text.trim().toLowerCase(), earlier));
}

/** Checks the name of a character set as the read option does. */
function charsetFor(option: "defaultCharset" | "forceCharset"): (name: string) => string {
  return (typed) => {
    const name = plain(typed);
    asUsage(() => parse(new Uint8Array(0), { [option]: name, transferSyntax: "1.2.840.10008.1.2" }));
    return name;
  };
}

/** Adds the flags of a command that reads files. */
export function reads(command: Command, strict = "treat a defect in a file as an error"): Command {
  return command
    .option("--strict", strict)
    .option(
      "--charset <TERM>",
      'the character set of files that name none, such as "ISO_IR 144"',
      charsetFor("defaultCharset"),
    )
    .option(
      "--force-charset <NAME>",
      'the real character set of files that name a wrong one, such as "GBK" or "windows-1251"',
      charsetFor("forceCharset"),
    );
}

/** Adds `--tags`, and `--tag` as another spelling of it. */
export function tagged(command: Command, description: string): Command {
  const addToTags = (keys: string): void =>
    void command.setOptionValue("tags", collect(keys, command.getOptionValue("tags")));
  return command
    .option("-t, --tags <KEYS>", `${description}: keywords, tags or paths, separated by commas`, collect)
    .option("--tag <KEYS>", "the same as --tags", addToTags);
}

/** Adds the arguments of a command that takes many files. */
export function batch(command: Command): Command {
  return command
    .argument("[PATH...]", "files, and folders to search")
    .option("--files-from <LIST>", "take paths from a file, or - for standard input: one to a line, or NUL after each")
    .option(
      "-j, --jobs <N>",
      "the number of threads (default: one, and more once a run proves long)",
      numberFrom(1, 256),
    );
}

/** Adds the flag of a command that decodes pixels. */
export function decodes(command: Command): Command {
  return command.option("--plugin <MODULE>", "load a module that registers codecs", collect);
}
