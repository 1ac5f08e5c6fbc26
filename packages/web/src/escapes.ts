// Searching a server that does not decode percent escapes in a URL's query, as Debian's Orthanc 1.10 does not. Asked
// for "Doe^Jane", it looks for "Doe%5EJane", finds nothing, and gives no error.
import { Dataset } from "@x/dicom-core";
import type { Call } from "./http/call.ts";
import { ACCEPT_JSON } from "./http/json.ts";
import type { Server } from "./http/server.ts";

/** The VRs in which "*" is a wildcard (PS3.4 C.2.2.2.4). */
const WITH_WILDCARDS = ["AE", "CS", "LO", "LT", "PN", "SH", "ST", "UC", "UR", "UT"];
/** What a URL holds only as an escape, and the comma, at which such a server splits any value. */
const UNSENDABLE = /[^\w.*!~()-]+/g;

const answers = new WeakMap<Server, boolean>();

/** Whether the server leaves escapes undecoded. If so, it refuses a limit of 1 that is written as "%31". */
export async function ignoresEscapes(server: Server, call: Call): Promise<boolean> {
  const known = answers.get(server);
  if (known !== undefined) return known;
  const url = server.urlOf("studies", [["limit", ""]]);
  url.search += "%31";
  const reply = await server.get(call, url, ACCEPT_JSON);
  reply.discard();
  const ignores = reply.status === 400;
  // Any other failure, such as that of an expired token, tells nothing.
  if (ignores || reply.ok) answers.set(server, ignores);
  return ignores;
}

/** A query in two parts. */
export interface SplitQuery {
  /** The query with wildcards in place of what needs an escape, so it matches as much or more. */
  wider: Dataset;
  /** The keys that were changed, as they were. It is empty if none was. */
  exact: Dataset;
}

/** Splits a query into what such a server can be asked, and what its results must then be checked for. */
export function withoutEscapes(identifier: Dataset): SplitQuery {
  const wider = identifier.clone();
  const exact = new Dataset();
  for (const { tag, vr, items, text } of identifier) {
    if (vr === "SQ" && items[0]) {
      const item = withoutEscapes(items[0]);
      wider.set(tag, [item.wider], { vr });
      if (item.exact.size > 0) exact.set(tag, [item.exact], { vr });
    } else if (WITH_WILDCARDS.includes(vr)) {
      const values = text.split("\\");
      const widened = values.map((value) => value.replace(UNSENDABLE, "*"));
      const isChanged = widened.some((value, i) => value !== values[i]);
      // Only a list of codes is sent with commas. A list cannot hold wildcards.
      const isEscapedList = values.length > 1 && vr !== "CS";
      if (!isChanged && !isEscapedList) continue;
      wider.set(tag, values.length > 1 ? null : widened[0], { vr, check: false });
      exact.set(tag, text, { vr, check: false });
    }
  }
  return { wider, exact };
}

/**
 * Whether a result matches the text keys in `exact` (PS3.4 C.2.2.2). `compileQuery` does this for keys of any kind, but
 * would double the client's size in a page.
 */
export function matchesText(exact: Dataset, result: Dataset): boolean {
  return [...exact].every(({ tag, vr, items, text }) => {
    const element = result.element(tag);
    if (!element) return false;
    if (vr === "SQ") return element.items.some((item) => matchesText(items[0], item));
    // A name matches in any case, without its trailing "^", and as a whole or by any one of its groups.
    const isName = vr === "PN";
    const trim = (value: string): string => (isName ? value.replace(/\^+$/, "") : value).trim();
    const choices = text.split("\\").map((pattern) => expressionOf(trim(pattern)));
    const expression = new RegExp(`^(?:${choices.join("|")})$`, isName ? "isu" : "su");
    const values = [element.text, ...element.text.split(isName ? /[\\=]/ : "\\")];
    return values.some((value) => expression.test(trim(value)) || expression.test(value));
  });
}

function expressionOf(pattern: string): string {
  const literal = pattern.replace(/[$()+.[\]^{|}]/g, "\\$&");
  return literal.replaceAll("?", ".").replace(/\*+/g, ".*");
}
