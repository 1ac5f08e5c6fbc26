import { fileURLToPath } from "node:url";
import { messageOf } from "../error.ts";
import { CodedError, isCodedError } from "../errors/coded-error.ts";

/** A path given as a string or a `file:` URL. */
export function pathOf(path: string | URL): string {
  const name = path instanceof URL ? pathOfUrl(path) : path;
  const isPath = typeof name === "string" && name !== "";
  if (isPath && !name.includes("\0")) return name;
  throw new CodedError("INVALID_ARGUMENT", "Expected the path of a file, as a string or a file: URL.");
}

function pathOfUrl(url: URL): string | undefined {
  if (url.protocol !== "file:") return undefined;
  try {
    return fileURLToPath(url);
  } catch (cause) {
    throw new CodedError("INVALID_ARGUMENT", `${url.href} names no file here: ${(cause as Error).message}.`, { cause });
  }
}

/** The system's code for a failure, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** IO_FAILED in plain words, naming the caller's path and not the system call or a temporary file. */
export function fsError(verb: "read" | "write", path: string, cause: unknown): CodedError {
  if (isCodedError(cause)) return cause;
  const message = messageOf(cause);
  const reason = /^E[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
  return new CodedError("IO_FAILED", `Cannot ${verb} ${path}: ${reason}.`, { cause });
}
