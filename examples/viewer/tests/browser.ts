// Builds the viewer on the packages' dist, serves it as `npm run viewer` does, and drives it in Debian's Chromium.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type PreviewServer, preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../../tests/support/chromium.ts";

let server: PreviewServer;
let browser: Awaited<ReturnType<typeof launchChromium>>;
let outDir: string;

beforeAll(async () => {
  outDir = mkdtempSync(join(tmpdir(), "dicom-viewer-"));
  const config = { root: fileURLToPath(new URL("..", import.meta.url)), logLevel: "error", build: { outDir } };
  await build(config);
  server = await preview({ ...config, preview: { port: 0 } });
  browser = await launchChromium();
}, 180_000);

afterAll(async () => {
  await browser?.close();
  await server?.close();
  if (outDir) rmSync(outDir, { recursive: true });
}, 60_000);

/** The address that the server listens on. */
export const address = () => server.httpServer.address();

/** A new tab on the viewer. The test fails if the tab has an uncaught error or asks for anything but the site's files, or the origin that it allows. */
export async function visit(allowedOrigin?: string) {
  const origin = `http://127.0.0.1:${address().port}`;
  const context = await browser.newContext({ viewport: { width: 1360, height: 800 } });
  context.setDefaultTimeout(120_000);
  const requests = [];
  const errors = [];
  context.on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
  const page = await context.newPage();
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && errors.push(message.text()));
  onTestFinished(async () => {
    await context.close();
    const own = new RegExp(`^GET ${origin}/(icon\\.svg|assets/[\\w.-]+)?$`);
    const isAllowed = (request) =>
      own.test(request) || request.startsWith("GET blob:") || request.includes(` ${allowedOrigin}/`);
    expect(requests.filter((request) => !isAllowed(request))).toEqual([]);
    expect(errors).toEqual([]);
  }, 60_000);
  await page.goto(origin);

  const settled = () =>
    page.waitForFunction(
      () =>
        /series$/.test(document.getElementById("status").textContent) && !document.querySelector("[aria-busy=true]"),
    );
  /** Waits for what an action opens, and not for what was open before it. */
  const opening = async (action) => {
    await page.evaluate(() => document.getElementById("status").replaceChildren());
    await action();
    await settled();
  };
  /** What a function reads once the workers have caught up. */
  const later =
    (read) =>
    async (...args) => {
      await settled();
      return read(...args);
    };
  return {
    page,
    requests,
    settled,
    choose: (...paths) => opening(() => page.setInputFiles("#files", paths)),
    drop: (...files) =>
      opening(async () => {
        const session = await context.newCDPSession(page);
        const data = { items: [], files, dragOperationsMask: 1 };
        for (const type of ["dragEnter", "dragOver", "drop"]) {
          await session.send("Input.dispatchDragEvent", { type, x: 600, y: 400, data });
        }
      }),
    press: async (...keys) => {
      for (const key of keys) await later(() => page.keyboard.press(key))();
    },
    text: later((selector) => page.innerText(selector)),
    rgba: later((width, height) =>
      page.$eval(
        "#canvas",
        (canvas, [w, h]) => [...canvas.getContext("2d").getImageData(0, 0, w ?? canvas.width, h ?? canvas.height).data],
        [width, height],
      ),
    ),
    rows: later(() =>
      page.$$eval(".row", (rows) =>
        rows.map((row) =>
          [...row.children]
            .map((cell) => cell.textContent)
            .join(" ")
            .trim(),
        ),
      ),
    ),
  };
}
