// One suite of behavior for every kind of archive. What holds for Orthanc here must hold for a folder.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ArchiveConnection } from "@x/dicom-archive";
import { parse } from "@x/dicom-core";
import { connect as connectDimse } from "@x/dicom-dimse";
import { createHandler } from "@x/dicom-server";
import { createDimseServer, listen } from "@x/dicom-server/node";
import { openInstanceFolder, openStore } from "@x/dicom-store";
import { connect as connectWeb } from "@x/dicom-web";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { fill, listing } from "./support/cli.ts";
import { all, CT, datasetOf, instance } from "./support/dimse.ts";
import { startOrthanc } from "./support/orthanc.ts";
import { startPostgres } from "./support/postgres.ts";
import { found, uidsIn } from "./support/store.ts";
import { scratch } from "./support/tools.ts";

const MR = "1.2.840.10008.5.1.4.1.1.4";
const ORTHANC = {
  DicomServerEnabled: true,
  DicomAlwaysAllowFind: true,
  DicomAlwaysAllowGet: true,
  DicomModalities: { us: ["X-DICOM", "127.0.0.1", 1] },
  DefaultEncoding: "Utf8",
};

function inFolder(folder, index, stop = () => {}) {
  return { open: () => openStore(join(folder, "files"), { writable: true, index }), stop };
}

/** Our own server, in front of a store or as a gateway to another of its kind. */
async function served(folder, protocol, isGateway = false) {
  const store = await openStore(join(folder, "files"), { writable: true });
  const dimse = createDimseServer(store);
  const address = `dicom://US@127.0.0.1:${(await dimse.listen(0)).port}`;
  const behind = isGateway ? await connectDimse(address) : store;
  const web = await listen(createHandler(behind, { writable: true }));
  async function stop() {
    for (const each of [web, behind, dimse, store]) await each.close();
  }
  return { open: () => (protocol === "web" ? connectWeb(web.url) : connectDimse(address)), stop };
}

/** Each starts an empty archive, and gives the ways to connect to it and to stop it. */
const KINDS = {
  "a store in memory": async (folder) => inFolder(folder, undefined),
  "a store on SQLite": async (folder) => inFolder(folder, join(folder, "index")),
  "a store on PostgreSQL": (folder) => startPostgres().then(({ address, stop }) => inFolder(folder, address, stop)),
  "our server by DIMSE": (folder) => served(folder, "dimse"),
  "our server by DICOMweb": (folder) => served(folder, "web"),
  "our gateway": (folder) => served(folder, "web", true),
  "Orthanc by DIMSE": () =>
    startOrthanc(ORTHANC).then(({ dimse, stop }) => ({ open: () => connectDimse(dimse), stop })),
  "Orthanc by DICOMweb": () => startOrthanc(ORTHANC).then(({ web, stop }) => ({ open: () => connectWeb(web), stop })),
};

const first = { AccessionNumber: "007", StudyDescription: "Head", SeriesNumber: 1 };
const FILES = [
  instance(1, first),
  instance(2, { ...first, EncapsulatedDocument: new Uint8Array(3_000_000).fill(7) }),
  instance(3, {
    ...first,
    SeriesInstanceUID: "1.2.3.5",
    SeriesNumber: 2,
    Modality: "MR",
    SOPClassUID: MR,
    ProtocolName: "T1",
  }),
  instance(4, { StudyInstanceUID: "1.2.4", SeriesInstanceUID: "1.2.4.1", StudyDate: "20210301", AccessionNumber: "7" }),
  instance(5, {
    SpecificCharacterSet: "ISO_IR 100",
    PatientID: "A10",
    PatientName: "Müller^Jörg",
    StudyInstanceUID: "1.2.5",
    SeriesInstanceUID: "1.2.5.1",
    StudyDate: "20191231",
    AccessionNumber: "8",
    Modality: "US",
  }),
];
const STUDY = { study: "1.2.3" };
const SERIES = { StudyInstanceUID: "1.2.3", SeriesInstanceUID: "1.2.3.4" };
const uids = (...numbers) => numbers.map((number) => `1.2.3.4.${number}`);

describe.each(Object.keys(KINDS))("%s", (kind) => {
  let folder: string;
  let running: { open(): Promise<ArchiveConnection>; stop(): unknown };
  let archive: ArchiveConnection;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "dicom-test-"));
    running = await KINDS[kind](folder);
    archive = await running.open();
    expect(await archive.store(FILES)).toMatchObject(FILES.map((_, index) => ({ index, stored: true })));
  });
  afterAll(async () => {
    await archive?.close();
    await running?.stop();
    rmSync(folder, { recursive: true });
  });

  test("answers an echo", () => expect(archive.echo()).resolves.toBeUndefined());

  test.each([
    [{}, ["1.2.3", "1.2.4", "1.2.5"]],
    [{ PatientID: "A1" }, ["1.2.3", "1.2.4"]],
    [{ PatientID: "A1*" }, ["1.2.3", "1.2.4", "1.2.5"]],
    [{ PatientID: "A_" }, []],
    [{ PatientID: "' or '1'='1" }, []],
    [{ PatientName: "doe^j?ne" }, ["1.2.3", "1.2.4"]],
    [{ PatientName: "Müller*" }, ["1.2.5"]],
    [{ AccessionNumber: "7" }, ["1.2.4"]],
    [{ StudyDate: "20200101-20210301" }, ["1.2.3", "1.2.4"]],
    [{ StudyDate: "-20191231" }, ["1.2.5"]],
    [{ StudyInstanceUID: ["1.2.3", "1.2.5", "9.9"] }, ["1.2.3", "1.2.5"]],
    [{ ModalitiesInStudy: "MR" }, ["1.2.3"]],
    [{ ModalitiesInStudy: ["MR", "US"] }, ["1.2.3", "1.2.5"]],
    [{ PatientID: "A1", StudyDate: "20191231" }, []],
  ])("finds the studies of %j", async (query, expected) => {
    expect((await found(archive, "study", query, "StudyInstanceUID")).sort()).toEqual(expected);
  });

  test("lists patients, series and instances", async () => {
    expect((await found(archive, "patient", {}, "PatientName")).sort()).toEqual(["Doe^Jane", "Müller^Jörg"]);
    expect((await found(archive, "series", { StudyInstanceUID: "1.2.3" }, "Modality")).sort()).toEqual(["CT", "MR"]);
    expect((await uidsIn(archive, SERIES)).sort()).toEqual(uids(1, 2));
    expect(await uidsIn(archive, { ...SERIES, InstanceNumber: 2 })).toEqual(uids(2));
  });

  test("works out a study's modalities and counts", async () => {
    const [study] = await all(archive.find("study", { AccessionNumber: "007" }));
    expect(study.get("ModalitiesInStudy").sort()).toEqual(["CT", "MR"]);
    expect([study.get("NumberOfStudyRelatedSeries"), study.get("NumberOfStudyRelatedInstances")]).toEqual([2, 3]);
    expect(await found(archive, "series", SERIES, "NumberOfSeriesRelatedInstances")).toEqual(["2"]);
  });

  test("matches and returns other attributes, and stops at a limit", async () => {
    const query = { StudyInstanceUID: "1.2.3", ProtocolName: "T*" };
    expect(await found(archive, "series", query, "ProtocolName")).toEqual(["T1"]);
    const options = { fields: ["PatientName"], limit: 1 };
    expect(await found(archive, "instance", SERIES, "PatientName", options)).toEqual(["Doe^Jane"]);
    expect(await found(archive, "instance", SERIES, "SOPClassUID", options)).toEqual([CT]);
  });

  test.each([
    [STUDY, uids(1, 2, 3)],
    [{ ...STUDY, series: "1.2.3.4" }, uids(1, 2)],
    [{ ...STUDY, series: "1.2.3.4", instance: "1.2.3.4.2" }, uids(2)],
  ])("retrieves %j", async (target, expected) => {
    const warnings = [];
    const files = await all(archive.retrieve(target, { onWarning: (warning) => warnings.push(warning) }));
    expect([files.map((file) => file.get("SOPInstanceUID")).sort(), warnings]).toEqual([expected, []]);
  });

  test("streams each data set as it was stored", async () => {
    const same = [];
    for await (const stream of archive.retrieveStreams(STUDY)) {
      const bytes = Buffer.concat(await all(stream));
      same.push(Buffer.compare(datasetOf(bytes), datasetOf(FILES[parse(bytes).get("InstanceNumber") - 1])) === 0);
    }
    expect(same).toEqual([true, true, true]);
  });

  test("goes on after a loop that is left early, or a stream that is not read", async () => {
    for await (const _ of archive.find("study")) break;
    for await (const _ of archive.retrieve(STUDY)) break;
    expect(await all(archive.retrieveStreams({ ...STUDY, series: "1.2.3.5" }, { check: false }))).toHaveLength(1);
  });

  test("fills a folder, and then finds it whole", async () => {
    const root = scratch();
    const download = async () => (await openInstanceFolder(root).download(archive, STUDY)).map(({ isNew }) => isNew);
    expect([await download(), await download()]).toEqual([
      [true, true, true],
      [false, false, false],
    ]);
    expect(listing(root)).toHaveLength(3);
  });

  test("throws for what it lacks, and for an instance over the limit", async () => {
    for (const target of [{ study: "9.9" }, { study: "1.2.4", series: "1.2.3.4" }]) {
      const code = expect.stringMatching(/^(NOT_FOUND|OPERATION_FAILED|UID_MISMATCH)$/);
      await expect(all(archive.retrieve(target))).rejects.toMatchObject({ code });
    }
    const tooLarge = all(archive.retrieve(STUDY, { maxInstanceBytes: 100_000 }));
    await expect(tooLarge).rejects.toMatchObject({ code: "LIMIT_EXCEEDED", option: "maxInstanceBytes" });
  });

  test("takes every kind of input again without a second copy, and a bad one fails alone", async () => {
    const path = join(fill(scratch(), { a: FILES[0] }), "a");
    const inputs = [path, FILES[1].subarray(0, 5000), parse(FILES[2]), Buffer.from("text"), new Blob([FILES[1]])];
    const told = [];
    const outcomes = await archive.store(inputs, { onOutcome: ({ index }) => told.push(index) });
    expect(outcomes.map(({ stored, error }) => error?.code ?? stored)).toEqual([
      true,
      "TRUNCATED",
      true,
      "NOT_DICOM",
      true,
    ]);
    expect(outcomes[0]).toMatchObject({ index: 0, path, sopInstanceUID: "1.2.3.4.1" });
    expect(told.sort()).toEqual([0, 1, 2, 3, 4]);
    expect(await found(archive, "study", { AccessionNumber: "007" }, "NumberOfStudyRelatedInstances")).toEqual(["3"]);
  });

  test.each([
    ["a level that is none", () => all(archive.find("visit")), "INVALID_ARGUMENT"],
    ["a misspelled keyword", () => all(archive.find("study", { PatientNmae: "x" })), "UNKNOWN_KEYWORD"],
    ["a date with dashes", () => all(archive.find("study", { StudyDate: "2020-01-15" })), "INVALID_QUERY"],
    ["an empty list", () => all(archive.find("study", { PatientID: [] })), "INVALID_QUERY"],
    ["a misspelled option", () => all(archive.find("study", {}, { limt: 1 })), "INVALID_ARGUMENT"],
    ["a path for a UID", () => all(archive.retrieve({ study: "../x" })), "INVALID_ARGUMENT"],
    ["a signal that has fired", () => all(archive.find("study", {}, { signal: AbortSignal.abort() })), "ABORTED"],
  ])("refuses %s", (_, call, code) => expect(call()).rejects.toMatchObject({ code }));

  test("a second connection sees the same, and refuses calls once it is closed", async () => {
    const other = await running.open();
    expect(await all(other.find("study"))).toHaveLength(3);
    await other.close();
    await other.close();
    await expect(other.echo()).rejects.toMatchObject({ code: "CONNECTION_CLOSED" });
  });
});
