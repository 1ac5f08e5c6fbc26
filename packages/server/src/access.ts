// Asks the `authorize` hook, and holds a request to its answer.
import { wrongType } from "@x/dicom-io/checks";
import { HTTPError } from "./http/errors.ts";
import type { HandlerOptions, Operation } from "./types.ts";

/**
 * The studies that an operation is narrowed to, nothing if it is allowed for all, or the hook's own response. It throws
 * if the operation is refused, which does not tell whether the archive has the study.
 */
export async function studiesAllowed(
  authorize: NonNullable<HandlerOptions["authorize"]>,
  operation: Operation,
): Promise<ReadonlySet<string> | Response | undefined> {
  let permission: unknown;
  try {
    permission = await authorize(operation);
  } catch (cause) {
    throw new HTTPError(500, "The server could not decide whether to allow this.", {}, cause);
  }
  if (permission === true) return undefined;
  // Some frameworks replace the global Response, so `instanceof` cannot tell.
  const { studies, status, headers } = Object(permission) as Partial<Response> & { studies?: Iterable<string> };
  if (typeof status === "number" && typeof headers?.get === "function") return permission as Response;
  if (typeof studies === "string") throw wrongType("studies", "a list of UIDs", studies);
  const allowed = studies && new Set(studies);
  const isAllowed = allowed && (operation.study === undefined || allowed.has(operation.study));
  if (!isAllowed) throw new HTTPError(403, "That is not allowed.");
  return allowed;
}
