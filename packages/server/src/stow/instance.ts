// Passes one instance that has arrived on to the archive, whichever protocol brought it.
import type { ArchiveConnection, RetrieveTarget, StoreOutcome } from "@x/dicom-archive";
import { isSafeUID, lacksPixels } from "@x/dicom-archive/adapter";
import { DicomError, type DicomFile, open } from "@x/dicom-core";
import type { Held } from "../files/held.ts";

/** The statuses of a failure (PS3.18 I.2.2, PS3.4 B.2.3). */
export const Failure = {
  Processing: 0x0110,
  NotAuthorized: 0x0124,
  WrongUIDs: 0xa900,
  CannotUnderstand: 0xc000,
} as const;

/** What became of an instance. */
export interface Result extends Pick<StoreOutcome, "stored" | "warning"> {
  status: number;
  /** For a failure, words that name no path. */
  comment?: string;
  /** Why the archive did not take it, if that is not the sender's doing. */
  cause?: unknown;
  sopClassUID?: string | undefined;
  uids: Partial<RetrieveTarget>;
}

/** Gives the status and the words with which to refuse an instance, if it is to be refused. */
export type Check = (uids: RetrieveTarget) => [status: number, comment: string] | undefined;

const DUPLICATE = 0x0111;
const NOT_AS_ITS_CLASS = 0xb007;

/** A file's header, or as much of it as could be read. */
async function headerOf(held: Held): Promise<DicomFile | undefined> {
  try {
    const file = await open(held.source());
    await file.close();
    return file;
  } catch (error) {
    if (!(error instanceof DicomError) || error.code === "IO_FAILED") throw error;
    return error.partial;
  }
}

function failureOf({ status, error }: StoreOutcome): Pick<Result, "status" | "comment" | "cause"> {
  if (status === DUPLICATE) return { status, comment: "A different instance with this UID is already stored." };
  const isDamaged = /^(NOT_DICOM|TRUNCATED|CORRUPT.*|MISSING_UID|INVALID_(UID|VALUE)|IS_DICOMDIR)$/.test(
    error?.code ?? "",
  );
  if (isDamaged) return { status: Failure.CannotUnderstand, comment: `The instance cannot be read (${error?.code}).` };
  return {
    status: status || Failure.Processing,
    comment: `The archive did not store it (${error?.code}).`,
    cause: error,
  };
}

/** Stores an instance, unless `check` refuses it. It throws only if the archive cannot be asked. */
export async function storeHeld(
  archive: ArchiveConnection,
  held: Held,
  check: Check,
  signal: AbortSignal,
): Promise<Result> {
  const header = await headerOf(held);
  if (!header)
    return { stored: false, status: Failure.CannotUnderstand, comment: "It is damaged, or not DICOM.", uids: {} };
  const ownOrInMeta = (keyword: "SOPClassUID" | "SOPInstanceUID"): string | undefined =>
    header.element(keyword)?.text || header.meta.element(`MediaStorage${keyword}`)?.text;
  const uids = {
    study: header.element("StudyInstanceUID")?.text,
    series: header.element("SeriesInstanceUID")?.text,
    instance: ownOrInMeta("SOPInstanceUID"),
  };
  const known = { uids, sopClassUID: ownOrInMeta("SOPClassUID") };
  const withoutUIDs = header.complete ? Failure.WrongUIDs : Failure.CannotUnderstand;
  const refusal = Object.values(uids).every(isSafeUID)
    ? check(uids as RetrieveTarget)
    : ([withoutUIDs, "It lacks a valid study, series or instance UID."] as const);
  if (refusal) return { ...known, stored: false, status: refusal[0], comment: refusal[1] };
  const [outcome] = await archive.store([held.input], { signal });
  const { stored, status = 0, warning } = outcome;
  if (!stored) return { ...known, stored, ...failureOf(outcome) };
  if (!lacksPixels(header)) return { ...known, stored, status, warning };
  const doubt = `The instance ${uids.instance} was stored, but lacks some or all of its pixels.`;
  return { ...known, stored, status: status || NOT_AS_ITS_CLASS, warning: doubt };
}
