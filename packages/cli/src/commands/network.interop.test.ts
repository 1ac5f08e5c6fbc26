// The network commands as whole processes, against DCMTK, Orthanc, each other, and peers that misbehave.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { pattern } from "../../../../tests/support/bytes.ts";
import { BIN, fill, listing } from "../../../../tests/support/cli.ts";
import { corpusBytes } from "../../../../tests/support/corpus.ts";
import { CT, datasetOf, instance, keeping, rawClient, rawServer, serve } from "../../../../tests/support/dimse.ts";
import { freePorts } from "../../../../tests/support/loopback.ts";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { EXPLICIT, pdu, storeRequest } from "../../../../tests/support/pdus.ts";
import { finish, makeCertificates, start, startListener } from "../../../../tests/support/peers.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const PATIENCE = { timeout: 120_000, interval: 5 };
const stored = (number) => `1.2.3/1.2.3.4/1.2.3.4.${number}.dcm`;
const numbered = (from, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`${from + i}`, instance(from + i)]));

async function dicom(cwd, ...args) {
  const result = await finish(process.execPath, [BIN, ...args], cwd, {
    PATH: process.env.PATH,
    DICOM_PASSWORD: "hunter2",
  });
  expect(result.output).not.toMatch(/\n\s+at |hunter2/);
  return result;
}

/** Starts `dicom receive` on a free port, storing in the folder "out". `limit` is a shell command to run first. */
async function receiver(cwd, flags = [], limit = "") {
  const command = [process.execPath, BIN, "receive", "--port", 0, "-o", "out", ...flags];
  const running = start("sh", ["-c", `${limit} exec "$@"`, "sh", ...command], cwd, process.env);
  onTestFinished(() => running.stop());
  const [, port] = await vi.waitUntil(() => /Listening on 127\.0\.0\.1:(\d+)/.exec(running.output()), PATIENCE);
  return { ...running, port: Number(port), address: `dicom://ANY@127.0.0.1:${port}` };
}

async function rawSender(port) {
  const peer = await rawClient(port);
  peer.send(pdu.request([pdu.proposed(1, CT, EXPLICIT)]));
  await peer.next();
  const store = async (file, uid = parse(file, { stopAt: "StudyDate" }).get("SOPInstanceUID")) => {
    peer.send(pdu.message(1, storeRequest(CT, uid), datasetOf(file)));
    return (await peer.message()).status;
  };
  /** Sends the first megabytes of an instance. */
  const begin = () => {
    peer.send(pdu.whole(4, pdu.pdv(1, 3, pdu.command(storeRequest(CT, "1.2.3.4.9")))));
    for (let i = 0; i < 20; i++) peer.send(pdu.whole(4, pdu.pdv(1, 0, new Uint8Array(100_000))));
  };
  return { peer, store, begin };
}

describe("receive", () => {
  test("stores by UID, prints each path, takes only allowed titles, and ends well on a signal", async () => {
    const large = instance(2, { EncapsulatedDocument: pattern(0, 3_000_000) });
    const cwd = fill(scratch(), { "in/a": instance(1), "in/b": large });
    const running = await receiver(cwd, ["--allow", "CT1", "--allow", "CT2"]);
    const send = (title) => finish("storescu", ["-aet", title, "+sd", "127.0.0.1", running.port, "in"], cwd);
    expect((await send("OTHER")).output).toContain("Calling AE Title Not Recognized");
    for (const title of ["CT1", "CT2"]) expect(await send(title)).toMatchObject({ status: 0 });
    expect(await running.stop("SIGTERM")).toBe(0);
    expect(listing(cwd, "out")).toEqual([stored(1), stored(2)]);
    expect(datasetOf(readFileSync(join(cwd, "out", stored(2)))).equals(datasetOf(large))).toBe(true);
    expect(await finish("dcmdump", [join("out", stored(1))], cwd)).toMatchObject({
      status: 0,
      output: expect.stringMatching(/^(?!.*\bW: ).*\[CT1\]/s),
    });
    expect(running.output().split(`out/${stored(1)}\n`)).toHaveLength(3);
    expect(running.output()).toContain("2 files received, 2 already there.");
  });

  test("refuses paths for UIDs, damaged data sets and a different file of the same UID, and serves on", async () => {
    const cwd = scratch();
    const { port, output } = await receiver(cwd);
    const { store } = await rawSender(port);
    expect([
      await store(instance(1)),
      await store(instance(1, { PatientID: "B2" })),
      await store(instance(2), "../.."),
      await store(instance(2, { StudyInstanceUID: "../.." })),
      await store(instance(2, { SeriesInstanceUID: ".." })),
      await store(instance(2, { SOPInstanceUID: "../../\x1b[2J" }), "1.2"),
      await store(instance(2), "1.2.3.4.3"),
      await store(instance(2).subarray(0, -1)),
      await store(instance(3, { StudyInstanceUID: undefined, SeriesInstanceUID: null })),
    ]).toEqual([0, 0x0111, 0x0117, 0xc000, 0xc000, 0xc000, 0xa900, 0xc000, 0]);
    expect(listing(cwd)).toEqual([`out/${stored(1)}`, "out/none/none/1.2.3.4.3.dcm"]);
    expect(parse(readFileSync(join(cwd, "out", stored(1)))).get("PatientID")).toBe("A1");
    await vi.waitUntil(() => output().match(/^error: RAW@127.0.0.1: .*\[[A-Z_]+\]$/gm)?.length === 7, PATIENCE);
    expect(output()).not.toContain("\x1b");
  });

  test("answers a write that fails for lack of room with a failure, and keeps nothing of it", async () => {
    const cwd = scratch();
    const { store } = await rawSender((await receiver(cwd, [], "ulimit -f 100;")).port);
    expect([
      await store(instance(1, { EncapsulatedDocument: new Uint8Array(200_000) })),
      await store(instance(2)),
    ]).toEqual([0xa700, 0]);
    expect(listing(cwd, "out")).toEqual([stored(2)]);
  });

  test("keeps what it acknowledged and no part of a file, when the sender is cut off or it is killed itself", async () => {
    const cwd = scratch();
    const running = await receiver(cwd);
    const isReceiving = () => readdirSync(join(cwd, "out")).some((name) => name.endsWith(".tmp"));
    const cutOff = await rawSender(running.port);
    cutOff.begin();
    await vi.waitUntil(isReceiving, PATIENCE);
    cutOff.peer.socket.destroy();
    await vi.waitUntil(() => !isReceiving() && running.output().includes("[CONNECTION_LOST]"), PATIENCE);

    const sender = await rawSender(running.port);
    expect(await sender.store(instance(1))).toBe(0);
    sender.begin();
    await vi.waitUntil(isReceiving, PATIENCE);
    await running.stop("SIGKILL");
    expect(await sender.peer.next()).toBeUndefined();
    expect(listing(cwd, "out").filter((name) => !name.startsWith("."))).toEqual([stored(1)]);
    await receiver(cwd);
    expect(listing(cwd, "out")).toEqual([stored(1)]);
    expect(datasetOf(readFileSync(join(cwd, "out", stored(1))))).toEqual(datasetOf(instance(1)));
  });

  test("loses nothing from 50 senders at once, who all send one file besides their own", async () => {
    const cwd = scratch();
    for (let i = 0; i < 50; i++) fill(join(cwd, `in${i}`), { ...numbered(1 + 10 * i, 10), shared: instance(0) });
    const { port } = await receiver(cwd);
    const results = await Promise.all(
      Array.from({ length: 50 }, (_, i) => finish("storescu", ["+sd", "127.0.0.1", port, `in${i}`], cwd)),
    );
    expect(results).toEqual(results.map(() => ({ status: 0, output: "" })));
    expect(listing(cwd, "out")).toHaveLength(501);
    for (let i = 0; i <= 500; i++)
      expect(datasetOf(readFileSync(join(cwd, "out", stored(i))))).toEqual(datasetOf(instance(i)));
  });

  test("speaks mutual TLS with send", async () => {
    const cwd = fill(scratch(), { a: instance(1) });
    makeCertificates(cwd);
    const pems = (name) => ["--ca", "ca.pem", "--cert", `${name}.pem`, "--key", `${name}.key`];
    const address = (await receiver(cwd, pems("server"))).address.replace("dicom", "dicoms");
    expect(await dicom(cwd, "echo", address)).toMatchObject({
      status: 1,
      output: expect.stringContaining("[TLS_FAILED]"),
    });
    expect(await dicom(cwd, "send", address, "a", ...pems("client"))).toEqual({ status: 0, output: "1 file sent.\n" });
  });
});

describe("send", () => {
  test("follows the batch rules, and decompresses for a storescp that takes no JPEG", async () => {
    const compressed = corpusBytes("pydicom/SC_rgb_jpeg_gdcm.dcm");
    const cwd = fill(scratch(), {
      "in/a": instance(1),
      "in/b": instance(2).subarray(0, -1),
      "in/c": compressed,
      "in/notes.txt": "Some notes, which are not DICOM.",
      "out/.keep": "",
    });
    const [port] = await freePorts(1);
    const running = await startListener(port, "storescp", ["-od", "out", port], cwd);
    onTestFinished(() => running.stop());
    const { status, output } = await dicom(cwd, "send", `dicom://ANY@127.0.0.1:${port}`, "in", "missing");
    expect(output).toMatch(
      /^error: in\/b: .*\[TRUNCATED\]\nerror: missing: .*\n2 files sent \(1 in another transfer syntax\), 1 not DICOM, 2 failed.\n$/,
    );
    expect(status).toBe(1);
    await finish("dcmdjpeg", ["in/c", "expected"], cwd);
    const pixels = (...path) => parse(readFileSync(join(cwd, ...path))).element("PixelData").bytes;
    expect(pixels("out", listing(cwd, "out").at(-1))).toEqual(pixels("expected"));
  });

  test("uses several associations with --jobs, and the password from the environment", async () => {
    const cwd = fill(scratch(), numbered(1, 30));
    const { files, store } = keeping();
    const ports = new Set();
    const accept = ({ identity }) => identity?.password === "hunter2";
    const { address } = await serve({ accept, store: (request) => ports.add(request.peer.port) && store(request) });
    expect(await dicom(cwd, "send", address, ".", "--jobs", 3, "--user", "ann")).toEqual({
      status: 0,
      output: "30 files sent.\n",
    });
    expect([files.length, ports.size > 1]).toEqual([30, true]);
  });

  test("fails a file whose receiver dies during it", async () => {
    const cwd = fill(scratch(), { a: instance(1, { EncapsulatedDocument: new Uint8Array(20_000_000) }) });
    const address = await rawServer(async (peer) => {
      await peer.acceptAll(16384, EXPLICIT);
      await peer.next();
      peer.socket.destroy();
    });
    expect(await dicom(cwd, "send", address, "a")).toMatchObject({
      status: 1,
      output: expect.stringMatching(/^error: a: .*\[CONNECTION_LOST\]\n0 files sent, 1 failed/),
    });
  });
});

test("echo, send, find and get work with Orthanc, and get fetches only what is missing", async () => {
  const [movePort] = await freePorts(1);
  const orthanc = await startOrthanc({
    DicomServerEnabled: true,
    DicomModalities: { us: ["X-DICOM", "127.0.0.1", movePort] },
  });
  onTestFinished(() => orthanc.stop());
  const cwd = scratch();
  fill(join(cwd, "in"), {
    ...numbered(1, 4),
    other: instance(5, { SeriesInstanceUID: "1.2.3.5", SeriesDescription: "=1+1" }),
  });
  expect(await dicom(cwd, "echo", orthanc.dimse)).toMatchObject({ status: 0 });
  expect(await dicom(cwd, "send", orthanc.dimse, "in")).toEqual({ status: 0, output: "5 files sent.\n" });

  const find = async (...flags) =>
    (await dicom(cwd, "find", orthanc.dimse, ...flags)).output.replace(/\d+ match(es)?\.\n/, "");
  expect(await find("--where", "PatientName=Doe*", "--tags", "PatientID,StudyDate")).toBe(
    "PatientID  StudyDate\nA1         20200115\n",
  );
  expect(await find("--where", "StudyDate=20210101-", "--format", "ndjson")).toBe("");
  expect(
    await find("--level", "series", "-w", "SeriesInstanceUID=1.2.3.5", "-t", "SeriesDescription", "--format", "csv"),
  ).toBe("SeriesDescription\n'=1+1\n");

  for (const [out, ...how] of [["got"], ["moved", "--move-port", movePort]]) {
    const get = async (...flags) =>
      (await dicom(cwd, "get", orthanc.dimse, "--study", "1.2.3", "-o", out, ...how, ...flags)).output;
    expect(await get("--series", "1.2.3.4")).toBe("4 files fetched.\n");
    rmSync(join(cwd, out, stored(2)));
    expect(await get()).toBe("2 files fetched, 3 already there.\n");
    expect(await get()).toBe("0 files fetched, 5 already there.\n");
    expect(datasetOf(readFileSync(join(cwd, out, stored(2))))).toEqual(datasetOf(instance(2)));
  }
  expect(await dicom(cwd, "get", orthanc.dimse, "--study", "9.9", "-o", "got")).toMatchObject({ status: 1 });
});

test("get keeps no instance of another study", async () => {
  const cwd = scratch();
  const { address } = await serve({ get: () => [instance(1, { StudyInstanceUID: "1.2.9" }), instance(2)] });
  expect(await dicom(cwd, "get", address, "--study", "1.2.3", "-o", ".")).toMatchObject({
    status: 1,
    output: expect.stringContaining("[UID_MISMATCH]"),
  });
  expect(listing(cwd)).toEqual([stored(2)]);
});

test("a mistake in the command line gives status 2, and a peer that is absent or silent gives 1", async () => {
  const cwd = scratch();
  const silent = await rawServer(() => {});
  for (const args of [
    ["echo", "127.0.0.1"],
    ["echo", silent, "--ae", "A TITLE THAT IS TOO LONG"],
    ["find", silent, "--where", "PatientNmae=A"],
    ["find", silent, "--where", "StudyDate>2020"],
    ["find", silent, "--where", "StudyDate=2020"],
    ["get", silent, "--study", "../..", "-o", "out"],
    ["send", silent],
    ["receive", "--port", 0, "-o", "out", "--host", ""],
  ])
    expect([args, (await dicom(cwd, ...args)).status]).toEqual([args, 2]);
  expect(await dicom(cwd, "echo", silent, "--timeout", 0.05)).toMatchObject({
    status: 1,
    output: expect.stringContaining("[TIMEOUT]"),
  });
  const gone = await serve({});
  await gone.server.close();
  expect(await dicom(cwd, "echo", gone.address)).toMatchObject({
    status: 1,
    output: expect.stringContaining("nothing listens on that port"),
  });
});
