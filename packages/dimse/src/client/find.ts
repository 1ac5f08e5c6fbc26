// C-FIND, in the query and retrieve models and in a modality worklist (PS3.4 C.4.1 and K.4.1).

import type { ArchiveQuery, ArchiveWarning, FindOptions, QueryLevel, RetrieveTarget } from "@x/dicom-archive";
import { DEFAULT_FIELDS, identifierOf } from "@x/dicom-archive/adapter";
import { Holdings, onlyAsked, protocolError, type Search } from "@x/dicom-archive/internal/peer";
import { type Dataset, DicomError } from "@x/dicom-core";
import { VRS } from "@x/dicom-dict";
import { wrongType } from "@x/dicom-io/checks";
import { describeResponse, Field, Status } from "../association/command.ts";
import { readIdentifier } from "../association/data.ts";
import { StatusError } from "../status-error.ts";
import { LEVEL_TERMS, QUERY_RETRIEVE, type Root, WORKLIST } from "../uids.ts";
import { serviceProposal } from "./associate.ts";
import type { Call } from "./call.ts";
import { type Request, startRequest } from "./request.ts";

/** Options of a DIMSE connection's `find`. */
export interface DimseFindOptions extends FindOptions {
  /** The information model. By default it is the study root if the peer has it, and for patients the patient root. */
  root?: "study" | "patient" | undefined;
}

/** The faults of one match's data set, after which the association can go on. */
const MALFORMED = ["TRUNCATED", "CORRUPT", "CORRUPT_DEFLATE", "NOT_DICOM"];

const STEP_FIELDS = [
  "Modality",
  "ScheduledStationAETitle",
  "ScheduledProcedureStepStartDate",
  "ScheduledProcedureStepStartTime",
  "ScheduledPerformingPhysicianName",
  "ScheduledProcedureStepDescription",
  "ScheduledProcedureStepID",
] as const;
const WORKLIST_FIELDS = [
  ...DEFAULT_FIELDS.patient,
  "AccessionNumber",
  "StudyInstanceUID",
  "RequestedProcedureID",
  "RequestedProcedureDescription",
  ...STEP_FIELDS.map((keyword) => `ScheduledProcedureStepSequence.${keyword}`),
];

/** At the top level, a worklist would ignore the keys of a step and match everything, so they are moved into it. */
function worklistIdentifier(query: ArchiveQuery | undefined, fields: NonNullable<FindOptions["fields"]>): Dataset {
  const identifier = identifierOf(query, [...WORKLIST_FIELDS, ...fields]);
  const step = identifier.get("ScheduledProcedureStepSequence")?.[0];
  for (const keyword of STEP_FIELDS) {
    const key = identifier.element(keyword);
    if (key?.text && !step?.element(keyword)?.text) step?.setElement(identifier.take(keyword) as typeof key);
  }
  return identifier;
}

function rootsFor(level: QueryLevel, root: Root | undefined): Root[] {
  if (root === undefined) return level === "patient" ? ["patient"] : ["study", "patient"];
  if (root !== "study" && root !== "patient") throw wrongType("root", '"study" or "patient"', root);
  if (root === "study" && level === "patient")
    throw new DicomError("INVALID_ARGUMENT", "The study root has no patient level.");
  return [root];
}

/** The SOP classes that will do for a search, and its keys. */
function searchOf(
  level: QueryLevel | "worklist",
  query: ArchiveQuery | undefined,
  { root, fields = [] }: DimseFindOptions,
): { sopClasses: string[]; identifier: Dataset } {
  // Some archives name the character set of their replies only if they are asked for it.
  const asked = [...fields, "SpecificCharacterSet"] as const;
  if (level === "worklist") return { sopClasses: [WORKLIST], identifier: worklistIdentifier(query, asked) };
  // Under the patient root, the name belongs to the patient level alone (PS3.4 C.4.1.2.1).
  const lacksName = root === "patient" && level === "study";
  const usual = DEFAULT_FIELDS[level].filter((keyword) => !(lacksName && keyword === "PatientName"));
  return {
    sopClasses: rootsFor(level, root).map((each) => QUERY_RETRIEVE.find[each]),
    identifier: identifierOf(query, [...usual, ...asked]).set("QueryRetrieveLevel", LEVEL_TERMS[level]),
  };
}

/** An archive whose replies name no character set as a rule compares a query's bytes with its own. */
function nameCharset(identifier: Dataset, defaultCharset: string | undefined): void {
  if (defaultCharset === undefined || identifier.element("SpecificCharacterSet")?.text) return;
  const isBeyondASCII = [...identifier.walk()].some(
    ({ element }) => VRS[element.vr].usesCharset && /[^ -~]/.test(element.text),
  );
  if (isBeyondASCII) identifier.set("SpecificCharacterSet", defaultCharset.split("\\"), { check: false });
}

/** What a request needs in order to ask for fuzzy matching, which is negotiated for a whole association. */
function fuzzyParts(sopClasses: string[], { onWarning }: DimseFindOptions): Pick<Request, "need" | "onStart"> {
  const message = "The archive did not agree to fuzzy matching, so it matches names exactly.";
  return {
    need: { required: sopClasses.map((uid) => ({ ...serviceProposal(uid), isFuzzy: true })) },
    onStart: (_, { isFuzzy }) => isFuzzy || onWarning?.({ code: "FUZZY_NOT_SUPPORTED", message }),
  };
}

/** All that the peer answers to a search. A match that cannot be read is thrown for after the others. */
async function* responsesTo(call: Call, request: Request): AsyncGenerator<Dataset, void> {
  const [operation, first] = await startRequest(call, request);
  const { defaultCharset } = call.settings;
  const unreadable = { count: 0, cause: undefined as unknown };
  try {
    for (let message = first; !operation.isFinished; message = await operation.next()) {
      if (!message.hasData) continue;
      const match = await readIdentifier(operation.association, message, { defaultCharset }).catch((error) => {
        if (!MALFORMED.includes(error.code)) throw error;
        unreadable.count++;
        unreadable.cause ??= error;
      });
      if (match) yield match;
    }
    const response = await operation.lastResponse();
    if (response.status !== Status.Success)
      throw new StatusError(response.status, `The search failed: ${describeResponse(response, "find")}.`);
    if (unreadable.count === 0) return;
    const what = unreadable.count === 1 ? "1 match that" : `${unreadable.count} matches that`;
    throw protocolError(`sent ${what} could not be read`, unreadable.cause);
  } finally {
    if (!operation.isFinished) await operation.cancel();
  }
}

/** The matches of a search that are what was asked for, up to `limit`. */
export async function* find(
  call: Call,
  level: QueryLevel | "worklist",
  query: ArchiveQuery | undefined,
  options: DimseFindOptions,
): AsyncGenerator<Dataset, void> {
  const { limit = Infinity, fuzzy, onWarning } = options;
  const search = searchOf(level, query, options);
  nameCharset(search.identifier, call.settings.defaultCharset);
  const request = { ...search, command: { field: Field.Find }, ...(fuzzy && fuzzyParts(search.sopClasses, options)) };
  let count = 0;
  for await (const match of onlyAsked(responsesTo(call, request), level, search.identifier, onWarning)) {
    yield match;
    if (++count >= limit) return;
  }
}

/** What the peer says that a target holds. */
export function holdingsOf(call: Call, target: RetrieveTarget, patientID: string | undefined): Holdings {
  const root = patientID === undefined ? "study" : "patient";
  return new Holdings((level, query) => find(call, level, query, { root }), target, patientID);
}

/** Refuses a study that the peer lists only under another patient. Some peers ignore the ID in a retrieval. */
export async function checkPatient(
  call: Call,
  { study }: RetrieveTarget,
  patientID: string | undefined,
): Promise<void> {
  if (patientID === undefined) return;
  let isAnothers = false;
  const onWarning = ({ code }: ArchiveWarning): void => {
    isAnothers ||= code === "MATCHES_DROPPED";
  };
  const search: Search = (level, query) => find(call, level, query, { root: "patient", onWarning });
  const isListed = await new Holdings(search, { study }, patientID).isHeld();
  if (isAnothers && !isListed)
    throw new DicomError("NOT_FOUND", "The peer does not have this study under that patient's ID.");
}
