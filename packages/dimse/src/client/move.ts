// C-MOVE: the peer sends instances to a third party, over an association of its own (PS3.4 C.4.2).
import type { CallOptions, RetrieveOptions, RetrieveTarget } from "@x/dicom-archive";
import { wrongType } from "@x/dicom-io/checks";
import { checkedTitle } from "../address.ts";
import { Field } from "../association/command.ts";
import type { DimseServer } from "../server/types.ts";
import { Watch, watchesOf } from "../storage/arrivals.ts";
import { QUERY_RETRIEVE } from "../uids.ts";
import type { Call } from "./call.ts";
import { checkPatient, holdingsOf } from "./find.ts";
import { awaitArrivals, checkReported } from "./move-check.ts";
import { type Request, startRequest } from "./request.ts";
import {
  type MoveProgress,
  NO_PROGRESS,
  progressAfter,
  progressTest,
  retrieveError,
  retrieveKeys,
  wasAllSent,
} from "./target.ts";
import { Watchdog } from "./watchdog.ts";

/** Options of `move`. */
export interface MoveOptions extends CallOptions, Pick<RetrieveOptions, "check" | "onWarning"> {
  /** The patient's ID, for a peer that has only the patient root. */
  patientID?: string | undefined;
  /** The server of this process that the destination is. The move then ends only once its instances are stored there. */
  receiver?: DimseServer | undefined;
}

/** A move, which starts when it is awaited or looped over. Awaiting gives the last counts, and a loop gives each. */
export interface Move extends AsyncIterable<MoveProgress>, PromiseLike<MoveProgress> {}

/** Gives the counts of each pending response, and returns the last. It throws unless those say that all was sent. */
async function* responsesTo(
  call: Call,
  request: Request,
  watchdog: Watchdog,
  watch: Watch | undefined,
): AsyncGenerator<MoveProgress, MoveProgress> {
  const [operation, first] = await watchdog.wait(startRequest(call, request));
  const isFurther = progressTest();
  let progress = NO_PROGRESS;
  try {
    for (let message = first; !operation.isFinished; message = await watchdog.wait(operation.next())) {
      progress = progressAfter(progress, message.command);
      if (isFurther(progress)) watchdog.noteProgress();
      yield progress;
    }
    operation.association.timeout = call.timeout;
    const failedUIDs = await operation.failedUIDs();
    const response = await operation.lastResponse();
    progress = progressAfter(progress, response);
    if (!wasAllSent(response, progress, watch?.declined)) throw retrieveError(response, progress.failed, failedUIDs);
    return progress;
  } finally {
    if (!operation.isFinished) await operation.cancel();
  }
}

/** Where a move sends its instances. */
export interface Destination {
  title: string;
  /** What arrives there, if this process can see that. */
  watch?: Watch | undefined;
  /** The Message ID for the request, which an archive may repeat with each instance. */
  messageId?: number | undefined;
}

/** The counts of each response. It throws instead of giving the last, unless every instance was sent. */
export async function* moveTo(
  call: Call,
  target: RetrieveTarget,
  { title: destination, watch, messageId }: Destination,
  { patientID, timeout = call.settings.moveTimeout, check, onWarning }: Omit<MoveOptions, "receiver">,
): AsyncGenerator<MoveProgress, void> {
  const { root, identifier } = retrieveKeys(target, patientID);
  const request: Request = {
    sopClasses: [QUERY_RETRIEVE.move[root]],
    command: {
      field: Field.Move,
      destination: checkedTitle("The destination", destination),
      ...(messageId !== undefined && { messageId }),
    },
    identifier,
    // The peer may be silent here while its instances arrive elsewhere, so the watchdog alone keeps the time.
    onStart: (association) => {
      association.timeout = Infinity;
    },
  };
  await checkPatient(call, target, patientID);
  const watchdog = new Watchdog(call, timeout, () => Boolean(watch?.waiting));
  if (watch) watch.onProgress = () => watchdog.noteProgress();
  const progress = yield* responsesTo(call, request, watchdog, watch);
  const { completed, warning = 0 } = progress;
  const holdings = holdingsOf(call, target, patientID);
  const counts = { reported: (completed ?? 0) + warning, hasCounts: completed !== undefined };
  const answered = { call, holdings, destination, check, onWarning, ...counts };
  await (watch ? awaitArrivals(watch, answered) : checkReported(answered));
  const arrived = watch?.stored.size ?? 0;
  yield { ...progress, remaining: 0, completed: arrived > counts.reported ? arrived - warning : completed };
}

/** Like `moveTo`, for a destination that may be a server of the caller's. */
export async function* move(
  call: Call,
  target: RetrieveTarget,
  title: string,
  { receiver, ...options }: MoveOptions,
): AsyncGenerator<MoveProgress, void> {
  if (receiver === undefined) return yield* moveTo(call, target, { title }, options);
  const watches = watchesOf(receiver);
  if (!watches) throw wrongType("receiver", "a server from createServer", receiver);
  const watch = new Watch(target);
  watches.add(watch);
  try {
    yield* moveTo(call, target, { title, watch }, options);
  } finally {
    watches.delete(watch);
  }
}

/** Lets a move be awaited as well as looped over. */
export function awaitable(steps: AsyncGenerator<MoveProgress, void>): Move {
  let last = NO_PROGRESS;
  let failure: { error: unknown } | undefined;
  async function* remembered(): AsyncGenerator<MoveProgress, void> {
    try {
      for await (last of steps) yield last;
    } catch (error) {
      failure = { error };
    }
    if (failure) throw failure.error;
  }
  async function finish(): Promise<MoveProgress> {
    for await (const _ of remembered());
    return last;
  }
  let finished: Promise<MoveProgress> | undefined;
  return {
    [Symbol.asyncIterator]: remembered,
    // biome-ignore lint/suspicious/noThenProperty: without it, `await pacs.move(...)` would quietly do nothing
    then(onDone, onError) {
      finished ??= finish();
      return finished.then(onDone, onError);
    },
  };
}
