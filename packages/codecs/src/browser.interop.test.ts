// The built package in Chromium, as a dependency of a page that each bundler builds with no configuration.
import { once } from "node:events";
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../../tests/support/chromium.ts";
import { scratch } from "../../../tests/support/tools.ts";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const fromTests = createRequire(join(ROOT, "tests/any.js"));
const SYNTAXES = [
  "RLELossless",
  "JPEGBaseline8Bit",
  "JPEGLSLossless",
  "JPEG2000Lossless",
  "HTJ2KLossless",
  "JPEGXLLossless",
];

const PAGE = `
  import { registerCodecs } from "@x/dicom-codecs";
  import { createPool } from "@x/dicom-codecs/pool";
  import { DicomFile } from "@x/dicom-core";
  import { decodeFrames, setPixelData, transcode, TransferSyntaxUID } from "@x/dicom-pixel";

  globalThis.roundTrip = async (names, poolOptions) => {
    const pool = poolOptions && createPool(poolOptions);
    if (!pool) registerCodecs();
    const image = new DicomFile();
    setPixelData(image, { data: new Uint8Array(64 * 5).map((_, i) => 10 * (i >> 6)), rows: 8, columns: 8 });
    const results = [];
    for (const name of names) {
      try {
        const values = [];
        const file = await transcode(image, TransferSyntaxUID[name], { pool, quality: 100 });
        for await (const { data } of decodeFrames(file, { pool })) values.push(data[9]);
        results.push(values.join());
      } catch (error) {
        results.push(error.code + ": " + error.message);
      }
    }
    return results;
  };`;
const RIGHT = "0,10,20,30,40";

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
}, 120_000);
afterAll(() => browser?.close());

/** A project with copies of the built packages in node_modules: bundlers treat linked ones as sources. */
function project(): string {
  const folder = scratch();
  for (const name of ["io", "dict", "dcmtime", "personname", "core", "pixel", "codecs"]) {
    for (const part of ["package.json", "dist"]) {
      cpSync(join(ROOT, "packages", name, part), join(folder, `node_modules/@x/dicom-${name}`, part), {
        recursive: true,
      });
    }
  }
  symlinkSync(join(ROOT, "packages/io/node_modules/fflate"), join(folder, "node_modules/fflate"));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "page.js"), PAGE);
  writeFileSync(join(folder, "index.html"), '<script type="module" src="./page.js"></script>');
  return folder;
}

/** Serves a folder on a free loopback port. The page's query string is its Content-Security-Policy. */
async function serve(folder: string): Promise<string> {
  const server = createServer((request, response) => {
    const { pathname, search } = new URL(request.url, "http://localhost");
    const path = join(folder, pathname === "/" ? "index.html" : pathname);
    if (!existsSync(path)) return void response.writeHead(404).end();
    if (search) response.setHeader("content-security-policy", decodeURIComponent(search.slice(1)));
    response.setHeader("content-type", path.endsWith(".js") ? "text/javascript" : "text/html").end(readFileSync(path));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/`;
}

async function visit(url: string) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const requested = [];
  page.on("request", (request) => requested.push(basename(request.url())));
  await page.goto(url, { timeout: 300_000 });
  const roundTrip = (...args) => page.evaluate((given) => globalThis.roundTrip(...given), args);
  return { page, requested, roundTrip };
}

const vite = () => import(/* @vite-ignore */ pathToFileURL(fromTests.resolve("vite")).href);

async function viteBuild(root: string): Promise<string> {
  await (await vite()).build({ root, configFile: false, logLevel: "error" });
  return serve(join(root, "dist"));
}

async function viteDev(root: string): Promise<string> {
  const options = { root, configFile: false, logLevel: "error", server: { host: "127.0.0.1", port: 0 } };
  const server = await (await (await vite()).createServer(options)).listen();
  onTestFinished(() => server.close());
  return server.resolvedUrls.local[0];
}

async function webpack(context: string): Promise<string> {
  const options = { context, mode: "production", entry: "./page.js", output: { path: join(context, "dist") } };
  const stats = await new Promise((resolve, reject) =>
    fromTests("webpack")(options, (error, result) => (error ? reject(error) : resolve(result))),
  );
  const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true });
  expect([...errors, ...warnings].filter(({ message }) => !/size limit|performance/.test(message))).toEqual([]);
  writeFileSync(join(context, "dist/index.html"), '<script src="main.js"></script>');
  return serve(join(context, "dist"));
}

test.each([viteBuild, viteDev, webpack].map((bundle) => [bundle.name, bundle]))(
  "under %s, every codec runs on the page and in a pool, with no cross-origin isolation",
  async (_, bundle) => {
    const { page, roundTrip } = await visit(await bundle(project()));
    expect(await page.evaluate("crossOriginIsolated")).toBe(false);
    expect(await roundTrip(SYNTAXES, { size: 2 })).toEqual(SYNTAXES.map(() => RIGHT));
    expect(page.workers()).toHaveLength(2);
    expect(await roundTrip(SYNTAXES)).toEqual(SYNTAXES.map(() => RIGHT));
  },
);

test("a page fetches only the module that it needs, and is told what its Content-Security-Policy forbids", async () => {
  const root = project();
  const url = await viteBuild(root);
  cpSync(fromTests.resolve("@x/dicom-codecs/pool-worker.js"), join(root, "dist/pool-worker.js"));

  const strict = await visit(`${url}?script-src 'self'`);
  expect(await strict.roundTrip(["JPEGBaseline8Bit", "JPEGLSLossless"])).toEqual([
    RIGHT,
    expect.stringMatching(/^CODEC_NOT_LOADED.*Add 'wasm-unsafe-eval'/),
  ]);

  const { roundTrip, requested } = await visit(`${url}?script-src 'self' 'wasm-unsafe-eval'`);
  expect(await roundTrip(["HTJ2KLossless"], {})).toEqual([
    expect.stringMatching(/^WORKER_FAILED.*Add blob: to worker-src/),
  ]);
  expect(await roundTrip(["HTJ2KLossless"], { workerURL: "pool-worker.js" })).toEqual([RIGHT]);
  expect(requested.filter((name) => name.startsWith("wasm-"))).toEqual([expect.stringMatching(/^wasm-OpenJPH/)]);
});
