// A request that this side has made, and the responses to it.

import { isSafeUID } from "@x/dicom-archive/adapter";
import { protocolError } from "@x/dicom-archive/internal/peer";
import { DicomError } from "@x/dicom-core";
import type { Association, Data } from "./association.ts";
import { type Command, Field, isPending, RESPONSE, Status } from "./command.ts";
import { readIdentifier, skipData } from "./data.ts";
import type { Context, Message } from "./messages.ts";

/** A message that answers a request. */
export type Response = Message & { readonly command: Command & { status: number } };

/** How long a peer has to wind up after a C-CANCEL, in milliseconds. Many ignore one. */
export const CANCEL_TIMEOUT = 2000;
const MEDIUM_PRIORITY = 0;

/** Answers a request. */
export function respond(
  association: Association,
  { context, command }: Message,
  answer: Partial<Command> & { status: number },
  data?: Data,
): Promise<void> {
  const { field, messageId = 0, sopClassUID, sopInstanceUID } = command;
  const response = { field: field | RESPONSE, respondingTo: messageId, sopClassUID, sopInstanceUID, ...answer };
  return association.send(context, response, data);
}

/** One request, from its sending to its last response. */
export class Operation {
  readonly association: Association;
  readonly #context: Context;
  readonly #request: Command;
  #current: Message | undefined;
  #isFinished = false;

  constructor(association: Association, context: Context, request: Command) {
    this.association = association;
    this.#context = context;
    const priority = request.field === Field.Echo ? undefined : MEDIUM_PRIORITY;
    this.#request = { sopClassUID: context.sopClassUID, messageId: association.newMessageId(), priority, ...request };
  }

  /** Whether the last response has come. */
  get isFinished(): boolean {
    return this.#isFinished;
  }

  /** Sends the request. */
  send(data?: Data): Promise<void> {
    return this.association.send(this.#context, this.#request, data);
  }

  /** The next response or, in a C-GET, the next C-STORE request. Anything else aborts the association. */
  async next(): Promise<Message> {
    if (this.#current) await skipData(this.association, this.#current);
    const message = await this.association.nextMessage();
    this.#current = message;
    const { field, respondingTo = this.#request.messageId, status } = message.command;
    if (field === Field.Store && this.#request.field === Field.Get) return message;
    const isOurs = field === (this.#request.field | RESPONSE) && respondingTo === this.#request.messageId;
    if (!isOurs || status === undefined) {
      const error = protocolError("sent a message that does not answer our request");
      this.association.abort(error);
      throw error;
    }
    this.#isFinished = !isPending(status);
    return message;
  }

  /** The last response, passing over any others. */
  async lastResponse(): Promise<Response["command"]> {
    while (!this.#isFinished) await this.next();
    const response = this.#current as Response;
    if (!response.isComplete) await skipData(this.association, response);
    return response.command;
  }

  /** The instances that the last response of a retrieval names as failed. Call it once, before `lastResponse`. */
  async failedUIDs(): Promise<string[]> {
    const response = this.#current as Response;
    if (!response.hasData) return [];
    try {
      const list = (await readIdentifier(this.association, response)).element("FailedSOPInstanceUIDList");
      // Explicit VR has room for only a thousand, so a longer list comes as UN.
      return new TextDecoder()
        .decode(list?.bytes)
        .split(/[\\\0 ]/)
        .filter(isSafeUID);
    } catch (error) {
      // The status tells of the failure, even if this list cannot be read.
      if (error instanceof DicomError) return [];
      throw error;
    }
  }

  /**
   * Sends C-CANCEL, and drops all that still comes. `unanswered` is a C-STORE request that still needs its response.
   * If the peer takes too long, it aborts. It never throws.
   */
  async cancel(unanswered?: Message): Promise<void> {
    const { association } = this;
    const timer = setTimeout(() => association.abort(), Math.min(CANCEL_TIMEOUT, association.timeout));
    const refuse = async (request: Message): Promise<void> => {
      await skipData(association, request);
      await respond(association, request, { status: Status.OutOfResources, comment: "The retrieval was cancelled" });
    };
    try {
      const cancel = { field: Field.Cancel, respondingTo: this.#request.messageId };
      if (!this.#isFinished) await association.send(this.#context, cancel);
      if (unanswered) await refuse(unanswered);
      while (!this.#isFinished) {
        const message = await this.next();
        if (message.command.field === Field.Store) await refuse(message);
      }
      await this.lastResponse();
    } catch {
      association.abort();
    } finally {
      clearTimeout(timer);
    }
  }
}
