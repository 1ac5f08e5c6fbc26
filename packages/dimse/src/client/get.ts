// C-GET: the peer sends instances back over our own association (PS3.4 C.4.3).

import type { RetrieveOptions, RetrieveTarget } from "@x/dicom-archive";
import { checkBelongs } from "@x/dicom-archive/adapter";
import { checkWhole, DEFAULT_MAX_INSTANCE_BYTES, incomplete, protocolError } from "@x/dicom-archive/internal/peer";
import { DicomError, type DicomFile } from "@x/dicom-core";
import { checkUIDs } from "../arguments.ts";
import { Field, Status } from "../association/command.ts";
import { skipData } from "../association/data.ts";
import type { Message } from "../association/messages.ts";
import { type Response, respond } from "../association/operation.ts";
import { Head } from "../storage/head.ts";
import { IncomingInstance } from "../storage/incoming.ts";
import { QUERY_RETRIEVE } from "../uids.ts";
import { type Proposal, serviceProposal } from "./associate.ts";
import type { Call } from "./call.ts";
import { checkPatient, holdingsOf } from "./find.ts";
import { roundsFor, roundsForClasses } from "./get-proposals.ts";
import { type Request, startRequest } from "./request.ts";
import {
  type MoveProgress,
  NO_PROGRESS,
  notFound,
  progressAfter,
  progressTest,
  retrieveError,
  retrieveKeys,
  wasAllSent,
} from "./target.ts";
import { Watchdog } from "./watchdog.ts";

/** Options of a DIMSE connection's `retrieve` and `retrieveStreams`. */
export interface DimseRetrieveOptions extends RetrieveOptions {
  /** The patient's ID, for a peer that has only the patient root. */
  patientID?: string | undefined;
  /** The UIDs of the SOP classes to take. By default the peer is asked which the study has. */
  sopClasses?: readonly string[] | undefined;
  /** The UIDs of the transfer syntaxes to take. By default any of the standard's will do. */
  transferSyntaxes?: readonly string[] | undefined;
}

/** How one C-GET ended. */
interface RoundResult {
  response: Response["command"];
  progress: MoveProgress;
  failedUIDs: string[];
  /** The UID of each instance that came, and the status that it was answered with. */
  answered: [uid: string, status: number][];
  /** The keys of the new ones that are of the target. */
  belonging: string[];
}

/**
 * One C-GET. Each instance is answered only when the next is asked for, which is what holds the peer back. One that an
 * earlier C-GET brought gets the answer that it got then.
 */
async function* getOnce(
  call: Call,
  request: Request,
  target: RetrieveTarget,
  earlier: ReadonlyMap<string, number>,
): AsyncGenerator<IncomingInstance, RoundResult> {
  const [operation, first] = await startRequest(call, request);
  const { association } = operation;
  const watchdog = new Watchdog(call, call.timeout);
  const isFurther = progressTest();
  const answered: RoundResult["answered"] = [];
  const belonging: string[] = [];
  let progress = NO_PROGRESS;
  let unanswered: Message | undefined;
  let instance: IncomingInstance | undefined;
  try {
    for (let message = first; !operation.isFinished; message = await watchdog.wait(operation.next())) {
      const { field, sopInstanceUID = "" } = message.command;
      if (field !== Field.Store) {
        progress = progressAfter(progress, message.command);
        if (isFurther(progress)) watchdog.noteProgress();
        continue;
      }
      if (!message.hasData) throw protocolError("sent a C-STORE request with no data set");
      watchdog.noteProgress();
      unanswered = message;
      let status = earlier.get(sopInstanceUID);
      if (status === undefined) {
        instance = new IncomingInstance(association, message, call.settings.address.title);
        const head = new Head(message.context.transferSyntax);
        instance.onPiece = (piece) => head.add(piece);
        yield instance;
        if (head.belongsTo(target)) belonging.push(head.keyOf(sopInstanceUID));
        const wasRead = instance.close();
        status = instance.refusal ?? (wasRead ? Status.Success : Status.OutOfResources);
      }
      answered.push([sopInstanceUID, status]);
      await skipData(association, message);
      unanswered = undefined;
      await respond(association, message, { status });
    }
    const failedUIDs = await operation.failedUIDs();
    const response = await operation.lastResponse();
    return { response, progress: progressAfter(progress, response), failedUIDs, answered, belonging };
  } finally {
    instance?.close();
    if (!operation.isFinished) await operation.cancel(unanswered);
  }
}

/** The instances of a target, as they arrive. */
export async function* getStreams(
  call: Call,
  target: RetrieveTarget,
  options: DimseRetrieveOptions,
): AsyncGenerator<IncomingInstance, void> {
  const { patientID, sopClasses, transferSyntaxes } = options;
  const { root, identifier } = retrieveKeys(target, patientID);
  checkUIDs("sopClasses", sopClasses);
  checkUIDs("transferSyntaxes", transferSyntaxes);
  await checkPatient(call, target, patientID);
  const holdings = holdingsOf(call, target, patientID);
  // A caller who names the classes may want only some of the study.
  const checks = options.check ?? sopClasses === undefined;
  const expected = checks ? await holdings.count() : undefined;
  const rounds = sopClasses ? roundsForClasses(sopClasses, transferSyntaxes) : roundsFor(holdings, transferSyntaxes);
  const requestFor = (round: Proposal[]): Request => ({
    sopClasses: [QUERY_RETRIEVE.get[root]],
    command: { field: Field.Get },
    identifier,
    need: {
      required: [serviceProposal(QUERY_RETRIEVE.get[root]), serviceProposal(QUERY_RETRIEVE.find[root]), ...round],
      isExact: true,
    },
  });

  const answers = new Map<string, number>();
  const arrived = new Set<string>();
  let unsent = 0;
  let firstFailure: RoundResult | undefined;
  let wasDoneOnce = false;
  let total = 0;
  for await (const round of rounds) {
    const result = yield* getOnce(call, requestFor(round), target, answers);
    const { response, progress, answered } = result;
    const { remaining = 0, completed = 0, failed = 0, warning = 0 } = progress;
    for (const [uid, status] of answered) answers.set(uid, status);
    for (const key of result.belonging) arrived.add(key);
    unsent = checks ? (await holdings.listedSoFar()).filter(({ instance }) => !answers.has(instance)).length : 0;
    total = Math.max(total, remaining + completed + failed + warning);
    if (completed + warning > answered.length)
      throw protocolError(`says that it sent ${completed + warning} instances, but ${answered.length} came`);
    const isDone = wasAllSent(response, progress, answered.filter(([, status]) => status !== Status.Success).length);
    const isDoneAtOnce = isDone && !firstFailure;
    if (isDoneAtOnce && answers.size === 0 && !(await holdings.isHeld())) throw notFound();
    // Only a response that counts its failures shows that the rounds together have brought everything.
    const hasCounted = isDone || failed > 0;
    const isWholeByResponses = isDoneAtOnce || (hasCounted && answers.size >= total);
    // Some archives pass over an instance whose class was not proposed, and count no failure.
    const isWholeByHoldings = unsent === 0 && arrived.size >= (expected ?? 0) && answers.size > 0;
    if (isWholeByResponses && isWholeByHoldings) {
      if (checks) checkWhole(arrived.size, expected, options);
      return;
    }
    wasDoneOnce ||= isDoneAtOnce;
    // After a success, later rounds fail for the instances that have come already.
    if (!wasDoneOnce && !isDone) firstFailure ??= result;
    if (response.status === Status.WrongIdentifier) break;
  }
  if (!firstFailure)
    throw answers.size === 0 && expected === undefined
      ? notFound()
      : incomplete(arrived.size, Math.max(expected ?? 0, arrived.size + unsent));
  const missing = Math.max(0, Math.max(total, expected ?? 0) - answers.size);
  throw retrieveError(
    firstFailure.response,
    missing,
    firstFailure.failedUIDs.filter((uid) => !answers.has(uid)),
  );
}

/** The answers to instances that `retrieve` holds back, by the code of the error. */
const REFUSALS: Readonly<Record<string, number>> = {
  LIMIT_EXCEEDED: Status.OutOfResources,
  UID_MISMATCH: Status.ProcessingFailure,
};

/** The `streams` of a target, parsed. One that is too large, damaged or of another target is thrown for at the end. */
export async function* filesOf(
  call: Call,
  target: RetrieveTarget,
  options: DimseRetrieveOptions,
  streams: AsyncIterable<IncomingInstance>,
): AsyncGenerator<DicomFile, void> {
  const { maxInstanceBytes = DEFAULT_MAX_INSTANCE_BYTES } = options;
  const { defaultCharset } = call.settings;
  let firstError: DicomError | undefined;
  async function* instances(): AsyncGenerator<IncomingInstance, void> {
    try {
      yield* streams;
    } catch (error) {
      // An instance that was held back is the cause of a count that falls short.
      const fallsShort = (error as DicomError).option === "check";
      throw (fallsShort && firstError) || error;
    }
  }
  for await (const instance of instances()) {
    let file: DicomFile;
    try {
      file = await instance.read(maxInstanceBytes, { defaultCharset });
      checkBelongs(file, target);
      const owner = file.element("PatientID")?.text.trim();
      const isAnothers = options.patientID !== undefined && owner && owner !== options.patientID.trim();
      if (isAnothers) throw new DicomError("UID_MISMATCH", "The peer sent an instance with another PatientID.");
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      // If the association has failed, asking for the next instance throws.
      firstError ??= error;
      instance.refuse(REFUSALS[error.code] ?? Status.CannotUnderstand);
      continue;
    }
    yield file;
  }
  if (firstError) throw firstError;
}
