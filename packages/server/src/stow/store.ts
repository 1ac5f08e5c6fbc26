// The Store transaction, STOW-RS (PS3.18 10.5).
import { DicomError } from "@x/dicom-core";
import { chunksOf } from "@x/dicom-io";
import { type Part, parseMediaType, readParts } from "@x/dicom-web/multipart";
import type { Context } from "../context.ts";
import type { Held } from "../files/held.ts";
import { datasetTypeFor } from "../http/datasets.ts";
import { ARCHIVE_IS_AWAY, HTTPError } from "../http/errors.ts";
import { type Check, Failure, type Result, storeHeld } from "./instance.ts";
import { receiptFor } from "./receipt.ts";

const DICOM = "application/dicom";
/** Some clients label a file in this way, or not at all. */
const TYPES_OF_A_PART = [DICOM, "application/octet-stream", ""];
/** While some instances are flushed to the disk, the next is read. */
const MOST_AT_ONCE = 4;
/** The receipt lists each. */
const MOST_PARTS = 100_000;
const CANNOT_STORE_NOW = [...ARCHIVE_IS_AWAY, "TIMEOUT", "IO_FAILED"];
const UNREADABLE_BODY = ["CONNECTION_LOST", "PROTOCOL_ERROR", "LIMIT_EXCEEDED"];

const tooLarge = (limit: string): HTTPError => new HTTPError(413, `An upload may have ${limit}. Send it in several.`);

async function* bodyOf({ request, service, signal }: Context): AsyncGenerator<Uint8Array, void> {
  let length = 0;
  try {
    for await (const chunk of chunksOf(request.body ?? [], signal)) {
      length += chunk.length;
      if (length > service.maxUploadBytes) throw tooLarge(`${service.maxUploadBytes} bytes`);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof HTTPError ? error : new HTTPError(400, "The request's body broke off.");
  }
}

/** Checks a request's headers, and gives its parts. A lone file need not be wrapped in a multipart body. */
function partsOf(context: Context): Iterable<Part> | AsyncIterable<Part> {
  const { request, service } = context;
  const { name, parameters } = parseMediaType(request.headers.get("content-type"));
  const type = name === "multipart/related" ? parseMediaType(parameters.get("type") ?? DICOM).name : name;
  if (type !== DICOM) throw new HTTPError(415, `Send multipart/related; type="${DICOM}".`);
  if (![null, "identity"].includes(request.headers.get("content-encoding")))
    throw new HTTPError(415, "An upload must have no Content-Encoding.");
  if (Number(request.headers.get("content-length")) > service.maxUploadBytes)
    throw tooLarge(`${service.maxUploadBytes} bytes`);
  if (request.bodyUsed) throw new HTTPError(500, "Something has read the request's body before this handler.");
  const body = bodyOf(context);
  return name === DICOM ? [{ headers: new Map(), body }] : readParts(body, parameters.get("boundary"));
}

function checkFor({ allowedStudies }: Context, study: string | undefined): Check {
  return (uids) => {
    if (study !== undefined && uids.study !== study) return [Failure.WrongUIDs, "It is of another study than the URL."];
    if (allowedStudies?.has(uids.study) === false) return [Failure.NotAuthorized, "Its study is not allowed."];
    return undefined;
  };
}

const failure = (status: number, comment: string, cause?: unknown): Result => ({
  stored: false,
  status,
  comment,
  cause,
  uids: {},
});

async function storeAndRemove(context: Context, held: Held, check: Check): Promise<Result> {
  const { service, signal } = context;
  try {
    return await service.limitUploads(() => storeHeld(service.archive, held, check, signal));
  } catch (cause) {
    return failure(Failure.Processing, "The archive did not store it.", cause);
  } finally {
    held.remove();
  }
}

/** Starts storing each part as it ends, and adds its result to `results`. */
async function readUpload(context: Context, check: Check, results: (Result | Promise<Result>)[]): Promise<void> {
  for await (const { headers, body } of partsOf(context)) {
    if (results.length >= MOST_PARTS) throw tooLarge(`${MOST_PARTS} parts`);
    await results.at(-MOST_AT_ONCE);
    if (TYPES_OF_A_PART.includes(parseMediaType(headers.get("content-type")).name))
      results.push(storeAndRemove(context, await context.service.platform.holdUpload(body), check));
    else results.push(failure(Failure.CannotUnderstand, `A part is not ${DICOM}.`));
  }
}

function asUploadError(error: unknown): HTTPError {
  if (error instanceof HTTPError) return error;
  const isUnreadable = error instanceof DicomError && UNREADABLE_BODY.includes(error.code);
  if (isUnreadable) return new HTTPError(400, "The multipart body is cut short, or lacks its boundary.");
  return new HTTPError(503, "The server cannot keep the upload.", {}, error);
}

/** Answers an upload. An instance is listed as stored only once the archive has said so. */
export async function storeInstances(context: Context, study: string | undefined): Promise<Response> {
  const type = datasetTypeFor(context);
  const pending: (Result | Promise<Result>)[] = [];
  const broke = await readUpload(context, checkFor(context, study), pending).then(() => undefined, asUploadError);
  const results = await Promise.all(pending);
  const causes = results.flatMap(({ cause }) => (cause === undefined ? [] : [cause]));
  if (!results.some(({ stored }) => stored)) {
    if (broke) throw broke;
    if (results.length === 0) throw new HTTPError(400, "The upload has no instances.");
    const isPassing = (cause: unknown): boolean => cause instanceof DicomError && CANNOT_STORE_NOW.includes(cause.code);
    if (causes.length === results.length && causes.every(isPassing))
      throw new HTTPError(503, "The archive cannot store anything now.", {}, causes[0]);
  }
  if (broke) results.push(failure(Failure.Processing, broke.message));
  for (const cause of [...causes.slice(0, 1), ...(broke ? [broke] : [])]) context.report(cause);
  return receiptFor(context, results, type);
}
