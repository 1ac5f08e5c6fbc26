import type { Command } from "commander";
import { choice, collect, decodes, numberFrom, tagged } from "../flags.ts";

const ADDRESS = "dicom://TITLE@HOST:PORT, dicoms:// for TLS, a DICOMweb root at http(s)://, or a folder";
const VERBOSE = "print what is proposed, accepted and answered, without credentials or patients' values";
const OUTPUT = ["-o, --output <DIR>", "the folder to store in, as STUDY/SERIES/INSTANCE.dcm"] as const;
/** The flag of a command that stores files. */
export const NO_SYNC = [
  "--no-sync",
  "do not flush each file to the disk: faster, but a power cut can lose files",
] as const;

/** Reads seconds, and gives milliseconds. */
export function milliseconds(text: string): number {
  return Math.round(1000 * numberFrom(0.001, 2_000_000, false)(text));
}

/** Adds the address and the flags of a command that calls an archive. */
function calls(command: Command): Command {
  return command
    .argument("<ADDRESS>", ADDRESS)
    .option("--ae <TITLE>", "our own title, which the peer may check (default: X-DICOM)")
    .option("--timeout <SECONDS>", "how long the peer may be silent (default: 30)", milliseconds)
    .option("--user <NAME>", "our user name")
    .option("--password-file <FILE>", "the password for --user (default: $DICOM_PASSWORD)")
    .option("--token-file <FILE>", "a token that says who we are (default for http(s): $DICOM_TOKEN)")
    .option("--ca <FILE>", "for dicoms: the certificate, in PEM, of the authority to trust")
    .option("--cert <FILE>", "for dicoms: our certificate, in PEM")
    .option("--key <FILE>", "for dicoms: our private key, in PEM")
    .option("--server-name <NAME>", "for dicoms: the name in the peer's certificate, if that is not the address's")
    .option("--index <INDEX>", "for a folder: keep its index in this SQLite file or postgres:// database")
    .option("-v, --verbose", VERBOSE);
}

/** Adds the commands that talk to an archive. */
export function addNetworkCommands(program: Command): void {
  calls(program.command("echo"))
    .description("check that an archive answers")
    .action(async (address, flags) => (await import("../commands/echo.ts")).echo(address, flags));

  const levels = ["patient", "study", "series", "instance", "image", "worklist"];
  tagged(calls(program.command("find")), "the columns")
    .description("search an archive")
    .addOption(choice("-l, --level <LEVEL>", "what to list; image is the same as instance", levels, "study"))
    .option("-w, --where <KEY=PATTERN>", "what to match: * and ? in text, A-B for dates and times", collect)
    .option("--fuzzy", "ask the archive to match names loosely, as by their sound")
    .option("--limit <N>", "stop after this many", numberFrom(1, Infinity))
    .addOption(choice("--root <ROOT>", "for dicom(s): the information model", ["study", "patient"]))
    .option("--charset <TERM>", 'the character set of files or dicom(s) replies that name none, such as "ISO_IR 144"')
    .addOption(choice("--format <FORMAT>", "how to print", ["table", "csv", "ndjson"], "table"))
    .option("--no-header", "leave out the row of column names")
    .action(async (address, flags) => (await import("../commands/find.ts")).find(address, flags));

  decodes(calls(program.command("send")))
    .description("send files to an archive")
    .argument("[PATH...]", "files, and folders to search")
    .option("--files-from <LIST>", "take paths from a file, or - for standard input: one to a line, or NUL after each")
    .option(NO_SYNC[0], `for a folder: ${NO_SYNC[1]}`)
    .option("-j, --jobs <N>", "how many files to send at once (default: 1)", numberFrom(1, 256))
    .action(async (address, paths, flags) => (await import("../commands/send.ts")).send(address, paths, flags));

  calls(program.command("get"))
    .option(...OUTPUT)
    .option(...NO_SYNC)
    .description("fetch a study from an archive; run it again to fetch what is missing")
    .requiredOption("--study <UID>", "the study")
    .option("--series <UID>", "only this series")
    .option("--instance <UID>", "only this instance of that series")
    .option("--patient <ID>", "for dicom(s): the patient, if the archive has only the patient root")
    .option(
      "--move-port <N>",
      "use C-MOVE, and receive on this port, which the archive knows for --ae",
      numberFrom(1, 65535),
    )
    .option("--host <ADDRESS>", "with --move-port: the address to listen on (default: 127.0.0.1)")
    .option("--move-to <TITLE>", "have the archive send the files to this application, in place of -o")
    .option("--no-check", "do not compare what arrives with the archive's count")
    .action(async (address, flags) => (await import("../commands/get.ts")).get(address, flags));

  program
    .command("receive")
    .requiredOption(...OUTPUT)
    .option(...NO_SYNC)
    .description("listen for files that others send, and store them")
    .requiredOption("-p, --port <N>", "the port to listen on, or 0 for a free one", numberFrom(0, 65535))
    .option("--host <ADDRESS>", "the address to listen on; 0.0.0.0 lets other machines in (default: 127.0.0.1)")
    .option("--ae <TITLE>", "our own title, which senders must call (default: any will do)")
    .option("--allow <TITLE>", "take files only from this calling title (repeat for more)", collect)
    .option("--timeout <SECONDS>", "how long a sender may be silent (default: 60)", milliseconds)
    .option("--max-associations <N>", "how many senders at once (default: 100)", numberFrom(1, Infinity))
    .option("--cert <FILE>", "serve TLS with this certificate, in PEM")
    .option("--key <FILE>", "the certificate's private key, in PEM")
    .option("--ca <FILE>", "take only senders whose certificate is from this authority")
    .option("-v, --verbose", VERBOSE)
    .action(async (flags) => (await import("../commands/receive.ts")).receive(flags));
}
