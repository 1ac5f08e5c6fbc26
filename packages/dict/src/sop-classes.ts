// SOP classes (PS3.4), and the IODs of those for storage (PS3.4 Table B.5-1).
import { IODS } from "./generated/uids.ts";
import { unpackByUID } from "./uid-table.ts";
import { type UIDEntry, uids } from "./uids.ts";

/** A SOP class or meta SOP class of the standard. */
export interface SOPClass extends UIDEntry {
  /** Whether its instances are sent with C-STORE. A DICOMDIR's are not. */
  readonly storage: boolean;
  /** The name of its IOD, such as "CT Image", for the classes in PS3.4 Table B.5-1 and the DICOMDIR. */
  readonly iod: string | undefined;
}

let byUID: Map<string, SOPClass> | undefined;

function table(): Map<string, SOPClass> {
  if (byUID) return byUID;
  const iods = unpackByUID(IODS, (_, [name]) => name);
  byUID = new Map();
  for (const entry of uids()) {
    if (!entry.type.endsWith("SOP Class")) continue;
    const iod = iods.get(entry.uid);
    // Table B.5-1 leaves out retired, non-patient, DICOS and DICONDE classes, which only their names give away.
    const storage = (iod !== undefined || entry.name.includes(" Storage")) && !entry.name.startsWith("Media Storage");
    byUID.set(entry.uid, Object.freeze({ ...entry, storage, iod }));
  }
  return byUID;
}

/** The SOP class with this UID. */
export function lookupSOPClass(uid: string): SOPClass | undefined {
  return table().get(uid);
}

/** Every SOP class of the standard, retired ones included. */
export function sopClasses(): readonly SOPClass[] {
  return [...table().values()];
}
