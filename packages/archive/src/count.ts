import { Holdings } from "./holdings.ts";
import type { ArchiveConnection, CallOptions, RetrieveTarget } from "./types.ts";

/** How many instances an archive says that a target holds, by its counts or else its lists, if it will say. */
export function countInstances(
  archive: ArchiveConnection,
  target: RetrieveTarget,
  options?: CallOptions,
): Promise<number | undefined> {
  return new Holdings((level, query) => archive.find(level, query, options), target).count();
}
