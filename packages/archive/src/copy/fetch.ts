// The first half of a transfer: instances are fetched, checked and transformed, and put in a queue.

import { Dataset, type DicomFile, parse } from "@x/dicom-core";
import { checkSignal, isBytes, wrongType } from "@x/dicom-io/checks";
import { asDicomError } from "../errors.ts";
import { isFileArchive } from "../files.ts";
import { textIn } from "../holdings.ts";
import { lacksPixels } from "../pixels.ts";
import type { InstanceStream, RetrieveTarget } from "../types.ts";
import { type Content, hold, keyOfInstance, uidsOf } from "./instances.ts";
import { mayPass } from "./setback.ts";
import type { Outgoing, StudyState, Transfer } from "./transfer.ts";
import type { Transformed } from "./types.ts";

type Made = Pick<Outgoing, "input" | "size"> & { dataset: Dataset; release?: Content["release"] };

/** The checksums of what one request has brought, by key. */
type Arrived = Map<string, string>;

/** Whether an instance is one that was asked for. It notes one that is not. */
function isWanted({ source, found, parts, ledger, notes }: StudyState, file: DicomFile): boolean {
  const uids = uidsOf(file);
  const isOfStudy = uids.study === found.study || uids.study === "";
  const isOfPart = parts.some(({ target }) => target.series === undefined || target.series === uids.series);
  if (!isOfStudy || !isOfPart) {
    const message = "The source sent instances of a study or series that was not asked for. They were not copied.";
    notes.warn({ code: "INSTANCES_DROPPED", message });
    return false;
  }
  const patientID = textIn(file, "PatientID").trim();
  const isAnothers =
    patientID !== "" && found.patientID !== "" && ![found.patientID, ...found.otherPatientIDs].includes(patientID);
  if (found.otherPatientIDs.length > 0)
    notes.warn({
      code: "MIXED_PATIENTS",
      message: "The source lists the study under several patients. It is copied once.",
    });
  if (!isAnothers) return true;
  const { wantsEverything } = source.settings;
  const message = `The study has instances with another PatientID. They were ${wantsEverything ? "copied too" : "not copied"}.`;
  notes.warn({ code: "MIXED_PATIENTS", message });
  const key = keyOfInstance(uids);
  // Such an instance must not take the place of the patient's own with the same UID.
  if (!wantsEverything) ledger.set(ledger.listed.has(key) ? key : `${key} of another`, "foreign");
  return wantsEverything;
}

async function madeOf(result: Exclude<Transformed, null>, content: Content, { source }: StudyState): Promise<Made> {
  if (result instanceof Dataset) return { input: result, size: content.size, dataset: result };
  if (isBytes(result)) return { input: result, size: result.length, dataset: parse(result) };
  if (!(Symbol.asyncIterator in Object(result)))
    throw wrongType("The result of transform", "a data set, the bytes of a file, or null", result);
  const made = await hold(result, source.settings);
  try {
    return { ...made, dataset: await made.open() };
  } catch (error) {
    await made.release();
    throw error;
  }
}

/** What is to be sent for an instance, unless it is held back. */
async function outgoingOf(state: StudyState, content: Content, file: DicomFile, key: string): Promise<Outgoing | null> {
  const { transform } = state.source.settings;
  let made: Made = { input: content.input, size: content.size, dataset: file };
  if (transform) {
    const result = await transform(file, state.study);
    if (result === null) return null;
    made = await madeOf(result, content, state);
  }
  const { input, size, dataset, release: releaseMade } = made;
  const releaseContent = content.release;
  async function release(): Promise<void> {
    await releaseMade?.();
    await releaseContent();
  }
  return { key, input, size, uids: uidsOf(dataset), patientID: textIn(dataset, "PatientID").trim(), release };
}

/** Reads one instance, and queues it or notes its fate. It throws if the instance did not arrive whole. */
async function take(transfer: Transfer, stream: InstanceStream, arrived: Arrived): Promise<void> {
  const { source, ledger, notes } = transfer.state;
  const { archive, settings } = source;
  let content: Content | undefined;
  let key: string | undefined;
  let outgoing: Outgoing | null = null;
  try {
    content = await hold(stream, settings, isFileArchive(archive) ? archive : undefined);
    const file = await content.open();
    if (!isWanted(transfer.state, file)) return;
    key = keyOfInstance(uidsOf(file));
    const differsFromEarlier = arrived.has(key) && arrived.get(key) !== content.checksum;
    if (differsFromEarlier) {
      const message = "The source sent two different instances with one UID, and only the first was copied.";
      notes.warn({ code: "DUPLICATE_INSTANCE", message });
    }
    arrived.set(key, content.checksum);
    if (ledger.has(key) || transfer.underWay.has(key)) return;
    if (lacksPixels(file))
      notes.warn({ code: "PIXELS_MISSING", message: "The source sent an image that lacks some or all of its pixels." });
    outgoing = await outgoingOf(transfer.state, content, file, key);
    if (!outgoing) ledger.set(key, "held");
  } catch (cause) {
    checkSignal(settings.signal);
    const error = asDicomError(cause, key === undefined ? "Reading an instance" : "transform");
    if (content === undefined && mayPass(error)) throw error;
    if (key === undefined) transfer.noteUnreadable(error);
    else ledger.set(key, error);
  } finally {
    if (!outgoing) await content?.release();
  }
  if (!outgoing) return;
  transfer.underWay.add(outgoing.key);
  await transfer.queue.add(outgoing);
}

/** Makes each request. One that fails is noted, and the next is made. */
export async function fetchAll(transfer: Transfer, requests: readonly RetrieveTarget[]): Promise<void> {
  const { queue } = transfer;
  const { source, notes } = transfer.state;
  const { check } = source.settings;
  for (const target of requests) {
    const arrived: Arrived = new Map();
    try {
      for await (const stream of source.archive.retrieveStreams(target, {
        ...source.callOptions,
        check,
        onWarning: notes.warn,
      })) {
        source.hasSent = true;
        await take(transfer, stream, arrived);
        if (queue.isClosed) return;
      }
      transfer.noteSuccess(source);
    } catch (error) {
      const seemsAway = transfer.noteSetback(source, error);
      if (seemsAway || queue.isClosed) return;
    }
  }
}
