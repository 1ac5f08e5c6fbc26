// Whether a move that the archive calls a success has brought everything. Some archives answer before they send.

import type { RetrieveOptions } from "@x/dicom-archive";
import { checkWhole, type Holdings, incomplete } from "@x/dicom-archive/internal/peer";
import { DicomError } from "@x/dicom-core";
import { LONGEST_TIMEOUT } from "../association/limits.ts";
import type { Watch } from "../storage/arrivals.ts";
import type { Call } from "./call.ts";
import { notFound } from "./target.ts";

/** Where no count settles whether more instances will come, a pause is taken for their end. In milliseconds. */
const [SHORT_PAUSE, LONG_PAUSE] = [1000, 5000];

/** What is known once the archive has answered with success. */
export interface Answered extends Pick<RetrieveOptions, "check" | "onWarning"> {
  call: Call;
  holdings: Holdings;
  destination: string;
  /** How many instances the responses say were sent. Many leave that out, or say 0. */
  reported: number;
  /** Whether the responses had a count at all. */
  hasCounts: boolean;
}

/** Waits until an instance or a piece of one arrives or its sender leaves, and says whether that happened in time. */
function nextEvent(watch: Watch, milliseconds: number, signal: AbortSignal): Promise<boolean> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const end = (settle: () => void): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", onAbort);
      settle();
    };
    const onAbort = (): void => end(() => reject(signal.reason));
    const timer = setTimeout(() => end(() => resolve(false)), Math.min(milliseconds, LONGEST_TIMEOUT));
    signal.addEventListener("abort", onAbort);
    watch.onProgress = () => end(() => resolve(true));
    watch.onSenderLeft = watch.onProgress;
  });
}

/** Waits for the instances to reach our own server, and throws unless they all do. */
export async function awaitArrivals(watch: Watch, answered: Answered): Promise<void> {
  const { call, holdings, destination, reported, check } = answered;
  const { stored, refused } = watch;
  const expected = check === false ? undefined : await holdings.count();
  const isShort = (): boolean =>
    stored.size + refused.size < (expected ?? 0) || watch.deliveries + refused.size < reported;
  /** How long to wait for more, if at all. */
  function pause(): number | undefined {
    const { deliveries, isSenderConnected } = watch;
    if (isShort() || watch.waiting > 0) return call.timeout;
    // A count can be too low, so a sender that is still there has a moment to go on.
    const mayGoOn = isSenderConnected && watch.target.instance === undefined;
    if (stored.size + refused.size === expected) return mayGoOn ? SHORT_PAUSE : undefined;
    // Once more has come than the responses counted, those say nothing about the end.
    const isAsReported = reported > 0 && deliveries <= reported;
    if (isAsReported) return isSenderConnected ? LONG_PAUSE : SHORT_PAUSE;
    return isSenderConnected ? call.timeout : LONG_PAUSE;
  }
  for (let wait = pause(); wait !== undefined; wait = pause()) {
    const hasGoneOn = await nextEvent(watch, Math.min(wait, call.timeout), call.signal);
    if (!hasGoneOn && watch.waiting === 0) break;
  }

  const hasNoneArrived = stored.size + refused.size === 0;
  const mayNotExist = hasNoneArrived && reported === 0;
  if (mayNotExist && !(await holdings.isHeld())) throw notFound();
  if (refused.size > 0) {
    const what = refused.size === 1 ? "1 instance arrived and was" : `${refused.size} instances arrived and were`;
    throw new DicomError("OPERATION_FAILED", `${what} not stored.`);
  }
  const hint = hasNoneArrived ? ` It may know ${destination} at another address.` : "";
  if (watch.deliveries < reported) {
    const message = `The archive sent instances that did not arrive here: ${reported - watch.deliveries} of ${reported}.`;
    throw new DicomError("OPERATION_FAILED", message + hint, { option: hasNoneArrived ? "receiveOn" : undefined });
  }
  if (stored.size < (expected ?? 1)) throw incomplete(stored.size, expected ?? 1, hint);
  if (check !== false) checkWhole(stored.size, expected, answered);
}

/** For a destination that we cannot see, compares the responses' count with the archive's own. */
export async function checkReported(answered: Answered): Promise<void> {
  const { holdings, reported, check, onWarning } = answered;
  if (reported > 0) {
    if (check !== false) checkWhole(reported, await holdings.count(), answered);
    return;
  }
  const isHeld = await holdings.isHeld();
  if (!isHeld && answered.hasCounts) throw notFound();
  const message =
    "The archive took the request but counted no instance as sent, so nothing shows that any arrived. It may still be sending.";
  onWarning?.({ code: "COUNT_NOT_CHECKED", message });
}
