// The Search transaction, QIDO-RS (PS3.18 10.6).
import type { RetrieveTarget } from "@x/dicom-archive";
import { isFileArchive, isSafeUID } from "@x/dicom-archive/adapter";
import { type Dataset, DicomError, jsonText } from "@x/dicom-core";
import type { Context } from "../context.ts";
import { datasetsContent, datasetTypeFor } from "../http/datasets.ts";
import { HTTPError } from "../http/errors.ts";
import { respondUnlessKnown } from "../http/etag.ts";
import { bytesOf, usualHeaders } from "../http/reply.ts";
import { type Level, urlOf } from "../routes.ts";
import { type Query, queryOf } from "./query.ts";
import { type Match, RemoteSearch } from "./remote.ts";

/** The matches after a page are counted up to this many, since a PACS has to send each. */
const MOST_COUNTED = 100;
/** Some archives take no longer list of UIDs. Beyond it, all studies are searched and the others left out. */
const LONGEST_LIST = 100;
/** They tell of a patient's other studies, and of the archive behind this server. */
const OF_OTHER_STUDIES = /^NumberOfPatientRelated/;
const OF_THE_ARCHIVE = ["QueryRetrieveLevel", "RetrieveAETitle", "RetrieveURL"] as const;

const studyOf = (dataset: Dataset): string => dataset.element("StudyInstanceUID")?.text ?? "";

/** Narrows the keys to the allowed studies, and tells whether anything can still match. */
function narrow(identifier: Dataset, allowed: ReadonlySet<string>): boolean {
  identifier.retain(({ keyword = "" }) => !OF_OTHER_STUDIES.test(keyword));
  const asked = studyOf(identifier);
  const uids = /^\*?$/.test(asked)
    ? [...allowed].filter(isSafeUID)
    : asked.split("\\").filter((uid) => allowed.has(uid));
  if (uids.length <= LONGEST_LIST) identifier.set("StudyInstanceUID", uids.join("\\"), { check: false });
  return uids.length > 0;
}

async function* matchesOf(
  context: Context,
  { level, identifier, fuzzy, isInTime }: Query,
): AsyncGenerator<Match, void> {
  const { service, allowedStudies, signal, onWarning } = context;
  if (allowedStudies && !narrow(identifier, allowedStudies)) return;
  const isWanted = (dataset: Dataset): boolean => isInTime(dataset) && allowedStudies?.has(studyOf(dataset)) !== false;
  const { archive } = service;
  // Such a warning may name a study that this client is not to know of.
  const options = { signal, fuzzy, onWarning: allowedStudies ? withoutUIDs(context) : onWarning };
  if (isFileArchive(archive)) {
    for await (const dataset of archive.find(level, identifier, options)) if (isWanted(dataset)) yield { dataset };
  } else {
    for await (const match of new RemoteSearch(archive, options).matches(level, identifier))
      if (isWanted(match.dataset)) yield match;
  }
}

function withoutUIDs({ onWarning, allowedStudies }: Context): Context["onWarning"] {
  return (warning) => {
    const uids = warning.message.match(/\d+(?:\.\d+)+/g) ?? [];
    if (uids.every((uid) => allowedStudies?.has(uid))) onWarning(warning);
  };
}

function resultOf(base: string, level: Level, match: Dataset): string {
  for (const keyword of OF_THE_ARCHIVE) match.delete(keyword);
  const [study, series, instance] = (["StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID"] as const).map(
    (keyword) => match.element(keyword)?.text,
  );
  const target = { study, ...(level !== "study" && { series }), ...(level === "instance" && { instance }) };
  if (Object.values(target).every(isSafeUID))
    match.set("RetrieveURL", urlOf(base, target as RetrieveTarget), { check: false });
  return jsonText(match.set("SpecificCharacterSet", ["ISO_IR 192"]));
}

/** The results on the page that is asked for, as JSON. It warns if more follow (PS3.18 8.3.4.4.1). */
async function pageOf(context: Context, query: Query, length: number): Promise<string[]> {
  const page: string[] = [];
  let passed = 0;
  let remaining = 0;
  for await (const { dataset, complete } of matchesOf(context, query)) {
    if (passed++ < query.offset) continue;
    if (page.length < length) {
      await complete?.();
      page.push(resultOf(context.base, query.level, dataset));
    } else if (++remaining > MOST_COUNTED) break;
  }
  const count = remaining > MOST_COUNTED ? "" : `${remaining} `;
  if (remaining > 0) warnFirst(context, `There are ${count}additional results that can be requested`);
  return page;
}

/** Only the first few warnings are sent. */
function warnFirst({ warnings }: Context, text: string): void {
  const others = [...warnings];
  warnings.clear();
  for (const each of [text, ...others]) warnings.add(each);
}

/** Answers a search. */
export async function search(context: Context, level: Level, uids: Partial<RetrieveTarget>): Promise<Response> {
  const { service, parameters, warnings } = context;
  const type = datasetTypeFor(context);
  const query = queryOf(level, uids, parameters, warnings);
  // A viewer that lists a series does not ask for a second page, and would show it short.
  const most = uids.study === undefined ? service.maxResults : Infinity;
  const page = await service
    .limitCalls(() => pageOf(context, query, Math.min(query.limit ?? most, most)))
    .catch((error: unknown) => {
      const isBadQuery = error instanceof DicomError && error.code === "INVALID_QUERY";
      throw isBadQuery ? new HTTPError(400, error.message) : error;
    });
  if (page.length === 0) return new Response(null, { status: 204, headers: usualHeaders(context) });
  return respondUnlessKnown(context, [...warnings, ...page].join(), () => datasetsContent(type, page.map(bytesOf)));
}
