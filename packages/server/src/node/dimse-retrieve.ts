// The instances that a C-GET or a C-MOVE names by its unique keys (PS3.4 C.4.2.2.1).
import type {
  ArchiveConnection,
  FileArchive,
  InstanceFile,
  RetrieveTarget,
  StoreInput,
  StoreInputs,
} from "@x/dicom-archive";
import { countInstances, isFileArchive, isSafeUID } from "@x/dicom-archive/adapter";
import { Dataset, DicomError } from "@x/dicom-core";
import { type RetrieveRequest, StatusError } from "@x/dicom-dimse";
import type { ListOptions } from "../files/source.ts";
import { RemoteSearch } from "../qido/remote.ts";
import { Failure } from "../stow/instance.ts";

const UNIQUE_KEYS = [
  "PatientID",
  "IssuerOfPatientID",
  "StudyInstanceUID",
  "SeriesInstanceUID",
  "SOPInstanceUID",
] as const;
/** How many of those a level has. */
const KEY_COUNTS = { patient: 2, study: 3, series: 4, instance: 5 } as const;
/** The counts of a response have 16 bits. */
const MOST_COUNTED = 0xffff;
/** Stands for a file that cannot be read. It fails when its turn comes, and so is counted for the peer. */
const UNREADABLE = new Uint8Array(0);

/** The keys that have a value. Any other key is passed over, as the standard says. */
function uniqueKeysOf({ level, identifier }: RetrieveRequest): Dataset {
  const keys = UNIQUE_KEYS.slice(0, KEY_COUNTS[level]).flatMap((keyword) => identifier.element(keyword) ?? []);
  return Dataset.from(keys.filter(({ text }) => text !== ""));
}

const uidsIn = (match: Dataset): (string | undefined)[] =>
  UNIQUE_KEYS.slice(2).map((keyword) => match.element(keyword)?.text);

/** Each file is checked first, since the peer would be sent whatever lies at its path by now. */
async function inputOf(instance: InstanceFile, { onWarning }: ListOptions): Promise<StoreInput> {
  try {
    const { file, path } = await instance.open({ onWarning });
    await file.close();
    return path;
  } catch (error) {
    if (!(error instanceof DicomError)) throw error;
    onWarning({
      code: "UNREADABLE_FILE",
      message: `The instance ${instance.instance} cannot be sent (${error.code}).`,
    });
    return UNREADABLE;
  }
}

/** A list tells the peer how many remain. Going by instances keeps back another patient's files in the same study. */
async function fromFiles(archive: FileArchive, keys: Dataset, options: ListOptions): Promise<StoreInput[]> {
  const wantedByStudy = new Map<string, Set<string>>();
  for await (const match of archive.find("instance", keys, options)) {
    const [study = "", series, instance] = uidsIn(match);
    wantedByStudy.set(study, (wantedByStudy.get(study) ?? new Set()).add(`${series ?? ""}\\${instance}`));
  }
  const inputs: StoreInput[] = [];
  for (const [study, wanted] of wantedByStudy) {
    const files = (await archive.files({ study }, options)).filter((file) =>
      wanted.has(`${file.series}\\${file.instance}`),
    );
    for (const file of files) {
      options.signal.throwIfAborted();
      inputs.push(await inputOf(file, options));
    }
    for (let gone = files.length; gone < wanted.size; gone++) inputs.push(UNREADABLE);
  }
  return inputs;
}

/** The instances of a target. Each that the archive fails to send counts as a failure of ours. */
async function* passOn(
  archive: ArchiveConnection,
  target: RetrieveTarget,
  options: ListOptions,
): AsyncGenerator<StoreInput, void> {
  let given = 0;
  try {
    for await (const file of archive.retrieve(target, options)) {
      given++;
      yield file;
    }
  } catch (error) {
    if (!(error instanceof DicomError) || error.code === "ABORTED") throw error;
    options.onWarning({ code: error.code, message: "The archive did not send all that was asked for." });
    const stated = (await countInstances(archive, target, { signal: options.signal })) ?? 0;
    const failed = Math.max(1, stated - given, (error as StatusError).failedUIDs?.length ?? 0);
    for (let count = 0; count < Math.min(failed, MOST_COUNTED); count++) yield UNREADABLE;
  }
}

async function* fromRemote(
  archive: ArchiveConnection,
  request: RetrieveRequest,
  keys: Dataset,
  options: ListOptions,
): AsyncGenerator<StoreInput, void> {
  const level = request.level === "patient" ? "study" : request.level;
  const targets: RetrieveTarget[] = [];
  for await (const { dataset } of new RemoteSearch(archive, options).matches(level, keys)) {
    const uids = uidsIn(dataset).slice(0, KEY_COUNTS[level] - 2);
    if (!uids.every(isSafeUID))
      throw new StatusError(Failure.Processing, "The archive listed a match without its UID.");
    targets.push({ study: uids[0], series: uids[1], instance: uids[2] });
  }
  for (const target of targets) yield* passOn(archive, target, options);
}

/** What to send for a retrieval. */
export function instancesFor(
  archive: ArchiveConnection,
  request: RetrieveRequest,
  onWarning: ListOptions["onWarning"],
): Promise<StoreInputs> | StoreInputs {
  const [keys, options] = [uniqueKeysOf(request), { signal: request.signal, onWarning }];
  return isFileArchive(archive) ? fromFiles(archive, keys, options) : fromRemote(archive, request, keys, options);
}
