// Where a handler gets instances from: a store's own files, or copies that are fetched from a remote archive.
import type { ArchiveConnection, FileArchive, InstanceFile, RetrieveOptions, RetrieveTarget } from "@x/dicom-archive";
import type { DicomFile } from "@x/dicom-core";

/** An instance that can be opened. A copy of a remote one has no path. */
export interface Instance extends Omit<InstanceFile, "open"> {
  open(): Promise<{ file: DicomFile }>;
}

/** The instances of a target. */
export interface Listing {
  /** Text that changes whenever they do. */
  version: string;
  /** They may still be arriving. If some are missing, it throws after the others. */
  files: Iterable<Instance> | AsyncIterable<Instance>;
}

/** How a request waits, and is told of doubts. */
export interface ListOptions {
  signal: AbortSignal;
  onWarning: NonNullable<RetrieveOptions["onWarning"]>;
}

/** Lists instances. */
export interface Source {
  list(target: RetrieveTarget, options: ListOptions): Promise<Listing>;
}

/** Whether an archive has its files at hand. */
export function isFileArchive(archive: ArchiveConnection): archive is FileArchive {
  return typeof (archive as Partial<FileArchive>).files === "function";
}

/** Text that names one state of one instance. */
export function keyOf({ study, series, instance, version }: Instance): string {
  return `${study}\\${series}\\${instance}\\${version}`;
}

/** The source that reads an archive's own files. */
export function localSource(archive: FileArchive): Source {
  return {
    async list(target, { signal, onWarning }): Promise<Listing> {
      const files = await archive.files(target, { signal, onWarning });
      return { version: files.map(({ instance, version }) => `${instance} ${version}`).join(), files };
    },
  };
}
