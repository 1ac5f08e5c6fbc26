// Both roles against Orthanc. What it holds is checked through its REST API.
import { parse } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { expect, onTestFinished, test } from "vitest";
import { corpus, corpusBytes } from "../../../tests/support/corpus.ts";
import { all, datasetOf, instance, keeping, serve } from "../../../tests/support/dimse.ts";
import { startOrthanc } from "../../../tests/support/orthanc.ts";
import { connect } from "./index.ts";

/** An Orthanc that knows our server, on that loopback port, as US. */
async function orthancFor(port) {
  const orthanc = await startOrthanc({ DicomServerEnabled: true, DicomModalities: { us: ["US", "127.0.0.1", port] } });
  onTestFinished(() => orthanc.stop());
  return orthanc;
}

/** One study with an image from the corpus in each of several transfer syntaxes. */
function mixedStudy() {
  const wanted = ["", ".1", ".4.50", ".4.70", ".4.80", ".4.90", ".5"].map((end) => `1.2.840.10008.1.2${end}`);
  const images = corpus()
    .filter(({ name, intact, hasPixels }) => name.startsWith("pydicom/") && intact && hasPixels)
    .map(({ name }) => parse(corpusBytes(name)));
  return wanted.map((syntax, i) =>
    images
      .find((file) => file.transferSyntax === syntax && file.has("SOPClassUID"))
      .merge({
        PatientID: "A1",
        PatientName: "Jörg",
        StudyInstanceUID: "1.2.3",
        SeriesInstanceUID: `1.2.3.${i}`,
        SOPInstanceUID: `1.2.4.${i}`,
      }),
  );
}

const summary = (files) =>
  files
    .map((file) => [
      file.get("SOPInstanceUID"),
      file.transferSyntax,
      Buffer.from(file.element("PixelData").bytes).toString("base64"),
    ])
    .sort();

test("a study in seven transfer syntaxes is stored, found, retrieved and moved, each instance as it was", async () => {
  const { files: moved, store } = keeping();
  const orthanc = await orthancFor((await serve({ store })).port);
  const pacs = await connect(orthanc.dimse, { title: "US" });
  onTestFinished(() => pacs.close());
  await pacs.echo();
  const study = mixedStudy();
  expect(await pacs.store(study)).toMatchObject(study.map(() => ({ status: 0 })));
  const held = await Promise.all(study.map((file) => orthanc.download(file.get("SOPInstanceUID"))));
  expect(summary(held.map((bytes) => parse(bytes)))).toEqual(summary(study));

  const matches = await all(pacs.find("study", { PatientName: "Jör*" }));
  expect(matches.map((match) => [match.get("PatientName"), match.get("NumberOfStudyRelatedInstances")])).toEqual([
    ["Jörg", 7],
  ]);
  expect(await all(pacs.find("instance", { StudyInstanceUID: "1.2.3" }, { limit: 2 }))).toHaveLength(2);
  expect(summary(await all(pacs.retrieve({ study: "1.2.3" })))).toEqual(summary(study));
  for await (const _ of pacs.retrieve({ study: "1.2.3" })) break;
  await expect(all(pacs.retrieve({ study: "9.9", series: "1.2.3.0" }))).rejects.toMatchObject({ code: "UID_MISMATCH" });
  const stranger = await connect(orthanc.dimse, { title: "OTHER" });
  await expect(all(stranger.find("study"))).rejects.toThrow('a title that they do not know. Ours is "OTHER".');
  await stranger.close();
  expect(await pacs.move({ study: "1.2.3" }, "US")).toMatchObject({ completed: 7 });
  expect(summary(moved.map((bytes) => parse(bytes)))).toEqual(summary(study));
  await expect(all(pacs.retrieve({ study: "9.9" }))).rejects.toMatchObject({
    code: expect.stringMatching(/NOT_FOUND|OPERATION_FAILED/),
  });
});

test("Orthanc echoes, stores to, searches and moves from our server", async () => {
  const { files, store } = keeping();
  const ours = parse(instance(1));
  const receiver = await serve({ store });
  const orthanc = await orthancFor(receiver.port);
  const post = async (path, body, method = "POST") => {
    const response = await fetch(orthanc.url + path, { method, body: JSON.stringify(body) });
    expect(response.status).toBe(200);
    return response.text();
  };
  await post("/modalities/us/echo", {});
  await post("/modalities/us/store", [await orthanc.upload(instance(2))]);
  expect(files.map(datasetOf)).toEqual([datasetOf(instance(2))]);

  const archive = await serve({
    find: ({ identifier }) => [compileQuery(identifier).select(ours)].filter(Boolean),
    move: () => [ours],
    destinations: { ORTHANC: orthanc.dimse },
  });
  await post("/modalities/archive", ["PACS", "127.0.0.1", archive.port], "PUT");
  const { Path } = JSON.parse(await post("/modalities/archive/query", { Level: "Study", Query: { PatientID: "A1" } }));
  await post(`${Path}/retrieve`, { TargetAet: "ORTHANC", Synchronous: true });
  expect(datasetOf(await orthanc.download("1.2.3.4.1"))).toEqual(datasetOf(instance(1)));
  expect([...receiver.errors, ...archive.errors]).toEqual([]);
});
