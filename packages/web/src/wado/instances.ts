// Retrieving whole instances.
import { type DicomError, type DicomFile, isValidUID, parse } from "@x/dicom-core";
import {
  checkBelongs,
  DEFAULT_MAX_INSTANCE_BYTES,
  type RetrieveOptions,
  type RetrieveTarget,
} from "@x/dicom-core/internal/archive";
import { wrongType } from "@x/dicom-io/internal/errors";
import type { Call } from "../http/call.ts";
import { collect } from "../http/reply.ts";
import type { Server } from "../http/server.ts";
import { find } from "../qido.ts";
import { contentsOf, multipartOf, nothingAt, pathOf } from "./parts.ts";

/** Options of `retrieve` and `retrieveStreams`. */
export interface WebRetrieveOptions extends RetrieveOptions {
  /** The transfer syntax to ask for. By default it is the stored one or, if the server refuses that, its own choice. */
  transferSyntax?: string | undefined;
}

const DICOM = "application/dicom";
/** A server that retrieves only one instance at a time answers a request for more with one of these. */
const ONLY_INSTANCES = [400, 404, 405, 501];

/** Gives each instance as the chunks of its file. */
export async function* retrieveStreams(
  server: Server,
  call: Call,
  target: RetrieveTarget,
  options: WebRetrieveOptions,
): AsyncGenerator<AsyncIterable<Uint8Array>, void> {
  const path = pathOf(target);
  const { transferSyntax } = options;
  if (transferSyntax !== undefined && !isValidUID(transferSyntax))
    throw wrongType("transferSyntax", "a UID", transferSyntax);
  const accepts = [multipartOf(DICOM, transferSyntax ?? "*")];
  if (target.instance) accepts.push(`${DICOM}; transfer-syntax=${transferSyntax ?? "*"}`);
  if (!transferSyntax) accepts.push(multipartOf(DICOM));
  const reply = await server.get(call, server.urlOf(path), accepts);

  if (!target.instance && ONLY_INSTANCES.includes(reply.status)) {
    const failure = reply.failure();
    const instances = await instancesOf(server, call, target).catch(() => []);
    call.signal.throwIfAborted();
    if (instances.length === 0) throw failure;
    for (const instance of instances) yield* retrieveStreams(server, call, instance, options);
    return;
  }
  let count = 0;
  for await (const { body } of contentsOf(reply)) {
    count++;
    yield body;
  }
  if (count === 0) throw nothingAt(path);
}

/** The instances that a search finds in a study or a series. */
export async function instancesOf(
  server: Server,
  call: Call,
  { study, series }: RetrieveTarget,
  limit?: number,
): Promise<RetrieveTarget[]> {
  const targets: RetrieveTarget[] = [];
  for await (const match of find(
    server,
    call,
    "instance",
    { StudyInstanceUID: study, SeriesInstanceUID: series },
    { limit },
  )) {
    targets.push({ study, series: match.get("SeriesInstanceUID") ?? "", instance: match.get("SOPInstanceUID") ?? "" });
  }
  return targets;
}

/** Gives each instance as a file. One that is damaged, too large or not what was asked for throws after the others. */
export async function* retrieve(
  server: Server,
  call: Call,
  target: RetrieveTarget,
  options: WebRetrieveOptions,
): AsyncGenerator<DicomFile, void> {
  const { maxInstanceBytes = DEFAULT_MAX_INSTANCE_BYTES } = options;
  let failure: unknown;
  for await (const chunks of retrieveStreams(server, call, target, options)) {
    let file: DicomFile;
    try {
      file = parse(await collect(chunks, ["an instance", maxInstanceBytes, "maxInstanceBytes"]));
      checkBelongs(file, target);
    } catch (error) {
      // The rest of an instance that is too large might have no end.
      const { code } = error as DicomError;
      if (["LIMIT_EXCEEDED", "CONNECTION_LOST", "TIMEOUT", "ABORTED"].includes(code)) throw error;
      failure ??= error;
      continue;
    }
    yield file;
  }
  if (failure) throw failure;
}
