// Failures as statuses. An archive's own words may name a file or a patient, so a client is given only its code.
import { DicomError } from "@x/dicom-core";
import { printable } from "@x/dicom-io/checks";

/** Keeps a browser from running what a reply holds, or from taking it for another type. */
export const SAFETY_HEADERS = {
  "content-security-policy": "sandbox; default-src 'none'; media-src 'self'; style-src 'unsafe-inline'",
  "x-content-type-options": "nosniff",
} as const;

/** A failure whose status and words are for the client. */
export class HTTPError extends DicomError {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;

  constructor(status: number, message: string, headers: Record<string, string> = {}, cause?: unknown) {
    super(status < 500 ? "INVALID_ARGUMENT" : "OPERATION_FAILED", message, { cause });
    this.status = status;
    this.headers = headers;
  }
}

/** The codes which say that an instance cannot be given in the form that was asked for. */
export const CANNOT_CONVERT: readonly string[] = [
  "NO_DECODER",
  "NO_ENCODER",
  "ENCODE_FAILED",
  "VIDEO_NOT_DECODED",
  "UNSUPPORTED_PIXEL_FORMAT",
  "UNSUPPORTED_TRANSFER_SYNTAX",
];

/** The codes which say that the archive is away, so that a later try may work. */
export const ARCHIVE_IS_AWAY: readonly string[] = [
  "CONNECTION_FAILED",
  "CONNECTION_LOST",
  "CONNECTION_CLOSED",
  "TLS_FAILED",
  "REJECTED",
];

const ANSWERS: readonly (readonly [codes: readonly string[], status: number, words: string])[] = [
  [["NOT_FOUND"], 404, "The archive has no such study, series or instance."],
  [["FRAME_OUT_OF_RANGE"], 404, "The instance has no such frame."],
  [["NO_PIXEL_DATA"], 404, "The instance has no pixels."],
  [CANNOT_CONVERT, 406, "The instance cannot be converted to that form. Ask for it with transfer-syntax=*."],
  [["TIMEOUT"], 504, "The archive did not answer in time."],
  [ARCHIVE_IS_AWAY, 502, "The archive cannot be reached."],
  [["OPERATION_FAILED", "PROTOCOL_ERROR"], 502, "The archive did not give all that was asked for."],
  [["ABORTED"], 503, "The request was stopped."],
];

function answerFor(error: unknown): HTTPError {
  if (error instanceof HTTPError) return error;
  if (!(error instanceof DicomError)) return new HTTPError(500, "The server failed.");
  const known = ANSWERS.find(([codes]) => codes.includes(error.code));
  const [, status, words] = known ?? [[], 500, "The archive or one of its files cannot be read."];
  return new HTTPError(status, `${words} [${error.code}]`);
}

/** Whether a failure comes of what the client asked, and so is nothing for the server's keeper to look into. */
export function isClientsDoing(error: unknown): boolean {
  return answerFor(error).status < 500;
}

/** A failure to open a file, in words that tell which instance it is. */
export function withInstance(error: unknown, uid: string): unknown {
  const isOfFile = error instanceof DicomError && !(error instanceof HTTPError) && answerFor(error).status === 500;
  return isOfFile
    ? new HTTPError(500, `The instance ${printable(uid)} cannot be read (${error.code}).`, {}, error)
    : error;
}

/** Runs a step that reads what the client sent, so that what it throws is a bad request. */
export function fromClient<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const isComplaint = error instanceof DicomError && !(error instanceof HTTPError);
    throw isComplaint ? new HTTPError(400, error.message) : error;
  }
}

/** The reply for a failure, in plain text. */
export function responseForError(error: unknown): Response {
  const { status, message, headers } = answerFor(error);
  return new Response(`${message}\n`, {
    status,
    headers: {
      ...SAFETY_HEADERS,
      ...headers,
      "content-type": "text/plain; charset=utf-8",
      "cache-control": "no-store",
    },
  });
}
