// The Content-Type header (RFC 9110 8.3).

/** A media type. Its name and the names of its parameters are in lower case. */
export interface MediaType {
  name: string;
  parameters: ReadonlyMap<string, string>;
}

/** A parameter, whose value is quoted or not. Servers leave out quotes that the grammar asks for, as around a "/". */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** Reads a Content-Type. One that is missing has the name "". */
export function parseMediaType(header: string | null | undefined): MediaType {
  const text = header ?? "";
  const parameters = new Map<string, string>();
  for (const [, name, quoted, bare] of text.matchAll(PARAMETER)) {
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? bare.trim());
  }
  return { name: text.split(";")[0].trim().toLowerCase(), parameters };
}
