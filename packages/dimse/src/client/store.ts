// Sends many instances: proposes what they need, and goes on after one of them has cost the association.

import type { StoreInput, StoreOptions, StoreOutcome } from "@x/dicom-archive";
import { asDicomError } from "@x/dicom-archive/internal/peer";
import type { DicomError } from "@x/dicom-core";
import { untilAborted } from "@x/dicom-io/checks";
import { MAX_CONTEXTS } from "../pdu/types.ts";
import { type Instance, type InstanceKind, openInstance } from "../storage/instance.ts";
import { type SendSettings, type Sent, sendInstance, wentUntouched } from "../storage/send.ts";
import { BIG_ENDIAN, DEFLATED, EXPLICIT, IMPLICIT, VERIFICATION } from "../uids.ts";
import { type Proposal, serviceProposal } from "./associate.ts";
import type { Call } from "./call.ts";
import { keyOf } from "./pool.ts";

/** How many further members of an array are looked at before an association is opened, so that few are needed. */
const LOOK_AHEAD = 64;
/** After this many timeouts in a row the peer is taken to be gone, rather than waited for with every file. */
const MOST_TIMEOUTS = 2;

/** A context for an instance as it is, and those that it could be converted to. */
function proposalsFor({ sopClassUID, transferSyntax }: InstanceKind): Proposal[] {
  const lists = [[transferSyntax], [EXPLICIT], [IMPLICIT, BIG_ENDIAN, DEFLATED]];
  return lists.map((transferSyntaxes) => ({ sopClassUID, transferSyntaxes }));
}

/** Sends the inputs of one `store` or C-MOVE, one at a time. */
export class Batch {
  readonly #call: Call;
  readonly #settings: SendSettings;
  /** The inputs, if they are an array. An iterator is never read ahead: it may reuse a file or a buffer. */
  readonly #array: readonly StoreInput[];
  /** What the last association proposed. */
  #proposals: Proposal[] = [];
  /** The next member of the array, which is opened while the peer stores the one before. */
  #next: { index: number; instance: Promise<Instance> } | undefined;
  /** What the last instance needed. The next nearly always needs the same. */
  #last: (InstanceKind & { required: Proposal[] }) | undefined;
  #timeouts = 0;
  /** Why no more can be sent. */
  #fatal: DicomError | undefined;

  constructor(call: Call, inputs: unknown, settings: SendSettings) {
    this.#call = call;
    this.#settings = settings;
    this.#array = Array.isArray(inputs) ? inputs : [];
  }

  /** Sends one input. It throws only if the call is aborted. */
  async send(input: StoreInput, index: number): Promise<Sent> {
    let instance: Instance | undefined;
    let sent: Sent | undefined;
    try {
      instance = await (this.#takeNext(index) ?? openInstance(input));
      if (this.#fatal) throw this.#fatal;
      sent = await this.#sendWithRetry(instance, index);
      this.#timeouts = 0;
      return sent;
    } catch (cause) {
      this.#call.signal.throwIfAborted();
      const error = asDicomError(cause, "Sending");
      if (error.code === "TIMEOUT" && ++this.#timeouts >= MOST_TIMEOUTS) this.#fatal = error;
      return { stored: false, sopInstanceUID: instance?.sopInstanceUID, error };
    } finally {
      // An iterator may take any time to give the next input, and the pool releases an association that waits.
      if (!this.#next) this.#call.giveBack();
      const closing = instance?.close(wentUntouched(sent));
      if (closing) await closing;
    }
  }

  /** Closes a file that was opened and never sent. */
  async close(): Promise<void> {
    const instance = await this.#next?.instance.catch(() => undefined);
    await instance?.close();
  }

  #openNext(index: number): void {
    if (this.#next || index >= this.#array.length) return;
    this.#next = { index, instance: openInstance(this.#array[index]) };
    // A bad input is reported when its turn comes.
    this.#next.instance.catch(() => {});
  }

  #takeNext(index: number): Promise<Instance> | undefined {
    const next = this.#next;
    if (next?.index !== index) return undefined;
    this.#next = undefined;
    return next.instance;
  }

  /** The protocol allows no odd length. Many peers bear with one, and the others abort. */
  async #sendWithRetry(instance: Instance, index: number): Promise<Sent> {
    try {
      return await this.#sendOnce(instance, index, false);
    } catch (error) {
      const isOdd = !this.#fatal && instance.hasOddLength;
      if (!isOdd || (error as DicomError).code !== "CONNECTION_LOST") throw error;
      return this.#sendOnce(instance, index, true);
    }
  }

  async #sendOnce(instance: Instance, index: number, isPadded: boolean): Promise<Sent> {
    const { decompress, originator } = this.#settings;
    const settings = { decompress, originator, isPadded, onSent: (): void => this.#openNext(index + 1) };
    const { sopClassUID, transferSyntax } = instance;
    if (this.#last?.sopClassUID !== sopClassUID || this.#last.transferSyntax !== transferSyntax)
      this.#last = { sopClassUID, transferSyntax, required: proposalsFor(instance) };
    const { required } = this.#last;
    let isAssociating = false;
    const propose = (): Promise<Proposal[]> => {
      isAssociating = true;
      return this.#propose(required, index);
    };
    try {
      return await this.#call.borrow({ required, propose, takesTurns: true }, (association) => {
        isAssociating = false;
        return sendInstance(association, instance, settings);
      });
    } catch (error) {
      if (isAssociating) this.#fatal = asDicomError(error, "Connecting");
      throw error;
    }
  }

  /** What this instance needs, then what the next ones will, then what earlier ones did, as far as there is room. */
  async #propose(required: Proposal[], index: number): Promise<Proposal[]> {
    const chosen = new Map<string, Proposal>();
    const add = (proposals: readonly Proposal[]): void => {
      for (const proposal of proposals) if (chosen.size < MAX_CONTEXTS) chosen.set(keyOf(proposal), proposal);
    };
    // Verification gives a peer that refuses the instance's class something to accept.
    add([serviceProposal(VERIFICATION), ...required]);
    if (this.#call.lastSearch) add([this.#call.lastSearch]);
    for (const input of this.#array.slice(index + 1, index + 1 + LOOK_AHEAD)) {
      if (chosen.size === MAX_CONTEXTS || this.#call.signal.aborted) break;
      const instance = await openInstance(input).catch(() => undefined);
      if (instance) add(proposalsFor(instance));
      await instance?.close(true);
    }
    add(this.#proposals);
    this.#proposals = [...chosen.values()];
    return this.#proposals;
  }
}

/** Sends the inputs one by one, and gives the outcome of each. */
export async function store(
  call: Call,
  inputs: Iterable<StoreInput> | AsyncIterable<StoreInput>,
  onOutcome: StoreOptions["onOutcome"],
): Promise<StoreOutcome[]> {
  const batch = new Batch(call, inputs, { decompress: call.settings.decompress });
  const outcomes: StoreOutcome[] = [];
  try {
    for await (const input of untilAborted(inputs, call.signal)) {
      const index = outcomes.length;
      const sent = await batch.send(input, index);
      outcomes.push(typeof input === "string" ? { index, path: input, ...sent } : { index, ...sent });
      onOutcome?.(outcomes[index]);
    }
    return outcomes;
  } finally {
    await batch.close();
  }
}
