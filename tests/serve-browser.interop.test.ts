// `dicom serve` in Chromium: its own viewer, and pages of other origins.
import { readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "./support/chromium.ts";
import { fill, sample } from "./support/cli.ts";
import { corpusBytes } from "./support/corpus.ts";
import { mockServer, multipart } from "./support/http.ts";
import { startServe } from "./support/serve.ts";
import { scratch } from "./support/tools.ts";

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

const ONE = "studies/1.2.3/series/1.2.3.4/instances/1.2.3.4.1";
const serving = async (files, ...flags) => {
  const folder = fill(scratch(), { ...files });
  return { folder, ...(await startServe([folder, ...flags])) };
};

async function visit(url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 800 }, ...options });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && errors.push(message.text()));
  await page.goto(url);
  const press = (name) => page.getByRole("button", { name }).click();
  const statusIs = (words) => page.locator("#archive-status", { hasText: words }).waitFor();
  return { page, errors, press, statusIs };
}

/** Set SCREENSHOTS to a folder to keep them. */
const photograph = (page, name) =>
  process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

test("the viewer opens on the studies, behind a token, and shows a compressed image", async () => {
  const token = join(fill(scratch(), { token: "t0ken" }), "token");
  const files = [
    sample({ PatientName: "<b>Doe" }),
    corpusBytes("pydicom-data/693_J2KR.dcm"),
    corpusBytes("pydicom/MR_small.dcm"),
  ];
  const { url } = await serving(files, "--token-file", token);
  const { page, errors, press, statusIs } = await visit(url, {
    httpCredentials: { username: "me", password: "t0ken" },
  });
  await statusIs("Choose a study.");
  expect(await page.locator(".match").allInnerTexts()).toEqual([
    expect.stringMatching(/^<b>Doe.*2020-01-15 · CT · 1 file$/s),
    expect.any(String),
    expect.any(String),
  ]);
  await photograph(page, "viewer-studies");
  await press("CQ500");
  await press("The whole study");
  await page.locator("#canvas").waitFor();
  const grays = await page.$eval(
    "#canvas",
    (canvas) => new Set(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data).size,
  );
  await photograph(page, "viewer-image");
  expect([grays > 50, errors]).toEqual([true, []]);
});

test("the viewer lists and shows a study behind a password", async () => {
  const password = join(fill(scratch(), { password: "s3cret" }), "password");
  const { url, web } = await serving([sample()], "--password-file", password);
  expect((await fetch(`${web}/studies`)).status).toBe(401);
  const { page, errors, press } = await visit(url, { httpCredentials: { username: "me", password: "s3cret" } });
  await press("Doe");
  await press("The whole study");
  await page.locator("#canvas").waitFor();
  expect([await page.$eval("#canvas", (canvas) => canvas.width), errors]).toEqual([2, []]);
});

test("the viewer tells an empty folder from a search that matches nothing", async () => {
  const { page, press } = await visit((await serving([])).url);
  const status = () => page.innerText("#archive-status");
  await expect.poll(status, { timeout: 30_000 }).toMatch(/^The server lists no studies/);
  await page.fill("#archive-name", "Doe");
  await press(/^Search$/);
  await expect.poll(status, { timeout: 30_000 }).toBe("No study matches.");
});

test("the viewer says that there are more studies, and gives them", async () => {
  const { url } = await serving(
    Array.from({ length: 101 }, (_, n) => sample({ StudyInstanceUID: `1.${n}`, SOPInstanceUID: `2.${n}` })),
  );
  const { page, press, statusIs } = await visit(url);
  await statusIs("only 100 of the studies");
  await press("More studies");
  await statusIs("Choose a study.");
  expect(await page.locator(".match").count()).toBe(101);
});

test("the viewer shows no series that lacks a file, and passes on a warning", async () => {
  const second = sample({ SOPInstanceUID: "1.2.3.4.2", InstanceNumber: 2 });
  const others = sample({
    SeriesInstanceUID: "1.2.3.5",
    SOPInstanceUID: "1.2.3.5.1",
    SeriesDescription: "Sound",
    PatientID: "Z",
  });
  const { url, folder } = await serving([sample({ SeriesDescription: "Broken" }), second, others]);
  truncateSync(join(folder, "1"), second.length - 3);
  const { page, press, statusIs } = await visit(url);
  await statusIs("Warning header");
  await press("Doe");
  await press("The whole study");
  await statusIs("cannot be read");
  expect(await page.isVisible("#workspace")).toBe(false);
  await press("Sound");
  await page.locator("#problems", { hasText: "1 note" }).waitFor();
});

test("the viewer's files are the only ones that it gives, and only its archive worker may connect", async () => {
  const { url } = await serving([]);
  const policyOf = async (path) => (await fetch(url + path)).headers.get("content-security-policy");
  expect(await policyOf("/worker/archive.js")).toMatch(/connect-src 'self'$/);
  for (const path of ["/", "/worker/main.js"])
    expect(await policyOf(path)).toMatch(/^default-src 'none'(?!.*connect-src)/);
  for (const path of ["/policies.json", "/..%2Fbin.js", "/assets/"]) expect((await fetch(url + path)).status).toBe(404);
  expect((await fetch(url, { method: "POST" })).status).toBe(405);
  expect((await fetch(url, { headers: { "if-none-match": (await fetch(url)).headers.get("etag") } })).status).toBe(304);
});

test.each([false, true])("a page of another origin can read and store only if it is allowed: %s", async (isAllowed) => {
  const other = await mockServer(() => [200, { "content-type": "text/html" }, "<p>Another site"]);
  const { web, folder } = await serving(
    [sample()],
    "--writable",
    ...(isAllowed ? ["--allow-origin", other.origin] : []),
  );
  const { page } = await visit(other.origin);
  const outcomes = await page.evaluate(
    ([root, one, bytes]) => {
      const works = (promise) =>
        promise.then(
          (response) => response?.ok ?? true,
          () => false,
        );
      const headers = { "content-type": 'multipart/related; type="application/dicom"; boundary=b0undary' };
      return Promise.all([
        works(fetch(`${root}/studies`)),
        works(fetch(`${root}/studies`, { method: "POST", headers, body: Uint8Array.from(bytes) })),
        works(Object.assign(new Image(), { crossOrigin: "", src: `${root}/${one}/rendered` }).decode()),
        works(Object.assign(new Image(), { src: `${root}/${one}/thumbnail` }).decode()),
      ]);
    },
    [web, ONE, [...multipart([sample({ StudyInstanceUID: "1.9", SOPInstanceUID: "1.9.1" })])]],
  );
  expect([outcomes, readdirSync(folder).includes("1.9")]).toEqual([Array(4).fill(isAllowed), isAllowed]);
});

test.each([
  ["text/html", "<p>Shown<script>document.title = 'ran'</script>"],
  [
    "image/svg+xml",
    "<svg xmlns='http://www.w3.org/2000/svg'><text y='20'>Shown</text><script>document.title = 'ran'</script></svg>",
  ],
])("a file's own %s is shown, and runs no script", async (type, text) => {
  const { url, web } = await serving([
    sample({
      PixelData: undefined,
      MIMETypeOfEncapsulatedDocument: type,
      EncapsulatedDocument: Buffer.from(text.padEnd(200)),
    }),
  ]);
  const uri = `${url}/wado?requestType=WADO&studyUID=1.2.3&seriesUID=1.2.3.4&objectUID=1.2.3.4.1`;
  for (const address of [
    `${web}/${ONE}/rendered`,
    `${web}/${ONE}/bulkdata/00420011?accept=${encodeURIComponent(type)}`,
    uri,
  ]) {
    const { page } = await visit(address);
    expect(await page.evaluate(() => [document.contentType, document.title, origin])).toEqual([type, "", "null"]);
  }
});
