// Who gets in: by a password or a token, and on the DIMSE port also by title.
import { createHash, timingSafeEqual } from "node:crypto";
import type { ServerOptions } from "@x/dicom-dimse";
import { isLoopback } from "@x/dicom-server/node";
import { textIn } from "../network/credentials.ts";
import { allowedTitle } from "../network/listening.ts";
import { plain } from "../paths.ts";
import { note, UsageError } from "../terminal.ts";
import type { ServeFlags } from "./flags.ts";

/** The checks of both ports. */
export interface Access {
  /** The reply for a request that is not let in. */
  refusalOf(request: Request): Response | undefined;
  accept: NonNullable<ServerOptions["accept"]>;
}

/** What a client says of itself. */
interface Claim {
  username?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text.normalize()).digest();

/** A test for a secret whose time does not tell how much of a guess was right. */
function testFor(secret: string | undefined): (guess: string | undefined) => boolean {
  const digest = secret === undefined ? undefined : digestOf(secret);
  return (guess) => digest !== undefined && guess !== undefined && timingSafeEqual(digest, digestOf(guess));
}

function claimIn(authorization: string | null): Claim {
  const [, scheme = "", value = ""] = /^(\w+) +(.*)$/.exec(authorization ?? "") ?? [];
  if (scheme.toLowerCase() === "bearer") return { token: value };
  if (scheme.toLowerCase() !== "basic") return {};
  const [, username, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(value, "base64").toString()) ?? [];
  return { username, password };
}

function secretIn(path: string | undefined, flag: string): string | undefined {
  const text = textIn(path, flag);
  if (text !== undefined && /[\r\n]/.test(text)) throw new UsageError(`${flag} ${path} must have one line.`);
  return text;
}

function checkExposure(flags: ServeFlags, hasSecret: boolean): void {
  const { host, auth, cert } = flags;
  if (!auth && hasSecret) throw new UsageError("Give --no-auth, or a password or token, not both.");
  if (host === "") throw new UsageError("--host takes an address, such as 127.0.0.1.");
  if (isLoopback(host)) return;
  if (auth && !hasSecret) {
    const choices = "Give --token-file or --password-file, or --no-auth to let in everyone.";
    throw new UsageError(`With --host ${host}, other machines can reach the patients' files. ${choices}`);
  }
  if (hasSecret && cert === undefined)
    note("warning", undefined, "Credentials and files go unencrypted. Give --cert and --key, or use a proxy with TLS.");
}

/** Reads the secrets, and refuses flags that would let other machines in unasked. */
export function accessFor(flags: ServeFlags): Access {
  const token = secretIn(flags.tokenFile, "--token-file")
    ?.trim()
    .replace(/^Bearer\s+/i, "");
  const password = secretIn(flags.passwordFile, "--password-file");
  const hasSecret = token !== undefined || password !== undefined;
  checkExposure(flags, hasSecret);
  const titles = flags.allow?.map(allowedTitle);
  const user = flags.user === undefined ? undefined : plain(flags.user);
  const [isToken, isPassword, isUser] = [token, password, user].map(testFor);

  function isLetIn(claim: Claim): boolean {
    const hasPassword = isPassword(claim.password) && (user === undefined || isUser(claim.username));
    // A browser can ask its user only for a password, so the token does as one.
    return !hasSecret || hasPassword || isToken(claim.token ?? claim.password);
  }
  const challenges = ['Basic realm="DICOM", charset="UTF-8"', ...(token ? ['Bearer realm="DICOM"'] : [])];
  return {
    refusalOf(request): Response | undefined {
      if (isLetIn(claimIn(request.headers.get("authorization")))) return undefined;
      const headers = { "www-authenticate": challenges.join(", "), "cache-control": "no-store" };
      return new Response("The server needs a password or a token.\n", { status: 401, headers });
    },
    accept({ callingTitle, identity = {} }) {
      if (titles) return titles.includes(callingTitle) || "callingTitle";
      return isLetIn({ ...identity, token: identity.jwt }) || "identity";
    },
  };
}
