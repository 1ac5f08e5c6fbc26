import { fileURLToPath } from "node:url";
import { CodedError, isCodedError } from "../errors/coded-error.ts";

/** A path given as a string or a `file:` URL. */
export function pathOf(path: string | URL): string {
  if (path instanceof URL && path.protocol === "file:") return fileURLToPath(path);
  if (typeof path === "string" && path !== "" && !path.includes("\0")) return path;
  throw new CodedError("INVALID_ARGUMENT", "Expected the path of a file, as a string or a file: URL.");
}

/** The system's code for a failure, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** IO_FAILED in plain words, naming the caller's path and not the system call or a temporary file. */
export function fsError(verb: "read" | "write", path: string, cause: unknown): CodedError {
  if (isCodedError(cause)) return cause;
  const message = cause instanceof Error ? cause.message : String(cause);
  const reason = /^E[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
  return new CodedError("IO_FAILED", `Cannot ${verb} ${path}: ${reason}.`, { cause });
}
