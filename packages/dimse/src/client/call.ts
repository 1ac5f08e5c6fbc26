// One call of a connection's methods: its signal, its timeout, and the association that it has borrowed.

import { setTimeout as sleep } from "node:timers/promises";
import type { CallOptions } from "@x/dicom-archive";
import { checkPositive } from "@x/dicom-archive/internal/peer";
import { DicomError } from "@x/dicom-core";
import { aborted, checkSignal, unlessAborted, wrongType } from "@x/dicom-io/checks";
import type { Association } from "../association/association.ts";
import { isTransientRejection } from "../pdu/reasons.ts";
import { associate, type Proposal } from "./associate.ts";
import type { ClientSettings } from "./options.ts";
import { type Entry, keyOf, type Pool } from "./pool.ts";

/** A peer at its limit may still be counting the association that we just released. These are in milliseconds. */
const RETRY_DELAYS = [50, 500, 2000];
/** For this many milliseconds after a release, that goes for any refusal, and not only one that it calls transient. */
const STILL_COUNTED = 1500;
/** A peer at its limit rejects an association, hangs up, or leaves it waiting. */
const AT_LIMIT = ["REJECTED", "CONNECTION_LOST", "CONNECTION_FAILED", "TIMEOUT"];

/** What an operation needs of an association. */
export interface Need {
  /** What must have been proposed, whether or not it was accepted. */
  required: readonly Proposal[];
  /** The best of those. An association on which it was accepted will do, whatever else was proposed. */
  best?: Proposal;
  /** Whether nothing else may have been proposed, as in a C-GET, where the peer may use any context. */
  isExact?: boolean;
  /** What to propose if a new association is needed. By default it is `required`. */
  propose?(): readonly Proposal[] | Promise<readonly Proposal[]>;
  /** Whether the request must not be made a second time, as a move, which the peer may have begun. */
  isOnceOnly?: boolean;
  /** Whether it is for `store`, whose calls wait for each other where the peer allows too few associations. */
  takesTurns?: boolean;
}

/** A call uses one association at a time. End it when it is done. */
export class Call {
  readonly settings: ClientSettings;
  /** How long each wait may take, in milliseconds. */
  readonly timeout: number;
  readonly #pool: Pool;
  readonly #controller = new AbortController();
  readonly #given: AbortSignal | undefined;
  readonly #onAbort = (): void => this.abort(aborted(this.#given?.reason));
  #entry: Entry | undefined;
  /** What `#entry` was borrowed for. */
  #required: readonly Proposal[] | undefined;
  /** Whether it is counted among the senders of the pool. */
  #isSender = false;

  constructor(pool: Pool, { signal, timeout }: CallOptions) {
    checkPositive("timeout", timeout);
    if (signal !== undefined && !(signal instanceof AbortSignal)) throw wrongType("signal", "an AbortSignal", signal);
    if (pool.isClosed) throw new DicomError("CONNECTION_CLOSED", "The connection is closed. Call connect again.");
    checkSignal(signal);
    this.settings = pool.settings;
    this.timeout = timeout ?? pool.settings.timeout;
    this.#pool = pool;
    this.#given = signal;
    signal?.addEventListener("abort", this.#onAbort);
    pool.calls.add(this);
  }

  /** Fires, with an `ABORTED` error as its reason, on the caller's signal and when the connection is closed. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** The service that the connection's last search went by. */
  get lastSearch(): Proposal | undefined {
    return this.#pool.lastSearch;
  }

  set lastSearch(service: Proposal | undefined) {
    this.#pool.lastSearch = service;
  }

  /**
   * Borrows an association, and runs `begin` on it. A peer may have dropped one that was used before without our
   * knowing yet, so if such a one is lost, `begin` is run again on another.
   */
  async borrow<T>(need: Need, begin: (association: Association) => T | Promise<T>): Promise<T> {
    for (;;) {
      const stillSuits = need.required === this.#required && this.#entry?.association.isReady;
      if (!stillSuits) this.giveBack();
      this.signal.throwIfAborted();
      if (need.takesTurns && !this.#isSender) this.#pool.senders.enter();
      this.#isSender ||= need.takesTurns === true;
      const used = this.#entry ?? this.#takeUsed(need);
      this.#entry = used ?? (await this.#openOrWait(need));
      if (!this.#entry) continue;
      this.#required = need.required;
      const { association } = this.#entry;
      association.timeout = this.timeout;
      this.signal.throwIfAborted();
      try {
        return await begin(association);
      } catch (error) {
        const mayRepeat = used && !need.isOnceOnly;
        if (!mayRepeat || (error as DicomError).code !== "CONNECTION_LOST") throw error;
      }
    }
  }

  /** Returns the borrowed association, whose operation must be over. */
  giveBack(): void {
    if (this.#entry) this.#pool.put(this.#entry);
    if (this.#isSender) this.#pool.senders.leave(this.#entry !== undefined);
    this.#isSender = false;
    this.#entry = undefined;
  }

  /** Stops the call and its association. */
  abort(error: DicomError): void {
    this.#controller.abort(error);
    this.#entry?.association.abort(error);
  }

  /** Returns the association, and stops listening to the caller's signal. */
  end(): void {
    this.giveBack();
    this.#given?.removeEventListener("abort", this.#onAbort);
    this.#pool.calls.delete(this);
  }

  #takeUsed({ required, isExact, best }: Need): Entry | undefined {
    return this.#pool.take(required, isExact) ?? (best && this.#pool.takeAccepting(best));
  }

  /** A new association, or nothing if the peer gave none and another sender has since freed its own. */
  async #openOrWait(need: Need): Promise<Entry | undefined> {
    try {
      this.#pool.opening++;
      return await this.#open(need).finally(() => this.#pool.opening--);
    } catch (error) {
      this.giveBack();
      const mayBeAtLimit = need.takesTurns && AT_LIMIT.includes((error as DicomError).code);
      if (mayBeAtLimit && (await this.#pool.senders.nextFreePlace(this.signal))) return undefined;
      throw error;
    }
  }

  async #open({ required, propose, takesTurns }: Need): Promise<Entry> {
    // Some peers serve one association at a time, so an unused one would keep the new one waiting.
    const released = this.#pool.releaseIdle();
    const proposals = (await propose?.()) ?? required;
    await unlessAborted(() => released, this.signal);
    const options = { signal: this.signal, timeout: this.timeout };
    for (let attempt = 0; ; attempt++) {
      try {
        const association = await associate(this.settings, proposals, options);
        this.#pool.hasAssociated = true;
        return { association, proposed: new Set(proposals.map(keyOf)) };
      } catch (error) {
        const followsRelease = performance.now() - this.#pool.releasedAt < STILL_COUNTED;
        const isTurnedAway = ["REJECTED", "CONNECTION_LOST"].includes((error as DicomError).code);
        const mayPass = (this.#pool.hasAssociated && isTransientRejection(error)) || (followsRelease && isTurnedAway);
        // Senders that all try again at once only get in each other's way, so all but the last wait their turn.
        const shouldWait = takesTurns && this.#pool.senders.active > 1;
        if (!mayPass || shouldWait || attempt === RETRY_DELAYS.length) throw error;
      }
      await sleep(RETRY_DELAYS[attempt], undefined, { signal: this.signal }).catch(() => this.signal.throwIfAborted());
    }
  }
}
