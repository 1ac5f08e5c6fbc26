// Damaged PDUs, given to a server and to a client that have no socket.
import { setImmediate as nextTurn } from "node:timers/promises";
import { Dataset } from "@x/dicom-core";
import { writeDataset } from "@x/dicom-writer";
import { Association } from "../../../../packages/dimse/src/association/association.ts";
import { readIdentifier } from "../../../../packages/dimse/src/association/data.ts";
import { limitsOf } from "../../../../packages/dimse/src/association/limits.ts";
import { Operation } from "../../../../packages/dimse/src/association/operation.ts";
import { decodeAssociate } from "../../../../packages/dimse/src/pdu/associate.ts";
import { PduReader } from "../../../../packages/dimse/src/pdu/reader.ts";
import { PduType } from "../../../../packages/dimse/src/pdu/types.ts";
import { Session } from "../../../../packages/dimse/src/server/session.ts";
import { serverSettingsOf } from "../../../../packages/dimse/src/server/settings.ts";
import { El, EXPLICIT, IMPLICIT, pdu, storeRequest } from "../../../../tests/support/pdus.ts";
import { mutateBytes, mutateEncoded, nudgeAt } from "../mutate/bytes.ts";
import type { Random } from "../random.ts";
import { ensure, must, refusal } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const CT = "1.2.840.10008.5.1.4.1.1.2";
const FIND = "1.2.840.10008.5.1.4.1.2.2.1";
const CLASSES = ["1.2.840.10008.1.1", CT, FIND, "1.2.840.10008.5.1.4.1.2.2.3", "1.2.840.10008.5.1.4.1.2.2.2"];
const INSTANCE = Dataset.from({
  SOPClassUID: CT,
  SOPInstanceUID: "1.2.3.4",
  QueryRetrieveLevel: "STUDY",
  PatientName: "Doe^Jane",
  StudyInstanceUID: "1.2.3",
});
const DATA = writeDataset(INSTANCE);
const USER = [
  pdu.item(0x53, [0, 1, 0, 1]),
  pdu.item(0x54, [0, CT.length], CT, [1, 1]),
  pdu.item(0x58, [2, 1, 0, 3], "ann", [0, 2], "pw"),
];
const REQUEST = pdu.request(
  CLASSES.map((uid, i) => pdu.proposed(2 * i + 1, uid, EXPLICIT, IMPLICIT)),
  16384,
  { user: USER },
);
const ACCEPT = pdu.accept([pdu.answered(1, 3), pdu.answered(5, 0, EXPLICIT)]);

type Message = [contextId: number, values: Record<number, number | string>, data?: Uint8Array];

const asks = (field: number): Message[1] => ({ [El.Field]: field, [El.ID]: 1, [El.Destination]: "THERE " });
const answers = (field: number, status: number): Message[1] => ({
  [El.Field]: field,
  [El.RespondingTo]: 1,
  [El.Status]: status,
});
const TO_SERVER: Message[] = [
  [1, asks(0x30)],
  [3, storeRequest(CT, "1.2.3.4"), DATA],
  [5, asks(0x20), DATA],
  [7, asks(0x10), DATA],
  [9, asks(0x21), DATA],
  [3, answers(0x8001, 0)],
  [5, answers(0xfff, 0)],
];
const TO_CLIENT: Message[] = [
  [5, answers(0x8020, 0xff00), DATA],
  [5, { ...answers(0x8020, 0), [El.Comment]: "Done" }],
];

/** A message in well-formed PDUs of any size. Its command or its data set may be damaged. */
function pdusOf([contextId, values, data]: Message, random: Random): Uint8Array[] {
  const command = pdu.command({ [El.DataSetType]: data ? 0 : 0x101, ...values });
  const pdvs = [command, ...(data ? [data] : [])].flatMap((whole, i) => {
    const bytes = random.oneIn(6) ? mutateEncoded(whole, random) : whole;
    const cut = random.below(bytes.length + 1);
    const flag = i === 0 ? 1 : 0;
    return [pdu.pdv(contextId, flag, bytes.subarray(0, cut)), pdu.pdv(contextId, flag | 2, bytes.subarray(cut))];
  });
  return random.oneIn(2) ? [pdu.whole(4, ...pdvs)] : pdvs.map((each) => pdu.whole(4, each));
}

function make(random: Random): Uint8Array {
  const [first, messages] = random.oneIn(4) ? [ACCEPT, TO_CLIENT] : [REQUEST, TO_SERVER];
  const pdus: Uint8Array[] = [first];
  for (let count = random.below(6); count > 0; count--) pdus.push(...pdusOf(random.pick(messages), random));
  pdus.push(random.pick([pdu.releaseRequest, pdu.releaseResponse, pdu.abort, pdu.reject(1, 1, 1), first]));
  for (let count = random.below(3); count > 0; count--) {
    const at = random.below(pdus.length);
    const old = pdus[at];
    pdus[at] = random.pick([
      () => mutateBytes(old, random),
      () => pdu.whole(old[0], mutateBytes(old.subarray(6), random)),
      () => nudgeAt(old, random.pick([2, 6]), 4, random, true),
      () => random.pick(pdus),
    ])();
  }
  return Buffer.concat(pdus);
}

/** Gives an association the bytes in pieces, and then closes its connection. */
async function feed(association: Association, bytes: Uint8Array, random: Random): Promise<void> {
  // A peer waits for the answer to its first PDU.
  let length = bytes.length < 6 ? bytes.length : 6 + Buffer.from(bytes).readUInt32BE(2);
  for (let at = 0; at < bytes.length; length = 1 + random.below(400)) {
    await nextTurn();
    association.receive(bytes.subarray(at, at + length));
    at += length;
  }
  await nextTurn();
  association.connectionClosed();
}

async function serve(association: Association): Promise<boolean> {
  const errors: unknown[] = [];
  let served = 0;
  const giveInstance = (): Dataset[] => {
    served++;
    return [INSTANCE];
  };
  const settings = serverSettingsOf({
    accept: () => true,
    echo: giveInstance,
    find: giveInstance,
    get: giveInstance,
    // With no destinations, nothing is ever connected to.
    move: giveInstance,
    async store({ sopInstanceUID, read }) {
      ensure(/^\w[\w.-]*$/.test(sopInstanceUID), "a UID that reaches a handler is no path", sopInstanceUID);
      await read();
      served++;
    },
    onError: (error) => errors.push(error),
  });
  await new Session(association, { address: "127.0.0.1", port: 1, certificate: undefined }, settings).run(() => true);
  errors.forEach(refusal);
  return served > 0;
}

async function search(association: Association): Promise<boolean> {
  await association.request(decodeAssociate(PduType.AssociateRequest, REQUEST.subarray(6)), Promise.resolve());
  const context = { id: 5, sopClassUID: FIND, transferSyntax: EXPLICIT, acceptorMayAsk: false };
  association.contexts.set(context.id, context);
  const operation = new Operation(association, context, { field: 0x20 });
  await operation.send(DATA);
  while (!operation.isFinished) await readIdentifier(association, await operation.next());
  return true;
}

/** Whatever a peer sends, the association ends with its connection, and all that we sent on it is well formed. */
export const dimse: TargetFactory = (): Target<Uint8Array> => ({
  make,
  async check(bytes, random) {
    const sent: Uint8Array[] = [];
    const transport = {
      write(parts: readonly Uint8Array[], done?: () => void): void {
        for (const part of parts) sent.push(part);
        done?.();
      },
      end(): void {},
      destroy(): void {},
      setPaused(): void {},
    };
    const isRequestor = bytes[0] === PduType.AssociateAccept;
    const association = new Association(transport, isRequestor, limitsOf({}), 60_000);
    const run = isRequestor ? search(association).catch(refusal) : serve(association);
    const [isAccepted] = await Promise.all([run, feed(association, bytes, random)]);
    ensure(association.signal.aborted, "an association ends with its connection");
    must("reading what we sent", () => new PduReader(2 ** 20, () => {}).push(Buffer.concat(sent)));
    return isAccepted === true;
  },
});
