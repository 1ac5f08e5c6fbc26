// The address by which a client reached the service, which a proxy hides. A false header misleads only its sender, since
// no shared cache may keep a reply.
import { wrongType } from "@x/dicom-io/checks";

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;
const PREFIX = /^(?:\/[\w.~%@:+-]+)*\/?$/;

const withoutLastSlash = (text: string): string => text.replace(/\/$/, "");

/** An address that a program gave, checked. */
export function checkedBase(address: string | URL, name = "baseURL"): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const isPlain = url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname;
  if (!isPlain) throw wrongType(name, "an http(s) address with no password or query", String(address));
  return withoutLastSlash(url.href);
}

/** What the proxy nearest to the client says (RFC 7239), if it has the right form. */
function forwarded(headers: Headers, name: "host" | "proto" | "port" | "prefix", form: RegExp): string | undefined {
  const first = (header: string): string | undefined => headers.get(header)?.split(",")[0].trim();
  const standard = first("forwarded")?.match(new RegExp(`(?:^|;)\\s*${name}="?([^";]*)`, "i"))?.[1];
  const value = standard ?? first(`x-forwarded-${name}`);
  return value !== undefined && form.test(value) ? value : undefined;
}

/** The address of the service that is mounted at `prefix`. */
export function baseOf(url: URL, headers: Headers, prefix: string): string {
  const scheme = forwarded(headers, "proto", /^https?$/i)?.toLowerCase() ?? url.protocol.slice(0, -1);
  const host = forwarded(headers, "host", HOST) ?? url.host;
  const port = /:\d+$/.test(host) ? undefined : forwarded(headers, "port", /^\d{1,5}$/);
  const isUsualPort = port === undefined || port === (scheme === "https" ? "443" : "80");
  const outerPrefix = withoutLastSlash(forwarded(headers, "prefix", PREFIX) ?? "");
  const origin = `${scheme}://${host}${isUsualPort ? "" : `:${port}`}`;
  return (URL.canParse(origin) ? origin : url.origin) + outerPrefix + prefix;
}
