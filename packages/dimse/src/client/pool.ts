// The associations of one connection. An association does one thing at a time and its contexts are fixed, so each
// call borrows one that suits it, or opens another.
import { DicomError } from "@x/dicom-core";
import type { Association } from "../association/association.ts";
import type { Proposal } from "./associate.ts";
import type { ClientSettings } from "./options.ts";
import { Turns } from "./turns.ts";

/** An unused association is released after this many milliseconds, as it takes one of the peer's few places. */
const IDLE_TIMEOUT = 5000;
/** The longest wait for the peer to confirm a release. All work is done by then. */
const RELEASE_TIMEOUT = 2000;

/** An association, and the keys of what was proposed on it. */
export interface Entry {
  association: Association;
  proposed: Set<string>;
  idleTimer?: NodeJS.Timeout;
}

/** Text that is the same for equal proposals. */
export function keyOf({ sopClassUID, transferSyntaxes, isReversed, isFuzzy }: Proposal): string {
  return `${sopClassUID} ${transferSyntaxes.join(" ")}${isReversed ? " reversed" : ""}${isFuzzy ? " fuzzy" : ""}`;
}

/** The associations that no call is using, and the calls under way. */
export class Pool {
  readonly settings: ClientSettings;
  readonly calls = new Set<{ abort(error: DicomError): void }>();
  /** Whether the peer has ever accepted an association. */
  hasAssociated = false;
  /** The service that the last search went by. `store` proposes it too, so that the two can take turns on one association. */
  lastSearch: Proposal | undefined;
  /** The calls of `store` that have an association, or are opening one. */
  readonly senders = new Turns();
  /** How many associations have been asked for and not yet been answered. */
  opening = 0;
  /** When an association was last released, by `performance.now`. */
  releasedAt = -Infinity;
  readonly #idle = new Set<Entry>();
  readonly #releases = new Set<Promise<void>>();
  #isClosed = false;

  constructor(settings: ClientSettings) {
    this.settings = settings;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** An unused association on which all of these were proposed, and with `isExact` no others. */
  take(required: readonly Proposal[], isExact = false, suits?: (entry: Entry) => boolean): Entry | undefined {
    const keys = [...new Set(required.map(keyOf))];
    for (const entry of this.#idle) {
      const hasAll = keys.every((key) => entry.proposed.has(key));
      const hasTooMany = isExact && entry.proposed.size > keys.length;
      if (!entry.association.isReady || !hasAll || hasTooMany) continue;
      if (suits?.(entry) === false) continue;
      clearTimeout(entry.idleTimer);
      this.#idle.delete(entry);
      return entry;
    }
    return undefined;
  }

  /** An unused association on which a service was proposed in just this way, and accepted. */
  takeAccepting(service: Proposal): Entry | undefined {
    const accepts = ({ association }: Entry): boolean =>
      [...association.contexts.values()].some(({ sopClassUID }) => sopClassUID === service.sopClassUID);
    return this.take([service], false, accepts);
  }

  /** Keeps an association for another call. */
  put(entry: Entry): void {
    this.#idle.add(entry);
    entry.idleTimer = setTimeout(() => this.#release(entry), IDLE_TIMEOUT);
    // A peer that serves one association at a time leaves the next one waiting until this one ends.
    const isInTheWay = this.opening > 0;
    if (this.#isClosed || isInTheWay || !entry.association.isReady) this.#release(entry);
  }

  /** Releases the unused associations. */
  async releaseIdle(): Promise<void> {
    for (const entry of this.#idle) this.#release(entry);
    await Promise.all(this.#releases);
  }

  /** Aborts the calls, and releases the rest. */
  close(): Promise<void> {
    this.#isClosed = true;
    for (const call of this.calls) call.abort(new DicomError("ABORTED", "The connection was closed during the call."));
    return this.releaseIdle();
  }

  #release(entry: Entry): void {
    clearTimeout(entry.idleTimer);
    this.#idle.delete(entry);
    const release = entry.association.release(Math.min(RELEASE_TIMEOUT, this.settings.timeout));
    this.releasedAt = performance.now();
    this.#releases.add(release);
    void release.then(() => this.#releases.delete(release));
  }
}
