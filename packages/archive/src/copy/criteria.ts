// A query's keys, by level.

import { Dataset, DicomError } from "@x/dicom-core";
import { identifierOf } from "../identifier.ts";
import { Keys } from "../keys.ts";
import { splitKeys } from "../levels.ts";
import type { ArchiveQuery } from "../types.ts";

const OF_AN_INSTANCE = ["SOPInstanceUID", "SOPClassUID", "InstanceNumber"] as const;

/** What studies must match, and what their series must. */
export interface Criteria {
  study: Keys;
  series: Keys;
}

/** Divides a query by level. It refuses a key without a value, which is more often a slip than a wish for everything. */
export function criteriaOf(query: ArchiveQuery | undefined): Criteria {
  const identifier = identifierOf(query, []);
  for (const [key, value] of query instanceof Dataset ? [] : Object.entries(query ?? {})) {
    const isEmpty = value === undefined || value === null || String(value).trim() === "";
    if (isEmpty) throw new DicomError("INVALID_QUERY", `${key} has no value, so it would match everything.`);
  }
  const tooLow = OF_AN_INSTANCE.find((keyword) => identifier.element(keyword)?.text);
  if (tooLow) throw new DicomError("INVALID_QUERY", `Whole studies or series are copied, so ${tooLow} cannot choose.`);
  const { upper, lower } = splitKeys("series", identifier);
  return { study: new Keys(upper), series: new Keys(lower) };
}
