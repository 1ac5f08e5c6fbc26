// The registry of UIDs (PS3.6 Table A-1).
import { UID_TYPES, UIDS, type UIDType } from "./generated/uids.ts";
import { unpackByUID } from "./uid-table.ts";

/** A UID that the standard defines. */
export interface UIDEntry {
  readonly uid: string;
  /** Such as "CT Image Storage". Empty, like the keyword, for the few retired UIDs that have none. */
  readonly name: string;
  /** Such as "CTImageStorage". */
  readonly keyword: string;
  readonly type: UIDType;
  readonly retired: boolean;
}

let byUID: Map<string, UIDEntry> | undefined;
let byKeyword: Map<string, UIDEntry> | undefined;

function registry(): Map<string, UIDEntry> {
  byUID ??= unpackByUID(UIDS, (uid, [keyword, name, type, retired]) => ({
    uid,
    name,
    keyword,
    type: UID_TYPES[Number(type)],
    retired: retired !== undefined,
  }));
  return byUID;
}

/** The registry's entry for a UID. */
export function lookupUID(uid: string): UIDEntry | undefined {
  return registry().get(uid);
}

/** The registry's entry for a keyword in any case. */
export function lookupUIDKeyword(keyword: string): UIDEntry | undefined {
  byKeyword ??= new Map(uids().map((entry) => [entry.keyword.toLowerCase(), entry]));
  return keyword === "" ? undefined : byKeyword.get(keyword.toLowerCase());
}

/** Every UID of the standard, retired ones included. */
export function uids(): readonly UIDEntry[] {
  return [...registry().values()];
}
