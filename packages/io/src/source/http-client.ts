import { unlessAborted } from "../abort.ts";
import { aborted, checkCount } from "../error.ts";
import { CodedError } from "../errors/coded-error.ts";

/** Options of `httpSource`. */
export interface HttpSourceOptions {
  /** Used in place of the global `fetch`: to sign requests, send cookies or set a timeout. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Sent with every request. */
  headers?: RequestInit["headers"] | undefined;
  /** Fails pending and later reads with ABORTED. */
  signal?: AbortSignal | undefined;
  /** How often to try again after a network failure or status 408, 429, 500, 502, 503 or 504. Default 3. */
  retries?: number | undefined;
  /** Milliseconds before the first retry. It doubles each time, up to 10 seconds. Default 200. */
  retryDelay?: number | undefined;
  /** If the server ignores Range, an object of up to this many bytes is kept in memory. Default 64 MiB. */
  maxBufferBytes?: number | undefined;
}

const LONGEST_DELAY = 10_000;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];

/** A failure that another try may not meet. */
export class PassingFailure extends Error {
  /** Milliseconds that the server asked to be left alone. */
  retryAfter = 0;
}

/** Sends the requests of one source: headers, abort, retries, and messages that hold no secret. */
export class HttpClient {
  readonly #url: string;
  readonly #options: HttpSourceOptions;
  readonly #headers: Headers;
  readonly #running = new Set<AbortController>();
  #closed = false;

  constructor(url: string, options: HttpSourceOptions) {
    checkCount("retries", options.retries ?? 0);
    checkCount("retryDelay", options.retryDelay ?? 0);
    this.#url = url;
    this.#options = options;
    try {
      this.#headers = new Headers(options.headers);
    } catch {
      // The platform's error would quote the value, which may be a token.
      throw new CodedError("INVALID_ARGUMENT", "A name or value in `headers` is not legal in HTTP.");
    }
  }

  /** An error that names the object, without the credentials, query or fragment of its URL. */
  error(code: string, problem: string, cause?: unknown): CodedError {
    const name = this.#url.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//");
    return new CodedError(code, `Cannot read ${name}: ${problem}`, { cause });
  }

  /** Throws if the source was closed or aborted. */
  checkOpen(): void {
    if (this.#options.signal?.aborted) throw aborted(this.#options.signal.reason);
    if (this.#closed) throw this.error("SOURCE_CLOSED", "the source is closed.");
  }

  /** Aborts whatever is in flight. */
  close(): void {
    this.#closed = true;
    for (const controller of this.#running) controller.abort();
  }

  /** Runs an exchange, again if it fails in a way that may pass. */
  async retrying(exchange: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { retries = 3, retryDelay = 200, signal } = this.#options;
    this.checkOpen();
    const controller = new AbortController();
    // One listener for all the requests in flight: Node prints a warning when a signal has over ten.
    if (this.#running.size === 0) signal?.addEventListener("abort", this.#abortAll);
    this.#running.add(controller);
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      for (let tries = 1; ; tries++) {
        try {
          return await unlessAborted(() => exchange(controller.signal), controller.signal);
        } catch (error) {
          this.checkOpen();
          if (!(error instanceof PassingFailure)) throw error;
          if (tries > retries) {
            throw this.error("IO_FAILED", `${error.message} (${tries} ${tries > 1 ? "tries" : "try"}).`, error.cause);
          }
          const delay = Math.min(Math.max(retryDelay * 2 ** (tries - 1), error.retryAfter), LONGEST_DELAY);
          const wait = (): Promise<void> =>
            new Promise((resolve) => {
              timer = setTimeout(resolve, delay);
            });
          // If the wait is cut short, the next try is refused before it starts, and `checkOpen` says why.
          await Promise.allSettled([unlessAborted(wait, controller.signal)]);
        }
      }
    } finally {
      clearTimeout(timer);
      this.#running.delete(controller);
      if (this.#running.size === 0) signal?.removeEventListener("abort", this.#abortAll);
    }
  }

  /** Sends one request. The caller reads or discards the body. */
  async send(method: "GET" | "HEAD", range: string | undefined, signal: AbortSignal): Promise<Response> {
    const headers: Record<string, string> = Object.fromEntries(this.#headers);
    // Offsets must count stored bytes. Browsers drop this header, and set it themselves along with Range.
    headers["accept-encoding"] = "identity";
    if (range) headers.range = range;
    else delete headers.range;
    // Called without a receiver: a browser's fetch refuses any other `this`.
    const send = this.#options.fetch ?? fetch;
    let response: Response;
    try {
      response = await send(this.#url, { method, headers, signal });
    } catch (cause) {
      // The cause's message can quote the whole URL, so only its code is shown.
      const code = (cause as { cause?: { code?: unknown } } | undefined)?.cause?.code;
      throw new PassingFailure(`the request failed${typeof code === "string" ? ` with ${code}` : ""}`, { cause });
    }
    if (!PASSING_STATUSES.includes(response.status)) return response;
    discard(response);
    const failure = new PassingFailure(`the server answered HTTP ${response.status}`);
    failure.retryAfter = Number(response.headers.get("retry-after")) * 1000 || 0;
    throw failure;
  }

  readonly #abortAll = (): void => {
    for (const controller of this.#running) controller.abort(this.#options.signal?.reason);
  };
}

/** Lets go of a body that will not be read, which frees its connection. */
export function discard(response: Response): void {
  response.body?.cancel?.().catch(() => {});
}
