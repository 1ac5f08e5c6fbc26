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

/** Reads a size such as "500MB", and gives bytes. A kilobyte is 1,024 bytes, as in a file manager. */
export function bytes(text: string): number {
  const [, number, unit] = /^(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?$/i.exec(plain(text)) ?? [];
  const size = Math.floor(Number(number) * 1024 ** ("kmgt".indexOf(unit?.toLowerCase()) + 1));
  if (size > 0) return size;
  throw new InvalidArgumentError("Give a size with its unit, such as 500MB or 2GB.");
}

/** Words that commands use for one thing. A flag that lists one of a pair takes the other for it. */
const SYNONYMS: readonly (readonly string[])[] = [
  ["json", "ndjson"],
  ["table", "text"],
  ["jpg", "jpeg"],
];

/** The word of a flag's list that a typed one stands for, or else the typed one. */
function listedWord(typed: string, words: readonly string[]): string {
  const synonyms = SYNONYMS.find((pair) => pair.includes(typed)) ?? [];
  return [typed, ...synonyms].find((word) => words.includes(word)) ?? typed;
}

/** A flag that takes one of a few words, or a synonym of one, in any case. */
export function choice(flags: string, description: string, words: readonly string[], fallback?: string): Option {
  const option = new Option(flags, description).choices(words).default(fallback);
  const check = option.parseArg as (text: string, earlier: unknown) => string;
  return option.argParser((text, earlier) => check(listedWord(text.trim().toLowerCase(), words), earlier));
}

/** Another spelling of a command's flag `--name`, which gathers its values with `collect`. */
export function synonym(flags: string, command: Command, name: string): Option {
  return new Option(flags, `the same as --${name}`).argParser((value) => {
    command.setOptionValue(name, collect(value, command.getOptionValue(name)));
  });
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
  return command
    .option("-t, --tags <KEYS>", `${description}: keywords, tags or paths, separated by commas`, collect)
    .addOption(synonym("--tag <KEYS>", command, "tags"));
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
