// C-GET: the peer sends instances back over our own association (PS3.4 C.4.3).
import { Dataset, DicomError, type DicomFile } from "@x/dicom-core";
import {
  checkBelongs,
  DEFAULT_MAX_INSTANCE_BYTES,
  protocolError,
  type RetrieveOptions,
  type RetrieveTarget,
} from "@x/dicom-core/internal/archive";
import { checkUIDs, isUID } from "../arguments.ts";
import { Field, Status } from "../association/command.ts";
import { skipData } from "../association/data.ts";
import type { Message } from "../association/messages.ts";
import { type Response, respond } from "../association/operation.ts";
import { IncomingInstance } from "../storage/incoming.ts";
import { LEVEL_TERMS, QUERY_RETRIEVE, type Root } from "../uids.ts";
import { type Proposal, serviceProposal } from "./associate.ts";
import type { Call } from "./call.ts";
import { find } from "./find.ts";
import { roundsForAnyClass, roundsForClasses } from "./get-proposals.ts";
import { type Request, startRequest } from "./request.ts";
import {
  type MoveProgress,
  NO_PROGRESS,
  notFound,
  progressAfter,
  retrieveError,
  retrieveKeys,
  wasAllSent,
} from "./target.ts";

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
  /** The UIDs of the instances that came. */
  arrived: string[];
  /** How many of them were not read to their end, and so were answered with a failure. */
  declined: number;
}

/** More than any real study has. It bounds the number of rounds. */
const MOST_CLASSES = 32;

/** The SOP classes in a study, if the peer will tell. */
async function classesOfStudy(call: Call, root: Root, keys: Dataset): Promise<string[] | undefined> {
  const identifier = Dataset.from(keys, { check: false })
    .retain(["PatientID", "StudyInstanceUID"])
    .merge({ QueryRetrieveLevel: LEVEL_TERMS.study, SOPClassesInStudy: null });
  const request = { sopClasses: [QUERY_RETRIEVE.find[root]], command: { field: Field.Find }, identifier };
  const classes = new Set<string>();
  try {
    for await (const study of find(call, request, MOST_CLASSES))
      for (const uid of study.get("SOPClassesInStudy")?.slice(0, MOST_CLASSES + 1) ?? [])
        if (isUID(uid)) classes.add(uid);
  } catch (error) {
    const isRefusal = ["UNSUPPORTED", "OPERATION_FAILED", "INVALID_VALUE", "CONNECTION_LOST"].includes(
      (error as DicomError).code,
    );
    if (isRefusal) return undefined;
    throw error;
  }
  return classes.size > 0 && classes.size <= MOST_CLASSES ? [...classes] : undefined;
}

/** One C-GET. Each instance is answered only when the next is asked for, which is what holds the peer back. */
async function* getOnce(
  call: Call,
  request: Request,
  seen: ReadonlySet<string>,
): AsyncGenerator<IncomingInstance, RoundResult> {
  const [operation, first] = await startRequest(call, request);
  const { association } = operation;
  const arrived: string[] = [];
  let declined = 0;
  let progress = NO_PROGRESS;
  let unanswered: Message | undefined;
  let instance: IncomingInstance | undefined;
  try {
    for (let message = first; !operation.isFinished; message = await operation.next()) {
      const { field, sopInstanceUID = "" } = message.command;
      if (field !== Field.Store) {
        progress = progressAfter(progress, message.command);
        continue;
      }
      if (!message.hasData) throw protocolError("sent a C-STORE request with no data set");
      unanswered = message;
      arrived.push(sopInstanceUID);
      let isTaken = seen.has(sopInstanceUID);
      if (!isTaken) {
        instance = new IncomingInstance(association, message, call.settings.address.title);
        yield instance;
        isTaken = instance.close();
      }
      if (!isTaken) declined++;
      await skipData(association, message);
      unanswered = undefined;
      await respond(association, message, { status: isTaken ? Status.Success : Status.OutOfResources });
    }
    const response = await operation.lastResponse();
    return { response, progress: progressAfter(progress, response), arrived, declined };
  } finally {
    instance?.close();
    if (!operation.isFinished) await operation.cancel(unanswered);
  }
}

/** The instances of a target, as they arrive. */
export async function* getStreams(
  call: Call,
  target: RetrieveTarget,
  { patientID, sopClasses, transferSyntaxes }: DimseRetrieveOptions,
): AsyncGenerator<IncomingInstance, void> {
  const { root, identifier } = retrieveKeys(target, patientID);
  checkUIDs("sopClasses", sopClasses);
  checkUIDs("transferSyntaxes", transferSyntaxes);
  const classes = sopClasses ?? (await classesOfStudy(call, root, identifier));
  const rounds = classes ? roundsForClasses(classes, transferSyntaxes) : roundsForAnyClass(transferSyntaxes);
  const requestFor = (round: Proposal[]): Request => ({
    sopClasses: [QUERY_RETRIEVE.get[root]],
    command: { field: Field.Get },
    identifier,
    need: {
      required: [serviceProposal(QUERY_RETRIEVE.get[root]), serviceProposal(QUERY_RETRIEVE.find[root]), ...round],
    },
  });

  const seen = new Set<string>();
  let firstFailure: Response["command"] | undefined;
  let total = 0;
  for (const round of rounds) {
    const { response, progress, arrived, declined } = yield* getOnce(call, requestFor(round), seen);
    const { remaining = 0, completed = 0, failed = 0, warning = 0 } = progress;
    for (const uid of arrived) seen.add(uid);
    total = Math.max(total, remaining + completed + failed + warning);
    if (completed + warning > arrived.length)
      throw protocolError(`says that it sent ${completed + warning} instances, but ${arrived.length} came`);
    const isDone = wasAllSent(response, progress, declined);
    if (isDone && !firstFailure) {
      if (seen.size === 0) throw notFound();
      return;
    }
    // Only a response that counts its failures shows that the rounds together have brought everything.
    const hasCounted = isDone || failed > 0;
    if (hasCounted && seen.size >= total) return;
    firstFailure ??= response;
    if (response.status === Status.WrongIdentifier) break;
  }
  throw retrieveError(firstFailure as Response["command"], Math.max(0, total - seen.size));
}

/** The instances of a target, parsed. One that is too large, damaged or of another target is thrown for at the end. */
export async function* getFiles(
  call: Call,
  target: RetrieveTarget,
  options: DimseRetrieveOptions,
): AsyncGenerator<DicomFile, void> {
  const { maxInstanceBytes = DEFAULT_MAX_INSTANCE_BYTES } = options;
  const { defaultCharset } = call.settings;
  let firstError: DicomError | undefined;
  for await (const instance of getStreams(call, target, options)) {
    let file: DicomFile;
    try {
      file = await instance.read(maxInstanceBytes, { defaultCharset });
      checkBelongs(file, target);
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      // If the association has failed, asking for the next instance throws.
      firstError ??= error;
      continue;
    }
    yield file;
  }
  if (firstError) throw firstError;
}
