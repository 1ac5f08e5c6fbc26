// `dicom serve` with other people's clients, archives and frameworks.
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { serve as serveHono } from "@hono/node-server";
import { registerCodecs } from "@x/dicom-codecs";
import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { transcode } from "@x/dicom-pixel";
import { toNodeListener } from "@x/dicom-server/node";
import { connect } from "@x/dicom-web";
import { write } from "@x/dicom-writer";
import express from "express";
import { Hono } from "hono";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { fill, sample } from "./support/cli.ts";
import { startDcmqrscp } from "./support/dcmqrscp.ts";
import { all, datasetOf, instance } from "./support/dimse.ts";
import { multipart } from "./support/http.ts";
import { freePorts } from "./support/loopback.ts";
import { startOrthanc } from "./support/orthanc.ts";
import { finish, makeCertificates } from "./support/peers.ts";
import { startPostgres } from "./support/postgres.ts";
import { AS_STORED, eventually, handlingFiles, partsOf, startServe, valuesIn } from "./support/serve.ts";
import { scratch } from "./support/tools.ts";

const require = createRequire(import.meta.url);
const SERIES = "studies/1.2.3/series/1.2.3.4";
const FILES = [
  sample({ InstanceNumber: 1 }),
  sample({ InstanceNumber: 2, SOPInstanceUID: "1.2.3.4.2" }),
  sample({ InstanceNumber: 3, SOPInstanceUID: "1.2.3.5.1", SeriesInstanceUID: "1.2.3.5", Modality: "PT" }),
];
const OTHER = sample({
  StudyInstanceUID: "1.9",
  SeriesInstanceUID: "1.9.1",
  SOPInstanceUID: "1.9.1.1",
  PatientID: "B",
});
const sorted = (files) => files.map((file) => datasetOf(Buffer.from(file)).toString("hex")).sort();
const filesIn = (folder) => readdirSync(folder).map((name) => readFileSync(join(folder, name)));
const portOf = (address) => new URL(address).port;
const servingFiles = (flags = [], files = [...FILES, OTHER]) =>
  startServe([fill(scratch(), { ...files }), "--dicom-port", 0, ...flags]);

test("dicomweb-client stores, searches and retrieves", async () => {
  vi.stubGlobal("XMLHttpRequest", require("xhr2"));
  onTestFinished(() => void vi.unstubAllGlobals());
  const { web } = await servingFiles(["--writable"], []);
  const client = new (require("dicomweb-client").api.DICOMwebClient)({ url: web, verbose: false });
  await client.storeInstances({ datasets: [...FILES, OTHER].map((file) => file.slice().buffer) });
  const study = { studyInstanceUID: "1.2.3" };
  const one = { ...study, seriesInstanceUID: "1.2.3.4", sopInstanceUID: "1.2.3.4.1" };
  const pixels = [0, 100, 200, 1000];
  expect(await client.searchForStudies({ queryParams: { PatientID: "B", includefield: "all" } })).toMatchObject([
    { "0020000D": { Value: ["1.9"] } },
  ]);
  expect(await client.searchForStudies({ queryParams: { PatientID: "nobody" } })).toEqual([]);
  expect([(await client.searchForSeries(study)).length, (await client.searchForInstances(study)).length]).toEqual([
    2, 3,
  ]);
  expect(sorted(await client.retrieveStudy(study))).toEqual(sorted(FILES));
  expect(new Uint8Array(await client.retrieveInstance(one))).toEqual(FILES[0]);
  const [metadata] = await client.retrieveSeriesMetadata(one);
  expect([...new Uint16Array((await client.retrieveBulkData(metadata["7FE00010"]))[0])]).toEqual(pixels);
  expect([...new Uint16Array((await client.retrieveInstanceFrames({ ...one, frameNumbers: [1] }))[0])]).toEqual(pixels);
  const jls = { ...one, frameNumbers: [1], mediaTypes: [{ mediaType: "image/jls" }] };
  expect([...new Uint8Array((await client.retrieveInstanceFrames(jls))[0], 0, 4)]).toEqual([0xff, 0xd8, 0xff, 0xf7]);
  const [png] = await client.retrieveInstanceRendered({ ...one, mediaTypes: [{ mediaType: "image/png" }] });
  expect(Buffer.from(png).toString("latin1", 1, 4)).toBe("PNG");
});

describe("DCMTK", () => {
  const call = async (program, dimse, ...args) => {
    const folder = scratch();
    const { status, output } = await finish(program, ["127.0.0.1", portOf(dimse), ...args], folder);
    return { status, output, files: filesIn(folder) };
  };
  const keys = (...list) => list.flatMap((key) => ["-k", key]);

  test("echoes, stores and finds at each level", async () => {
    const { dimse } = await servingFiles(["--writable"], FILES);
    expect((await call("echoscu", dimse)).status).toBe(0);
    expect((await call("storescu", dimse, join(fill(scratch(), { a: OTHER }), "a"))).status).toBe(0);
    const find = async (root, keyword, ...list) =>
      (await call("findscu", dimse, root, "-X", ...keys(keyword, ...list))).files.map(
        (file) => parse(file).element(keyword).text,
      );
    expect(await find("-P", "PatientID", "QueryRetrieveLevel=PATIENT")).toEqual(["B", "ID-4711"]);
    expect(await find("-S", "ModalitiesInStudy", "QueryRetrieveLevel=STUDY", "PatientID=ID*")).toEqual(["CT\\PT"]);
    expect(await find("-S", "Modality", "QueryRetrieveLevel=SERIES", "StudyInstanceUID=1.2.3")).toEqual(["CT", "PT"]);
    expect(
      await find(
        "-S",
        "InstanceNumber",
        "QueryRetrieveLevel=IMAGE",
        "StudyInstanceUID=1.2.3",
        "SeriesInstanceUID=1.2.3.4",
      ),
    ).toEqual(["1", "2"]);
  });

  test.each([
    ["-S", ["QueryRetrieveLevel=STUDY", "StudyInstanceUID=1.2.3"], FILES],
    ["-S", ["QueryRetrieveLevel=STUDY", "StudyInstanceUID=1.2.3\\1.9"], [...FILES, OTHER]],
    ["-P", ["QueryRetrieveLevel=PATIENT", "PatientID=B"], [OTHER]],
    ["-S", ["QueryRetrieveLevel=SERIES", "SeriesInstanceUID=1.2.3.5"], [FILES[2]]],
    ["-S", ["QueryRetrieveLevel=STUDY", "StudyInstanceUID=1.7"], []],
  ])("gets and moves with %s %j", async (root, list, expected) => {
    const [port] = await freePorts(1);
    const { dimse } = await servingFiles(["--destination", `MOVESCU=dicom://MOVESCU@127.0.0.1:${port}`]);
    for (const [program, ...flags] of [
      ["getscu", "+B"],
      ["movescu", "+B", "--port", port],
    ]) {
      const { status, files } = await call(program, dimse, root, ...flags, ...keys(...list));
      expect([status, sorted(files)]).toEqual([0, sorted(expected)]);
    }
  });

  test("gets a compressed file decompressed, if it takes nothing else", async () => {
    registerCodecs();
    const { dimse } = await servingFiles(
      [],
      [write(await transcode(parse(FILES[0]), TransferSyntaxUID.JPEGLSLossless))],
    );
    const { files } = await call("getscu", dimse, "-S", ...keys("QueryRetrieveLevel=STUDY", "StudyInstanceUID=1.2.3"));
    expect(files.map((file) => [...parse(file).element("PixelData").bytes])).toEqual([[0, 0, 100, 0, 200, 0, 232, 3]]);
  });

  test("and curl are served by TLS alone", async () => {
    const pem = makeCertificates(scratch());
    const { web, dimse } = await servingFiles(["--cert", pem("server.pem"), "--key", pem("server.key")]);
    expect(
      (await finish("curl", ["-sf", "--noproxy", "*", "--cacert", pem("ca.pem"), `${web}/studies`])).output,
    ).toContain(`"${web}/studies/1.2.3"`);
    expect([web.slice(0, 6), (await call("echoscu", dimse, "+tla", "+cf", pem("ca.pem"))).status]).toEqual([
      "https:",
      0,
    ]);
    expect((await call("echoscu", dimse)).status).not.toBe(0);
  });
});

test("Orthanc searches, retrieves and stores by DICOMweb and by DIMSE", async () => {
  const [port] = await freePorts(1);
  const folder = fill(scratch(), { ...FILES });
  const { web, dimse } = await startServe([
    folder,
    "--writable",
    "--dicom-port",
    0,
    "--destination",
    `ORTHANC=127.0.0.1:${port}`,
  ]);
  const orthanc = await startOrthanc({
    DicomServerEnabled: true,
    DicomPort: port,
    DicomModalities: { us: ["X-DICOM", "127.0.0.1", Number(portOf(dimse))] },
    DicomWeb: { Enable: true, Root: "/dicom-web/", Servers: { us: [`${web}/`] } },
  });
  onTestFinished(() => orthanc.stop());
  async function post(path, body) {
    const response = await fetch(orthanc.url + path, { method: "POST", body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  }
  expect(
    await post("/dicom-web/servers/us/get", { Uri: "/studies", Arguments: { PatientID: "ID-4711" } }),
  ).toHaveLength(1);
  await post("/dicom-web/servers/us/retrieve", { Resources: [{ Study: "1.2.3", Series: "1.2.3.4" }] });
  const { ID } = await post("/modalities/us/query", {
    Level: "Series",
    Query: { StudyInstanceUID: "1.2.3", Modality: "PT" },
  });
  await post(`/queries/${ID}/retrieve`, { TargetAet: "ORTHANC", Synchronous: true });
  expect(sorted(await Promise.all(["1.2.3.4.1", "1.2.3.4.2", "1.2.3.5.1"].map(orthanc.download)))).toEqual(
    sorted(FILES),
  );

  const second = sample({
    StudyInstanceUID: "1.9",
    SeriesInstanceUID: "1.9.1",
    SOPInstanceUID: "1.9.1.2",
    PatientID: "B",
  });
  await post("/dicom-web/servers/us/stow", { Resources: [await orthanc.upload(OTHER)] });
  await post("/modalities/us/store", { Resources: [await orthanc.upload(second)] });
  expect(sorted(filesIn(join(folder, "1.9/1.9.1")))).toEqual(sorted([OTHER, second]));
});

test.each(["C-GET", "C-MOVE"])("the gateway serves dcmqrscp by %s", async (way) => {
  const [port] = await freePorts(1);
  const pacs = await startDcmqrscp({ US: port }, way === "C-MOVE" ? ["--disable-get"] : []);
  onTestFinished(() => pacs.stop());
  const { web } = await startServe([
    pacs.address,
    "--ae",
    "US",
    "--writable",
    ...(way === "C-MOVE" ? ["--move-port", port] : []),
  ]);
  const client = await connect(web);
  expect(await client.store([...FILES, OTHER])).toMatchObject(Array(4).fill({ stored: true }));
  expect(
    await (
      await fetch(
        `${web}/studies?limit=25&offset=0&fuzzymatching=false&includefield=00081030%2C00080060&ModalitiesInStudy=PT`,
      )
    ).json(),
  ).toMatchObject([
    {
      "00080061": { Value: ["CT", "PT"] },
      "00201206": { Value: [2] },
      "00100010": { Value: [{ Alphabetic: "Doe^Jane" }] },
    },
  ]);
  expect(await valuesIn(fetch(`${web}/series?PatientID=B`), "0020000E")).toEqual(["1.9.1"]);
  expect((await valuesIn(fetch(`${web}/studies/1.2.3/instances`), "00200013")).sort()).toEqual([1, 2, 3]);
  const frames = await Promise.all(
    [1, 2].map(async (n) => partsOf(await fetch(`${web}/${SERIES}/instances/1.2.3.4.${n}/frames/1`))),
  );
  expect(frames.flat().map(({ bytes }) => bytes.readUInt16LE(6))).toEqual([1000, 1000]);
  expect(sorted((await all(client.retrieve({ study: "1.2.3" }))).map((file) => write(file)))).toEqual(sorted(FILES));
  expect((await fetch(`${web}/studies/1.2.3/series/1.7/metadata`)).status).toBe(404);
});

describe.each(["Hono", "Express"])("mounted in %s", (framework) => {
  async function mounted(files) {
    const { handler, folder } = await handlingFiles(files, {}, { writable: true });
    const hono = new Hono().all("/api/pacs/*", (context) => handler(context.req.raw));
    const server =
      framework === "Hono"
        ? serveHono({ fetch: hono.fetch, port: 0, hostname: "127.0.0.1", overrideGlobalObjects: false })
        : express().use("/api/pacs", toNodeListener(handler)).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return { folder, web: `http://127.0.0.1:${server.address().port}/api/pacs` };
  }

  test("it stores and retrieves, with URIs under the mount", async () => {
    const { web } = await mounted([]);
    const client = await connect(web);
    expect(await client.store(FILES)).toMatchObject(Array(3).fill({ stored: true }));
    expect(await all(client.retrieve({ study: "1.2.3" }))).toHaveLength(3);
    const [{ "7FE00010": pixels }] = await (await fetch(`${web}/${SERIES}/metadata`)).json();
    expect(pixels.BulkDataURI).toBe(`${web}/${SERIES}/instances/1.2.3.4.1/bulkdata/7FE00010`);
  });

  test("a reply that fails just after its start does not look whole", async () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const { web, folder } = await mounted([instance(1, { EncapsulatedDocument: new Uint8Array(70_000) }), instance(2)]);
    rmSync(join(folder, "1"));
    await expect(fetch(`${web}/${SERIES}`).then((response) => response.arrayBuffer())).rejects.toThrow();
  });
});

test("of two servers on one folder and one PostgreSQL index, one is killed during uploads, and nothing acknowledged is lost", async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const folder = join(scratch(), "files");
  mkdirSync(folder);
  const args = [folder, "--writable", "--index", postgres.address];
  const [victim, survivor] = await Promise.all([startServe(args), startServe(args)]);
  const fileAt = (n) => instance(n, { EncapsulatedDocument: new Uint8Array(200_000).fill(n) });
  const acknowledged = [[], []];
  let next = 1;
  let isOver = false;
  const send = (web, numbers) =>
    fetch(`${web}/studies`, {
      method: "POST",
      body: multipart(numbers.map(fileAt)),
      headers: { "content-type": 'multipart/related; type="application/dicom"; boundary=b0undary' },
    });
  async function keepSending(server, which) {
    while (!isOver) {
      const numbers = [next++, next++, next++];
      const response = await send(server.web, numbers).catch((error) =>
        server === victim ? undefined : Promise.reject(error),
      );
      if (!response) return;
      expect(response.status).toBe(200);
      acknowledged[which].push(...numbers);
    }
  }
  const senders = [victim, survivor].flatMap((server, which) => [1, 2, 3].map(() => keepSending(server, which)));
  await eventually(() => acknowledged[0].length >= 45);
  await victim.stop("SIGKILL");
  const countAtKill = acknowledged[1].length;
  await eventually(() => acknowledged[1].length >= countAtKill + 15);
  isOver = true;
  await Promise.all(senders);

  for (const { web } of [survivor, await startServe(args)]) {
    const parts = await partsOf(await fetch(`${web}/${SERIES}`, { headers: { accept: AS_STORED } }));
    const numbers = parts.map(({ bytes }) => parse(bytes).get("InstanceNumber"));
    expect(acknowledged.flat().filter((n) => !numbers.includes(n))).toEqual([]);
    expect(parts.filter(({ bytes }, i) => !bytes.equals(fileAt(numbers[i])))).toEqual([]);
  }
  const unanswered = Array.from({ length: next - 1 }, (_, i) => i + 1).filter((n) => !acknowledged.flat().includes(n));
  expect([unanswered.length > 0, (await send(survivor.web, unanswered)).status]).toEqual([true, 200]);
  expect(readdirSync(folder)).toEqual(["1.2.3"]);
});
