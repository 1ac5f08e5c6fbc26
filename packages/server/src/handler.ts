// From a request to the code that answers it.
import type { ArchiveConnection, RetrieveTarget } from "@x/dicom-archive";
import { isFileArchive } from "@x/dicom-archive/adapter";
import { checkFunction, checkOptions, type Shape, wrongType } from "@x/dicom-io/checks";
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import { studiesAllowed } from "./access.ts";
import { checkArchive, checkedLimit, DEFAULT_MAX_UPLOAD_BYTES, isWritable } from "./arguments.ts";
import type { Context, Platform, Service } from "./context.ts";
import { BoundedCache } from "./files/cache.ts";
import { holdInMemory } from "./files/held.ts";
import { OpenFiles } from "./files/open-files.ts";
import { RemoteSource } from "./files/remote.ts";
import { localSource } from "./files/source.ts";
import { baseOf, checkedBase } from "./http/base-url.ts";
import { HTTPError, isClientsDoing, responseForError } from "./http/errors.ts";
import { search } from "./qido/search.ts";
import { type Level, type Route, routeOf } from "./routes.ts";
import { storeInstances } from "./stow/store.ts";
import type { Handler, HandlerOptions, Operation } from "./types.ts";
import { retrieve } from "./wado/retrieve.ts";
import { retrieveByURI, uidsOfURI } from "./wado/uri.ts";

const OPTIONS: Shape<HandlerOptions> = {
  authorize: "value",
  writable: "flag",
  baseURL: "value",
  pool: "value",
  cache: "value",
  check: "flag",
  maxResults: "value",
  maxUploadBytes: "value",
  onError: "value",
};

const MIB = 2 ** 20;
const MEMORY_CACHE_BYTES = 256 * MIB;
/** That is the metadata of some thousands of slices. */
const METADATA_BYTES = 48 * MIB;
const MOST_REMOTE_CALLS = 8;

/** What a request asks for, and how to answer it once that is allowed. */
interface Task {
  action: Operation["action"];
  uids: Partial<RetrieveTarget>;
  prefix: string;
  run(context: Context): Promise<Response>;
}

function serviceOf(platform: Platform, archive: ArchiveConnection, options: HandlerOptions): Service {
  const { cache = new BoundedCache(MEMORY_CACHE_BYTES, holdInMemory), pool, check = true } = options;
  if (!(cache instanceof BoundedCache)) throw wrongType("cache", "one from createDiskCache", cache);
  const isLocal = isFileArchive(archive);
  const limitCalls = pLimit(isLocal ? Infinity : MOST_REMOTE_CALLS);
  return {
    platform,
    archive,
    source: isLocal ? localSource(archive) : new RemoteSource(archive, cache, limitCalls, check),
    openFiles: new OpenFiles(),
    metadata: new LRUCache({ maxSize: METADATA_BYTES, sizeCalculation: (text, key) => text.length + key.length }),
    pool,
    limitDecoding: pLimit(2 * (pool?.size ?? 1)),
    limitCalls,
    limitUploads: pLimit(isLocal ? Infinity : 1),
    maxResults: checkedLimit("maxResults", options.maxResults, 10_000),
    maxUploadBytes: checkedLimit("maxUploadBytes", options.maxUploadBytes, DEFAULT_MAX_UPLOAD_BYTES),
  };
}

function taskAt(route: Route, method: string, writable: boolean): Task {
  const { prefix, uids, resource, level } = route;
  const takesUploads = level === "study" || (resource === "dicom" && uids.series === undefined);
  if (method === "POST" && takesUploads && writable)
    return { action: "store", uids, prefix, run: (context) => storeInstances(context, uids.study) };
  if (method !== "GET" && method !== "HEAD") {
    const reason = method === "POST" && takesUploads ? "This server is read-only." : "That method is not supported.";
    throw new HTTPError(405, reason, { allow: takesUploads && writable ? "GET, HEAD, POST" : "GET, HEAD" });
  }
  if (resource === "search")
    return { action: "search", uids, prefix, run: (context) => search(context, level as Level, uids) };
  return { action: "retrieve", uids, prefix, run: (context) => retrieve(context, route) };
}

function taskOf({ pathname, searchParams }: URL, method: string, writable: boolean): Task {
  const route = routeOf(pathname);
  if (route) return taskAt(route, method, writable);
  const isURIService = searchParams.has("requestType") && ["GET", "HEAD"].includes(method);
  if (!isURIService) throw new HTTPError(404, "There is no such resource. A DICOMweb path has /studies in it.");
  const uids = uidsOfURI(searchParams);
  return { action: "retrieve", uids, prefix: pathname, run: (context) => retrieveByURI(context, uids) };
}

/** What `createHandler` does, on any platform. */
export function handlerOn(platform: Platform, archive: ArchiveConnection, options: HandlerOptions = {}): Handler {
  checkArchive(archive);
  checkOptions(options, OPTIONS);
  const { authorize, onError } = options;
  const writable = isWritable(archive, options.writable);
  checkFunction("authorize", authorize);
  checkFunction("onError", onError);
  const fixedBase = options.baseURL === undefined ? undefined : checkedBase(options.baseURL);
  const service = serviceOf(platform, archive, options);

  return async (request) => {
    const { signal } = request;
    function report(error: unknown): void {
      if (signal.aborted || isClientsDoing(error)) return;
      try {
        onError?.(error, request);
      } catch {
        // There is nowhere to report a log that fails.
      }
    }
    try {
      const url = new URL(request.url);
      const { action, uids, prefix, run } = taskOf(url, request.method, writable);
      const { study, series, instance } = uids;
      const allowed = authorize && (await studiesAllowed(authorize, { action, request, study, series, instance }));
      if (allowed && "headers" in allowed) return allowed;
      const warnings = new Set<string>();
      return await run({
        service,
        request,
        parameters: url.searchParams,
        base: fixedBase ?? baseOf(url, request.headers, prefix),
        allowedStudies: allowed,
        signal,
        warnings,
        onWarning: ({ message }) => void warnings.add(message),
        report,
      });
    } catch (error) {
      report(error);
      return responseForError(error);
    }
  };
}
