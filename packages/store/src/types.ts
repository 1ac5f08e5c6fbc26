import type { ArchiveQuery, ArchiveWarning, CallOptions, FileArchive, FindOptions, QueryLevel } from "@x/dicom-archive";
import type { Dataset } from "@x/dicom-core";

/** Options of `openStore`. */
export interface OpenStoreOptions {
  /** Allows `store`, and makes the folder if there is none. */
  writable?: boolean | undefined;
  /** Where to keep the index: the path of an SQLite file, or a `postgres://` address. By default it is in memory. */
  index?: string | undefined;
  /**
   * What the folder is called in the index, which may serve several. By default that is its real path, so give the
   * same name on machines that mount it in different places.
   */
  name?: string | undefined;
  /** `false` does not flush each stored file to the disk. That is faster, but a power cut can lose files. */
  sync?: boolean | undefined;
  /** The Specific Character Set of files that have none, such as "ISO_IR 144". */
  defaultCharset?: string | undefined;
  /** The longest wait for the index, in milliseconds. Default 30,000. */
  timeout?: number | undefined;
  /** Stops the opening. */
  signal?: AbortSignal | undefined;
  /** Keeps looking for files that other programs add, change or remove, until the store is closed. */
  watch?: boolean | undefined;
  /** Is told of each of the store's `problems` as it opens, and with `watch` of later ones. */
  onWarning?: ((problem: StoreProblem) => void) | undefined;
}

/** Something wrong with the files of a store. Its message holds no value of a patient's, but a path may. */
export interface StoreProblem extends ArchiveWarning {
  /** "UNREADABLE_FILE", "DUPLICATE_INSTANCE", "MIXED_PATIENTS", "EMPTY_FOLDER" or "REFRESH_FAILED". Later releases may add more. */
  readonly code: string;
  /** The files that it concerns. For a study of several patients, there is one file of each. */
  readonly paths: readonly string[];
}

/** Options of a store's `find`. */
export interface StoreFindOptions extends FindOptions {
  /** How many matches to pass over. With `limit` it gives a page. */
  offset?: number | undefined;
}

/** What a refresh did. */
export interface RefreshCounts {
  /** How many files were new or changed, and so were read. */
  read: number;
  /** How many have gone. */
  removed: number;
}

/** A folder as an archive. Close it, or use `await using`. */
export interface Store extends FileArchive {
  /** Searches by the rules of C-FIND. The order of the matches depends on the files alone. */
  find(level: QueryLevel, query?: ArchiveQuery, options?: StoreFindOptions): AsyncGenerator<Dataset, void>;
  /** Brings the index up to date with files that were added, changed or removed by other means than `store`. */
  refresh(options?: CallOptions): Promise<RefreshCounts>;
  /** Lists files that cannot be read, files that share a UID, and studies with more than one patient. */
  problems(options?: CallOptions): Promise<StoreProblem[]>;
}
