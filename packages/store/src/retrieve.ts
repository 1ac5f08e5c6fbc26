// Retrieving from a store. Each file is checked as it is opened, since it may have changed after it was indexed.

import { statSync } from "node:fs";
import { stat } from "node:fs/promises";
import type { InstanceFile, InstanceStream, OpenInstance, RetrieveTarget } from "@x/dicom-archive";
import { checkBelongs, openPart10 } from "@x/dicom-archive/adapter";
import { type Dataset, DicomError, type DicomFile, open as openSource, parse } from "@x/dicom-core";
import { fileSource } from "@x/dicom-io/node";
import { exactKey, keyOf } from "./files/keys.ts";
import { stampOf } from "./files/stamp.ts";
import { haveSameDataset, SMALL_FILE } from "./folder/structure.ts";
import type { Group } from "./indexes/types.ts";
import { mixedPatients } from "./problems.ts";
import type { SearchContext } from "./search/find.ts";
import { byInstance, bySeries, inOrder } from "./search/hierarchy.ts";

/** An instance, and the files that have its UID. */
interface Listed {
  uids: Record<keyof RetrieveTarget, string>;
  files: { path: string; patientID: string }[];
}

/** Opens and checks a file, and gives what the caller gets, with the way to close it. */
type Opener<T> = (path: string, check: (dataset: Dataset) => void) => Promise<[result: T, close?: () => Promise<void>]>;

const nothingMatches = (): DicomError => new DicomError("NOT_FOUND", "The folder has nothing that matches.");

async function* instancesOf({ catalog, warn }: SearchContext, target: RetrieveTarget): AsyncGenerator<Listed, void> {
  const { study, series, instance } = target;
  const ofStudy = await catalog.index.groups("study", [study]);
  const mixed = mixedPatients(ofStudy);
  if (mixed) warn(mixed);
  if (catalog.outOfReach.size > 0) {
    const message = "Some files or folders of the store could not be read, and may hold a part of what was asked for.";
    warn({ code: "UNREADABLE_FILE", message });
  }
  const wanted = ofStudy.filter((group) => series === undefined || group.series === series);
  // A viewer asks for each instance by itself, where sorting would take longer than all the rest.
  for (const groups of bySeries(series === undefined ? inOrder(wanted) : wanted)) {
    const ids = groups.map(({ id }) => id);
    const found = await catalog.index.files(ids, instance === undefined ? undefined : [instance]);
    for (const files of found.length === 1 ? [found] : byInstance(found)) {
      const uids = { study, series: groups[0].series, instance: files[0].instance };
      const patientIDOf = (groupID: string): string => (groups.find(({ id }) => id === groupID) as Group).patientID;
      yield {
        uids,
        files: files.map(({ path, groupID }) => ({ path: catalog.pathOf(path), patientID: patientIDOf(groupID) })),
      };
    }
  }
}

/** Throws unless a file still holds what the index says. One cut between two elements may have lost its UIDs. */
function checkAsIndexed(dataset: Dataset, uids: RetrieveTarget, patientID: string): void {
  checkBelongs(dataset, uids);
  const hasSeries = (dataset.element("SeriesInstanceUID")?.text ?? "") === uids.series;
  // Other IDs depend on the character set, which a stream does not need and so is not given.
  const isPlainID = /^[ -[\]-}]*$/.test(patientID);
  const hasPatient = !isPlainID || keyOf(dataset.element("PatientID"), exactKey) === patientID;
  const isAsIndexed = dataset.has("StudyInstanceUID") && hasSeries && hasPatient;
  if (!isAsIndexed) throw new DicomError("UID_MISMATCH", "The file has changed.");
}

/** Plain copies of a file are no loss. */
async function warnOfOthers(
  { warn }: Pick<SearchContext, "warn">,
  { uids, files }: Listed,
  given: string,
): Promise<void> {
  for (const { path } of files) {
    if (path === given || (await haveSameDataset([given, path]).catch(() => false))) continue;
    const message = `${files.length} files that are not all the same have the SOPInstanceUID ${uids.instance}. One is given.`;
    return warn({ code: "DUPLICATE_INSTANCE", message });
  }
}

/** A copy that was cut short or compressed with loss is smaller than its original. */
async function largestFirst(files: Listed["files"]): Promise<Listed["files"]> {
  if (files.length === 1) return files;
  const sized = await Promise.all(
    files.map(async (file) => ({ ...file, size: (await stat(file.path).catch(() => undefined))?.size ?? 0 })),
  );
  return sized.sort((one, other) => other.size - one.size);
}

/** The largest of an instance's files that opens, or else the first error. */
async function openAny<T>(
  context: Pick<SearchContext, "warn">,
  listed: Listed,
  open: Opener<T>,
): Promise<Awaited<ReturnType<Opener<T>>> | DicomError> {
  let firstError: DicomError | undefined;
  for (const { path, patientID } of await largestFirst(listed.files)) {
    try {
      const opened = await open(path, (dataset) => checkAsIndexed(dataset, listed.uids, patientID));
      await warnOfOthers(context, listed, path).catch(async (error: unknown) => {
        await opened[1]?.();
        throw error;
      });
      return opened;
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      firstError ??= error;
    }
  }
  return firstError as DicomError;
}

async function* retrieve<T>(context: SearchContext, target: RetrieveTarget, open: Opener<T>): AsyncGenerator<T, void> {
  const failures: { count: number; first?: [uid: string | undefined, error: DicomError] } = { count: 0 };
  let total = 0;
  for await (const listed of instancesOf(context, target)) {
    context.signal.throwIfAborted();
    total++;
    const opened = await openAny(context, listed, open);
    if (opened instanceof DicomError) {
      failures.count++;
      failures.first ??= [listed.uids.instance, opened];
      continue;
    }
    try {
      yield opened[0];
    } finally {
      await opened[1]?.();
    }
  }
  if (total === 0) throw nothingMatches();
  if (!failures.first) return;
  const [uid, cause] = failures.first;
  if (cause.code === "LIMIT_EXCEEDED") throw cause;
  const reason = cause.code === "UID_MISMATCH" ? "Its file has changed since it was indexed." : cause.message;
  const message = `${failures.count} of ${total} instances could not be read, such as ${uid}: ${reason}`;
  throw new DicomError("OPERATION_FAILED", message, { cause });
}

/** The instances of a target, parsed. */
export function retrieveFiles(
  context: SearchContext,
  target: RetrieveTarget,
  maxInstanceBytes: number,
): AsyncGenerator<DicomFile, void> {
  return retrieve(context, target, async (path, check) => {
    const source = fileSource(path);
    try {
      const size = await source.size();
      if (size > maxInstanceBytes) {
        const advice = "Raise maxInstanceBytes, or use retrieveStreams.";
        const message = `An instance has over ${maxInstanceBytes} bytes.`;
        throw new DicomError("LIMIT_EXCEEDED", message, { option: "maxInstanceBytes", advice });
      }
      const file = parse(await source.read(0, size), { defaultCharset: context.catalog.defaultCharset });
      check(file);
      return [file];
    } finally {
      await source.close();
    }
  });
}

/** The instances of a target, as the chunks of Part 10 files. */
export function retrieveStreams(context: SearchContext, target: RetrieveTarget): AsyncGenerator<InstanceStream, void> {
  return retrieve(context, target, async (path, check) => {
    const file = await openPart10(path, { openPath: fileSource, readUpTo: SMALL_FILE });
    const close = async (): Promise<void> => file.close?.();
    try {
      check(file.dataset);
    } catch (error) {
      await close();
      throw error;
    }
    async function* chunks(): AsyncGenerator<Uint8Array> {
      for await (const chunk of file.chunks()) {
        context.signal.throwIfAborted();
        yield chunk;
      }
    }
    return [chunks(), close];
  });
}

/** The files themselves are asked, since the index may be behind. One that cannot be looked at fails when it is opened. */
function versionOf({ files }: Listed): string {
  const stamps = files.map(({ path }) => {
    try {
      return stampOf("", statSync(path)).toString(36);
    } catch {
      return "none";
    }
  });
  return stamps.join("-");
}

/** The instances of a target, each to be opened when it is wanted. */
export async function listFiles(context: SearchContext, target: RetrieveTarget): Promise<InstanceFile[]> {
  const { defaultCharset } = context.catalog;
  const openHeader: Opener<OpenInstance> = async (path, check) => {
    const file = await openSource(fileSource(path, { blocking: true }), { defaultCharset });
    try {
      check(file);
    } catch (error) {
      await file.close();
      throw error;
    }
    return [{ file, path }, () => file.close()];
  };
  const files: InstanceFile[] = [];
  for await (const listed of instancesOf(context, target)) {
    const open: InstanceFile["open"] = async ({ onWarning = () => {} } = {}) => {
      const opened = await openAny({ warn: onWarning }, listed, openHeader);
      if (opened instanceof DicomError) throw opened;
      return opened[0];
    };
    files.push({ ...listed.uids, version: versionOf(listed), open });
  }
  if (files.length === 0) throw nothingMatches();
  return files;
}
