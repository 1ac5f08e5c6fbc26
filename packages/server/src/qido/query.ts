// From the parameters of a search to the keys that an archive is asked (PS3.18 8.3.4).
import type { QueryAttributes, RetrieveTarget } from "@x/dicom-archive";
import { identifierOf } from "@x/dicom-archive/adapter";
import type { Dataset } from "@x/dicom-core";
import { parsePath } from "@x/dicom-core/paths";
import { compileQuery } from "@x/dicom-core/query";
import { formatTag, lookupTag, VRS } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/checks";
import { fromClient, HTTPError } from "../http/errors.ts";
import type { Level } from "../routes.ts";
import { takeTimeRanges } from "./date-time.ts";
import { FURTHER_FIELDS, LEVELS, levelOf, STEP_FIELDS, USUAL_FIELDS } from "./fields.ts";

/** A search, checked. */
export interface Query {
  level: Level;
  identifier: Dataset;
  /** What a match must pass besides. */
  isInTime(match: Dataset): boolean;
  offset: number;
  limit: number | undefined;
  fuzzy: boolean;
}

const UID_KEYS = { study: "StudyInstanceUID", series: "SeriesInstanceUID" } as const;
/** Parameters that are no attributes. "_" is how some libraries get past a cache. */
const NOT_KEYS =
  /^(limit|offset|fuzzymatching|emptyvaluematching|multiplevaluematching|includefield|accept|charset|access_token|_.*)$/i;
/** These say how a query is written, or are made by the server. */
const NEVER_ASKED = ["SpecificCharacterSet", "QueryRetrieveLevel", "RetrieveURL"];
/** A URL can hold thousands, and each costs time for each match. */
const MOST_KEYS = 500;

/** The values of a parameter, in whatever case its name is written. */
function valuesOf(parameters: URLSearchParams, name: string): string[] {
  return [...parameters].flatMap(([key, value]) => (key.toLowerCase() === name ? [value] : []));
}

function countIn(parameters: URLSearchParams, name: string): number | undefined {
  const [text] = valuesOf(parameters, name);
  if (text === undefined) return undefined;
  if (!/^\d{1,15}$/.test(text)) throw new HTTPError(400, `${name} must be a whole number, not ${quote(text)}.`);
  return Number(text);
}

/** A key as a path of tags, and the dictionary's entry for its last. A misspelt key would match everything if it were ignored. */
function keyNamed(name: string): { path: string; entry: ReturnType<typeof lookupTag> } {
  const tags = name.split(".").map((step) => parsePath(step)[0].tag);
  return { path: tags.map(formatTag).join("."), entry: lookupTag(tags[tags.length - 1]) };
}

function keysIn(parameters: URLSearchParams): Map<string, string[]> {
  const keys = new Map<string, string[]>();
  for (const [name, text] of parameters) {
    if (NOT_KEYS.test(name)) continue;
    const { path, entry } = keyNamed(name);
    if (NEVER_ASKED.includes(entry?.keyword ?? "")) continue;
    // Only these cannot have a comma in a value.
    const takesList = entry?.vr[0] === "UI" || entry?.vr[0] === "CS";
    if (keys.has(path) && !takesList) throw new HTTPError(400, `${quote(name)} is given twice.`);
    keys.set(path, [...(keys.get(path) ?? []), ...(takesList ? text.split(/[,\\]/) : [text])]);
  }
  return keys;
}

function fieldsIn(parameters: URLSearchParams, level: Level, shown: readonly Level[], warnings: Set<string>): string[] {
  const names = valuesOf(parameters, "includefield").flatMap((list) => list.split(","));
  const fields: string[] = shown.flatMap((each) => USUAL_FIELDS[each]);
  if (level === "series") fields.push(...STEP_FIELDS);
  for (const name of names.map((each) => each.trim()).filter(Boolean)) {
    if (name === "all") {
      fields.push(...shown.flatMap((each) => FURTHER_FIELDS[each]));
      continue;
    }
    const { path, entry } = keyNamed(name);
    const isOfLowerLevel = LEVELS.indexOf(levelOf(entry?.keyword) ?? level) > LEVELS.indexOf(level);
    const isBinary = entry !== undefined && VRS[entry.vr[0]].kind === "binary";
    if (isBinary) warnings.add("A search returns no binary values. Ask for the metadata.");
    const isReturned = !isOfLowerLevel && !isBinary;
    if (isReturned && !NEVER_ASKED.includes(entry?.keyword ?? "")) fields.push(path);
  }
  return fields;
}

/** Reads a search. `uids` are those in its path, and `warnings` is told what will not be returned. */
export function queryOf(
  level: Level,
  uids: Partial<RetrieveTarget>,
  parameters: URLSearchParams,
  warnings: Set<string>,
): Query {
  return fromClient(() => {
    const keys = keysIn(parameters);
    const shown = LEVELS.slice(0, LEVELS.indexOf(level) + 1).filter((each) => uids[each] === undefined);
    const fields = fieldsIn(parameters, level, shown, warnings);
    if (keys.size + fields.length > MOST_KEYS) throw new HTTPError(400, `A search may name ${MOST_KEYS} attributes.`);
    const attributes = [...keys].map(([path, values]) => [path, values.length === 1 ? values[0] : values]);
    const identifier = identifierOf(Object.fromEntries(attributes) as QueryAttributes, fields);
    for (const part of ["study", "series"] as const) {
      const [uid, asked] = [uids[part], identifier.element(UID_KEYS[part])?.text];
      if (uid === undefined) continue;
      if (asked && !asked.split("\\").includes(uid))
        throw new HTTPError(400, `${UID_KEYS[part]} contradicts the path.`);
      identifier.set(UID_KEYS[part], uid, { check: false });
    }
    const isInTime = takeTimeRanges(identifier);
    // This refuses a pattern that cannot be matched, to which a PACS would answer with nothing.
    compileQuery(identifier);
    return {
      level,
      identifier,
      isInTime,
      offset: countIn(parameters, "offset") ?? 0,
      limit: countIn(parameters, "limit"),
      fuzzy: valuesOf(parameters, "fuzzymatching")[0]?.toLowerCase() === "true",
    };
  });
}
