// The answer to an upload (PS3.18 10.5.3, Annex I).
import type { RetrieveTarget } from "@x/dicom-archive";
import { Dataset, jsonText } from "@x/dicom-core";
import type { Context } from "../context.ts";
import { XML_TYPE } from "../http/datasets.ts";
import { bytesOf, respond } from "../http/reply.ts";
import { xmlOf } from "../http/xml.ts";
import { urlOf } from "../routes.ts";
import type { Result } from "./instance.ts";

/** The UIDs are the sender's, and are given back as they came. */
const UNCHECKED = { check: false };

function itemOf(base: string, { stored, status, comment, sopClassUID, uids }: Result): Dataset {
  const references = { ReferencedSOPClassUID: sopClassUID, ReferencedSOPInstanceUID: uids.instance };
  const verdict = stored
    ? { RetrieveURL: urlOf(base, uids as RetrieveTarget), WarningReason: status || undefined }
    : { FailureReason: status, ErrorComment: comment };
  return Dataset.from({ ...references, ...verdict }, UNCHECKED);
}

function statusOf(results: readonly Result[]): number {
  if (results.every(({ stored, status }) => stored && status === 0)) return 200;
  return results.some(({ stored }) => stored) ? 202 : 409;
}

/** The reply that says what became of each instance. */
export function receiptFor(context: Context, results: readonly Result[], type: string): Promise<Response> {
  const { base, warnings } = context;
  const itemsOf = (isListed: (result: Result) => unknown): Dataset[] | undefined => {
    const items = results.filter(isListed).map((result) => itemOf(base, result));
    return items.length > 0 ? items : undefined;
  };
  const [study, ...otherStudies] = new Set(results.flatMap(({ stored, uids }) => (stored && uids.study) || []));
  const receipt = Dataset.from(
    {
      RetrieveURL: study && otherStudies.length === 0 ? urlOf(base, { study }) : null,
      FailedSOPSequence: itemsOf(({ stored, uids }) => !stored && uids.instance),
      ReferencedSOPSequence: itemsOf(({ stored }) => stored),
      OtherFailuresSequence: itemsOf(({ stored, uids }) => !stored && !uids.instance),
    },
    UNCHECKED,
  );
  for (const { warning } of results) if (warning) warnings.add(warning);
  const text = type === XML_TYPE ? xmlOf(receipt.toJSON()) : jsonText(receipt);
  const headers = { "cache-control": "no-store" };
  return respond(context, { type, status: statusOf(results), body: [bytesOf(text)], headers });
}
