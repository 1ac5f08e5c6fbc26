// Searching: QIDO-RS (PS3.18 10.6).
import { Dataset, DicomError, type DicomJSON } from "@x/dicom-core";
import {
  type ArchiveQuery,
  checkLevel,
  DEFAULT_FIELDS,
  type FindOptions,
  identifierOf,
  isSafeUID,
  type QueryLevel,
} from "@x/dicom-core/internal/archive";
import { lookupTag } from "@x/dicom-dict";
import { wrongType } from "@x/dicom-io/internal/errors";
import { ignoresEscapes, matchesText, withoutEscapes } from "./escapes.ts";
import type { Call } from "./http/call.ts";
import { ACCEPT_JSON, jsonObjects } from "./http/json.ts";
import type { Reply } from "./http/reply.ts";
import type { Server } from "./http/server.ts";

type Parameter = [name: string, value: string];

/** A search as a server is asked it. */
interface Search {
  path: string;
  matches: Parameter[];
  /** The attributes to return, as `includefield` takes them. */
  fields: string;
  /** The UIDs that are in the path. A server need not repeat them in its results. */
  parents: Partial<Record<"StudyInstanceUID" | "SeriesInstanceUID", string>>;
}

/** What tells one result from another. */
const IDENTITY: Readonly<Record<QueryLevel, readonly number[]>> = {
  patient: [0x00100020, 0x00100021, 0x00100010, 0x00100030],
  study: [0x0020000d, 0x00100020, 0x00100021],
  series: [0x0020000e, 0x0020000d],
  instance: [0x00080018, 0x0020000e],
};

/** Specific Character Set and Query/Retrieve Level, which a C-FIND identifier may have and a URL must not. */
const NOT_KEYS = [0x00080005, 0x00080052];
/** Some servers refuse a larger `limit`, so beyond this the size of a page is left to them. */
const LARGEST_LIMIT = 100;

/** Gives every match, asking for page after page. */
export async function* find(
  server: Server,
  call: Call,
  level: QueryLevel,
  query: ArchiveQuery | undefined,
  { fields = [], limit = Infinity }: FindOptions,
): AsyncGenerator<Dataset, void> {
  checkLevel(level);
  const isCount = limit === Infinity || Number.isInteger(limit);
  if (!isCount || limit < 1) throw wrongType("limit", "a whole number above 0", limit);
  const identifier = identifierOf(query, [...DEFAULT_FIELDS[level], ...fields]);
  // QIDO-RS has no patient level. A patient is what the matching studies say of theirs.
  const isPatient = level === "patient";
  const searchLevel = isPatient ? "study" : level;
  const { wider, exact } = withoutEscapes(identifier);
  const isWidened = exact.size > 0 && (await ignoresEscapes(server, call));
  const search = searchOf(searchLevel, isWidened ? wider : identifier);
  const matches = allPages(server, call, search, IDENTITY[searchLevel], isPatient || isWidened ? Infinity : limit);
  const patients = new Set<string>();
  let given = 0;
  for await (const match of matches) {
    if (isWidened && !matchesText(exact, match)) continue;
    if (isPatient) {
      const key = keyOf(match, IDENTITY.patient);
      if (patients.has(key)) continue;
      patients.add(key);
      match.retain(({ tag }) => tag >>> 16 === 0x0010 || identifier.has(tag));
    }
    yield match;
    if (++given === limit) return;
  }
}

function keyOf(match: Dataset, tags: readonly number[]): string {
  const texts = tags.map((tag) => match.element(tag)?.text ?? "");
  return JSON.stringify(texts[0] ? texts : [texts, match]);
}

function searchOf(level: QueryLevel, identifier: Dataset): Search {
  const matches = new Map<string, string>();
  const fields: string[] = [];
  addKeys(identifier, [], matches, fields);
  const parents: Search["parents"] = {};
  let path = "";
  const ancestors = [
    ["studies", "StudyInstanceUID"],
    ["series", "SeriesInstanceUID"],
  ] as const;
  const depth = ["study", "series", "instance"].indexOf(level);
  for (const [resource, keyword] of ancestors.slice(0, depth)) {
    const uid = matches.get(keyword);
    if (!isSafeUID(uid)) break;
    matches.delete(keyword);
    parents[keyword] = uid;
    path += `${resource}/${uid}/`;
  }
  return {
    path: path + ["studies", "series", "instances"][depth],
    matches: [...matches],
    fields: fields.join(),
    parents,
  };
}

const hexOf = (tag: number): string => tag.toString(16).toUpperCase().padStart(8, "0");

function addKeys(holder: Dataset, above: number[], matches: Map<string, string>, fields: string[]): void {
  for (const element of holder) {
    const { tag, vr } = element;
    if (NOT_KEYS.includes(tag)) continue;
    const path = [...above, tag];
    if (above.length === 0) fields.push(hexOf(tag));
    if (vr === "SQ") {
      for (const item of element.items) addKeys(item, path, matches, fields);
    } else if (element.length > 0) {
      const name = path.map((step) => lookupTag(step)?.keyword || hexOf(step)).join(".");
      // A list of UIDs has commas (PS3.18 8.3.4.1), and servers take lists of modalities in the same way.
      matches.set(name, element.values.join(vr === "UI" || vr === "CS" ? "," : "\\"));
    }
  }
}

/**
 * A server may cap a page without saying so, so only an empty page ends a search. A result that comes again, as when a
 * study arrives between two pages, is given once.
 */
async function* allPages(
  server: Server,
  call: Call,
  search: Search,
  identity: readonly number[],
  limit: number,
): AsyncGenerator<Dataset, void> {
  const seen = new Set<string>();
  for (let offset = 0; ; ) {
    const reply = await pageAt(server, call, search, offset, limit - seen.size);
    if (!reply) return;
    const seenBefore = seen.size;
    for await (const json of jsonObjects(reply.chunks())) {
      offset++;
      const match = Dataset.fromJSON(json as DicomJSON);
      for (const [keyword, uid] of Object.entries(search.parents))
        match.setIfAbsent(keyword as "StudyInstanceUID", uid, { check: false });
      const key = keyOf(match, identity);
      if (seen.has(key)) continue;
      seen.add(key);
      yield match;
    }
    if (seen.size > seenBefore) continue;
    // A page of nothing new comes from a server that ignores `offset`.
    const saysMoreRemain = /additional results|exceeded the maximum/i.test(reply.headers.get("warning") ?? "");
    if (!saysMoreRemain) return;
    const message = `The server has more than the ${seen.size} matches that it gave, but does not give further pages. Narrow the search.`;
    throw new DicomError("OPERATION_FAILED", message);
  }
}

/** A page of results, unless the server says that there is none. */
async function pageAt(
  server: Server,
  call: Call,
  search: Search,
  offset: number,
  wanted: number,
): Promise<Reply | undefined> {
  const query: Parameter[] = [...search.matches, ["includefield", search.fields]];
  if (wanted <= LARGEST_LIMIT) query.push(["limit", String(wanted)]);
  if (offset > 0) query.push(["offset", String(offset)]);
  const reply = await server.get(call, server.urlOf(search.path, query), ACCEPT_JSON);
  if (reply.ok) return reply;
  const failure = reply.failure();
  // Some servers refuse to name an attribute that they do not index.
  if (reply.status === 400 && search.fields !== "all") {
    search.fields = "all";
    return pageAt(server, call, search, offset, wanted);
  }
  const lacksParent = reply.status === 404 && search.parents.StudyInstanceUID !== undefined;
  if (lacksParent && offset === 0) return undefined;
  throw reply.status === 404 ? withAddressAdvice(failure) : failure;
}

/** Makes the smallest search, to show that the server answers and accepts the credentials. */
export async function echo(server: Server, call: Call): Promise<void> {
  const reply = await server.get(call, server.urlOf("studies", [["limit", "1"]]), ACCEPT_JSON);
  if ([400, 404].includes(reply.status)) throw withAddressAdvice(reply.failure());
  if (!reply.ok) throw reply.failure();
  for await (const _ of jsonObjects(reply.chunks())) return;
}

function withAddressAdvice({ code, message }: DicomError): DicomError {
  const advice = "Check that the address is its DICOMweb root: the part before /studies, often ending in /dicom-web.";
  return new DicomError(code, `${message} ${advice}`);
}
