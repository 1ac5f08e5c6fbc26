// The server that a connection owns under `receiveOn`. It gives each instance to the retrieval that asked for it.

import type { RetrieveTarget } from "@x/dicom-archive";
import { DicomError } from "@x/dicom-core";
import { checkObject, wrongType } from "@x/dicom-io/checks";
import { checkedTitle } from "../address.ts";
import { Status } from "../association/command.ts";
import { createServer } from "../server/server.ts";
import type { DimseServer, StoreRequest } from "../server/types.ts";
import { StatusError } from "../status-error.ts";
import type { Head } from "../storage/head.ts";
import type { IncomingInstance } from "../storage/incoming.ts";
import type { Call } from "./call.ts";
import type { DimseRetrieveOptions } from "./get.ts";
import { MovedRetrieval } from "./moved-retrieval.ts";
import type { ClientSettings, ReceiveOn } from "./options.ts";

/** PS3.7 C.5.25. */
const NOT_AUTHORIZED = 0x0124;
/** How long a sender has to release its association when the connection is closed, in milliseconds. */
const CLOSE_TIMEOUT = 1000;

/** Listens for the instances of a connection's retrievals. */
export class Receiver {
  readonly #server: DimseServer;
  readonly #place: ReceiveOn;
  readonly #title: string;
  /** The calling titles that are the archive's. */
  readonly #senders: readonly string[];
  /** The latest is first. */
  #retrievals: MovedRetrieval[] = [];
  #lastMessageId = 0;

  constructor({ address, title, tls, limits, moveTimeout, trace }: ClientSettings, place: ReceiveOn) {
    checkObject("receiveOn", place, { port: "value", host: "value", senders: "list" });
    if (place.port === 0) throw wrongType("receiveOn.port", "the port that the archive knows for our title", 0);
    if (address.isSecure && tls?.cert === undefined)
      throw new DicomError(
        "INVALID_ARGUMENT",
        "With dicoms://, instances are received by TLS too. Give a cert and a key.",
      );
    this.#place = place;
    this.#title = title;
    this.#senders = [address.title, ...(place.senders ?? []).map((each) => checkedTitle("A sender's title", each))];
    const { servername: _, rejectUnauthorized: __, ...serverTls } = tls ?? {};
    this.#server = createServer({
      ...limits,
      title,
      tls: tls && serverTls,
      idleTimeout: moveTimeout,
      trace,
      store: (request) => this.#take(request),
    });
  }

  async listen(): Promise<void> {
    await this.#server.listen(this.#place.port, this.#place.host);
  }

  close(): Promise<void> {
    return this.#server.close({ timeout: CLOSE_TIMEOUT });
  }

  /** The instances of a target, as they arrive. */
  async *streams(
    call: Call,
    target: RetrieveTarget,
    options: DimseRetrieveOptions,
  ): AsyncGenerator<IncomingInstance, void> {
    if (options.sopClasses !== undefined || options.transferSyntaxes !== undefined)
      throw new DicomError("INVALID_ARGUMENT", "With receiveOn, the archive chooses sopClasses and transferSyntaxes.");
    this.#lastMessageId = (this.#lastMessageId % 0xffff) + 1;
    const retrieval = new MovedRetrieval(call, target, this.#lastMessageId);
    this.#retrievals.unshift(retrieval);
    try {
      yield* retrieval.run(options);
    } finally {
      this.#retrievals = this.#retrievals.filter((each) => each !== retrieval);
    }
  }

  async #take({ stream, peer, sopInstanceUID }: StoreRequest): Promise<void> {
    const instance = stream as IncomingInstance;
    const { originatorTitle, originatorId } = instance.message.command;
    const head = await instance.peek();
    const key = head.keyOf(sopInstanceUID);
    const retrieval = this.#ownerOf(head, key, originatorId);
    if (!retrieval) throw new StatusError(NOT_AUTHORIZED, "This instance was not asked for.");
    const isFromArchive = this.#senders.includes(peer.callingTitle) || originatorTitle === this.#title;
    if (!isFromArchive) {
      retrieval.refusedSender = peer.callingTitle;
      throw new StatusError(NOT_AUTHORIZED, "This sender was not asked for instances.");
    }
    const status = await retrieval.deliver(instance, key);
    if (status !== Status.Success) throw new StatusError(status, "The instance was not taken.");
  }

  /** Targets may overlap. Then the Move Originator Message ID decides, which is optional, or else who lacks it. */
  #ownerOf(head: Head, key: string, originatorId: number | undefined): MovedRetrieval | undefined {
    const fitting = this.#retrievals.filter(({ isOpen, watch }) => isOpen && head.belongsTo(watch.target));
    const named = fitting.find(({ messageId }) => messageId === originatorId);
    const couldBeAnyones = !named && fitting.length > 1 && !head.namesStudy();
    if (couldBeAnyones) return undefined;
    const lacking = fitting.filter((each) => !each.has(key));
    if (named && lacking.includes(named)) return named;
    return lacking[0] ?? named ?? fitting[0];
  }
}
