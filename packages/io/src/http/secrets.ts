// A URL can hold a password before its host and a token in its query. Neither may reach a message or a log.

/** Causes are followed no further, since they may form a loop. */
const MOST_CAUSES = 8;

/** A URL without its credentials, query and fragment. */
export function displayUrl(url: string): string {
  // An unescaped "/", "?" or "#" in a password breaks the URL, and then only the last "@" shows where the password ends.
  const credentials = URL.canParse(url, "http://base/") ? /\/\/[^/?#]*@/ : /\/\/.*@/s;
  return url.replace(credentials, "//").replace(/[?#].*/s, "");
}

/** An error of `fetch` that is safe to log: the error itself, or a copy if it quotes a URL that holds a secret. */
export function withoutSecrets(error: unknown, url: string, depth = 0): unknown {
  if (typeof error === "string") return redact(error, url);
  if (Object(error) !== error) return error;
  if (depth > MOST_CAUSES) return undefined;
  const { name, message, code, cause } = error as Error & { code?: unknown };
  const safeCause = withoutSecrets(cause, url, depth + 1);
  const texts = [message, ...Object.values(error as object)].filter((value) => typeof value === "string");
  if (safeCause === cause && texts.every((text) => redact(text, url) === text)) return error;
  const copy = new Error(redact(String(message), url), safeCause === undefined ? undefined : { cause: safeCause });
  return Object.assign(copy, { name }, code === undefined ? {} : { code });
}

/** The platform may quote the URL as it was given, in its normal form, or as a redirect changed it. */
function redact(text: string, url: string): string {
  return text.replaceAll(url, () => displayUrl(url)).replace(/\b[a-z][a-z\d+.-]*:\/\/\S+/gi, displayUrl);
}
