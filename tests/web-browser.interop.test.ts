// The built DICOMweb client in Chromium. Orthanc sends no CORS headers, so it stands behind the page's own server.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bundle } from "../tools/release/bundle.ts";
import { launchChromium } from "./support/chromium.ts";
import { SHARED } from "./support/corpus.ts";
import { mockServer, partsAnswer } from "./support/http.ts";
import { startOrthanc } from "./support/orthanc.ts";

const { code } = await bundle(`
  import { registerCodecs } from "@x/dicom-codecs";
  import { parse } from "@x/dicom-core";
  import { findStacks, loadVolume } from "@x/dicom-volume";
  import { connect } from "@x/dicom-web";
  import { write } from "@x/dicom-writer";
  registerCodecs();
  globalThis.toolkit = { connect, findStacks, loadVolume, parse, write };`);

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
}, 120_000);
afterAll(() => browser?.close(), 60_000);

/** A page with the toolkit, on a server whose other paths `handle` answers. */
async function pageOn(handle) {
  const server = await mockServer((request) => {
    if (request.url.pathname === "/")
      return [200, { "content-type": "text/html" }, '<script type="module" src="a.js"></script>'];
    return request.url.pathname === "/a.js" ? [200, { "content-type": "text/javascript" }, code] : handle(request);
  });
  const page = await browser.newPage();
  await page.goto(server.origin, { timeout: 120_000 });
  return { page, ...server };
}

test("every verb works against Orthanc", async () => {
  const orthanc = await startOrthanc();
  onTestFinished(() => orthanc.stop());
  const folder = join(SHARED, "series/ct-tilted");
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  const { page } = await pageOn(async ({ url, method, headers, body }) => {
    if (url.pathname.startsWith("/file/")) return [200, {}, files[url.pathname.slice(6)]];
    const sent = { accept: headers.accept, ...(method === "POST" && { "content-type": headers["content-type"] }) };
    const reply = await fetch(orthanc.url + url.pathname + url.search, {
      method,
      headers: sent,
      body: method === "POST" ? body : undefined,
    });
    return [
      reply.status,
      { "content-type": reply.headers.get("content-type") ?? "" },
      Buffer.from(await reply.arrayBuffer()),
    ];
  });

  const result = await page.evaluate(async (count) => {
    const { connect, findStacks, loadVolume, write } = globalThis.toolkit;
    const digest = async (bytes) =>
      btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest("SHA-256", bytes))));
    const pacs = await connect("/dicom-web", { timeout: 120_000 });
    await pacs.echo();
    const blobs = await Promise.all(Array.from({ length: count }, async (_, i) => (await fetch(`/file/${i}`)).blob()));
    const outcomes = [...(await pacs.store(blobs.slice(1))), ...(await pacs.store(blobs[0], { maxBatchBytes: 1 }))];
    const [study] = await Array.fromAsync(pacs.find("study"));
    const whole = { study: study.get("StudyInstanceUID") };
    const retrieved = await Array.fromAsync(pacs.retrieve(whole));
    const headers = await Array.fromAsync(pacs.metadata(whole));
    const volumes = await Promise.all([retrieved, headers].map((each) => loadVolume(findStacks(each)[0])));
    const first = { ...whole, series: headers[0].get("SeriesInstanceUID"), instance: headers[0].get("SOPInstanceUID") };
    const pictures = [await pacs.rendered(first), await pacs.thumbnail(whole)];
    return {
      stored: outcomes.filter(({ stored }) => stored).length,
      found: [
        (await Array.fromAsync(pacs.find("series", {}))).length,
        (await Array.fromAsync(pacs.find("instance", {}))).length,
      ],
      digests: (await Promise.all(retrieved.map((file) => digest(write(file))))).sort(),
      volumes: await Promise.all(volumes.map(async ({ data, affine }) => [await digest(data), affine])),
      frames: (await Array.fromAsync(pacs.frames(first, [0]))).map(({ bytes }) => bytes.length > 0),
      widths: await Promise.all(pictures.map(async (blob) => (await createImageBitmap(blob)).width)),
      columns: headers[0].get("Columns"),
    };
  }, files.length);

  expect(result).toMatchObject({
    stored: files.length,
    found: [1, files.length],
    digests: files.map((bytes) => createHash("sha256").update(bytes).digest("base64")).sort(),
    frames: [true],
    widths: [result.columns, 128],
  });
  expect(result.volumes[1]).toEqual(result.volumes[0]);
});

test("credentials follow a redirect on the page's origin, and reach no other", async () => {
  const cors = { "access-control-allow-origin": "*", "access-control-allow-headers": "*, authorization" };
  const [status, headers, body] = partsAnswer([[[], "ab"]], "application/octet-stream");
  const other = await mockServer(({ method }) =>
    method === "OPTIONS" ? [204, cors] : [status, { ...headers, ...cors }, body],
  );
  const { page, requests } = await pageOn(({ url }) =>
    url.searchParams.has("to") ? [307, { location: url.searchParams.get("to") }] : [status, headers, body],
  );

  const values = await page.evaluate(async (elsewhere) => {
    const pacs = await globalThis.toolkit.connect("/web", {
      headers: { Authorization: "s3cret", "X-API-Key": "s3cret" },
    });
    const texts = [];
    for (const uri of ["?to=/value", `?to=${elsewhere}`, elsewhere])
      texts.push(new TextDecoder().decode(await pacs.bulkData(uri)));
    return texts;
  }, `${other.origin}/value`);

  expect(values).toEqual(["ab", "ab", "ab"]);
  expect(requests.find(({ url }) => url.pathname === "/value").headers.authorization).toBe("s3cret");
  expect(other.requests.filter(({ method }) => method === "GET")).toHaveLength(2);
  expect(JSON.stringify(other.requests.map((request) => request.headers))).not.toContain("s3cret");
});
