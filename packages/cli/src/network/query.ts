import { identifierOf } from "@x/dicom-archive/adapter";
import { compileQuery } from "@x/dicom-core/query";
import { parseCondition } from "../conditions.ts";
import { canonicalPath } from "../paths.ts";
import { asUsage, UsageError } from "../terminal.ts";

/** The query that the `--where` flags make. */
export function queryOf(conditions: readonly string[]): Record<string, string> {
  const query: Record<string, string> = {};
  for (const [path, operator, pattern] of conditions.map(parseCondition)) {
    if (operator !== "=")
      throw new UsageError(`An archive cannot match by ${operator}. Use =, with a range such as 20200101- for dates.`);
    const key = asUsage(() => path.split(".").map(canonicalPath).join("."));
    if (key in query) throw new UsageError(`An archive takes one pattern for ${key}. Separate several UIDs by \\.`);
    query[key] = pattern.trim();
  }
  // An archive answers a malformed pattern with no matches, or ignores it.
  asUsage(() => [compileQuery(query), identifierOf(query, [])]);
  return query;
}
