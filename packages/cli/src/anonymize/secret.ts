// The secret of `dicom anonymize`. It is never an argument, since other users can see those.
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { writeFileAtomic } from "@x/dicom-io/node";
import { decodeText, reading } from "../input.ts";
import { describeError, note, UsageError } from "../terminal.ts";

/** The secret that the user gave, if any. Text means the same in a file as in the environment, however it was saved. */
export function givenSecret(path: string | undefined): string | Uint8Array | undefined {
  let secret: string | Uint8Array | undefined = process.env.DICOM_SECRET;
  try {
    if (path !== undefined) secret = textOrBytes(reading(() => readFileSync(path)));
  } catch (error) {
    throw new UsageError(`Cannot read the secret in ${path}: ${describeError(error)}`);
  }
  if (typeof secret === "string") secret = secret.trim().replaceAll("\r\n", "\n").normalize("NFKC");
  else if (secret && secret.filter((byte) => byte >= 0x20 && byte < 0x7f).length > 0.8 * secret.length) {
    note("warning", path, "The secret looks like text but is not clean UTF-8 or UTF-16, so it was used byte for byte.");
  }
  if (secret?.length === 0) throw new UsageError(`The secret in ${path ?? "DICOM_SECRET"} is empty.`);
  return secret;
}

function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  try {
    const text = decodeText(bytes);
    return /(?![\t\n\r])\p{Cc}/u.test(text) ? bytes : text;
  } catch {
    return bytes;
  }
}

/**
 * A random secret for a run into a folder, or to an address. Until `forget` is called it waits in the user's own state
 * folder, never in the output, so that running an interrupted command again gives the same UIDs.
 */
export async function runSecret(output: string, isAddress = false): Promise<{ secret: string; forget(): void }> {
  const name = createHash("sha256")
    .update(isAddress ? output : realpathSync(output))
    .digest("hex");
  const path = join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "dicom", "unfinished", name);
  const isNew = !isAddress && readdirSync(output).length === 0;
  const forget = (): void => rmSync(path, { force: true });
  const fresh = randomBytes(32).toString("hex");
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    await writeFileAtomic(path, Buffer.from(fresh), { overwrite: isNew }).catch((error) => {
      if (error.code !== "OUTPUT_EXISTS") throw error;
    });
    const secret = readFileSync(path, "utf8");
    if (secret === fresh && isAddress) {
      note("warning", undefined, "With no secret given, the new files will not match any that the archive has.");
    } else if (secret === fresh && !isNew) {
      note(
        "warning",
        output,
        "The folder is not empty. With no secret given, the new files will not match any that are in it.",
      );
    }
    return { secret, forget };
  } catch (error) {
    note(
      "warning",
      undefined,
      `If this run is interrupted it cannot be resumed, since its secret could not be saved: ${describeError(error)}`,
    );
    return { secret: fresh, forget: () => {} };
  }
}
