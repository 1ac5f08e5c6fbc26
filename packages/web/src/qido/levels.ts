// Searching a server that, like AWS HealthImaging, lists series only within a study and instances only within a series.

import { isSafeUID, splitKeys } from "@x/dicom-archive/adapter";
import { onlyAsked, protocolError } from "@x/dicom-archive/internal/peer";
import type { Dataset } from "@x/dicom-core";
import { NO_SUCH_ROUTE } from "../http/reply.ts";
import { allPages, type Finding, firstPage } from "./pages.ts";
import { type SearchLevel, searchOf } from "./search.ts";

/** What the server gives for a search: by one route if it has that, and otherwise from each match of the level above. */
export async function* matchesAt(
  finding: Finding,
  level: SearchLevel,
  identifier: Dataset,
): AsyncGenerator<Dataset, void> {
  const search = searchOf(level, identifier);
  const first = await firstPage(finding, search);
  const lacksRoute = search.isRelational && NO_SUCH_ROUTE.includes(first.status);
  const lacksParent = first.status === 404 && search.parents.StudyInstanceUID !== undefined;
  if (!lacksRoute && !lacksParent) return yield* allPages(finding, search, first);
  first.discard();
  if (lacksRoute && level !== "study") yield* parentByParent(finding, level, identifier);
}

async function* parentByParent(
  finding: Finding,
  level: "series" | "instance",
  identifier: Dataset,
): AsyncGenerator<Dataset, void> {
  const { above, uids, upper, lower } = splitKeys(level, identifier);
  finding.server.trace(`searching ${above} by ${above}`);
  // The list is read to its end first, since a server may not keep a reply open while the others are asked for.
  const parents: Dataset[] = [];
  const listing = { ...finding, wanted: Infinity };
  for await (const parent of onlyAsked(matchesAt(listing, above, upper), above, upper, finding.warn)) {
    parents.push(parent.retain(({ tag }) => upper.has(tag)));
    listing.idlePages = 0;
  }
  for (const parent of parents) {
    if (!uids.every((keyword) => isSafeUID(parent.element(keyword)?.text))) {
      finding.malformed.add(protocolError(`listed a ${above} without a usable UID`));
      continue;
    }
    for (const keyword of uids) lower.set(keyword, parent.element(keyword)?.text ?? "", { check: false });
    finding.idlePages = 0;
    for await (const match of matchesAt(finding, level, lower)) yield match.merge(parent, { overwrite: false });
  }
}
