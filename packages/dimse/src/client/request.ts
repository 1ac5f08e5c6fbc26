// Starts a request for one of the services other than storage.
import { type Dataset, DicomError } from "@x/dicom-core";
import { lookupUID } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/checks";
import type { Association } from "../association/association.ts";
import { type Command, Field } from "../association/command.ts";
import { encodeIdentifier } from "../association/data.ts";
import type { Context, Message } from "../association/messages.ts";
import { Operation } from "../association/operation.ts";
import { EXPLICIT, IMPLICIT, QUERY_RETRIEVE, VERIFICATION, WORKLIST } from "../uids.ts";
import { type Proposal, serviceProposal } from "./associate.ts";
import type { Call, Need } from "./call.ts";

/** What a connection proposes at first. */
export function usualProposals(): Proposal[] {
  const { find, move } = QUERY_RETRIEVE;
  const services = [VERIFICATION, find.study, find.patient, WORKLIST, move.study, move.patient];
  // A peer that only stores may reject an association in which it can accept nothing, so CT and MR are named too.
  const storage = ["1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.5.1.4.1.1.4"];
  return [
    ...services.map(serviceProposal),
    ...storage.map((sopClassUID) => ({ sopClassUID, transferSyntaxes: [EXPLICIT, IMPLICIT] })),
  ];
}

/** A request to make. */
export interface Request {
  /** The SOP classes that will do, the best first. */
  sopClasses: readonly string[];
  command: Command;
  identifier?: Dataset;
  /** By default, an association with the usual proposals. */
  need?: Need;
  /** Is told of the association and the context, just before the request is sent. */
  onStart?(association: Association, context: Context): void;
}

/** Sends a request, and waits for the first message that answers it. */
export async function startRequest(call: Call, request: Request): Promise<[operation: Operation, first: Message]> {
  const { sopClasses, command, identifier } = request;
  const isOnceOnly = command.field === Field.Move;
  const required = sopClasses.map(serviceProposal);
  const need = request.need ?? { required, best: required[0], propose: usualProposals, isOnceOnly };
  let hasSentKeys = false;
  const begin = async (association: Association): Promise<[Operation, Message]> => {
    const accepted = [...association.contexts.values()];
    const [context] = sopClasses.flatMap((uid) => accepted.filter(({ sopClassUID }) => sopClassUID === uid));
    if (!context) throw new DicomError("UNSUPPORTED", `The peer does not offer ${lookupUID(sopClasses[0])?.name}.`);
    if (command.field === Field.Find) call.lastSearch = serviceProposal(context.sopClassUID);
    request.onStart?.(association, context);
    const operation = new Operation(association, context, command);
    await operation.send(identifier && encodeIdentifier(identifier, context));
    hasSentKeys = identifier !== undefined;
    return [operation, await operation.next()];
  };
  try {
    return await call.borrow(need, begin);
  } catch (cause) {
    if (!hasSentKeys || (cause as DicomError).code !== "CONNECTION_LOST") throw cause;
    const hint = `Some archives do that to a title that they do not know. Ours is ${quote(call.settings.title)}.`;
    throw new DicomError("CONNECTION_LOST", `${(cause as DicomError).message} ${hint}`, { cause });
  }
}
