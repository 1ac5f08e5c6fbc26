// An error of the libraries names the option that would help. This says the same with the command's flags.
import type { Command } from "commander";

/** Options whose flag has another name, or needs its own words: the flag that a command must have, and the advice. */
const ADVICE: Readonly<Record<string, readonly [flag: string | undefined, advice: string]>> = {
  overwrite: ["--force", "Choose another name, or pass --force."],
  vr: ["--set", "Give its VR, as in --set '(0009,1001):LO=text'."],
  color: ["--color", "If the colors look wrong, pass --color rgb or --color ybr."],
  forceCharset: ["--force-charset", "Name the right character set with --force-charset."],
  codec: ["--plugin", "Load one with --plugin."],
  strict: ["--strict", "Without --strict, the file can be read."],
  check: ["--no-check", "To go on all the same, pass --no-check."],
  defaultCharset: ["--charset", "Name the character set with --charset."],
  grid: ["--like", "Give its images with --like."],
  overlap: ["--like", "Give -o a folder, for a file for each segment."],
  title: ["--ae", "Give one that it knows with --ae."],
  ca: ["--ca", "Give its authority's certificate with --ca."],
  servername: ["--server-name", "If that certificate is the peer's, give its name with --server-name."],
  all: ["--all", "Choose studies with --where or --list, or pass --all."],
  spool: ["--spool", "Name a folder that may hold it for a moment with --spool, or raise --max-memory."],
  senders: ["--move-from", "If the archive sends under that title, name it with --move-from."],
  idleTimeout: ["--timeout", "If it is only slow, raise --timeout."],
  timeout: ["--timeout", "If it is only slow, raise --timeout."],
  transferSyntax: [undefined, 'Name it in the JSON, as "00020010": { "vr": "UI", "Value": [UID] }.'],
  transcode: [undefined, "To change the compression, use dicom convert --syntax."],
};

let running: Command | undefined;

/** Notes the command that is being run, so that advice names only flags that it has. */
export function setRunningCommand(command: Command): void {
  running = command;
}

/** What to tell the user about an option of the libraries, if the running command has a flag for it. */
export function adviceFor(option: string): string | undefined {
  const flags = running?.options ?? [];
  if (Object.hasOwn(ADVICE, option)) {
    const [needed, advice] = ADVICE[option];
    return needed === undefined || flags.some(({ long }) => long === needed) ? advice : undefined;
  }
  const flag = flags.find((each) => each.attributeName().toLowerCase() === option.toLowerCase());
  return flag && `See ${flag.long}: ${flag.description}.`;
}
