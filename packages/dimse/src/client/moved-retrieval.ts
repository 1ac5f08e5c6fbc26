// One retrieval by C-MOVE to our own receiver: the request runs on one association while instances come on others.

import type { RetrieveTarget } from "@x/dicom-archive";
import { DicomError } from "@x/dicom-core";
import { quote } from "@x/dicom-io/checks";
import { Status } from "../association/command.ts";
import { skipData } from "../association/data.ts";
import { CANCEL_TIMEOUT } from "../association/operation.ts";
import { Watch } from "../storage/arrivals.ts";
import type { IncomingInstance } from "../storage/incoming.ts";
import type { Call } from "./call.ts";
import type { DimseRetrieveOptions } from "./get.ts";
import { moveTo } from "./move.ts";

/** An instance whose sender is waiting for its answer. */
interface Delivery {
  instance: IncomingInstance;
  key: string;
  answer(status: number): void;
}

/** Hands the instances that the receiver gives it to one reader, each in its turn. */
export class MovedRetrieval {
  readonly watch: Watch;
  readonly messageId: number;
  /** The title of a sender whose instances of the target were refused, which may be why some are missing. */
  refusedSender: string | undefined;
  readonly #call: Call;
  /** The first is the one that the reader has, or is given next. */
  readonly #deliveries: Delivery[] = [];
  #wake = (): void => {};
  #isOver = false;

  constructor(call: Call, target: RetrieveTarget, messageId: number) {
    this.#call = call;
    this.watch = new Watch(target);
    this.messageId = messageId;
  }

  /** Whether it still takes instances. */
  get isOpen(): boolean {
    return !this.#isOver;
  }

  /** Whether it has been given an instance with this key. */
  has(key: string): boolean {
    return this.watch.stored.has(key) || this.#deliveries.some((each) => each.key === key);
  }

  /** Queues an instance, and gives the status to answer it with once the reader is done with it. */
  deliver(instance: IncomingInstance, key: string): Promise<number> {
    return new Promise((answer) => {
      this.#deliveries.push({ instance, key, answer });
      this.watch.waiting++;
      this.#wake();
    });
  }

  /** Asks for the move, and gives its instances. It throws after the last unless all have come. */
  async *run(options: DimseRetrieveOptions): AsyncGenerator<IncomingInstance, void> {
    const call = this.#call;
    const cutOffSenders = (): void => {
      for (const { instance } of this.#deliveries) instance.association.abort(call.signal.reason);
    };
    call.signal.addEventListener("abort", cutOffSenders);
    const requested = this.#request(options);
    try {
      while (!this.#isOver || this.#deliveries.length > 0) {
        call.signal.throwIfAborted();
        const [delivery] = this.#deliveries;
        if (delivery) yield* this.#give(delivery);
        else await new Promise<void>((resolve) => (this.#wake = resolve));
      }
      const failure = await requested;
      if (failure) throw this.#explained(failure.error);
    } finally {
      this.#isOver = true;
      for (const { answer } of this.#deliveries.splice(0)) answer(Status.OutOfResources);
      // The move is cancelled at its next response. An archive that gives none is aborted.
      const timer = setTimeout(() => call.abort(new DicomError("ABORTED", "The loop was left.")), CANCEL_TIMEOUT);
      await requested;
      clearTimeout(timer);
      call.signal.removeEventListener("abort", cutOffSenders);
    }
  }

  /** Follows the move to its end, and gives what it threw. */
  async #request(options: DimseRetrieveOptions): Promise<{ error: unknown } | undefined> {
    const { watch, messageId } = this;
    const destination = { title: this.#call.settings.title, watch, messageId };
    try {
      for await (const _ of moveTo(this.#call, watch.target, destination, options)) if (this.#isOver) break;
      return undefined;
    } catch (error) {
      return { error };
    } finally {
      this.#isOver = true;
      this.#wake();
    }
  }

  async *#give({ instance, key, answer }: Delivery): AsyncGenerator<IncomingInstance, void> {
    const { association, message } = instance;
    const { watch } = this;
    const idleTimeout = association.timeout;
    association.timeout = this.#call.timeout;
    yield instance;
    const wasRead = instance.close();
    const status = instance.refusal ?? (wasRead ? Status.Success : Status.OutOfResources);
    // A sender that is cut off leaves the message incomplete, which is what counts below.
    await skipData(association, message).catch(() => {});
    association.timeout = idleTimeout;
    this.#deliveries.shift();
    watch.waiting--;
    if (message.isComplete && status !== Status.Success) watch.declined++;
    watch.add(key, message.isComplete, association);
    watch.onProgress();
    answer(status);
  }

  #explained(error: unknown): unknown {
    if (this.refusedSender === undefined || (error as DicomError).code !== "OPERATION_FAILED") return error;
    const message = `${(error as DicomError).message} Instances from the title ${quote(this.refusedSender)} were refused.`;
    const advice = "If the archive sends under that title, add it to receiveOn.senders.";
    return new DicomError("OPERATION_FAILED", message, { cause: error, option: "senders", advice });
  }
}
