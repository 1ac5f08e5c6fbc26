// C-FIND, in the query and retrieve models and in a modality worklist (PS3.4 C.4.1 and K.4.1).
import { type Dataset, DicomError } from "@x/dicom-core";
import {
  type ArchiveQuery,
  DEFAULT_FIELDS,
  type FindOptions,
  identifierOf,
  type QueryLevel,
} from "@x/dicom-core/internal/archive";
import { wrongType } from "@x/dicom-io/internal/errors";
import { describeResponse, Field, Status } from "../association/command.ts";
import { readIdentifier } from "../association/data.ts";
import { StatusError } from "../status-error.ts";
import { LEVEL_TERMS, QUERY_RETRIEVE, type Root, WORKLIST } from "../uids.ts";
import type { Call } from "./call.ts";
import { type Request, startRequest } from "./request.ts";

/** Options of a DIMSE connection's `find`. */
export interface DimseFindOptions extends FindOptions {
  /** The information model. By default it is the study root if the peer has it, and for patients the patient root. */
  root?: "study" | "patient" | undefined;
}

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

/** The request for a search. */
export function findRequest(
  level: QueryLevel | "worklist",
  query: ArchiveQuery | undefined,
  { root, fields = [] }: DimseFindOptions,
): Request {
  const command = { field: Field.Find };
  if (level === "worklist") return { sopClasses: [WORKLIST], command, identifier: worklistIdentifier(query, fields) };
  // Under the patient root, the name belongs to the patient level alone (PS3.4 C.4.1.2.1).
  const lacksName = root === "patient" && level === "study";
  const usual = DEFAULT_FIELDS[level].filter((keyword) => !(lacksName && keyword === "PatientName"));
  return {
    sopClasses: rootsFor(level, root).map((each) => QUERY_RETRIEVE.find[each]),
    command,
    identifier: identifierOf(query, [...usual, ...fields]).set("QueryRetrieveLevel", LEVEL_TERMS[level]),
  };
}

/** The matches of a search, up to `limit`. */
export async function* find(call: Call, request: Request, limit = Infinity): AsyncGenerator<Dataset, void> {
  const [operation, first] = await startRequest(call, request);
  const { defaultCharset } = call.settings;
  try {
    let count = 0;
    for (let message = first; !operation.isFinished; message = await operation.next()) {
      if (!message.hasData) continue;
      yield await readIdentifier(operation.association, message, { defaultCharset });
      if (++count >= limit) return;
    }
    const response = await operation.lastResponse();
    if (response.status !== Status.Success)
      throw new StatusError(response.status, `The search failed: ${describeResponse(response, "find")}.`);
  } finally {
    if (!operation.isFinished) await operation.cancel();
  }
}
