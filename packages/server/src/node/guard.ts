// Keeps web pages of other sites away. A page can make a visitor's browser call any address, this machine's too: by that
// address, which shows in the Origin header, or by a name of its own that it points here, which shows in Host.
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { wrongType } from "@x/dicom-io/checks";
import { HTTPError } from "../http/errors.ts";

/** Whether a host is this machine, by a name or an address that no other can reach. */
export function isLoopback(host: string): boolean {
  const bare = host.toLowerCase().replace(/^\[|\]$/g, "");
  return bare === "localhost" || bare === "::1" || (isIP(bare) !== 0 && /^(::ffff:)?127\./.test(bare));
}

/** A host as a URL has it, without its port. */
function nameOf(host: string): string | undefined {
  const address = `http://${isIP(host) === 6 ? `[${host}]` : host}`;
  return URL.canParse(address) && !/[/\\?#@*]/.test(host) ? new URL(address).hostname.replace(/\.$/, "") : undefined;
}

function checkedHost(host: string): string {
  const name = typeof host === "string" ? nameOf(host) : undefined;
  if (!name) throw wrongType("Each allowed host", "a name such as pacs.example.org", host);
  return name;
}

function checkedOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isOrigin = url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes("*");
  if (!isOrigin)
    throw wrongType("Each allowed origin", "a scheme and a host, such as https://viewer.example.org", text);
  return url.origin;
}

/** What a page of an allowed origin may read besides the body. */
const EXPOSED = "ETag, Warning, Content-Range, Content-Location, WWW-Authenticate";

/** Decides which requests come from where they should. */
export class Guard {
  readonly #hosts: ReadonlySet<string>;
  readonly #origins: ReadonlySet<string>;
  #lastAllowed: string | undefined;

  constructor(hosts: readonly string[], origins: readonly string[]) {
    this.#hosts = new Set(hosts.map(checkedHost));
    this.#origins = new Set(origins.map(checkedOrigin));
  }

  /** Throws for a request that is refused, and otherwise gives the headers to add to its reply. */
  check(incoming: IncomingMessage): Record<string, string> {
    this.#checkHost(incoming);
    const { origin, referer = "", "sec-fetch-site": site, "sec-fetch-dest": destination } = incoming.headers;
    if (origin !== undefined && this.#origins.has(origin)) return corsHeaders(incoming, origin);
    // A picture, a video or a document that a page embeds has no Origin header.
    const embedder = origin === undefined && URL.canParse(referer) ? new URL(referer).origin : "";
    if (this.#origins.has(embedder)) return { vary: "Origin, Referer" };
    // An old browser does not say where a picture or a script is asked from, but it heeds this.
    const headers = { "cross-origin-resource-policy": "same-origin", vary: "Origin" };
    const isOwnPage = site === undefined ? isOwnOrigin(incoming) : site === "same-origin" || site === "none";
    const isFollowedLink = destination === "document" && incoming.method === "GET";
    if (isOwnPage || isFollowedLink) return headers;
    throw new HTTPError(403, "Pages of that origin are not allowed to use this server.");
  }

  #checkHost({ headers, socket }: IncomingMessage): void {
    // Nearly every request has the same header as the last.
    const key = `${headers.host} ${socket.localAddress}`;
    if (key === this.#lastAllowed) return;
    const name = nameOf(headers.host ?? "") ?? "";
    const ownAddress = nameOf(socket.localAddress?.replace(/^::ffff:(?=\d+\.)/, "") ?? "");
    const isOurs = isLoopback(name) || name === ownAddress || this.#hosts.has(name);
    if (!isOurs) throw new HTTPError(403, "The server does not go by that host name. It must be told to allow it.");
    this.#lastAllowed = key;
  }
}

function isOwnOrigin({ headers: { origin, host } }: IncomingMessage): boolean {
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase());
}

/** Whether a request is a browser's question whether it may make another. That carries no credentials. */
export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === "OPTIONS" && headers["access-control-request-method"] !== undefined;
}

function corsHeaders(incoming: IncomingMessage, origin: string): Record<string, string> {
  const always = { "access-control-allow-origin": origin, "access-control-allow-credentials": "true", vary: "Origin" };
  if (!isPreflight(incoming)) return { ...always, "access-control-expose-headers": EXPOSED };
  return {
    ...always,
    "access-control-allow-methods": "GET, HEAD, POST",
    "access-control-allow-headers": incoming.headers["access-control-request-headers"] ?? "",
    "access-control-allow-private-network": "true",
    "access-control-max-age": "600",
  };
}
