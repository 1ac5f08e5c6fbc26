// One HTTP request, and whether another try could fare better.
import { chunksOf } from "../chunks.ts";
import { CodedError, isCodedError } from "../errors/coded-error.ts";
import { withoutSecrets } from "./secrets.ts";

/** The global `fetch`, or a caller's stand-in for it. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

const TEMPORARY_STATUSES = [408, 429, 500, 502, 503, 504];

/** Why a request failed. The message is a phrase such as "the connection broke"; `withRetries` makes the error. */
export class RequestFailure extends Error {
  /** Whether another try may succeed. */
  readonly temporary: boolean;
  /** Milliseconds that the server asked to be left alone. */
  readonly retryAfter: number;
  /** The status, if the server answered. */
  readonly status: number | undefined;

  constructor(problem: string, details: { temporary: boolean; retryAfter?: number; status?: number; cause?: unknown }) {
    super(problem, { cause: details.cause });
    this.temporary = details.temporary;
    this.retryAfter = details.retryAfter ?? 0;
    this.status = details.status;
  }
}

/** A caller's headers, with names in lower case. */
export function checkedHeaders(headers: RequestInit["headers"] | undefined): Record<string, string> {
  try {
    return Object.fromEntries(new Headers(headers));
  } catch {
    // The platform's error would quote the value, which may be a token.
    throw new CodedError("INVALID_ARGUMENT", "A name or value in `headers` is not legal in HTTP.", {
      option: "headers",
    });
  }
}

/**
 * Sends one request. It throws a `RequestFailure` if there is no answer, or a status that asks for another try. Any
 * other status is the caller's to judge, and the caller reads or discards the body.
 */
export async function sendRequest(url: string, init: RequestInit, send: Fetch = fetch): Promise<Response> {
  let response: Response;
  try {
    response = await send(url, init);
  } catch (error) {
    throw failureOf(error, url);
  }
  if (!TEMPORARY_STATUSES.includes(response.status)) return response;
  discard(response);
  const retryAfter = retryAfterOf(response.headers);
  throw new RequestFailure(`the server answered HTTP ${response.status}`, {
    temporary: true,
    retryAfter,
    status: response.status,
  });
}

/** Retry-After is a number of seconds or a date (RFC 9110 10.2.3). A date is by the server's clock, where it tells it. */
function retryAfterOf(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  if (!Number.isNaN(Number(value))) return Number(value) * 1000;
  const now = httpDate(headers.get("date") ?? "") || Date.now();
  return httpDate(value) - now || 0;
}

/** One of HTTP's three forms of a date leaves out its time zone, which is always GMT (RFC 9110 5.6.7). */
function httpDate(text: string): number {
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}

function failureOf(error: unknown, url: string): RequestFailure {
  const cause = withoutSecrets(error, url);
  // Node wraps the reason in "fetch failed". Deno and Bun throw it directly, and browsers give none.
  const outer = Object(error) as Partial<Error> & { code?: unknown };
  const inner = Object(outer.cause) as typeof outer;
  const code = [inner.code, outer.code].find((each) => typeof each === "string");
  const permanent = permanentProblem(url, code, `${outer.message} ${inner.message}`);
  if (permanent) return new RequestFailure(permanent, { temporary: false, cause });
  const mayBeCors = code === undefined && "origin" in globalThis;
  const hint = mayBeCors ? ", perhaps because the server does not allow this origin (CORS)" : "";
  return new RequestFailure(`the request failed${code ? ` with ${code}` : hint}`, { temporary: true, cause });
}

function permanentProblem(url: string, code: string | undefined, message: string): string | undefined {
  if (/redirect count|too ?many ?redirects|number of redirects/i.test(`${code} ${message}`)) {
    return "the server redirects in a loop. Check the address, and whether it needs a login";
  }
  if (/unexpected redirect/.test(message))
    return "the server redirects, which an upload does not follow. Use the address that it leads to";
  if (/CERT|SIGNATURE/.test(code ?? "")) return `the server's certificate is not trusted (${code})`;
  if (code === "ERR_SSL_WRONG_VERSION_NUMBER") return "the server does not speak HTTPS on this port";
  // A caller's own fetch may serve any kind of URL, so the URL is blamed only if the network was never reached.
  const reachedNetwork = code !== undefined && !code.startsWith("ERR_INVALID");
  if (reachedNetwork) return undefined;
  const problem = urlProblem(url);
  if (problem) return problem;
  if (/bad port/.test(message)) return "fetch refuses this port. Serve from another one";
  if (/scheme/i.test(message)) return "the server redirects to an address that is not http or https";
  return undefined;
}

/** Why `fetch` refuses a URL, as a phrase; `undefined` if it does not. */
export function urlProblem(url: string): string | undefined {
  const base = (globalThis as { location?: { href: string } }).location?.href;
  if (!URL.canParse(url, base)) return "it is not a valid URL. Give a whole one, such as https://example.org/scan.dcm";
  const { protocol, username, password } = new URL(url, base);
  if (!["http:", "https:", "blob:", "data:"].includes(protocol)) {
    return `the scheme ${protocol} cannot be fetched. Give an http: or https: URL`;
  }
  if (username || password) return "fetch refuses credentials in a URL. Send them in an Authorization header";
  return undefined;
}

/** The chunks of an answer's body. A connection that breaks is a temporary `RequestFailure`. */
export async function* bodyOf(response: Response, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array> {
  try {
    yield* chunksOf(response.body ?? [], signal);
  } catch (error) {
    const isBroken = isCodedError(error) && error.code !== "INVALID_ARGUMENT";
    if (signal?.aborted || !isBroken) throw error;
    throw new RequestFailure("the connection broke", { temporary: true, cause: error.cause });
  }
}

/** Lets go of a body that will not be read, which frees its connection. */
export function discard(response: Response): void {
  response.body?.cancel?.().catch(() => {});
}
