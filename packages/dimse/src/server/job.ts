// What the services of a server have in common.
import { DicomError } from "@x/dicom-core";
import type { Association } from "../association/association.ts";
import { type Command, Status } from "../association/command.ts";
import type { Message } from "../association/messages.ts";
import { StatusError } from "../status-error.ts";
import type { ServerSettings } from "./settings.ts";
import type { Peer } from "./types.ts";

/** One request that is being served. */
export interface Job {
  association: Association;
  message: Message;
  peer: Peer;
  settings: ServerSettings;
  /** Fires when the association ends, or the request is cancelled. */
  signal: AbortSignal;
}

/** The last response to a request. */
export interface Answer extends Partial<Command> {
  status: number;
  identifier?: Uint8Array | undefined;
}

/** An Error Comment is an LO. */
const LONGEST_COMMENT = 64;
const NO_ROOM = ["ENOSPC", "EDQUOT", "EFBIG", "EMFILE", "ENFILE", "ENOMEM", "LIMIT_EXCEEDED"];
const NOT_UNDERSTOOD = ["NOT_DICOM", "TRUNCATED", "CORRUPT", "CORRUPT_DEFLATE", "INVALID_VALUE", "INVALID_QUERY"];

/** The answer for a failure. Only a `StatusError` has its words sent: others may name paths or patients. */
export function answerFor(error: unknown): Answer {
  if (error instanceof StatusError) return { status: error.status, comment: error.message.slice(0, LONGEST_COMMENT) };
  const { code = "", cause } = Object(error) as NodeJS.ErrnoException;
  const codes = [code, (Object(cause) as NodeJS.ErrnoException).code ?? ""];
  if (codes.some((each) => NO_ROOM.includes(each))) return { status: Status.OutOfResources };
  if (error instanceof DicomError && NOT_UNDERSTOOD.includes(code)) return { status: Status.CannotUnderstand };
  return { status: Status.ProcessingFailure };
}
