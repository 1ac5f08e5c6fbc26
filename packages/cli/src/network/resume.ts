// What `get` still has to fetch, when the folder has part of it.
import { existsSync } from "node:fs";
import type { Dataset, DicomError } from "@x/dicom-core";
import { type ArchiveConnection, isSafeUID, type RetrieveTarget } from "@x/dicom-core/internal/archive";
import type { InstanceFolder } from "./folder.ts";

/** What to retrieve, and how many instances outside of that are there already. */
export interface Plan {
  targets: RetrieveTarget[];
  present: number;
}

/** Where a search goes, and the key that a patient root needs. */
interface Search {
  archive: ArchiveConnection;
  folder: InstanceFolder;
  keys: { PatientID: string | undefined; StudyInstanceUID: string };
}

const whole = (target: RetrieveTarget): Plan => ({ targets: [target], present: 0 });

async function planSeries({ archive, folder, keys }: Search, target: RetrieveTarget, stated: number): Promise<Plan> {
  if (!existsSync(folder.pathOf(target))) return whole(target);
  const listed = new Set<string | undefined>();
  for await (const match of archive.find("instance", { ...keys, SeriesInstanceUID: target.series }))
    listed.add(match.element("SOPInstanceUID")?.text);
  const uids = [...listed].filter(isSafeUID);
  // An archive may cut a long list short without saying so.
  if (uids.length < Math.max(1, listed.size, stated)) return whole(target);
  const missing = uids.map((instance) => ({ ...target, instance })).filter((each) => !existsSync(folder.pathOf(each)));
  // One request for all takes less time than one for each of most.
  return missing.length > uids.length / 2 ? whole(target) : { targets: missing, present: uids.length - missing.length };
}

async function planStudy(search: Search, target: RetrieveTarget): Promise<Plan> {
  const matches: Dataset[] = [];
  for await (const match of search.archive.find("series", { ...search.keys, SeriesInstanceUID: target.series }))
    matches.push(match);
  if (matches.length === 0) return whole(target);
  const plan: Plan = { targets: [], present: 0 };
  for (const match of matches) {
    const series = match.element("SeriesInstanceUID")?.text;
    const isAskedFor = target.series === undefined || series === target.series;
    if (!isSafeUID(series) || !isAskedFor) return whole(target);
    const stated = Number(match.element("NumberOfSeriesRelatedInstances")?.text) || 0;
    const { targets, present } = await planSeries(search, { study: target.study, series }, stated);
    for (const each of targets) plan.targets.push(each);
    plan.present += present;
  }
  return plan;
}

/** Asks the archive what the target holds, if the folder has any of it. In doubt, everything is fetched. */
export async function planRetrieval(
  archive: ArchiveConnection,
  folder: InstanceFolder,
  target: RetrieveTarget,
  patientID: string | undefined,
): Promise<Plan> {
  if (!existsSync(folder.pathOf(target))) return whole(target);
  if (target.instance !== undefined) return { targets: [], present: 1 };
  try {
    return await planStudy({ archive, folder, keys: { PatientID: patientID, StudyInstanceUID: target.study } }, target);
  } catch (error) {
    if (["UNSUPPORTED", "OPERATION_FAILED"].includes((error as DicomError).code)) return whole(target);
    throw error;
  }
}
