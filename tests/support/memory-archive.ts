// An archive in memory whose faults a test chooses. Unlike the toolkit's connections, it checks nothing.
import type { ArchiveConnection } from "@x/dicom-archive";
import { DEFAULT_FIELDS, identifierOf } from "@x/dicom-archive/adapter";
import { Dataset, DicomError, parse } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { write } from "@x/dicom-writer";
import { instance } from "./dimse.ts";

const UIDS = { study: "StudyInstanceUID", series: "SeriesInstanceUID", instance: "SOPInstanceUID" };

/** The files of a study: UID 1.N, patient PN, accession number AN, and in each of its series so many instances. */
export function study(number: number, attributes = {}, lengths = [3]) {
  return lengths.flatMap((length, series) =>
    Array.from({ length }, (_, index) =>
      instance(index + 1, {
        StudyInstanceUID: `1.${number}`,
        SeriesInstanceUID: `1.${number}.${series + 1}`,
        SOPInstanceUID: `1.${number}.${series + 1}.${index + 1}`,
        SeriesNumber: series + 1,
        PatientID: `P${number}`,
        AccessionNumber: `A${number}`,
        ...attributes,
      }),
    ),
  );
}

/** What can be wrong with one. */
export interface Faults {
  /** Keys that it neither matches by nor returns. */
  lacks?: string[];
  /** Keys that it returns and does not match by. */
  ignores?: string[];
  /** The most matches that it gives, by level. */
  limits?: Record<string, number>;
  /** What it makes of each true count. */
  count?: (count: number) => number | undefined;
  /** Is called first in each call, and may throw. */
  before?: (call: string, subject: unknown) => unknown;
  /** What it sends in place of a target's files. An error among them is thrown in its turn. */
  sends?: (files: Uint8Array[], target) => (Uint8Array | Error)[];
  /** The failure of an instance that it is given, or "lose" to answer with success and not keep it. */
  refuses?: (uid: string) => DicomError | "lose" | undefined;
}

/** Makes one. It keeps what it was asked in `searches`, and the UIDs of what it sent and was given in `served` and `given`. */
export function memoryArchive(files: Uint8Array[] = [], faults: Faults = {}) {
  const text = (file, keyword) => file.element(keyword)?.text ?? "";
  const [searches, served, given] = [[], [], []];
  const parsed = new WeakMap();
  const headers = () => files.map((file) => parsed.get(file) ?? parsed.set(file, parse(file)).get(file));

  function entriesAt(level) {
    const groups = new Map();
    const keywords = ["PatientID", ...Object.values(UIDS).slice(0, Object.keys(UIDS).indexOf(level) + 1)];
    for (const file of headers()) {
      const key = keywords.map((keyword) => text(file, keyword)).join();
      groups.set(key, [...(groups.get(key) ?? []), file]);
    }
    return [...groups.values()].map((group) => {
      const distinct = (keyword) => [...new Set(group.map((file) => text(file, keyword)))];
      const count = faults.count ?? ((n) => n);
      const ofPatient = headers().filter((file) => text(file, "PatientID") === text(group[0], "PatientID"));
      const computed = {
        ModalitiesInStudy: distinct("Modality"),
        NumberOfPatientRelatedStudies: count(new Set(ofPatient.map((file) => text(file, UIDS.study))).size),
        NumberOfStudyRelatedSeries: count(distinct(UIDS.series).length),
        NumberOfStudyRelatedInstances: count(group.length),
        NumberOfSeriesRelatedInstances: count(group.length),
      };
      return Dataset.from(group[0]).merge(Dataset.from(computed));
    });
  }

  const connection: ArchiveConnection = {
    async echo() {
      await faults.before?.("echo", undefined);
    },
    async *find(level, query, { fields = [] } = {}) {
      const asked = identifierOf(query, [...DEFAULT_FIELDS[level], ...fields]);
      searches.push(Object.fromEntries([...asked].filter((key) => key.text).map((key) => [key.keyword, key.text])));
      await faults.before?.("find", level);
      for (const keyword of faults.lacks ?? []) asked.delete(keyword);
      for (const keyword of faults.ignores ?? []) if (asked.has(keyword)) asked.set(keyword, null);
      const { select } = compileQuery(asked, { ignoreCase: true });
      yield* entriesAt(level)
        .flatMap((entry) => select(entry) ?? [])
        .slice(0, faults.limits?.[level]);
    },
    async *retrieveStreams(target) {
      await faults.before?.("retrieve", target);
      const isWanted = (file) => Object.entries(target).every(([part, uid]) => !uid || text(file, UIDS[part]) === uid);
      const wanted = files.filter((file) => isWanted(parsed.get(file) ?? parse(file)));
      for (const file of faults.sends?.(wanted, target) ?? wanted) {
        if (file instanceof Error) throw file;
        served.push(parsed.get(file)?.get("SOPInstanceUID"));
        yield (async function* () {
          yield* [file.subarray(0, 200), file.subarray(200)];
        })();
      }
    },
    retrieve() {
      throw new DicomError("UNSUPPORTED", "Use retrieveStreams.");
    },
    async store(inputs) {
      const outcomes = [];
      for await (const input of inputs as AsyncIterable<Uint8Array | Dataset>) {
        await faults.before?.("store", undefined);
        const bytes = input instanceof Dataset ? write(input) : input;
        const uid = parse(bytes).get("SOPInstanceUID");
        given.push(uid);
        const error = faults.refuses?.(uid);
        const isHeld = files.some((file) => Buffer.compare(file, bytes) === 0);
        if (!error && !isHeld) files.push(bytes);
        const stored = !error || error === "lose";
        outcomes.push({ index: outcomes.length, stored, ...(!stored && { error, status: Object(error).status }) });
      }
      return outcomes;
    },
    async close() {},
    async [Symbol.asyncDispose]() {},
  };
  const uids = () =>
    headers()
      .map((file) => text(file, UIDS.instance))
      .sort();
  return Object.assign(connection, { faults, content: files, searches, served, given, uids });
}
