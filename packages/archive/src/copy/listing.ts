// What the source lists of a study or a series, and the requests that would bring the part of it that is missing.

import { isSafeUID } from "../calls.ts";
import { isFileArchive } from "../files.ts";
import { countIn, type Holdings, textIn } from "../holdings.ts";
import type { RetrieveTarget } from "../types.ts";
import { wholeFilesOf } from "./destination.ts";
import type { InstanceUIDs } from "./instances.ts";
import type { Notes } from "./notes.ts";
import type { FoundStudy, Part } from "./search.ts";
import type { Side } from "./side.ts";

/** The instances of a part, as the source lists them. */
export interface Listing {
  instances: InstanceUIDs[];
  /** Whether something shows that the list was not cut short. Only then may what is not on it be left unasked. */
  isWhole: boolean;
}

/** Up to this many instances of a series are asked for one by one, even if they are most of it. */
const FEW = 20;

function bySeries(instances: readonly InstanceUIDs[]): Map<string, InstanceUIDs[]> {
  const groups = new Map<string, InstanceUIDs[]>();
  for (const each of instances) {
    const group = groups.get(each.series) ?? [];
    if (group.push(each) === 1) groups.set(each.series, group);
  }
  return groups;
}

async function listRemote(source: Side, holdings: Holdings, found: FoundStudy, part: Part): Promise<Listing> {
  /** A count that the list exceeds is wrong, and shows nothing. */
  const isAll = (level: "series" | "instance", length: number, stated: number | undefined): boolean =>
    length === stated || (length > (stated ?? 0) && source.isBelowLimit(level, length));
  const instances = ((await holdings.instances()) ?? []).map(({ study, series, instance }) => ({
    study,
    series,
    instance,
  }));
  const { length } = instances;
  if (length === 0) return { instances, isWhole: false };
  if (length === part.stated || !source.settings.check) return { instances, isWhole: true };
  if (length < (part.stated ?? 0)) return { instances, isWhole: false };
  if (part.target.series !== undefined) return { instances, isWhole: source.isBelowLimit("instance", length) };
  const series = (await holdings.series()) ?? [];
  const groups = bySeries(instances);
  const hasAllOfEach = series.every((match) =>
    isAll("instance", groups.get(textIn(match, "SeriesInstanceUID"))?.length ?? 0, countIn(match, "Series")),
  );
  return { instances, isWhole: hasAllOfEach && isAll("series", series.length, found.seriesCount) };
}

/** Asks the source for the instances of a part. */
export async function listingOf(source: Side, found: FoundStudy, part: Part, notes: Notes): Promise<Listing> {
  const { archive, settings } = source;
  if (!isFileArchive(archive)) return source.ask(part.target, (holdings) => listRemote(source, holdings, found, part));
  // Opening the files also tells of those that share a UID.
  const instances = await wholeFilesOf(archive, part.target, { signal: settings.signal, onWarning: notes.warn });
  return { instances, isWhole: instances.length === part.stated };
}

/** The requests for the missing instances of a part. `singly` asks for each alone, so that a bad one costs no other. */
export function requestsFor(
  part: Part,
  listed: readonly InstanceUIDs[],
  missing: readonly InstanceUIDs[],
  singly: boolean,
): RetrieveTarget[] {
  const canBeNamed = missing.every(({ series, instance }) => isSafeUID(series) && isSafeUID(instance));
  const isAllMissing = missing.length === listed.length && !singly;
  if (!canBeNamed || isAllMissing) return [part.target];
  const all = bySeries(listed);
  return [...bySeries(missing)].flatMap(([series, instances]): RetrieveTarget[] => {
    const total = all.get(series)?.length ?? 0;
    // One request for all takes less time than one for each of most.
    const isMost = instances.length === total || instances.length > Math.max(FEW, total / 2);
    const { study } = part.target;
    return isMost && !singly ? [{ study, series }] : instances.map(({ instance }) => ({ study, series, instance }));
  });
}
