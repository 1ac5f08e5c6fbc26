// Lets a move see which of its instances reach a server of this process. An archive's responses do not tell that.
import type { RetrieveTarget } from "@x/dicom-archive";
import type { Association } from "../association/association.ts";
import { Head } from "./head.ts";

/** What has arrived of one target since a move began. */
export class Watch {
  readonly target: RetrieveTarget;
  /** The keys of the instances that the server's handler stored, and of those that it did not. */
  readonly stored = new Set<string>();
  readonly refused = new Set<string>();
  /** How many were stored, counting one that came twice as two, as an archive does. */
  deliveries = 0;
  /** How many of those a retrieval's reader turned down, so that the archive rightly counts them as failed. */
  declined = 0;
  /** How many have arrived and wait for a retrieval's reader. The time that it takes is not the archive's. */
  waiting = 0;
  /** Is told of each new instance, and of each piece of a large one. */
  onProgress = (): void => {};
  onSenderLeft = (): void => {};
  #lastSender: Association | undefined;

  constructor(target: RetrieveTarget) {
    this.target = target;
  }

  /** Whether the association that brought the last instance is still open, so that more may follow. */
  get isSenderConnected(): boolean {
    return this.#lastSender?.signal.aborted === false;
  }

  /** Notes what became of an instance. */
  add(key: string, isStored: boolean, sender: Association): void {
    const isNew = !this.stored.has(key) && (isStored || !this.refused.has(key));
    const isNewSender = isNew && sender !== this.#lastSender;
    if (isNewSender) sender.signal.addEventListener("abort", () => this.onSenderLeft(), { once: true });
    if (isNew) this.#lastSender = sender;
    if (isStored) {
      this.deliveries++;
      this.stored.add(key);
      this.refused.delete(key);
    } else if (isNew) this.refused.add(key);
    if (isNew) this.onProgress();
  }
}

const watchesByServer = new WeakMap<object, Set<Watch>>();

/** The moves that watch a server. It is `undefined` for what is no server of ours. */
export function watchesOf(server: object): Set<Watch> | undefined {
  return watchesByServer.get(server);
}

/** Makes a server one that moves can watch. */
export function allowWatches(server: object, watches: Set<Watch>): void {
  watchesByServer.set(server, watches);
}

/** Follows one instance as it arrives, for the moves that it belongs to. Others may send to the same server. */
export class Arrival {
  readonly #watches: ReadonlySet<Watch>;
  readonly #head: Head;
  #owners: Watch[] | undefined;

  constructor(watches: ReadonlySet<Watch>, transferSyntax: string) {
    this.#watches = watches;
    this.#head = new Head(transferSyntax);
  }

  /** Takes a piece of the data set. */
  add(piece: Uint8Array): void {
    if (this.#head.isFull) for (const watch of this.#findOwners()) watch.onProgress();
    else this.#head.add(piece);
  }

  /** Notes whether it was stored. */
  end(uid: string, isStored: boolean, sender: Association): void {
    for (const watch of this.#findOwners()) watch.add(this.#head.keyOf(uid), isStored, sender);
  }

  #findOwners(): Watch[] {
    this.#owners ??= [...this.#watches].filter(({ target }) => this.#head.belongsTo(target));
    return this.#owners;
  }
}
