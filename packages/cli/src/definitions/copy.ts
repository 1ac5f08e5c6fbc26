import type { Command } from "commander";
import { bytes, collect, decodes, numberFrom, reads } from "../flags.ts";
import { plain } from "../paths.ts";
import { deidentifies } from "./anonymize.ts";
import { milliseconds, NO_SYNC } from "./network.ts";

const EXAMPLE = `
Example:
  dicom copy dicom://PACS@pacs:104 ./cohort --list accessions.csv --log log.csv --anonymize --secret-file secret.key

Run it again to copy what is missing. The exit status is 0 only if every row is whole.`;

/** Adds the flags that say who we are to one of the two archives. */
function addCredentials(command: Command, side: "from" | "to"): void {
  const name = side.toUpperCase();
  command
    .optionsGroup(`For ${name}:`)
    .option(`--${side}-ae <TITLE>`, "our own title there (default: that of --ae)")
    .option(`--${side}-user <NAME>`, "our user name")
    .option(`--${side}-password-file <FILE>`, `the password for that user (default: $DICOM_${name}_PASSWORD)`)
    .option(`--${side}-token-file <FILE>`, `a token that says who we are (default for http(s): $DICOM_${name}_TOKEN)`)
    .option(`--${side}-ca <FILE>`, "for dicoms: the certificate, in PEM, of the authority to trust")
    .option(`--${side}-cert <FILE>`, "for dicoms: our certificate, in PEM")
    .option(`--${side}-key <FILE>`, "for dicoms: our private key, in PEM")
    .option(
      `--${side}-server-name <NAME>`,
      "for dicoms: the name in the peer's certificate, if that is not the address's",
    )
    .option(`--${side}-index <INDEX>`, "for a folder: keep its index in this SQLite file or postgres:// database");
}

/** Adds `dicom copy`. */
export function addCopyCommand(program: Command): void {
  const command = reads(decodes(program.command("copy")))
    .description("copy studies from one archive to another, and de-identify them on the way")
    .argument("<FROM>", "a folder, dicom://TITLE@HOST:PORT, dicoms:// for TLS, or a DICOMweb root at http(s)://")
    .argument("<TO>", "the same; write a new folder as ./NAME")
    .option("--log <FILE>", "write a CSV of what became of each row; it links identities, so never share it")
    .option("--no-check", "take the archives at their word: compare no counts, and doubt no lists")
    .option(NO_SYNC[0], `for a folder: ${NO_SYNC[1]}`)
    .option("-v, --verbose", "print what is proposed, accepted and answered, without credentials or patients' values")
    .optionsGroup("Choosing:")
    .option("-w, --where <KEY=PATTERN>", "what a study or a series must match: * and ? in text, A-B for dates", collect)
    .option("--list <FILE>", "a CSV with a column of accession numbers, study UIDs, or patient IDs and perhaps dates")
    .option("--all", "copy everything, from an archive that is no folder")
    .option("-n, --dry-run", "print what would be copied, with counts")
    .optionsGroup("Running:")
    .option("-j, --jobs <N>", "how many studies to fetch at once (default: 1)", numberFrom(1, 64))
    .option("--between <HH:MM-HH:MM>", "start work on FROM only at these local times, such as 19:00-06:00")
    .option(
      "--retries <N>",
      "how often to try an archive that is away, after 1 s, 2 s and so on up to a minute (default: 8)",
      numberFrom(0, 1_000_000),
    )
    .option("--timeout <SECONDS>", "how long an archive may be silent (default: 30)", milliseconds)
    .option("--ae <TITLE>", "our own title, which a peer may check (default: X-DICOM)")
    .option(
      "--move-port <N>",
      "fetch by C-MOVE, and receive on this port, which FROM knows for our title",
      numberFrom(1, 65535),
    )
    .option(
      "--move-host <ADDRESS>",
      "the address to receive on; 0.0.0.0 lets other machines in (default: 127.0.0.1)",
      plain,
    )
    .option("--move-from <TITLE>", "another title that FROM sends under (repeat for more)", collect)
    .option(
      "--max-memory <SIZE>",
      "the largest instance to hold in memory (default: 64MB, or 1GB if none can be spooled)",
      bytes,
    )
    .option("--spool <DIR>", "where a larger instance may lie for a moment, identified; --anonymize has no default");
  addCredentials(command, "from");
  addCredentials(command, "to");
  command.optionsGroup("De-identifying:").option("--anonymize", "de-identify each instance, as dicom anonymize does");
  const othersCount = command.options.length;
  deidentifies(command.option("--hold-flagged", "keep back the instances that have a risk flag"));
  const ofAnonymize = command.options.slice(othersCount);

  command.addHelpText("after", EXAMPLE).action(async (from, to, flags) => {
    // Without this, a forgotten --anonymize would send identified files.
    const stray = ofAnonymize.find((option) => flags[option.attributeName()] !== undefined);
    if (stray && !flags.anonymize) command.error(`error: ${stray.long} needs --anonymize.`);
    await (await import("../commands/copy.ts")).copy(from, to, flags);
  });
}
