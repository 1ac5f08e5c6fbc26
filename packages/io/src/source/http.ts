// Range requests (RFC 9110 section 14).
import { concatBytes } from "../bytes.ts";
import { checkCount } from "../error.ts";
import { checkOptions } from "../errors/arguments.ts";
import { CodedError, isCodedError } from "../errors/coded-error.ts";
import { bodyOf, discard, RequestFailure } from "../http/request.ts";
import { HttpClient, type HttpSourceOptions } from "./http-client.ts";
import { type ByteSource, checkRange } from "./source.ts";

export type { HttpSourceOptions };

/** After a first success, these statuses mean that the object was removed or replaced. */
const GONE_STATUSES = [404, 410, 412];

/** A read in progress: `parts` holds the bytes before `at`. */
interface Wanted {
  at: number;
  end: number;
  parts: Uint8Array[];
}

/**
 * A source that reads a URL by range requests, one for each read; `bufferedSource` coalesces small
 * ones. If the object changes between requests, the read fails with SOURCE_CHANGED.
 */
export function httpSource(url: string | URL, options: HttpSourceOptions = {}): Required<ByteSource> {
  if (typeof url !== "string" && !(url instanceof URL)) {
    throw new CodedError("INVALID_ARGUMENT", "httpSource needs a URL, as a string or a URL object.");
  }
  checkOptions(options);
  const { maxBufferBytes = 64 * 2 ** 20 } = options;
  if (maxBufferBytes !== Infinity) checkCount("maxBufferBytes", maxBufferBytes);
  const object = new RemoteObject(new HttpClient(String(url), options), maxBufferBytes);
  return {
    size: () => object.size(),
    read: (offset, length) => object.read(offset, length),
    close: () => object.close(),
  };
}

class RemoteObject {
  readonly #client: HttpClient;
  readonly #maxBufferBytes: number;
  #size: number | undefined;
  /** The end of the furthest bytes received. */
  #seen = 0;
  #etag: string | undefined;
  #modified: string | undefined;
  /** The whole object, once a server has sent it in place of a range. */
  #whole: Uint8Array | undefined;
  /** Settles when the first read has. Until then it is not known whether each answer is the whole object. */
  #firstRead: Promise<unknown> | undefined;

  constructor(client: HttpClient, maxBufferBytes: number) {
    this.#client = client;
    this.#maxBufferBytes = maxBufferBytes;
  }

  async size(): Promise<number> {
    await (this.#firstRead ?? this.read(0, 1));
    this.#client.checkOpen();
    if (this.#size === undefined && this.#seen === 0) await this.read(0, 1);
    if (this.#size === undefined) await this.#findSize();
    return this.#size as number;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    checkRange(offset, length);
    // An empty read sends nothing, so it cannot be the one that the others wait for.
    if (length === 0) return this.#read(offset, length);
    if (this.#firstRead) return this.#firstRead.then(() => this.#read(offset, length));
    const read = this.#read(offset, length);
    this.#firstRead = read.then(
      () => {},
      () => {},
    );
    return read;
  }

  close(): void {
    this.#whole = undefined;
    this.#client.close();
  }

  async #read(offset: number, length: number): Promise<Uint8Array> {
    this.#client.checkOpen();
    const wanted: Wanted = { at: offset, end: offset + length, parts: [] };
    // A server may send less than was asked for, so the rest is asked for until it has all come.
    while (!this.#whole && wanted.at < Math.min(wanted.end, this.#size ?? Infinity)) {
      await this.#client.retrying((signal) => this.#askRange(wanted, signal));
    }
    return this.#whole?.subarray(offset, offset + length) ?? concatBytes(wanted.parts);
  }

  async #askRange(wanted: Wanted, signal: AbortSignal): Promise<void> {
    const last = Math.min(wanted.end, this.#size ?? Infinity) - 1;
    const response = await this.#client.send("GET", `bytes=${wanted.at}-${last}`, signal);
    try {
      const range = response.headers.get("content-range");
      if (response.status === 416) return this.#pastEnd(wanted, range);
      this.#checkAnswer(response);
      const isRange = response.status === 206 || range !== null;
      if (isRange && !this.#mayBeCompressedWhole(response, range))
        await this.#takeRange(response, range, wanted, signal);
      else await this.#takeWhole(response, signal);
    } finally {
      discard(response);
    }
  }

  /** A small object that is stored compressed can come whole in its first range, and `fetch` then inflates it. */
  #mayBeCompressedWhole(response: Response, range: string | null): boolean {
    const [, last, total] = /^bytes 0-(\d+)\/(\d+)$/.exec(range ?? "") ?? [];
    const isWhole = Number(last) + 1 === Number(total) && Number(total) <= this.#maxBufferBytes;
    const mayBeEncoded = isEncoded(response) || hidesEncoding(response);
    const isFirstAnswer = this.#size === undefined;
    return isFirstAnswer && isWhole && mayBeEncoded;
  }

  #pastEnd(wanted: Wanted, range: string | null): void {
    const total = /\*\/(\d+)/.exec(range ?? "")?.[1];
    if (total !== undefined) this.#learnSize(Number(total));
    if (wanted.at < (this.#size ?? this.#seen)) throw this.#changed();
    if (wanted.at === this.#seen) this.#learnSize(wanted.at);
    wanted.end = wanted.at;
  }

  async #takeRange(response: Response, range: string | null, wanted: Wanted, signal: AbortSignal): Promise<void> {
    if (isEncoded(response)) {
      const problem = "the server sends ranges of a compressed form (Content-Encoding). Serve it as is, or stream it.";
      throw this.#client.error("UNSUPPORTED", problem);
    }
    const from = wanted.at;
    // CORS hides Content-Range unless the server exposes it. The answer is then taken at its word.
    let position = from;
    let statedEnd = wanted.end;
    if (range !== null) {
      const match = /^bytes[ =](\d+)-(\d+)\/(\d+|\*)$/i.exec(range.trim());
      if (match && match[3] !== "*") this.#learnSize(Number(match[3]));
      if (from >= (this.#size ?? Infinity)) return;
      const holdsFirstByte = match !== null && Number(match[1]) <= from && from <= Number(match[2]);
      if (!holdsFirstByte) {
        throw this.#client.error("IO_FAILED", `the server sent a range other than the one from byte ${from}.`);
      }
      position = Number(match[1]);
      statedEnd = Number(match[2]) + 1;
    }
    const end = Math.min(wanted.end, statedEnd);
    this.#checkWithin(position + (lengthOf(response) ?? 0), statedEnd);
    try {
      for await (const chunk of bodyOf(response, signal)) {
        this.#checkWithin(position + chunk.length, statedEnd);
        const part = chunk.subarray(Math.max(0, wanted.at - position), Math.max(0, end - position));
        if (part.length > 0) wanted.parts.push(part);
        wanted.at += part.length;
        position += chunk.length;
        // A body of the right length is read to its end, which keeps the connection for the next request.
        if (position > end) break;
      }
    } catch (error) {
      if (wanted.at === from || !(error instanceof RequestFailure)) throw error;
    }
    if (wanted.at === from) throw new RequestFailure("the server sent an empty range", { temporary: true });
    this.#seen = Math.max(this.#seen, wanted.at);
  }

  /** A body that outruns its range may start anywhere, most likely at byte 0, so none of it can be used. */
  #checkWithin(bodyEnd: number, statedEnd: number): void {
    if (bodyEnd > statedEnd) throw this.#client.error("IO_FAILED", "the server sent more bytes than the range holds.");
  }

  async #takeWhole(response: Response, signal: AbortSignal): Promise<void> {
    const stated = lengthOf(response) ?? 0;
    const parts: Uint8Array[] = [];
    let length = 0;
    this.#checkBuffer(stated);
    for await (const chunk of bodyOf(response, signal)) {
      length += chunk.length;
      this.#checkBuffer(length);
      parts.push(chunk);
    }
    // Data that does not compress is longer in gzip, so a short body proves nothing where the encoding is hidden.
    const isCutShort = length < stated && !hidesEncoding(response);
    if (isCutShort) throw new RequestFailure("the answer was cut short", { temporary: true });
    this.#learnSize(length);
    this.#whole = concatBytes(parts);
  }

  #checkBuffer(length: number): void {
    if (length <= this.#maxBufferBytes) return;
    const problem = `the server ignores Range, and the object is over ${this.#maxBufferBytes} bytes.`;
    throw this.#client.error("LIMIT_EXCEEDED", problem, {
      option: "maxBufferBytes",
      advice: "Stream it, or raise maxBufferBytes.",
    });
  }

  /**
   * Across origins, Content-Length is visible when Content-Range is not. But Content-Encoding is hidden too, so the
   * length may be that of a compressed form, and counts only once the object is seen to end there.
   */
  async #findSize(): Promise<void> {
    // A URL that is signed for GET refuses HEAD. With a Range header, a browser asks for no compression.
    for (const [method, range] of [["HEAD"], ["GET", "bytes=0-"], ["GET"]] as const) {
      const response = await this.#client.retrying((signal) => this.#client.send(method, range, signal));
      discard(response);
      if (method === "GET") this.#checkStatus(response.status);
      const length = response.ok ? lengthOf(response) : undefined;
      if (length === undefined || length < this.#seen) continue;
      if (await this.#endsAt(length)) return this.#learnSize(length);
      if (this.#size !== undefined) return;
    }
    const problem = "the server does not tell its size. Add Content-Range to Access-Control-Expose-Headers.";
    throw this.#client.error("UNSUPPORTED", problem);
  }

  /** Whether a request for the last byte and the one after it gets just one byte. */
  async #endsAt(length: number): Promise<boolean> {
    if (length === 0) return false;
    const wanted: Wanted = { at: length - 1, end: length + 1, parts: [] };
    try {
      await this.#client.retrying((signal) => this.#askRange(wanted, signal));
    } catch (error) {
      // Many servers leave the CORS headers off status 416, and a browser then reports a failed request.
      if (isCodedError(error) && error.code === "IO_FAILED") return false;
      throw error;
    }
    return wanted.at === length;
  }

  #checkStatus(status: number): void {
    if (status === 200 || status === 206) return;
    if (this.#seen > 0 && GONE_STATUSES.includes(status)) throw this.#changed();
    throw this.#client.error("IO_FAILED", `the server answered HTTP ${status}.`);
  }

  /** Validators are compared here, as sending If-Match would cost a CORS preflight that many servers refuse. */
  #checkAnswer({ status, headers }: Response): void {
    this.#checkStatus(status);
    const etag = headers.get("etag")?.replace(/^W\//, "");
    const modified = headers.get("last-modified") ?? undefined;
    // Replicas of one object can differ in date, so the date counts only where there is no tag.
    const [before, now] = etag && this.#etag ? [this.#etag, etag] : [this.#modified, modified];
    const areBothKnown = Boolean(before && now);
    if (areBothKnown && before !== now) throw this.#changed();
    this.#etag ??= etag;
    this.#modified ??= modified;
  }

  #learnSize(size: number): void {
    if (size !== (this.#size ?? size) || size < this.#seen) throw this.#changed();
    this.#size = size;
  }

  #changed(): CodedError {
    return this.#client.error("SOURCE_CHANGED", "it changed while it was being read. Open it again.");
  }
}

function isEncoded(response: Response): boolean {
  // Only these does fetch decode. Stores also put such things as "UTF-8" and "aws-chunked" here.
  return /\b(gzip|deflate|br|zstd|compress)\b/i.test(response.headers.get("content-encoding") ?? "");
}

/** The length of the body as it will be read, if the headers give it. */
function lengthOf(response: Response): number | undefined {
  const length = response.headers.get("content-length") ?? "";
  return /^\d+$/.test(length) && !isEncoded(response) ? Number(length) : undefined;
}

/** Across origins, a page sees Content-Encoding only if the server exposes it. */
function hidesEncoding(response: Response): boolean {
  return response.type === "cors" && !response.headers.has("content-encoding");
}
