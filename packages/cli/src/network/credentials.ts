// Passwords, tokens and keys. They are never arguments, since other users can see those, and are never printed.
import { readFileSync } from "node:fs";
import type { TlsOptions } from "@x/dicom-dimse";
import { decodeText, reading } from "../input.ts";
import { plain } from "../paths.ts";
import { describeError, UsageError } from "../terminal.ts";
import type { NetworkFlags, TlsFlags } from "./flags.ts";

/** Who we are: a user, or the bearer of a token. */
export interface Credentials {
  username?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
}

/** The text of a file that a flag names, without the line ends that editors add. */
export function textIn(path: string | undefined, flag: string): string | undefined {
  if (path === undefined) return undefined;
  let text: string;
  try {
    text = decodeText(reading(() => readFileSync(path))).replace(/[\r\n]\s*$/, "");
  } catch (error) {
    throw new UsageError(`Cannot read ${flag} ${path}: ${describeError(error)}`);
  }
  if (text.trim() === "") throw new UsageError(`${flag} ${path} is empty.`);
  return text;
}

/** The credentials that the flags and the environment give. A flag wins over the environment. */
export function credentialsOf({ user, passwordFile, tokenFile, environment = process.env }: NetworkFlags): Credentials {
  if (user !== undefined && tokenFile !== undefined) throw new UsageError("Give --user or --token-file, not both.");
  if (user === undefined && passwordFile !== undefined) throw new UsageError("--password-file needs --user.");
  const { DICOM_PASSWORD, DICOM_TOKEN } = environment;
  if (user !== undefined)
    return { username: user, password: textIn(passwordFile, "--password-file") ?? (DICOM_PASSWORD || undefined) };
  return { token: (textIn(tokenFile, "--token-file") ?? DICOM_TOKEN)?.trim() || undefined };
}

/** The certificates and the key that the flags name, if they name any. */
export function tlsOptionsOf({ ca, cert, key, serverName }: TlsFlags): TlsOptions | undefined {
  if ([ca, cert, key, serverName].every((each) => each === undefined)) return undefined;
  if ((cert === undefined) !== (key === undefined)) throw new UsageError("Give --cert and --key together.");
  const servername = serverName === undefined ? undefined : plain(serverName);
  if (servername === "") throw new UsageError("--server-name takes the name that is in the peer's certificate.");
  return { ca: textIn(ca, "--ca"), cert: textIn(cert, "--cert"), key: textIn(key, "--key"), servername };
}
