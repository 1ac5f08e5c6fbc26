// The second half of a transfer: what is in the queue goes to the destination, unless it is there already.

import { DicomError } from "@x/dicom-core";
import { problemOf } from "@x/dicom-io/checks";
import { isSafeUID } from "../calls.ts";
import type { StoreInput, StoreOutcome } from "../types.ts";
import type { Destination } from "./destination.ts";
import { keyOfInstance } from "./instances.ts";
import { mayPass, Setback } from "./setback.ts";
import type { Outgoing, Transfer } from "./transfer.ts";

/** The fate of an instance that need not or must not be sent. */
async function reasonNotToSend(
  { stored, state: { ledger, notes } }: Transfer,
  destination: Destination,
  { key, uids, patientID }: Outgoing,
): Promise<"present" | DicomError | undefined> {
  const newKey = keyOfInstance(uids);
  const isTaken = (ledger.origins.get(newKey) ?? key) !== key;
  if (isTaken)
    return new DicomError("OUTPUT_EXISTS", "It was given the UID of another instance, which it would replace.");
  ledger.origins.set(newKey, key);
  if (!isSafeUID(uids.study)) return undefined;
  ledger.newStudies.add(uids.study);
  const there = stored.get(uids.study) ?? (await destination.stored(uids.study, notes));
  stored.set(uids.study, there);
  if (!there.keys.has(newKey)) return undefined;
  if (there.patientIDs.includes(patientID)) return "present";
  const message =
    "The destination has this study's UIDs under another PatientID, so its instances were sent all the same.";
  notes.warn({ code: "DESTINATION_DIFFERS", message });
  return undefined;
}

/** Stores all that the queue gets, in one call. */
export async function sendAll(transfer: Transfer, destination: Destination): Promise<void> {
  const { queue } = transfer;
  const { ledger, notes, onSent } = transfer.state;
  const { side } = destination;
  /** What has been given to the destination and has no outcome yet, by its index. */
  const pending = new Map<number, Omit<Outgoing, "input">>();
  const releases: Promise<void>[] = [];
  let given = 0;

  async function* inputs(): AsyncGenerator<StoreInput, void> {
    while (await queue.hasMore()) {
      const outgoing = queue.take() as Outgoing;
      const { input, ...rest } = outgoing;
      pending.set(given, rest);
      const fate = await reasonNotToSend(transfer, destination, outgoing);
      if (fate === undefined) {
        given++;
        yield input;
        continue;
      }
      ledger.set(rest.key, fate);
      pending.delete(given);
      await rest.release();
    }
  }

  function onOutcome({ index, stored, status, error, warning, convertedTo }: StoreOutcome): void {
    const outgoing = pending.get(index);
    if (!outgoing) return;
    pending.delete(index);
    releases.push(outgoing.release());
    if (stored) {
      ledger.set(outgoing.key, "sent");
      ledger.sent.push(outgoing.uids);
      if (warning) notes.warn({ code: "STORED_WITH_WARNING", message: warning });
      if (convertedTo) {
        const message = "The destination does not take the transfer syntax of some instances, so they were converted.";
        notes.warn({ code: "CONVERTED", message });
      }
      transfer.noteSuccess(side);
      onSent();
      return;
    }
    // DICOMweb gives the status in the outcome alone, and it tells whether the failure may pass.
    const { code, option, advice } = error ?? { code: "OPERATION_FAILED" };
    const problem = error ? problemOf(error) : "It was not stored.";
    const failure = Object.assign(new DicomError(code, problem, { option, advice, cause: error?.cause }), { status });
    if (!mayPass(failure)) ledger.set(outgoing.key, new Setback(side, failure));
    else if (transfer.noteSetback(side, failure)) queue.close();
  }

  try {
    for (const outcome of await side.archive.store(inputs(), { ...side.callOptions, onOutcome })) onOutcome(outcome);
    const hasLeftSome = pending.size > 0 || (await queue.hasMore());
    if (hasLeftSome) throw new DicomError("PROTOCOL_ERROR", "It gave no outcome for some instances.");
  } finally {
    await Promise.all([...releases, ...Array.from(pending.values(), ({ release }) => release())]);
  }
}
