// What the destination has of a study: before the copy, to leave that out, and after it, to confirm it.

import { DicomError } from "@x/dicom-core";
import { type FileArchive, isFileArchive } from "../files.ts";
import { countIn, textIn } from "../holdings.ts";
import type { ArchiveWarning, RetrieveTarget } from "../types.ts";
import { type InstanceUIDs, keyOfInstance } from "./instances.ts";
import { doubtOf, type Notes } from "./notes.ts";
import { backOff } from "./setback.ts";
import type { Side } from "./side.ts";

/** The instances of a study that the destination lists, by their keys, and whose it says that they are. */
export interface Stored {
  keys: ReadonlySet<string>;
  patientIDs: readonly string[];
}

/** What a destination has of a study that it does not list. */
export const NOTHING: Stored = { keys: new Set(), patientIDs: [] };

/** A destination that has never answered a search is asked no more after this many. */
const MOST_REFUSED_SEARCHES = 3;
/** Some archives list an instance only a moment after they have taken it. */
const MOST_LOOKS = 3;

/** The instances of a target whose files are whole. A folder also lists one that is cut short. */
export async function wholeFilesOf(
  folder: FileArchive,
  target: RetrieveTarget,
  options: { signal: AbortSignal | undefined; onWarning?: (warning: ArchiveWarning) => void },
): Promise<InstanceUIDs[]> {
  const whole: InstanceUIDs[] = [];
  for (const listed of await folder.files(target, options)) {
    try {
      await (await listed.open({ onWarning: options.onWarning })).file.close();
      whole.push(listed);
    } catch (error) {
      if (!(error instanceof DicomError) || error.code === "ABORTED") throw error;
    }
  }
  return whole;
}

/** Searches the destination. Its methods are for work that `side.use` runs. */
export class Destination {
  readonly side: Side;
  #hasAnswered = false;
  #refusals = 0;

  constructor(side: Side) {
    this.side = side;
  }

  /** What it has of a study. If it cannot be searched, that is nothing. */
  async stored(study: string, notes: Notes): Promise<Stored> {
    const matches = await this.#search(study);
    if (!matches) {
      const message = "The destination cannot be searched, so what it already has is sent again.";
      notes.warn({ code: "DESTINATION_NOT_SEARCHED", message });
    }
    if (!matches?.length) return NOTHING;
    return { keys: await this.#keysOf(study), patientIDs: matches.map(({ patientID }) => patientID) };
  }

  /**
   * Throws if it lacks one of the instances that it has answered with success, as when it keeps only one of two with
   * the same UID. `total` is how many instances the study should now have there.
   */
  async confirm(sent: readonly InstanceUIDs[], total: number, notes: Notes): Promise<void> {
    const [{ study }] = sent;
    if (isFileArchive(this.side.archive)) return;
    for (let looks = 1; ; looks++) {
      const matches = await this.#search(study);
      if (!matches) return;
      if (matches.length === 0) {
        const message = "The destination took a study and does not list it, so nothing shows that it keeps it.";
        return notes.warn({ code: "COUNT_NOT_CHECKED", message });
      }
      const stated = matches.reduce((sum, { count }) => sum + count, 0);
      if (stated >= total || !(await this.#lacksAny(sent))) return;
      if (looks === MOST_LOOKS) throw doubtOf("It answered every instance with success, and does not list them all.");
      await backOff(this.side.settings, looks - 1);
    }
  }

  /** Its list may be cut short, so an instance that is not on it is asked for alone. */
  async #lacksAny(sent: readonly InstanceUIDs[]): Promise<boolean> {
    const keys = await this.#keysOf(sent[0].study);
    // It lists no instances at all.
    if (keys.size === 0) return false;
    for (const uids of sent.filter((each) => each.series !== "" && !keys.has(keyOfInstance(each)))) {
      const listed = await this.side.ask(uids, (holdings) => holdings.instances());
      if (listed?.length === 0) return true;
    }
    return false;
  }

  async #keysOf(study: string): Promise<Set<string>> {
    const { archive, settings } = this.side;
    const instances = isFileArchive(archive)
      ? await wholeFilesOf(archive, { study }, { signal: settings.signal })
      : await this.side.ask({ study }, (holdings) => holdings.instances());
    return new Set(instances?.map(keyOfInstance));
  }

  /** Its matches for a study, or `undefined` if it will not say. An archive that only stores may even hang up. */
  async #search(study: string): Promise<{ patientID: string; count: number }[] | undefined> {
    if (!this.#hasAnswered && this.#refusals >= MOST_REFUSED_SEARCHES) return undefined;
    const matches = await this.side.ask({ study }, (holdings) => holdings.studies());
    if (matches) this.#hasAnswered = true;
    else this.#refusals++;
    return matches?.map((match) => ({
      patientID: textIn(match, "PatientID").trim(),
      count: countIn(match, "Study") ?? 0,
    }));
  }
}
