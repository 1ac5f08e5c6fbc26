// Where a handler gets instances from: a store's own files, or copies that are fetched from a remote archive.
import type { FileArchive, InstanceFile, RetrieveOptions, RetrieveTarget } from "@x/dicom-archive";
import type { DicomFile } from "@x/dicom-core";

import { LRUCache } from "lru-cache";

const MOST_SHARED_INSTANCES = 20_000;

/** An instance that can be opened. A copy of a remote one has no path. */
export interface Instance extends Omit<InstanceFile, "open"> {
  open(options: Pick<ListOptions, "onWarning">): Promise<{ file: DicomFile }>;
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

/** Text that names one state of one instance. */
export function keyOf({ study, series, instance, version }: Instance): string {
  return `${study}\\${series}\\${instance}\\${version}`;
}

/** The source that reads an archive's own files. */
export function localSource(archive: FileArchive): Source {
  // A long list takes half a megabyte, so the requests that get the same one share it.
  const recent = new LRUCache<string, Listing>({ maxSize: MOST_SHARED_INSTANCES });
  return {
    async list(target, { signal, onWarning }): Promise<Listing> {
      const files = await archive.files(target, { signal, onWarning });
      const version = files.map(keyOf).join();
      if (files.length === 1) return { version, files };
      const key = `${target.study} ${target.series}`;
      const known = recent.get(key);
      if (known?.version === version) return known;
      recent.set(key, { version, files }, { size: files.length });
      return { version, files };
    },
  };
}
