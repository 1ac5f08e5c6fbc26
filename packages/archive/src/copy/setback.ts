// Failures of an archive, and which of them may pass.

import { DicomError } from "@x/dicom-core";
import { problemOf, unlessAborted } from "@x/dicom-io/checks";
import { asDicomError } from "../errors.ts";
import type { Settings } from "./settings.ts";

/** What a setback needs to know of the archive that it came from. */
export interface Origin {
  readonly name: "source" | "destination";
  /** Settles once the archive answers again. It throws if it has been given up. */
  waitUntilBack(): Promise<void>;
}

const PASSING_CODES = ["CONNECTION_FAILED", "CONNECTION_LOST", "TIMEOUT", "REJECTED", "IO_FAILED"];
const PASSING_HTTP_STATUSES = [408, 429, 502, 503, 504];
/** "Out of resources". A702 is left out, since archives answer so for any instance that they could not send. */
const PASSING_DIMSE_STATUSES = [0xa700, 0xa701];
/** An archive that answers an echo and still fails the same work this often has a fault with that work. */
const MOST_FRUITLESS_RETRIES = 4;
const LONGEST_DELAY = 60_000;

/** Whether the same call may well work later. */
export function mayPass(error: DicomError): boolean {
  if (error instanceof Setback) return error.mayPass;
  return (
    PASSING_CODES.includes(error.code) ||
    PASSING_DIMSE_STATUSES.includes(Object(error).status) ||
    PASSING_HTTP_STATUSES.includes(Object(error.cause).status)
  );
}

/** A failure, with the archive that it came from. */
export class Setback extends DicomError {
  readonly origin: Origin;
  readonly mayPass: boolean;

  constructor(origin: Origin, failure: unknown, isFinal = false) {
    const cause = asDicomError(failure, "It");
    const { code, option, advice } = cause;
    super(code, `At the ${origin.name}: ${problemOf(cause)}`, { option, advice, cause });
    this.origin = origin;
    this.mayPass = !isFinal && mayPass(cause);
  }
}

/** Waits before the retry with this index. */
export async function backOff({ retryDelay, signal }: Settings, index: number): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const delay = Math.min(retryDelay * 2 ** Math.min(index, 30), Math.max(retryDelay, LONGEST_DELAY));
  try {
    await unlessAborted(() => new Promise((resolve) => (timer = setTimeout(resolve, delay))), signal);
  } finally {
    clearTimeout(timer);
  }
}

/** Waits until work that failed is worth another try, or else throws. `fruitless` counts retries that gained nothing. */
export async function awaitRetry(settings: Settings, error: unknown, fruitless: number): Promise<void> {
  const hasTriesLeft = fruitless < Math.min(settings.retries, MOST_FRUITLESS_RETRIES);
  const isWorthIt = error instanceof Setback && error.mayPass && hasTriesLeft;
  if (!isWorthIt) throw error;
  settings.onWarning?.({ code: "RETRYING", message: `${problemOf(error)} It is tried again.` });
  await backOff(settings, fruitless);
  await error.origin.waitUntilBack();
}

/** Runs work again for as long as its failures may pass. */
export async function withRetries<T>(settings: Settings, work: () => Promise<T>): Promise<T> {
  for (let retries = 0; ; retries++) {
    try {
      return await work();
    } catch (error) {
      await awaitRetry(settings, error, retries);
    }
  }
}
