// An archive behind C-ECHO, C-FIND, C-GET, C-MOVE and C-STORE.
import type { ArchiveConnection, ArchiveWarning } from "@x/dicom-archive";
import { isFileArchive } from "@x/dicom-archive/adapter";
import { type Dataset, DicomError } from "@x/dicom-core";
import {
  createServer,
  type DimseServer,
  type FindRequest,
  type Peer,
  type ServerOptions,
  StatusError,
  type StoreRequest,
} from "@x/dicom-dimse";
import { checkFunction, checkOptions } from "@x/dicom-io/checks";
import { checkArchive, checkedLimit, DEFAULT_MAX_UPLOAD_BYTES, isWritable } from "../arguments.ts";
import { RemoteSearch } from "../qido/remote.ts";
import { Failure, storeHeld } from "../stow/instance.ts";
import { instancesFor } from "./dimse-retrieve.ts";
import { holdUpload } from "./disk.ts";

/** Options of `createDimseServer`: those of @x/dicom-dimse's `createServer`, but for its handlers. */
export interface DimseServerOptions extends Omit<ServerOptions, "echo" | "find" | "get" | "move" | "store"> {
  /** Allows C-STORE. By default only a store that was opened as writable does. */
  writable?: boolean | undefined;
  /** The largest instance that C-STORE takes. Default 4 GiB. */
  maxUploadBytes?: number | undefined;
  /** Is told of each request as it starts: "C-ECHO", "C-FIND", "C-GET", "C-MOVE" or "C-STORE". */
  onRequest?: ((action: string, peer: Peer) => void) | undefined;
  /** Is told of the archive's warnings, which the protocol has no way to pass on. */
  onWarning?: ((warning: ArchiveWarning, peer: Peer) => void) | undefined;
}

const CLASS_NOT_SUPPORTED = 0x0122;
const OUT_OF_RESOURCES = 0xa700;
/** They would send the peer to the archive behind this server. */
const OF_THE_ARCHIVE = ["RetrieveAETitle", "RetrieveURL"];

async function* matchesFor(
  archive: ArchiveConnection,
  { level, identifier, signal }: FindRequest,
  onWarning: (warning: ArchiveWarning) => void,
): AsyncGenerator<Dataset, void> {
  if (level === "worklist") throw new StatusError(CLASS_NOT_SUPPORTED, "This server has no worklist.");
  const keys = identifier.clone().retain(({ keyword = "" }) => !OF_THE_ARCHIVE.includes(keyword));
  try {
    // A response has only what was asked for (PS3.4 C.4.1.1.3.2).
    const options = { signal, onWarning };
    const matches =
      isFileArchive(archive) || level === "patient"
        ? archive.find(level, keys, options)
        : new RemoteSearch(archive, options).completeMatches(level, keys);
    // A response has only what was asked for (PS3.4 C.4.1.1.3.2).
    for await (const match of matches)
      yield match.retain(({ tag, keyword }) => keys.has(tag) || keyword === "SpecificCharacterSet");
  } catch (error) {
    const isBadQuery = error instanceof DicomError && error.code === "INVALID_QUERY";
    throw isBadQuery ? new StatusError(Failure.WrongUIDs, `${error.path ?? "A key"} cannot be matched.`) : error;
  }
}

async function* upTo(maxBytes: number, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > maxBytes) throw new StatusError(OUT_OF_RESOURCES, `An instance may have ${maxBytes} bytes.`);
    yield chunk;
  }
}

async function storeArrival(
  archive: ArchiveConnection,
  { stream, sopInstanceUID, signal, warn }: StoreRequest,
  maxBytes: number,
  onWarning: (warning: ArchiveWarning) => void,
): Promise<void> {
  const held = await holdUpload(upTo(maxBytes, stream));
  try {
    const { stored, status, comment, warning, cause } = await storeHeld(
      archive,
      held,
      ({ instance }) =>
        instance === sopInstanceUID ? undefined : [Failure.WrongUIDs, "It has another UID than its request."],
      signal,
    );
    if (!stored) throw Object.assign(new StatusError(status, comment as string), { cause });
    if (status !== 0) warn(status);
    if (warning) onWarning({ code: "STORED_WITH_WARNING", message: warning });
  } finally {
    held.remove();
  }
}

/** Makes a DIMSE server of an archive. It lets anyone in who can reach it, unless `accept` decides. Call its `listen`. */
export function createDimseServer(archive: ArchiveConnection, options: DimseServerOptions = {}): DimseServer {
  checkArchive(archive);
  checkOptions(options);
  const { writable, maxUploadBytes, onRequest, onWarning, ...others } = options;
  checkFunction("onRequest", onRequest);
  checkFunction("onWarning", onWarning);
  const maxBytes = checkedLimit("maxUploadBytes", maxUploadBytes, DEFAULT_MAX_UPLOAD_BYTES);
  function handlerFor<Request extends { peer: Peer }, T>(
    action: string,
    run: (request: Request, warn: (warning: ArchiveWarning) => void) => T,
  ): (request: Request) => T {
    return (request) => {
      onRequest?.(action, request.peer);
      return run(request, (warning) => onWarning?.(warning, request.peer));
    };
  }
  const store = handlerFor("C-STORE", (request: StoreRequest, warn) => storeArrival(archive, request, maxBytes, warn));
  return createServer({
    ...others,
    echo: handlerFor("C-ECHO", ({ signal }) => archive.echo({ signal })),
    find: handlerFor("C-FIND", (request, warn) => matchesFor(archive, request, warn)),
    get: handlerFor("C-GET", (request, warn) => instancesFor(archive, request, warn)),
    move: handlerFor("C-MOVE", (request, warn) => instancesFor(archive, request, warn)),
    store: isWritable(archive, writable) ? store : undefined,
  });
}
