import type { Command } from "commander";
import { bytes, collect, decodes, numberFrom } from "../flags.ts";
import { plain } from "../paths.ts";
import { milliseconds, NO_SYNC } from "./network.ts";

/** Adds `dicom serve`. */
export function addServeCommand(program: Command): void {
  const [port, count] = [numberFrom(0, 65535), numberFrom(1, Infinity)];
  decodes(program.command("serve"))
    .description("serve a folder or a PACS by DICOMweb and DIMSE, with the viewer in front")
    .argument("<ARCHIVE>", "a folder, or the dicom(s):// or http(s):// address of an archive to be a gateway to")
    .option("-p, --port <N>", "the port for the viewer and DICOMweb, or 0 for a free one", port, 8080)
    .option("--dicom-port <N>", "also serve C-ECHO, C-FIND, C-GET and C-MOVE on this port, or 0 for a free one", port)
    .option("--destination <TITLE=ADDRESS>", "a place that C-MOVE may send to (repeat for more)", collect)
    .option("--ae <TITLE>", "our own title, which DIMSE clients must call and a PACS knows us by")
    .option("--writable", "take files by STOW-RS and C-STORE")
    .option("-v, --verbose", "print each step of DIMSE, and failures in full, which may name files")
    .optionsGroup("Who gets in:")
    .option("--host <ADDRESS>", "the address to listen on; 0.0.0.0 lets other machines in", plain, "127.0.0.1")
    .option("--token-file <FILE>", "let in only clients that have the token in this file")
    .option("--password-file <FILE>", "let in only clients that have the password in this file")
    .option("--user <NAME>", "the user name that goes with the password (default: any)")
    .option("--no-auth", "let in everyone who can reach --host")
    .option("--allow <TITLE>", "let in DIMSE clients by this calling title alone (repeat for more)", collect)
    .option("--allow-origin <ORIGIN>", "let web pages of this origin use the server (repeat for more)", collect)
    .option("--allow-host <NAME>", "another name that clients may reach the server by (repeat for more)", collect)
    .option("--public-url <URL>", "the address that a proxy in front gives the server")
    .option("--cert <FILE>", "serve TLS, on both ports, with this certificate, in PEM")
    .option("--key <FILE>", "the certificate's private key, in PEM")
    .optionsGroup("For a folder:")
    .option("--index <INDEX>", "keep its index in this SQLite file or postgres:// database")
    .option("--index-name <NAME>", "what the folder is called in a shared index (default: its real path)")
    .option(...NO_SYNC)
    .option("--charset <TERM>", 'the character set of files or replies that name none, such as "ISO_IR 144"')
    .optionsGroup("For a gateway:")
    .option(
      "--move-port <N>",
      "fetch by C-MOVE, and receive on this port, which the PACS knows for --ae",
      numberFrom(1, 65535),
    )
    .option("--move-host <ADDRESS>", "the address to receive on (default: that of --host)", plain)
    .option("--no-check", "do not compare what arrives with the archive's counts, if those are wrong")
    .option("--cache-size <SIZE>", "how much of the archive to keep on the disk (default: 2GB)", bytes)
    .option("--cache-folder <DIR>", "where to keep it (default: the system's folder for temporary files)")
    .option("--timeout <SECONDS>", "how long the archive may be silent (default: 30)", milliseconds)
    .option("--archive-user <NAME>", "our user name at the archive")
    .option("--archive-password-file <FILE>", "the password for --archive-user (default: $DICOM_PASSWORD)")
    .option("--archive-token-file <FILE>", "our token for the archive (default for http(s): $DICOM_TOKEN)")
    .option("--archive-ca <FILE>", "for dicoms: the certificate, in PEM, of the authority to trust")
    .option("--archive-cert <FILE>", "for dicoms: our certificate, in PEM")
    .option("--archive-key <FILE>", "for dicoms: our private key, in PEM")
    .optionsGroup("Limits:")
    .option("--max-upload <SIZE>", "the largest upload, or instance by C-STORE (default: 4GB)", bytes)
    .option("--max-results <N>", "the most matches in one reply to a search across studies (default: 10000)", count)
    .option("--max-connections <N>", "how many HTTP connections at once (default: 1000)", count)
    .option("--max-associations <N>", "how many DIMSE associations at once (default: 100)", count)
    .option("--idle-timeout <SECONDS>", "how long a client may send or read nothing (default: 60)", milliseconds)
    .option(
      "-j, --jobs <N>",
      "how many threads decode and encode (default: one for each core, up to 8)",
      numberFrom(1, 256),
    )
    .action(async (archive, flags) => (await import("../commands/serve.ts")).serve(archive, flags));
}
