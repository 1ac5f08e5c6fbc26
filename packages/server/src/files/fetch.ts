// One retrieval from a remote archive, which any number of requests follow as its instances arrive.
import type { ArchiveConnection, ArchiveWarning, InstanceStream, RetrieveTarget } from "@x/dicom-archive";
import { checkBelongs } from "@x/dicom-archive/adapter";
import { DicomError, type DicomFile, open } from "@x/dicom-core";
import type { ByteSource } from "@x/dicom-io";
import { unlessAborted } from "@x/dicom-io/checks";
import type { BoundedCache, Entry } from "./cache.ts";
import type { ListOptions } from "./source.ts";

/** An instance that has arrived. The cache may have dropped it since. */
export interface Arrival {
  instance: string;
  entry: Entry;
}

/** A client that gives up and asks again at once finds the retrieval still under way. */
const GRACE_TIME = 1000;

const uidOf = (file: DicomFile): string | undefined =>
  file.element("SOPInstanceUID")?.text || file.meta.element("MediaStorageSOPInstanceUID")?.text;

/** A retrieval of a series or an instance. It is stopped if every request that wanted it has been abandoned. */
export class Fetch {
  /** Text that no other retrieval has. */
  readonly id: string = crypto.randomUUID();
  readonly startTime: number = Date.now();
  /** The archive's count at the start, if it gave one. */
  statedCount: number | undefined;
  readonly #cache: BoundedCache;
  readonly #target: RetrieveTarget;
  readonly #arrivals: Arrival[] = [];
  readonly #byUID = new Map<string, Arrival>();
  readonly #warnings: ArchiveWarning[] = [];
  readonly #controller = new AbortController();
  readonly #waiting = new Set<() => void>();
  #outcome: { error?: unknown } | undefined;
  #followers = 0;
  #hasServed = false;

  constructor(cache: BoundedCache, target: RetrieveTarget) {
    this.#cache = cache;
    this.#target = target;
  }

  /** Fires when nobody wants it any more. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get isRunning(): boolean {
    return this.#outcome === undefined && !this.signal.aborted;
  }

  get hasSucceeded(): boolean {
    return this.#outcome !== undefined && !("error" in this.#outcome);
  }

  get hasArrivals(): boolean {
    return this.#arrivals.length > 0;
  }

  /** Whether the cache still has every instance that arrived. */
  get isCached(): boolean {
    return this.#arrivals.every(({ entry }) => this.#cache.has(entry));
  }

  /** The instance with a UID, if it has arrived. */
  arrivalOf(instance: string): Arrival | undefined {
    return this.#byUID.get(instance);
  }

  /** Runs the retrieval by `work`, whose failure is kept for those who follow. */
  start(work: () => Promise<void>): void {
    const end = (outcome: { error?: unknown }): void => {
      this.#outcome = outcome;
      this.#wakeAll();
    };
    work().then(
      () => end({}),
      (error: unknown) => end({ error }),
    );
  }

  /** Takes in all that the archive sends. One instance that cannot be used does not cost the others. */
  async receiveFrom(archive: ArchiveConnection, check: boolean): Promise<void> {
    const onWarning = (warning: ArchiveWarning): void => void this.#warnings.push(warning);
    const failures: unknown[] = [];
    try {
      for await (const stream of archive.retrieveStreams(this.#target, { signal: this.signal, onWarning, check })) {
        await this.#receive(stream).catch((error: unknown) => {
          failures[0] ??= error;
          stream.refuse?.();
        });
      }
    } catch (error) {
      failures.push(error);
    }
    if (failures.length > 0) throw failures[0];
    if (this.#arrivals.length === 0) throw new DicomError("NOT_FOUND", "The archive sent nothing.");
  }

  /** Every instance, as soon as it is there. It throws at the end if the retrieval failed. */
  async *follow({ signal, onWarning }: ListOptions): AsyncGenerator<Arrival, void> {
    this.#followers++;
    try {
      for (let next = 0; next < this.#arrivals.length || !this.#outcome; ) {
        for (const warning of this.#warnings) onWarning(warning);
        if (next < this.#arrivals.length) yield this.#arrivals[next++];
        else await this.#nextChange(signal);
      }
      for (const warning of this.#warnings) onWarning(warning);
      if ("error" in this.#outcome) throw this.#outcome.error;
    } finally {
      this.#leave(signal.aborted);
    }
  }

  async #receive(stream: InstanceStream): Promise<void> {
    const entry = await this.#cache.add(stream);
    try {
      const file = await open(this.#cache.open(entry) as ByteSource);
      await file.close();
      checkBelongs(file, this.#target);
      const instance = uidOf(file);
      const isPlaced = file.element("StudyInstanceUID")?.text && file.element("SeriesInstanceUID")?.text;
      if (!instance || !isPlaced) throw new DicomError("MISSING_UID", "The archive sent an instance without its UIDs.");
      if (this.#byUID.has(instance)) return;
      this.#byUID.set(instance, { instance, entry });
      this.#arrivals.push({ instance, entry });
      this.#wakeAll();
    } finally {
      this.#cache.release(entry);
    }
  }

  async #nextChange(signal: AbortSignal): Promise<void> {
    let wake = (): void => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    this.#waiting.add(wake);
    try {
      await unlessAborted(() => woken, signal);
    } finally {
      this.#waiting.delete(wake);
    }
  }

  #wakeAll(): void {
    for (const wake of this.#waiting) wake();
  }

  /** A request that got its one instance is as a rule followed by those for the next, so the retrieval goes on. */
  #leave(wasAbandoned: boolean): void {
    this.#followers--;
    this.#hasServed ||= !wasAbandoned;
    const isUnwanted = (): boolean => this.#followers === 0 && !this.#hasServed && this.isRunning;
    if (isUnwanted()) setTimeout(() => isUnwanted() && this.#controller.abort(), GRACE_TIME);
  }
}
