// What a handler is given, and what it gives its hooks.
import type { CodecPool } from "@x/dicom-pixel";
import type { Cache } from "./files/cache.ts";

/** Answers a request. It never rejects: a failure is a status, or a body that breaks off. */
export type Handler = (request: Request) => Promise<Response>;

/** What a request is about to do. */
export interface Operation {
  /** Metadata, frames, bulk data and pictures are all `retrieve`. */
  readonly action: "search" | "retrieve" | "store";
  readonly request: Request;
  /** The UIDs that the URL names. A search or an upload need not name any. */
  readonly study: string | undefined;
  readonly series: string | undefined;
  readonly instance: string | undefined;
}

/**
 * `true` allows an operation, and `{ studies }` allows it only within the studies that have these UIDs. A `Response` is
 * sent in its place. Anything else refuses it with 403.
 */
export type Permission = boolean | { studies: Iterable<string> } | Response;

/** Options of `createHandler`. */
export interface HandlerOptions {
  /** Decides on each operation before the archive is asked. If it throws, the answer is 500. By default all are allowed. */
  authorize?: ((operation: Operation) => Permission | Promise<Permission>) | undefined;
  /** Allows STOW-RS. By default only a store that was opened as writable does. */
  writable?: boolean | undefined;
  /**
   * The address at which clients reach the part before `/studies`, for the URLs in replies. By default it is worked out
   * from each request and its `Forwarded` or `X-Forwarded-` headers.
   */
  baseURL?: string | URL | undefined;
  /** Threads that decode and encode. Without them, a large frame holds up the other requests. */
  pool?: CodecPool | undefined;
  /** Where series from a remote archive are kept. Default: 256 MiB of memory. A store needs none. */
  cache?: Cache | undefined;
  /** `false` does not compare what a remote archive sends with its counts, for one whose counts are wrong. */
  check?: boolean | undefined;
  /** The most matches in one reply to a search that is not within one study. Default 10,000. */
  maxResults?: number | undefined;
  /** The largest body of one upload. Default 4 GiB. */
  maxUploadBytes?: number | undefined;
  /** Is told of each failure that is not the client's doing. The error may name a file; the client is told less. */
  onError?: ((error: unknown, request: Request) => void) | undefined;
}
