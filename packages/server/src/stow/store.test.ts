import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset, DicomError } from "@x/dicom-core";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sample } from "../../../../tests/support/cli.ts";
import { instance } from "../../../../tests/support/dimse.ts";
import { multipart } from "../../../../tests/support/http.ts";
import { handling, handlingFiles, ROOT } from "../../../../tests/support/serve.ts";
import { uidsIn } from "../../../../tests/support/store.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const writable = (files = [], options = {}) => handlingFiles(files, options, { writable: true, sync: false });
const large = (n) => instance(n, { EncapsulatedDocument: new Uint8Array(3 * 2 ** 20).fill(n) });

async function outcomeOf(reply) {
  const response = await reply;
  const receipt = Dataset.fromJSON(await response.json());
  const list = (keyword, read) => receipt.get(keyword)?.map(read) ?? [];
  const failure = (item) => [item.get("ReferencedSOPInstanceUID"), item.get("FailureReason")];
  return {
    status: response.status,
    stored: list("ReferencedSOPSequence", (item) => item.get("ReferencedSOPInstanceUID")),
    failed: [...list("FailedSOPSequence", failure), ...list("OtherFailuresSequence", failure)],
  };
}

describe("an upload", () => {
  test("is stored byte for byte, leaves no temporary file, and is answered with where each instance is", async () => {
    const temporary = scratch();
    vi.stubEnv("TMPDIR", temporary);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { post, folder } = await writable();
    const files = [instance(1), large(2), ...[3, 4, 5, 6].map((n) => instance(n))];
    const response = await post("studies", multipart(files));
    const receipt = Dataset.fromJSON(await response.json());
    expect([response.status, receipt.get("RetrieveURL")]).toEqual([200, `${ROOT}/studies/1.2.3`]);
    expect(receipt.at("ReferencedSOPSequence[1].RetrieveURL")).toBe(
      `${ROOT}/studies/1.2.3/series/1.2.3.4/instances/1.2.3.4.2`,
    );
    for (const [i, file] of files.entries())
      expect(readFileSync(join(folder, `1.2.3/1.2.3.4/1.2.3.4.${i + 1}.dcm`)).equals(file)).toBe(true);
    expect(readdirSync(temporary).filter((name) => name.endsWith(".tmp"))).toEqual([]);
  });

  test("may be one bare file, and be answered in XML", async () => {
    const response = await (await writable()).post("studies", instance(1), {
      "content-type": "application/dicom",
      accept: "application/dicom+xml",
    });
    expect(await response.text()).toContain('keyword="ReferencedSOPInstanceUID" vr="UI"><Value number="1">1.2.3.4.1<');
  });

  test("fails only for the instances that are bad, each with its reason", async () => {
    const { post, store, errors } = await writable([instance(1), instance(2)]);
    const parts = [
      instance(1),
      instance(2, { Modality: "MR" }),
      instance(3, { StudyInstanceUID: "1.9" }),
      instance(4, { SeriesInstanceUID: "../x" }),
      instance(5, { EncapsulatedDocument: new Uint8Array(99_000) }).subarray(0, 80_000),
      "not DICOM",
      [["Content-Type: text/plain"], instance(7)],
      instance(8),
    ];
    expect(await outcomeOf(post("studies/1.2.3", multipart(parts)))).toEqual({
      status: 202,
      stored: ["1.2.3.4.1", "1.2.3.4.8"],
      failed: [
        ["1.2.3.4.2", 0x0111],
        ["1.2.3.4.3", 0xa900],
        ["1.2.3.4.4", 0xa900],
        ["1.2.3.4.5", 0xc000],
        [undefined, 0xc000],
        [undefined, 0xc000],
      ],
    });
    expect([await uidsIn(store), errors]).toEqual([["1.2.3.4.1", "1.2.3.4.2", "1.2.3.4.8"], []]);
  });

  test("of which nothing is stored gets 409, and is told no path", async () => {
    const { post, folder } = await writable([instance(1)]);
    const response = await post("studies", multipart([instance(1, { Modality: "MR" })]));
    expect([response.status, (await response.text()).includes(folder)]).toEqual([409, false]);
  });

  test("that breaks off stores no part of its last instance, and does not pass for whole", async () => {
    const { post, store } = await writable();
    const [first, second] = [instance(1), instance(2)];
    const cutBetweenElements = multipart([first, second]).subarray(0, -"\r\n--b0undary--".length);
    expect(await outcomeOf(post("studies", cutBetweenElements))).toEqual({
      status: 202,
      stored: ["1.2.3.4.1"],
      failed: [[undefined, 0x0110]],
    });
    expect(await uidsIn(store)).toEqual(["1.2.3.4.1"]);
  });

  test("whose body fails is a bad request", async () => {
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(instance(1)),
      pull: (controller) => controller.error(new Error("gone")),
    });
    const { post, store } = await writable();
    expect([
      (await post("studies", body, { "content-type": "application/dicom" })).status,
      await uidsIn(store),
    ]).toEqual([400, []]);
  });

  test.each([
    [{ "content-type": "multipart/form-data; boundary=b0undary" }, 415],
    [{ "content-type": 'multipart/related; type="application/dicom+json"; boundary=b0undary' }, 415],
    [{ "content-encoding": "gzip" }, 415],
    [{ "content-type": 'multipart/related; type="application/dicom"; boundary=other' }, 400],
    [{ "content-length": String(2 ** 33) }, 413],
    [{ accept: "text/html" }, 406],
  ])("with %j is refused with %i", async (headers, status) => {
    const { post, store } = await writable();
    expect([(await post("studies", multipart([instance(1)]), headers)).status, await uidsIn(store)]).toEqual([
      status,
      [],
    ]);
  });

  test("with no parts is a bad request", async () => {
    expect((await (await writable()).post("studies", multipart([]))).status).toBe(400);
  });

  test("is held to maxUploadBytes though it states no length", async () => {
    const { post } = await writable([], { maxUploadBytes: 2 ** 21 });
    expect((await post("studies", new Blob([multipart([large(1)])]).stream())).status).toBe(413);
  });

  test("is held to 100,000 parts", async () => {
    const body = `${"--b0undary\r\nContent-Type: a/b\r\n\r\n\r\n".repeat(100_001)}--b0undary--`;
    expect((await (await writable()).post("studies", body)).status).toBe(413);
  });

  test("that a framework has read already is the server's fault", async () => {
    const { handler, errors } = await writable();
    const request = new Request(`${ROOT}/studies`, {
      method: "POST",
      body: instance(1),
      headers: { "content-type": "application/dicom" },
    });
    await request.arrayBuffer();
    expect([(await handler(request)).status, errors[0].message]).toEqual([
      500,
      expect.stringMatching(/read the request's body/),
    ]);
  });

  test.each([
    [{ PixelData: undefined }, 202],
    [{ PixelData: Uint16Array.of(1) }, 202],
    [{ NumberOfFrames: 2 }, 202],
    [{}, 200],
    [{ Rows: 1, Columns: 3, BitsAllocated: 1, NumberOfFrames: 5, PixelData: Uint8Array.of(1, 2) }, 200],
  ])("of an image is stored with a warning if pixels are missing (%#)", async (attributes, status) => {
    const response = await (await writable()).post("studies", multipart([sample(attributes, { check: false })]));
    expect([response.status, /lacks some or all/.test(response.headers.get("warning"))]).toEqual([
      status,
      status === 202,
    ]);
  });

  test("is warned if it puts a second patient in a study", async () => {
    const response = await (await writable([instance(1)])).post(
      "studies",
      multipart([instance(2, { PatientID: "Z" })]),
    );
    expect(response.headers.get("warning")).toMatch(/differ in the patient's ID/);
  });
});

describe("what the archive says", () => {
  const answering = (store) => handling({ find() {}, store }, { writable: true });

  test("is passed on: a warning's status gives 202", async () => {
    const response = await answering(async () => [{ stored: true, status: 0xb000 }]).post(
      "studies",
      multipart([instance(1)]),
    );
    expect([
      response.status,
      Dataset.fromJSON(await response.json()).at("ReferencedSOPSequence[0].WarningReason"),
    ]).toEqual([202, 0xb000]);
  });

  test("is passed on: a refusal keeps its status, and is reported", async () => {
    const { post, errors } = answering(async () => [
      { stored: false, status: 0xa700, error: new DicomError("OPERATION_FAILED", "Full.") },
    ]);
    expect(await outcomeOf(post("studies", multipart([instance(1)])))).toEqual({
      status: 409,
      stored: [],
      failed: [["1.2.3.4.1", 0xa700]],
    });
    expect(errors).toHaveLength(1);
  });

  test("is waited for before a remote one gets the next instance", async () => {
    const atOnce = [];
    let running = 0;
    async function store() {
      atOnce.push(++running);
      await new Promise((resolve) => setTimeout(resolve, 10));
      running--;
      return [{ stored: true }];
    }
    await answering(store).post("studies", multipart([1, 2, 3].map((n) => instance(n))));
    expect(atOnce).toEqual([1, 1, 1]);
  });

  test("gives 503 if it is away, so that the client tries again", async () => {
    const { post } = answering(() => Promise.reject(new DicomError("CONNECTION_FAILED", "Away.")));
    expect((await post("studies", multipart([instance(1)]))).status).toBe(503);
  });
});

describe("only what is said to be writable is", () => {
  test.each([
    ["a read-only store", {}, {}],
    ["a writable store behind a read-only handler", { writable: false }, { writable: true }],
  ])("not %s", async (_, options, storeOptions) => {
    const response = await (await handlingFiles([], options, storeOptions)).post("studies", multipart([instance(1)]));
    expect([response.status, response.headers.get("allow")]).toEqual([405, "GET, HEAD"]);
  });

  test("not a remote archive", async () => {
    expect((await handling({ find() {} }).post("studies", multipart([instance(1)]))).status).toBe(405);
  });

  test.each([
    ["DELETE", "studies/1.2.3"],
    ["POST", "studies/1.2.3/series/1.2.3.4"],
  ])("and nothing takes %s %s", async (method, path) => {
    expect((await (await writable([instance(1)])).call(path, { method })).status).toBe(405);
  });
});
