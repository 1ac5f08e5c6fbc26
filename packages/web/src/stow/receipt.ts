// What a server says of the instances that it was sent (PS3.18 10.5.3, Annex I).
import { Dataset, DicomError, type DicomJSON } from "@x/dicom-core";
import { describeStatus, type StoreOutcome } from "@x/dicom-core/internal/archive";
import { jsonObjects } from "../http/json.ts";
import type { Reply } from "../http/reply.ts";

/** What became of an instance. */
export type Verdict = Pick<StoreOutcome, "stored" | "status" | "warning" | "error">;

/** The statuses whose body lists instances. */
const WITH_RECEIPT = [200, 202, 409];

/** A verdict on each UID. It throws for a failure that names none of them. */
export async function verdictsOn(uids: readonly string[], reply: Reply): Promise<Verdict[]> {
  if (!reply.ok && !WITH_RECEIPT.includes(reply.status)) throw reply.failure();
  const receipt = await receiptIn(reply).catch((error) => {
    throw reply.ok ? error : reply.failure();
  });
  // With no list to doubt it, 200 means that all were stored.
  if (!receipt && [200, 204].includes(reply.status)) return uids.map(() => ({ stored: true, status: 0 }));

  const verdicts = new Map<string | undefined, Verdict>();
  const uidOf = (item: Dataset): string | undefined => item.element("ReferencedSOPInstanceUID")?.text;
  for (const item of receipt?.get("ReferencedSOPSequence") ?? []) {
    const status = item.get("WarningReason") ?? 0;
    verdicts.set(uidOf(item), {
      stored: true,
      status,
      ...(status !== 0 && { warning: `It was stored, but ${describeStatus(status, "store")}.` }),
    });
  }
  for (const item of receipt?.get("FailedSOPSequence") ?? [])
    verdicts.set(uidOf(item), refusal(item.get("FailureReason")));
  if (!reply.ok && !uids.some((uid) => verdicts.has(uid))) throw reply.failure();
  const error = new DicomError("OPERATION_FAILED", "The server's reply does not say that it was stored.");
  return uids.map((uid) => verdicts.get(uid) ?? { stored: false, error });
}

async function receiptIn(reply: Reply): Promise<Dataset | undefined> {
  let receipt: Dataset | undefined;
  for await (const json of jsonObjects(reply.chunks())) {
    if (receipt) break;
    receipt = Dataset.fromJSON(json as DicomJSON);
  }
  return receipt;
}

function refusal(status: number | undefined): Verdict {
  const reason = status === undefined ? "the peer gave no reason" : describeStatus(status, "store");
  return { stored: false, status, error: new DicomError("OPERATION_FAILED", `It was not stored: ${reason}.`) };
}
