// What the code that answers a request has to work with.
import type { ArchiveConnection, ArchiveWarning } from "@x/dicom-archive";
import type { CodecPool, RenderedImage } from "@x/dicom-pixel";
import type { LRUCache } from "lru-cache";
import type { LimitFunction } from "p-limit";
import type { Hold } from "./files/held.ts";
import type { OpenFiles } from "./files/open-files.ts";
import type { Source } from "./files/source.ts";

/** What differs between Node and other runtimes. */
export interface Platform {
  /** Keeps an instance that is being uploaded until the archive has it. */
  holdUpload: Hold;
  pictures?: {
    encodePNG(image: RenderedImage): Uint8Array;
    encodeJPEG(image: RenderedImage, options: { quality: number | undefined }): Uint8Array;
  };
}

/** What the requests of one handler share. */
export interface Service {
  readonly platform: Platform;
  readonly archive: ArchiveConnection;
  readonly source: Source;
  readonly openFiles: OpenFiles;
  /** The JSON of instances that were asked for lately. */
  readonly metadata: LRUCache<string, Uint8Array>;
  readonly pool: CodecPool | undefined;
  /** Lets only a few frames be decoded at a time, as each takes much memory. */
  readonly limitDecoding: LimitFunction;
  /** Lets only a few searches reach a remote archive at a time. */
  readonly limitCalls: LimitFunction;
  /** Gives a remote archive one instance at a time: dcmqrscp can lose one of two that arrive together. */
  readonly limitUploads: LimitFunction;
  readonly maxResults: number;
  readonly maxUploadBytes: number;
}

/** One request that is being answered. */
export interface Context {
  readonly service: Service;
  readonly request: Request;
  readonly parameters: URLSearchParams;
  /** The address of the part before `/studies`, with no "/" at its end. */
  readonly base: string;
  /** The studies that `authorize` has narrowed it to, if it has. */
  readonly allowedStudies: ReadonlySet<string> | undefined;
  /** Fires when the client leaves. */
  readonly signal: AbortSignal;
  /** Words for the reply's Warning header. */
  readonly warnings: Set<string>;
  /** Adds an archive's warning to those. */
  readonly onWarning: (warning: ArchiveWarning) => void;
  /** Tells `onError`, unless the failure is the client's doing. */
  report(error: unknown): void;
}
