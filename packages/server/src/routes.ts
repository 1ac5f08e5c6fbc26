// The resources of the Studies service (PS3.18 10.1.1), and how a URL names them.
import type { RetrieveTarget } from "@x/dicom-archive";
import { isSafeUID } from "@x/dicom-archive/adapter";
import { HTTPError } from "./http/errors.ts";

/** What QIDO-RS lists. */
export type Level = "study" | "series" | "instance";

/** A resource. */
export interface Route {
  /** The path at which the handler is mounted. */
  prefix: string;
  uids: Partial<RetrieveTarget>;
  /** `search` lists a level, and `dicom` is the instances themselves. */
  resource: "search" | "dicom" | "metadata" | "bulkdata" | "pixeldata" | "frames" | "rendered" | "thumbnail";
  level?: Level;
  /** The list of frames, as it is written. */
  frames?: string | undefined;
  /** The steps to one bulk value. */
  bulkPath?: string | undefined;
}

const UIDS = "studies/(?<study>[^/]+)(?:/series/(?<series>[^/]+)(?:/instances/(?<instance>[^/]+))?)?";
const FRAMES = "frames/(?<frames>[^/]+)(?:/(?<ofFrames>rendered|thumbnail))?";
const PART = `(?<part>metadata|bulkdata|pixeldata|rendered|thumbnail)|${FRAMES}|bulkdata/(?<bulkPath>.+?)`;
const SEARCH_WITHIN = "(?:studies/(?<study>[^/]+)/(?:series/(?<series>[^/]+)/)?)?";
const SEARCH = new RegExp(`^${SEARCH_WITHIN}(?<list>studies|series|instances)/?$`);
const RETRIEVE = new RegExp(`^${UIDS}(?:/(?:${PART}))?/?$`);
const LEVELS: Readonly<Record<string, Level>> = { studies: "study", series: "series", instances: "instance" };

/** The UIDs that are given, checked. */
export function checkedUIDs(given: Readonly<Record<string, string | undefined>>): Partial<RetrieveTarget> {
  const uids: Partial<RetrieveTarget> = {};
  for (const part of ["study", "series", "instance"] as const) {
    if (given[part] === undefined) continue;
    if (!isSafeUID(given[part])) throw new HTTPError(400, `What stands for the ${part} is not a UID.`);
    uids[part] = given[part];
  }
  return uids;
}

function routeAt(prefix: string, path: string): Route | undefined {
  const search = SEARCH.exec(path)?.groups;
  if (search) {
    const level = LEVELS[search.list];
    const isBelowItself = (level === "study" && search.study) || (level === "series" && search.series);
    return isBelowItself ? undefined : { prefix, uids: checkedUIDs(search), resource: "search", level };
  }
  const groups = RETRIEVE.exec(path)?.groups;
  if (!groups) return undefined;
  const { instance, part, frames, ofFrames, bulkPath } = groups;
  const needsInstance = frames !== undefined || bulkPath !== undefined;
  if (needsInstance && !instance) return undefined;
  const ofInstance = frames ? (ofFrames ?? "frames") : "bulkdata";
  const resource = (needsInstance ? ofInstance : (part ?? "dicom")) as Route["resource"];
  return { prefix, uids: checkedUIDs(groups), resource, frames, bulkPath };
}

/** The resource that a path names. It starts at the first "studies", "series" or "instances" in the path. */
export function routeOf(pathname: string): Route | undefined {
  const start = /\/(?:studies|series|instances)(?=\/|$)/.exec(pathname)?.index;
  return start === undefined ? undefined : routeAt(pathname.slice(0, start), pathname.slice(start + 1));
}

/** The URL of a study, a series or an instance. */
export function urlOf(base: string, { study, series, instance }: RetrieveTarget): string {
  const step = (name: string, uid: string | undefined): string => (uid ? `/${name}/${encodeURIComponent(uid)}` : "");
  return base + step("studies", study) + step("series", series) + step("instances", instance);
}
