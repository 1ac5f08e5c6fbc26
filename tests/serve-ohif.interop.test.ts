// OHIF, from npm, as the client of `dicom serve`. Set SCREENSHOTS to a folder to keep what it shows.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { transcode } from "@x/dicom-pixel";
import { decodePNG } from "@x/dicom-pixel/node";
import { write } from "@x/dicom-writer";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "./support/chromium.ts";
import { dicom, fill } from "./support/cli.ts";
import { corpusPath, SHARED } from "./support/corpus.ts";
import { startDcmqrscp } from "./support/dcmqrscp.ts";
import { mockServer } from "./support/http.ts";
import { startServe } from "./support/serve.ts";

const FLAGS = ["--use-gl=angle", "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--ignore-gpu-blocklist"];
const LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
  ".svg": "image/svg+xml",
};

const temp = mkdtempSync(join(tmpdir(), "dicom-ohif-"));
const studies: Record<string, string> = {};
let browser: Awaited<ReturnType<typeof launchChromium>>;

const pathsIn = (folder) => readdirSync(folder).map((name) => join(folder, name));
const studyOf = (path) => parse(readFileSync(path)).get("StudyInstanceUID");
function command(...args) {
  const { status, stderr } = dicom(temp, args);
  if (status !== 0) throw new Error(stderr);
}

beforeAll(async () => {
  const tarball = execFileSync("npm", ["pack", "--silent", "@ohif/app@3.13.2"], { cwd: temp, encoding: "utf8" }).trim();
  execFileSync("tar", ["xzf", tarball, "package/dist"], { cwd: temp });
  cpSync(join(SHARED, "series/ct-liver"), join(temp, "in/ct"), { recursive: true });
  execFileSync("chmod", ["-R", "u+w", temp]);
  command("volume", ...pathsIn(join(SHARED, "series/seg-liver")), "--like", "in/ct", "-o", "mask.nii");
  command("segment", "mask.nii", "--source", "in/ct", "-o", "in/seg.dcm", "--label", "1=Liver");
  cpSync(corpusPath("pydicom-data/OBXXXX1A.dcm"), join(temp, "in/us.dcm"));
  registerCodecs();
  const slices = pathsIn(join(SHARED, "series/mr-sagittal"));
  for (const [i, path] of slices.entries())
    fill(temp, { [`in/mr/${i}`]: write(await transcode(parse(readFileSync(path)), TransferSyntaxUID.JPEGLSLossless)) });
  Object.assign(studies, {
    ct: studyOf(join(temp, "in/seg.dcm")),
    us: studyOf(join(temp, "in/us.dcm")),
    mr: studyOf(slices[0]),
  });
  browser = await launchChromium([...FLAGS, ...LOOPBACK_ONLY]);
}, 300_000);

afterAll(async () => {
  await browser?.close();
  rmSync(temp, { recursive: true });
});

/** OHIF on an origin of its own, in front of `dicom serve` of an archive. */
async function openOHIF(archive) {
  let config = "";
  const site = await mockServer(({ url }) => {
    if (url.pathname === "/app-config.js") return [200, { "content-type": TYPES[".js"] }, config];
    if (url.pathname === "/init-service-worker.js") return [200, { "content-type": TYPES[".js"] }, ""];
    const asked = join(temp, "package/dist", url.pathname);
    const path = existsSync(asked) && statSync(asked).isFile() ? asked : join(temp, "package/dist/index.html");
    return [200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" }, readFileSync(path)];
  });
  const { web, output } = await startServe([archive, "--allow-origin", site.origin], temp);
  config = readFileSync(join(SHARED, "ohif/app-config.js"), "utf8").replaceAll('"/dicom-web"', JSON.stringify(web));
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
  onTestFinished(() => context.close());
  context.setDefaultTimeout(120_000);
  await context.addInitScript(() => localStorage.setItem("shownTours", '["basicViewerTour"]'));
  return { page: await context.newPage(), origin: site.origin, output };
}

/** The shares of a band of the viewport, by default its middle, that are a middle gray, and a color. */
async function sharesIn(page, top = 0.2, height = 0.6) {
  const box = await page.locator(".cornerstone-canvas").first().boundingBox();
  if (!box) return { gray: 0, color: 0 };
  const clip = {
    x: box.x + 0.25 * box.width,
    y: box.y + top * box.height,
    width: box.width / 2,
    height: height * box.height,
  };
  const { data, channels } = decodePNG(await page.screenshot({ clip }));
  const shares = { gray: 0, color: 0 };
  for (let at = 0; at < data.length; at += channels) {
    const [most, least] = [Math.max, Math.min].map((pick) => pick(data[at], data[at + 1], data[at + 2]));
    if (most - least > 30) shares.color += channels / data.length;
    else if (least > 40 && most < 220) shares.gray += channels / data.length;
  }
  return shares;
}

test.each(["a folder", "the gateway"])("OHIF lists and shows the studies of %s", async (source) => {
  let archive = "in";
  if (source === "the gateway") {
    // It takes JPEG-LS, and can send it on.
    const pacs = await startDcmqrscp({}, ["+xt"]);
    onTestFinished(() => pacs.stop());
    command("send", pacs.address, "in");
    archive = pacs.address;
  }
  const { page, origin, output } = await openOHIF(archive);
  const photograph = (name) =>
    process.env.SCREENSHOTS &&
    page.screenshot({ path: join(process.env.SCREENSHOTS, `ohif-${source.split(" ")[1]}-${name}.png`) });
  const thumbnails = page.locator('[data-cy^="study-browser-thumbnail"]');
  const untilShown = (read, least) => expect.poll(read, { timeout: 120_000 }).toBeGreaterThan(least);
  async function show(study, leastGray) {
    await page.goto(`${origin}/viewer?StudyInstanceUIDs=${studies[study]}`);
    await thumbnails.first().waitFor();
    await untilShown(async () => (await sharesIn(page)).gray, leastGray);
    await photograph(study);
  }

  await page.goto(origin);
  for (const modalities of [/CT.{1,2}SEG/, /\bUS\b/, /\bMR\b/]) await page.getByText(modalities).first().waitFor();
  await photograph("list");
  await show("mr", 0.1);
  await show("us", 0.015);
  // Its palette makes the band at the top blue.
  expect((await sharesIn(page, 0.01, 0.04)).color).toBeGreaterThan(0.5);
  await show("ct", 0.3);
  expect((await sharesIn(page)).color).toBeLessThan(0.01);
  await thumbnails.filter({ hasText: "SEG" }).dblclick();
  await untilShown(async () => (await sharesIn(page)).color, 0.05);
  await photograph("seg");
  expect(output()).toMatch(/frames\/1 200/);
  expect(output().match(/^(error|warning).*|.* [45]\d\d \d+ ms/gm)).toBeNull();
});
