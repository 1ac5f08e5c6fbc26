// Checks of what a program passes.
import type { ArchiveConnection, FileArchive } from "@x/dicom-archive";
import { wrongType } from "@x/dicom-io/checks";

/** Refuses what is no connection, such as the promise of one. */
export function checkArchive(archive: ArchiveConnection): void {
  if (typeof archive?.find !== "function") throw wrongType("The archive", "a store or a connection", archive);
}

/** A limit, or its default. Infinity means none. */
export function checkedLimit(name: string, value: number | undefined, usual: number): number {
  if (value === undefined) return usual;
  const isCount = Number.isInteger(value) && value > 0;
  if (!isCount && value !== Infinity) throw wrongType(name, "a whole number above 0", value);
  return value;
}

/** The default of `maxUploadBytes`. */
export const DEFAULT_MAX_UPLOAD_BYTES = 2 ** 32;

/** Whether to take uploads. Only whoever opened a store as writable has already said so. */
export function isWritable(archive: ArchiveConnection, option: boolean | undefined): boolean {
  return (option ?? (archive as Partial<FileArchive>).writable) === true;
}
