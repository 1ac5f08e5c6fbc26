// One attempt at a study's missing instances. Fetching runs a little ahead of sending, so that neither archive waits.

import type { DicomError } from "@x/dicom-core";
import type { RetrieveTarget, StoreInput } from "../types.ts";
import type { Destination, Stored } from "./destination.ts";
import { fetchAll } from "./fetch.ts";
import type { InstanceUIDs } from "./instances.ts";
import type { Ledger } from "./ledger.ts";
import type { Notes } from "./notes.ts";
import { Queue } from "./queue.ts";
import type { FoundStudy, Part } from "./search.ts";
import { sendAll } from "./send.ts";
import type { Setback } from "./setback.ts";
import type { Side } from "./side.ts";
import type { CopyStudy } from "./types.ts";

/** An instance that is ready for the destination. Release it. */
export interface Outgoing {
  /** Its key at the source. */
  key: string;
  input: StoreInput;
  size: number;
  uids: InstanceUIDs;
  patientID: string;
  release(): Promise<void>;
}

/** What all the attempts at a study share. */
export interface StudyState {
  readonly source: Side;
  readonly found: FoundStudy;
  /** The study as the caller's functions see it. */
  readonly study: CopyStudy;
  readonly parts: readonly Part[];
  readonly ledger: Ledger;
  readonly notes: Notes;
  readonly onSent: () => void;
}

const READ_AHEAD_BYTES = 2 ** 23;
/** After this many failures in a row that may pass, an archive is taken to be away. */
const MOST_SETBACKS_IN_A_ROW = 5;

/** One attempt. */
export class Transfer {
  readonly state: StudyState;
  /** What the destination had when the attempt began, by its UID for the study. */
  readonly stored: Map<string, Stored>;
  readonly queue = new Queue<Outgoing>(READ_AHEAD_BYTES);
  /** The keys of the instances that have been queued. */
  readonly underWay = new Set<string>();
  /** The failure that says most about what to do next. */
  setback: Setback | undefined;
  readonly #inARow = new Map<Side, number>();
  #unreadable = 0;

  constructor(state: StudyState, stored: Map<string, Stored>) {
    this.state = state;
    this.stored = stored;
  }

  /** Makes the requests, and stores what they bring. It throws only if the copy is stopped. */
  async run(requests: readonly RetrieveTarget[], destination: Destination): Promise<void> {
    const { queue } = this;
    const { source } = this.state;
    const fetching = source
      .use(() => fetchAll(this, requests))
      .catch((error) => this.noteSetback(source, error))
      .finally(() => queue.end());
    // The destination's turn is taken only once there is something to send, and so never waits for the source's.
    const sending = queue
      .hasMore()
      .then((hasAny) => (hasAny ? destination.side.use(() => sendAll(this, destination)) : undefined))
      .catch((error) => this.noteSetback(destination.side, error))
      .finally(() => queue.close());
    await Promise.allSettled([fetching, sending]);
    for (let unsent = queue.take(); unsent; unsent = queue.take()) await unsent.release();
    await Promise.all([fetching, sending]);
  }

  /** Notes a failure of a call, and says whether the archive seems to be away. */
  noteSetback(side: Side, error: unknown): boolean {
    const setback = side.setbackOf(error);
    const tellsMore = setback.mayPass && !this.setback?.mayPass;
    if (!this.setback || tellsMore) this.setback = setback;
    const inARow = setback.mayPass ? (this.#inARow.get(side) ?? 0) + 1 : 0;
    this.#inARow.set(side, inARow);
    return (
      side.isGivenUp || inARow >= MOST_SETBACKS_IN_A_ROW || ["CONNECTION_FAILED", "REJECTED"].includes(setback.code)
    );
  }

  noteSuccess(side: Side): void {
    this.#inARow.delete(side);
  }

  /** Notes an instance whose UIDs are not known. A later attempt meets the same ones, and gives them the same keys. */
  noteUnreadable(error: DicomError): void {
    this.state.ledger.set(`unreadable ${this.#unreadable++}`, error);
  }
}
