// What an archive offers if its instances are files at hand, which can be read in part and in any order.
import type { DicomFile } from "@x/dicom-core";
import type { ArchiveConnection, RetrieveOptions, RetrieveTarget } from "./types.ts";

/** An instance that is open. Close its `file`. */
export interface OpenInstance {
  /** Its header. Bulk values and frames are read when they are asked for. */
  file: DicomFile;
  /** Where it is on the disk. */
  path: string;
}

/** An instance that can be opened. */
export interface InstanceFile {
  readonly study: string;
  readonly series: string;
  readonly instance: string;
  /** Text that changes whenever the instance's bytes do. */
  readonly version: string;
  /** It throws if the file is damaged, has gone, or now holds another instance. */
  open(options?: Pick<RetrieveOptions, "onWarning">): Promise<OpenInstance>;
}

/** An archive of files at hand, such as a store. Its `find` takes keys of any level at every level. */
export interface FileArchive extends ArchiveConnection {
  /** Whether it was opened for storing. */
  readonly writable: boolean;
  /** Lists the instances of a target without reading them. It throws `NOT_FOUND` if there are none. */
  files(target: RetrieveTarget, options?: Pick<RetrieveOptions, "signal" | "onWarning">): Promise<InstanceFile[]>;
}

/** Whether an archive's instances are files at hand. Its lists are never cut short. */
export function isFileArchive(archive: ArchiveConnection): archive is FileArchive {
  return typeof (archive as Partial<FileArchive>).files === "function";
}
