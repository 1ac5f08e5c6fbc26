// C-MOVE: the peer sends instances to a third party, over an association of its own (PS3.4 C.4.2).
import type { CallOptions, RetrieveTarget } from "@x/dicom-core/internal/archive";
import { checkedTitle } from "../address.ts";
import { Field } from "../association/command.ts";
import { QUERY_RETRIEVE } from "../uids.ts";
import type { Call } from "./call.ts";
import { startRequest } from "./request.ts";
import {
  type MoveProgress,
  NO_PROGRESS,
  notFound,
  progressAfter,
  retrieveError,
  retrieveKeys,
  wasAllSent,
} from "./target.ts";

/** Options of `move`. */
export interface MoveOptions extends CallOptions {
  /** The patient's ID, for a peer that has only the patient root. */
  patientID?: string | undefined;
}

/** A move, which starts when it is awaited or looped over. Awaiting gives the last counts, and a loop gives each. */
export interface Move extends AsyncIterable<MoveProgress>, PromiseLike<MoveProgress> {}

/** The counts of each response. It throws instead of giving the last, unless every instance was sent. */
export async function* move(
  call: Call,
  target: RetrieveTarget,
  destination: string,
  { patientID }: MoveOptions,
): AsyncGenerator<MoveProgress, void> {
  const { root, identifier } = retrieveKeys(target, patientID);
  const command = { field: Field.Move, destination: checkedTitle("The destination", destination) };
  const [operation, first] = await startRequest(call, { sopClasses: [QUERY_RETRIEVE.move[root]], command, identifier });
  let progress = NO_PROGRESS;
  try {
    for (let message = first; !operation.isFinished; message = await operation.next()) {
      progress = progressAfter(progress, message.command);
      yield progress;
    }
    const response = await operation.lastResponse();
    progress = progressAfter(progress, response);
    if (!wasAllSent(response, progress)) throw retrieveError(response, progress.failed);
    if (progress.completed === 0 && !progress.warning) throw notFound();
    yield { ...progress, remaining: 0 };
  } finally {
    if (!operation.isFinished) await operation.cancel();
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
