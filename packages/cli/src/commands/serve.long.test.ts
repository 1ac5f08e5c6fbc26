import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { connect } from "@x/dicom-dimse";
import { describe, expect, onTestFinished, test } from "vitest";
import { dicom, fill, sample } from "../../../../tests/support/cli.ts";
import { instance, keeping, serve } from "../../../../tests/support/dimse.ts";
import { multipart } from "../../../../tests/support/http.ts";
import { eventually, startServe, valuesIn } from "../../../../tests/support/serve.ts";
import { found } from "../../../../tests/support/store.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const ONE = "studies/1.2.3/series/1.2.3.4/instances/1.2.3.4.1";
const newFolder = (more = {}) =>
  fill(scratch(), { "in/Doe_Jane/1": sample(), token: "t0ken\n", password: "\ufeffpäss: word\r\n", ...more });
const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString("base64")}` });
const upload = (web, ...files) =>
  fetch(`${web}/studies`, {
    method: "POST",
    body: multipart(files),
    headers: { "content-type": 'multipart/related; type="application/dicom"; boundary=b0undary' },
  });

async function connected(address, options = {}) {
  const pacs = await connect(address, options);
  onTestFinished(() => pacs.close());
  return pacs;
}

test("serves a folder on loopback, read-only, notices new files, and stops with 0", async () => {
  const folder = newFolder();
  const { url, web, dimse, stop, output } = await startServe(["in", "--dicom-port", 0], folder);
  expect([url, dimse]).toEqual([expect.stringMatching(/^http:\/\/127.0.0.1:/), expect.stringContaining("@127.0.0.1:")]);
  expect(await valuesIn(fetch(`${web}/studies?PatientName=Doe*`), "0020000D")).toEqual(["1.2.3"]);
  expect(
    (await fetch(`${url}/wado?requestType=WADO&studyUID=1.2.3&seriesUID=1.2.3.4&objectUID=1.2.3.4.1`)).status,
  ).toBe(200);
  expect((await upload(web, instance(2))).status).toBe(405);
  const pacs = await connected(dimse);
  expect(await pacs.store(instance(2))).toMatchObject([{ stored: false }]);
  fill(folder, { "in/new/2": instance(2, { StudyInstanceUID: "1.9" }) });
  await eventually(async () => (await found(pacs, "study", {}, "StudyInstanceUID")).length === 2);
  expect(await stop("SIGTERM")).toBe(0);
  expect(output()).toMatch(/Z 127.0.0.1 GET \/dicom-web\/studies 200 \d+ ms\n[\s\S]*Z X-DICOM@127.0.0.1 C-FIND\n/);
  expect(output()).not.toContain("Doe");
});

test("with --writable it makes the folder, takes files by both protocols, and moves them to a destination", async () => {
  const { files, store } = keeping();
  const { port } = await serve({ store });
  const args = [
    "./new",
    "--writable",
    "--dicom-port",
    0,
    "--ae",
    "MY PACS",
    "--destination",
    `THERE=127.0.0.1:${port}`,
  ];
  const { web, dimse } = await startServe([...args, "--max-upload", "1 kB", "--max-results", 1], scratch());
  expect((await upload(web, instance(1))).status).toBe(200);
  expect((await upload(web, instance(3, { ImageComments: "x".repeat(1000) }))).status).toBe(413);
  const pacs = await connected(dimse);
  expect(await pacs.store(instance(2))).toMatchObject([{ stored: true }]);
  expect(await valuesIn(fetch(`${web}/instances`), "00200013")).toEqual([1]);
  await pacs.move({ study: "1.2.3" }, "THERE");
  expect(files).toHaveLength(2);
  await expect(connect(dimse.replace("MY%20PACS", "OTHER"))).rejects.toMatchObject({ code: "REJECTED" });
});

test.each([
  [[], false],
  [["--verbose"], true],
])("with %j, a failure's line names the file: %s", async (flags, isNamed) => {
  const folder = newFolder();
  const { web, output } = await startServe(["in", ...flags], folder);
  let status = 404;
  while (status !== 500) {
    fill(folder, { "in/Doe_Jane/1": sample() });
    await eventually(async () => (await fetch(`${web}/${ONE}/metadata`)).ok);
    rmSync(join(folder, "in/Doe_Jane/1"));
    ({ status } = await fetch(`${web}/${ONE}/metadata`));
  }
  await eventually(() => output().includes("IO_FAILED"));
  expect(output().includes("Doe_Jane")).toBe(isNamed);
});

describe("credentials", () => {
  test("are needed for everything but health, and are never logged", async () => {
    const args = ["in", "--token-file", "token", "--password-file", "password", "--user", "ann", "--dicom-port", 0];
    const { url, web, dimse, stop, output } = await startServe(args, newFolder());
    const statusWith = async (headers, address = `${web}/studies`) => (await fetch(address, { headers })).status;
    for (const headers of [{ authorization: "bearer t0ken" }, basic("ann:päss: word"), basic("anyone:t0ken")])
      expect(await statusWith(headers)).toBe(200);
    for (const headers of [
      {},
      { authorization: "Bearer t0ke" },
      { authorization: "Bearer " },
      basic("bob:päss: word"),
      basic("ann:"),
      basic("ann"),
    ])
      expect(await statusWith(headers)).toBe(401);
    for (const path of ["/", "/wado", "/health/../dicom-web/studies", "/dicom-web/studies?access_token=t0ken"])
      expect(await statusWith({}, url + path)).toBe(401);
    expect(await statusWith({}, `${url}/health`)).toBe(200);
    await expect(connect(dimse)).rejects.toMatchObject({ code: "REJECTED" });
    await expect(connect(dimse, { identity: { username: "ann" } })).rejects.toMatchObject({ code: "REJECTED" });
    for (const identity of [{ jwt: "t0ken" }, { username: "ann", password: "päss: word" }])
      await (await connected(dimse, { identity })).echo();
    await stop("SIGINT");
    expect(output()).not.toMatch(/t0ken|päss/);
  });

  test("give way to --allow on the DIMSE port", async () => {
    const { dimse } = await startServe(
      ["in", "--token-file", "token", "--dicom-port", 0, "--allow", "CT1"],
      newFolder(),
    );
    await (await connected(dimse, { title: "CT1" })).echo();
    await expect(connect(dimse, { identity: { jwt: "t0ken" } })).rejects.toMatchObject({ code: "REJECTED" });
  });

  test("that would go unencrypted to other machines get a warning", () => {
    // The folder is missing, so it ends before it listens.
    const { stderr } = dicom(newFolder(), ["serve", "./missing", "--host", "0.0.0.0", "--token-file", "token"]);
    expect(stderr).toMatch(/warning: Credentials and files go unencrypted/);
  });
});

test("--public-url gives the URIs, and lets its host and origin in", async () => {
  const { web } = await startServe(
    ["in", "--public-url", "https://pacs.example/a/", "--allow-origin", "http://localhost:3000"],
    newFolder(),
  );
  expect(await valuesIn(fetch(`${web}/studies`), "00081190")).toEqual([
    "https://pacs.example/a/dicom-web/studies/1.2.3",
  ]);
  const statusFor = async (origin) => (await fetch(`${web}/studies`, { headers: { origin } })).status;
  expect(
    await Promise.all(["https://pacs.example", "http://localhost:3000", "http://localhost:3001"].map(statusFor)),
  ).toEqual([200, 200, 403]);
});

test.each(["dimse", "web"])(
  "a gateway to %s removes its cache when it stops, and its health is the archive's",
  async (protocol) => {
    const folder = newFolder();
    const archive = await startServe(["in", "--dicom-port", 0, "--password-file", "password"], folder);
    const credentials = ["--archive-user", "ann", "--archive-password-file", "password"];
    const { url, web, stop } = await startServe([archive[protocol], "--cache-folder", "cache", ...credentials], folder);
    expect(await valuesIn(fetch(`${web}/studies/1.2.3/metadata`), "00080018")).toEqual(["1.2.3.4.1"]);
    expect([readdirSync(join(folder, "cache")).length, (await fetch(`${url}/health`)).status]).toEqual([1, 200]);
    await archive.stop();
    await eventually(async () => (await fetch(`${url}/health`)).status === 503);
    expect((await fetch(`${web}/studies`)).status).toBe(502);
    expect([await stop("SIGINT"), readdirSync(join(folder, "cache"))]).toEqual([0, []]);
  },
);

test("a port that is taken is an error, and nothing stays listening", async () => {
  const { port } = await serve({});
  for (const flags of [
    ["--port", port],
    ["--port", 0, "--dicom-port", port],
  ])
    await expect(startServe(["in", ...flags], newFolder())).rejects.toThrow(/error: Cannot listen/);
});

test.each([
  ["in --host 0.0.0.0", /--token-file or --password-file, or --no-auth/],
  ["in --host :: --dicom-port 0 --allow CT1", /--no-auth/],
  ["in --host pacs.invalid", /--no-auth/],
  ["in --host= --no-auth", /--host takes/],
  ["in --no-auth --token-file token", /not both/],
  ["in --token-file empty", /is empty/],
  ["in --token-file lines", /one line/],
  ["in --user ann", /--user needs --password-file/],
  ["in --allow CT1", /--allow needs --dicom-port/],
  ["in --cert token", /together/],
  ["in --cert token --key token", /certificate or key/],
  ["in --move-port 104", /only for a gateway/],
  ["http://127.0.0.1:1 --move-port 104", /only for dicom/],
  ["in --dicom-port 0 --destination 127.0.0.1:104", /TITLE=ADDRESS/],
  ["in --dicom-port 0 --destination A=127.0.0.1:1 --destination A=127.0.0.1:2", /twice/],
  ["in --public-url pacs.example", /--public-url takes/],
  ["in --allow-origin *", /allowed origin/],
  ["in --max-upload 500", /with its unit/],
  ["missing", /neither that nor a folder/],
])("serve %s is bad usage", (args, words) => {
  const { status, stderr } = dicom(newFolder({ empty: "\n", lines: "a\nb\n" }), [
    "serve",
    "--port",
    "0",
    ...args.split(" "),
  ]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(words)]);
});
