import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { identifierOf } from "@x/dicom-archive/adapter";
import { Dataset } from "@x/dicom-core";
import { connect } from "@x/dicom-dimse";
import { describe, expect, onTestFinished, test } from "vitest";
import { all, datasetOf, instance, keeping, serve } from "../../../../tests/support/dimse.ts";
import { handlingFiles } from "../../../../tests/support/serve.ts";
import { found, uidsIn } from "../../../../tests/support/store.ts";
import { createDimseServer } from "./index.ts";

const FILES = [
  instance(1),
  instance(2),
  instance(3, { SeriesInstanceUID: "1.2.3.5" }),
  instance(4, { StudyInstanceUID: "1.9", PatientID: "B" }),
];

async function serving(archive, options = {}) {
  const warnings = [];
  const server = createDimseServer(archive, { onWarning: ({ code }) => warnings.push(code), ...options });
  const pacs = await connect(`dicom://PACS@127.0.0.1:${(await server.listen(0)).port}`);
  onTestFinished(() => pacs.close().then(() => server.close({ timeout: 0 })));
  return { pacs, warnings };
}

const numbersOf = async (files) => (await all(files)).map((file) => file.get("InstanceNumber"));

describe.each(["a store", "a PACS"])("in front of %s", (kind) => {
  async function started(options = {}, files = FILES) {
    const { store, folder } = await handlingFiles(files, {}, { writable: true, sync: false });
    const archive = kind === "a store" ? store : (await serving(store)).pacs;
    return { store, folder, ...(await serving(archive, options)) };
  }

  test("finds at each level, and gives only what was asked for", async () => {
    const { pacs } = await started();
    expect(await found(pacs, "patient", {}, "PatientID")).toEqual(["A1", "B"]);
    expect(await found(pacs, "study", { PatientID: "A1" }, "NumberOfStudyRelatedInstances")).toEqual(["3"]);
    expect(await found(pacs, "study", { RetrieveAETitle: "" }, "RetrieveAETitle")).toEqual(["PACS", "PACS"]);
    expect(await found(pacs, "study", { PatientID: "B" }, "PatientName", { root: "patient" })).toEqual([undefined]);
  });

  test("gives a study, a series or an instance unchanged, and nothing of another study", async () => {
    const { pacs } = await started();
    const [stream] = await all(
      (async function* () {
        for await (const each of pacs.retrieveStreams({ study: "1.9" })) yield Buffer.concat(await all(each));
      })(),
    );
    expect(datasetOf(stream)).toEqual(datasetOf(FILES[3]));
    expect(await numbersOf(pacs.retrieve({ study: "1.2.3" }))).toEqual([1, 2, 3]);
    expect(await numbersOf(pacs.retrieve({ study: "1.2.3", series: "1.2.3.4" }))).toEqual([1, 2]);
    expect(await numbersOf(pacs.retrieve({ study: "1.2.3", series: "1.2.3.4", instance: "1.2.3.4.2" }))).toEqual([2]);
    await expect(all(pacs.retrieve({ study: "1.9", series: "1.2.3.5" }))).rejects.toMatchObject({ code: "NOT_FOUND" });
  });

  test("moves to a destination that it knows", async () => {
    const { files, store } = keeping();
    const { pacs } = await started({ destinations: { THERE: (await serve({ store })).address } });
    await pacs.move({ study: "1.2.3" }, "THERE");
    expect(files.map(datasetOf)).toEqual(FILES.slice(0, 3).map(datasetOf));
  });

  test("stores, and refuses each bad instance with its status", async () => {
    const { pacs, store, warnings } = await started({ writable: true, maxUploadBytes: 2 ** 21 });
    const inputs = [
      instance(5, { EncapsulatedDocument: new Uint8Array(1.5 * 2 ** 20) }),
      instance(1, { Modality: "MR" }),
      instance(6, { StudyInstanceUID: "" }),
      instance(7, { EncapsulatedDocument: new Uint8Array(2 ** 21) }),
      instance(8, { PatientID: "Z" }),
    ];
    expect((await pacs.store(inputs)).map(({ status }) => status)).toEqual([0, 0x0111, 0xa900, 0xa700, 0]);
    expect(await uidsIn(store, { SeriesInstanceUID: "1.2.3.4", StudyInstanceUID: "1.2.3" })).toEqual(
      [1, 2, 5, 8].map((n) => `1.2.3.4.${n}`),
    );
    expect(warnings).toEqual(kind === "a store" ? ["STORED_WITH_WARNING"] : []);
  });

  test("takes no instance unless it is writable", async () => {
    const { pacs } = await started({ writable: kind === "a store" ? false : undefined });
    expect(await pacs.store(instance(5))).toMatchObject([{ stored: false }]);
  });

  test("has no worklist, and says which key it cannot match", async () => {
    const { pacs } = await started();
    await expect(all(pacs.find("worklist"))).rejects.toMatchObject({ status: 0x0122 });
    if (kind === "a store")
      await expect(all(pacs.find("study", { StudyTime: "noon" }))).rejects.toThrow(/StudyTime cannot be matched/);
  });
});

test.each(["gone", "replaced"])("a file that is %s counts as a failure, and the others are sent", async (fault) => {
  const { store, folder } = await handlingFiles(FILES);
  const { pacs, warnings } = await serving(store);
  if (fault === "gone") rmSync(join(folder, "0"));
  else writeFileSync(join(folder, "0"), instance(1, { PatientID: "Z" }));
  const numbers = [];
  const retrieving = async () => {
    for await (const file of pacs.retrieve({ study: "1.2.3" }, { check: false }))
      numbers.push(file.get("InstanceNumber"));
  };
  await expect(retrieving()).rejects.toMatchObject({ status: 0xb000 });
  expect([numbers, warnings]).toEqual([[2, 3], ["UNREADABLE_FILE"]]);
});

test("under a patient's ID, another patient's files in the same study are kept back", async () => {
  const { pacs } = await serving((await handlingFiles([instance(1), instance(2, { PatientID: "Z" })])).store);
  expect(await numbersOf(pacs.retrieve({ study: "1.2.3" }, { patientID: "Z", check: false }))).toEqual([2]);
});

test("an echo fails once the archive is away", async () => {
  const { store } = await handlingFiles([]);
  const { pacs } = await serving(store);
  await pacs.echo();
  await store.close();
  await expect(pacs.echo()).rejects.toMatchObject({ code: "OPERATION_FAILED" });
});

test("an archive's warning status is passed on, and its match without a UID is a failure", async () => {
  const { pacs } = await serving(
    {
      find: async function* () {
        yield Dataset.from({ PatientID: "A1" });
      },
      store: async () => [{ stored: true, status: 0xb000 }],
    },
    { writable: true },
  );
  expect(await pacs.store(instance(1))).toMatchObject([{ stored: true, status: 0xb000 }]);
  await expect(all(pacs.retrieve({ study: "1.2.3" }, { check: false }))).rejects.toThrow(/without its UID/);
});

test("a gateway counts each instance that its archive fails to send, and matches by modality for it", async () => {
  const { store, folder } = await handlingFiles(FILES);
  for (const name of ["0", "1"]) rmSync(join(folder, name));
  const find = (level, query, options) =>
    store.find(
      level,
      identifierOf(query, []).retain(({ keyword }) => keyword !== "ModalitiesInStudy"),
      options,
    );
  const { pacs, warnings } = await serving({ find, retrieve: (...args) => store.retrieve(...args) });
  await expect(all(pacs.retrieve({ study: "1.2.3" }, { check: false }))).rejects.toThrow(/2 instances were not sent/);
  expect([warnings, await all(pacs.find("study", { ModalitiesInStudy: "MR" }))]).toEqual([["OPERATION_FAILED"], []]);
});
